#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>
#include <cstdlib>
#include <numbers>

namespace stencilc::test {
namespace {

using std::numbers::pi;

void check_reports(const std::string& text, const std::vector<std::pair<std::string, double>>& expected,
                   double tolerance) {
    const Json json = answer("run", text);
    for (const auto& [name, value] : expected) {
        CAPTURE(name);
        CHECK_THAT(json.at("reports." + name).number(), WithinAbs(value, tolerance));
    }
}

const std::string rod = R"(
param h = 0.01, end = 0.1, place = 0.5, want = 0.38
grid x in [0, 1], nodes 5
time t in [0, end], step h
unknown T
equation T_t = T_xx
initial T = sin(pi*x)
at boundary: T = 0
scheme time: euler
exact T = exp(-pi^2*t)*sin(pi*x)
report middle = T(place)
expect T(0.5) = want within 0.01
)";

} // namespace

TEST_CASE("points and integrals on nodes are of the scheme's order") {
    check_reports(
        R"(
        grid x in [0, 2], nodes 12, ratio 1.1
        unknown u
        equation u_xx = 6*x
        at boundary: u = x^3
        scheme space: central order 4
        report inner = u(0.77), near_end = u(1.99), slope = u_x(2), area = integral(u), top = max(u)
    )",
        {{"inner", std::pow(0.77, 3)}, {"near_end", std::pow(1.99, 3)}, {"slope", 12}, {"area", 4}, {"top", 8}}, 1e-10);
}

TEST_CASE("on cells a point may be on a side or at a corner") {
    check_reports(R"(
        grid x in [0, 1], cells 4
        grid y in [0, 2], cells 3
        unknown u
        equation laplacian(u) = 0
        at boundary: u = 1 + 2*x + 3*y
        report side = u(0, 0.1), corner = u(1, 2), near = u(0.05, 0.1), average = mean(u)
        report flow = integral(u_n, y = 2)
    )",
                  {{"side", 1.3}, {"corner", 9}, {"near", 1.4}, {"average", 5}, {"flow", 3}}, 1e-10);
}

TEST_CASE("on a domain, probes use its points alone") {
    const std::string disc = R"(
        param place = 1
        grid x in [-1.1, 1.1], nodes 64
        grid y in [-1.1, 1.1], nodes 64
        domain x^2 + y^2 < 1
        unknown u
        equation laplacian(u) = -4
        at boundary: u = 5
        report area = integral(1), heap = integral(u - 5), edge = u(0.6*place, 0.8*place), rim = min(u)
    )";
    check_reports(disc, {{"area", pi}, {"heap", pi / 2}, {"edge", 5}, {"rim", 5}}, 8e-3);
    CHECK_THAT(answer("run", disc).at("reports.area").number(), WithinAbs(pi, 1e-5));
    const Outcome outside = invoke("run", disc, {"--set", "place=1.05"});
    CHECK(outside.status == 2);
    CHECK_THAT(outside.err, says("outside the domain"));
}

TEST_CASE("a small run shows its nodes, errors and methods") {
    // The sine mode shrinks by 1 - 4 r sin^2(pi dx/2) a step.
    const double middle = std::pow(1 - 4 * 0.16 * std::pow(std::sin(pi / 8), 2), 10);
    const double error = std::abs(middle - std::exp(-pi * pi * 0.1));
    const Json json = answer("run", rod);
    CHECK_THAT(json.at("reports.middle").number(), WithinRel(middle, 1e-13));
    CHECK_THAT(json.at("error.T.max").number(), WithinRel(error, 1e-10));
    CHECK_THAT(json.at("error.T.l2").number(), WithinRel(error / std::sqrt(2), 1e-10));
    CHECK(json.at("solver.name").string() == "explicit");

    const Outcome text = invoke("run", rod);
    CHECK_THAT(text.out, says("relative error") && says("euler") && says(std::to_string(middle).substr(0, 7)));
    CHECK(text.err.empty());
}

TEST_CASE("what is amiss goes to standard error, with its exit status") {
    struct Case {
        std::vector<std::string> options;
        int status;
        std::string message;
    };
    const std::vector<Case> cases{
        {{"--set", "h=0.011"}, 0, "shrinks to 0.01"},
        {{"--set", "want=0.5"}, 1, "the value is 0.37"},
        {{"--set", "place=1.5"}, 2, "outside the grid"},
        {{"--set", "end=0"}, 2, "time"},
        {{"--set", "h=1", "--set", "end=1000", "--allow-unstable"}, 3, "T is not finite at x = 0."},
    };
    for (const Case& one : cases) {
        const Outcome outcome = invoke("run", rod, one.options);
        CAPTURE(one.options);
        CHECK(outcome.status == one.status);
        CHECK_THAT(outcome.err, says(one.message));
    }
}

TEST_CASE("an implicit run with no step controls its error, from discontinuous data too") {
    const std::string quench = R"(
        grid x in [0, 1], nodes 201
        time t in [0, 0.05]
        unknown T
        equation T_t = T_xx
        initial T = 301
        at boundary: T = 300
        exact T = 300 + sum(m = 0..20, 4/(pi*(2*m + 1))*sin((2*m + 1)*pi*x)*exp(-((2*m + 1)*pi)^2*t))
    )";
    for (const std::string scheme : {"tr_bdf2", "crank_nicolson", "bdf2"}) {
        const Json json = answer("run", quench + "scheme time: " + scheme);
        CAPTURE(scheme);
        CHECK(json.at("time").number() == 0.05);
        CHECK(json.at("error.T.max").number() < 2e-4);
        CHECK(json.at("steps").number() < 800);
    }
}

TEST_CASE("generated kernels give the same bits in time tiles as in plain steps") {
    const std::string square = "grid x in [0, 1], nodes 67; grid y in [0, 1], nodes 45; unknown u\n";
    const std::string brief = "time t in [0, 2e-4], steps 13; initial u = sin(9*x*y)\n";
    const std::string wave = "time t in [0, 0.03], steps 13; initial u = sin(9*x*y), u_t = x; report rate = max(u_t)\n";
    const std::vector<std::string> problems{
        square + brief + R"(
            equation u_t = diff((1 + x*y)*u_x, x) + u_yy + sin(3*x - 100*t)
            at x = 0: u_x = u - t; at y = 1: u_y = x using order 2; at boundary: u = t*x
            scheme time: rk4)",
        square + wave + "equation u_tt = laplacian(u); at boundary: u = 0; scheme space: central order 6",
        square + wave + "equation u_tt = laplacian(u) - u_t; at boundary: u_n = 0",
        square + brief + "equation u_t = laplacian(u); at boundary: u = t; scheme time: dufort_frankel",
        square + brief + R"(
            equation u_t = u_xx + u_yy
            rule (u[n+1] - u[n])/dt = (u[i+1, n-1] - 2*u[n-1] + u[i-1, n-1])/dx^2 + (u[j+1] - 2*u[j] + u[j-1])/dy^2
            at boundary: u = 0)",
        "grid x in [0, 1], cells 67, periodic; grid y in [0, 1], cells 45, periodic; unknown u\n" + brief +
            "equation u_t + div([30, -20]*u) = laplacian(u); scheme convection: van_leer; scheme time: rk2",
    };
    for (const std::string& problem : problems) {
        CAPTURE(problem);
        const Json plain = answer("run", problem);
        setenv("STENCILC_TILES", "16,5,4", 1);
        const Outcome outcome = invoke("run", problem, {"--json", "--threads", "3"});
        unsetenv("STENCILC_TILES");
        const Json tiled = Json::parse(outcome.out);
        CHECK_THAT(tiled.at("solver.detail").string(), says("time tiles of 16 x 5"));
        CHECK(distance(tiled.at("fields.u").numbers(), plain.at("fields.u").numbers()) == 0);
        CHECK(tiled.at("reports").dump() == plain.at("reports").dump());
    }
}

TEST_CASE("optimised kernels, which update several planes at once, give the same bits in any tiles") {
    const std::string wave = R"(
        grid x in [0, 1], nodes 70; grid y in [0, 1], nodes 61; grid z in [0, 1], nodes 55; unknown u
        time t in [0, 0.9], steps 450
        equation u_tt = laplacian(u); at boundary: u = 0; scheme space: central order 4
        initial u = sin(pi*x)*sin(2*pi*y)*sin(pi*z), u_t = 0
        exact u = cos(sqrt(6)*pi*t)*sin(pi*x)*sin(2*pi*y)*sin(pi*z)
        report sum = integral(x*y*z*u))";
    std::vector<std::string> reports;
    for (const char* const tiles : {"off", "24,7,5,3", "0,12,8,9"}) {
        setenv("STENCILC_TILES", tiles, 1);
        const Json result = answer("run", wave);
        unsetenv("STENCILC_TILES");
        CHECK(result.at("error.u.max").number() < 1e-4);
        reports.push_back(result.at("reports").dump() + result.at("error").dump());
    }
    CHECK(std::ranges::count(reports, reports.front()) == 3);
}

TEST_CASE("cells balance, and central convection warns above a Peclet number of 2") {
    const std::string channel = R"(
        param u = 1
        grid x in [0, 1], cells 10
        time t in [0, 0.1], steps 5
        unknown c
        equation c_t + diff(u*c, x) = 0.1*c_xx + 3
        initial c = x
        at boundary: c = 0
        scheme convection: central
    )";
    const Json slow = answer("run", channel);
    CHECK_THAT(slow.at("balance.c.imbalance").number(), WithinAbs(0, 1e-11));
    CHECK_THAT(slow.at("peclet.c").number(), WithinRel(1, 1e-12));
    CHECK(slow.at("warnings").array().empty());
    CHECK_THAT(answer("run", channel, {"--set", "u=5"}).at("warnings.0").string(),
               says("Peclet number of c reaches 5") && says("2.5 times finer"));
}

} // namespace stencilc::test
