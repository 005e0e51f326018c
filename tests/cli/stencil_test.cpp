#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>

using namespace stencilc::test;

namespace {

Json derived(const std::string& stencil, const std::vector<std::string>& options = {}) {
    return answer("derive", "stencil s: " + stencil, options).at("stencils.0");
}

Json checked(const std::string& text, int status) {
    const Outcome outcome = invoke("check", text, {"--json"});
    CHECK(outcome.status == status);
    return Json::parse(outcome.out);
}

} // namespace

TEST_CASE("the five classic tables have their published weights") {
    struct Table {
        std::string side;
        std::string order;
        std::vector<std::string> rows;
    };
    const std::vector<Table> tables{
        {"central", "2", {",-1/2,0,1/2,,dx,", ",1,-2,1,,dx^2,", "-1/2,1,0,-1,1/2,dx^3,", "1,-4,6,-4,1,dx^4,"}},
        {"forward", "1", {"-1,1,,,,dx,", "1,-2,1,,,dx^2,", "-1,3,-3,1,,dx^3,", "1,-4,6,-4,1,dx^4,"}},
        {"backward", "1", {",,,-1,1,dx,", ",,1,-2,1,dx^2,", ",-1,3,-3,1,dx^3,", "1,-4,6,-4,1,dx^4,"}},
        {"forward",
         "2",
         {"-3/2,2,-1/2,,,,dx,", "2,-5,4,-1,,,dx^2,", "-5/2,9,-12,7,-3/2,,dx^3,", "3,-14,26,-24,11,-2,dx^4,"}},
        {"backward",
         "2",
         {",,,1/2,-2,3/2,dx,", ",,-1,4,-5,2,dx^2,", ",3/2,-7,12,-9,5/2,dx^3,", "-2,11,-24,26,-14,3,dx^4,"}}};
    for (const auto& [side, order, rows] : tables) {
        const std::string csv = invoke("table", "", {"--side", side, "--order", order, "--format", "csv"}).out;
        for (std::size_t k = 0; k < rows.size(); ++k) {
            CHECK_THAT(csv, says("\nf_" + std::string(k + 1, 'x') + "," + order + "," + rows[k]));
        }
    }
}

TEST_CASE("one mechanism gives the published formulas of every kind") {
    struct Known {
        std::string stencil;
        std::string formula;
        int order;
        std::string error;
    };
    const std::vector<Known> known{
        {"f_x from f[i-2..i+1]", "(f[i-2] - 6*f[i-1] + 3*f[i] + 2*f[i+1])/(6*dx)", 3, "dx^3*f_xxxx/12"},
        {"f_x[i+1/2] central order 4", "(f[i-1] - 27*f[i] + 27*f[i+1] - f[i+2])/(24*dx)", 4, "-3*dx^4*f_xxxxx/640"},
        {"f[i+1/2] upwind order 3", "(3*f[i+1] + 6*f[i] - f[i-1])/8", 3, "dx^3*f_xxx/16"},
        {"f_x from f(x-a), f(x+b)", "(f(x + b) - f(x - a))/(a + b)", 1, "(b - a)*f_xx/2"},
        {"f_x from f(x-0.1), f(x), f(x+0.2)", "(5*f(x + 1/5) + 15*f(x) - 20*f(x - 1/10))/3", 2, "f_xxx/300"},
        {"f_x compact order 4", "3*(f[i+1] - f[i-1])/(4*dx) - (f_x[i-1] + f_x[i+1])/4", 4, "-dx^4*f_xxxxx/120"},
        {"f_xx from f[i..i+2], f_x[i]", "(-7*f[i] + 8*f[i+1] - f[i+2])/(2*dx^2) - 3*f_x[i]/dx", 2, "-dx^2*f_xxxx/6"},
        {"f_xx + f_yy from f[i-1..i+1, j-1..j+1]",
         "(f[i-1,j] - 2*f[i,j] + f[i+1,j])/dx^2 + (f[i,j-1] - 2*f[i,j] + f[i,j+1])/dy^2", 2,
         "dx^2*f_xxxx/12 + dy^2*f_yyyy/12"},
        {"f[n+1] from f[n], f_t[n-2..n]", "f[n] + dt*(23*f_t[n] - 16*f_t[n-1] + 5*f_t[n-2])/12", 4,
         "-3*dt^4*f_tttt/8"}};
    for (const auto& [stencil, formula, order, error] : known) {
        const Json found = derived(stencil);
        CHECK(found.at("formula").string() == formula);
        CHECK(found.at("order").number() == order);
        CHECK(found.at("error").string() == error);
        // What is printed reads back, and is true.
        const std::string claim = found.at("target").string() + " = " + formula + " order " + std::to_string(order);
        CHECK(checked("stencil s: " + claim, 0).at("stencils.0.error").string() == error);
    }
    CHECK(derived("f[i] from f[i-1..i+1]").at("order").is_null());
}

TEST_CASE("more terms, the working and the modified wavenumber") {
    const Json found = derived("f_xx central order 2", {"--terms", "3", "--steps"});
    CHECK(found.at("error").string() == "dx^2*f_xxxx/12 + dx^4*f_xxxxxx/360 + dx^6*f_xxxxxxxx/20160");
    CHECK(found.at("steps.equations.0").string() == "w[i-1] + w[i] + w[i+1] = 0");
    CHECK(found.at("steps.table.0.3").string() == "-dx^3/6");
    CHECK(found.at("modified_wavenumber").string() == "2 - 2*cos(theta_x)");
    CHECK(derived("f_x compact order 4").at("modified_wavenumber").string() == "3*sin(theta_x)/(2 + cos(theta_x))");
    CHECK(derived("f_x backward order 1").at("modified_wavenumber").string() == "sin(theta_x) + I*(cos(theta_x) - 1)");
}

TEST_CASE("a trial on a function shows where round-off takes over") {
    const Json found = derived("f_x central order 2", {"--on", "exp(-x)", "--at", "1"}).at("round_off");
    CHECK_THAT(found.at("exact").number(), WithinRel(-std::exp(-1.0), 1e-15));
    CHECK_THAT(found.at("trials.1.double").number(), WithinRel((std::exp(-1.1) - std::exp(-0.9)) / 0.2, 1e-13));
    CHECK(found.at("trials.9.single").number() == 0);
    // h^2/6 = epsilon/(2 h)
    CHECK_THAT(found.at("single_limit").number(), WithinRel(std::cbrt(3 * 0x1p-23), 0.05));
    CHECK_THAT(found.at("double_limit").number(), WithinRel(std::cbrt(3 * 0x1p-52), 0.05));
}

TEST_CASE("slips in a formula are caught and corrected") {
    const std::string right = "(f[i-1] - 2*f[i] + f[i+1])/dx^2";
    for (const std::string slip : {"(f[i-1] - 2*f[i] + f[i+1])/(2*dx)", "(f[i-1] + 2*f[i] + f[i+1])/dx^2",
                                   "(f[i-1] + f[i+1])/dx^2", "(f[i-1] - 2*f[i] + f[i+1])/dx^2 order 3"}) {
        const Json found = checked("stencil s: f_xx = " + slip, 1).at("stencils.0");
        CHECK_FALSE(found.at("holds").boolean());
        CHECK(found.at("correction").string() == right);
    }
    const Outcome digit = invoke("check", "stencil s: f_xx = (f[i-1] - 3*f[i] + f[i+1])/dx^2");
    CHECK_THAT(digit.out, says("f[i]       -3/dx^2  -2/dx^2"));
    CHECK(checked("stencil s: f_xxx = (f[i+1] - f[i])/dx^3", 1).at("stencils.0.correction").is_null());
}

TEST_CASE("a rule is checked against its equation") {
    const std::string start = "unknown u; equation u_t = u_xx; rule (u[n+1] - u[n-1])/(2*dt) = ";
    const Json right = checked(start + "(u[i-1] - (u[n+1] + u[n-1]) + u[i+1])/dx^2", 0);
    CHECK(right.at("rules.0.consistent").string() == "conditional");
    const Json misprint = checked(start + "(u[i-1] - (u[n+1] - u[n-1]) + u[i+1])/dx^2", 1);
    CHECK(misprint.at("rules.0.consistent").string() == "no");
}

TEST_CASE("claims may rest on a parameter or on a series in the step") {
    const std::string step = "stencil s: f[n+1] = f[n] + dt*(theta*f_t[n+1] + (1 - theta)*f_t[n]) order 3";
    CHECK(checked("param theta = 1/2\n" + step, 0).at("holds").boolean());
    CHECK(checked("param theta = 1\n" + step, 1).at("stencils.0.order").number() == 2);
    CHECK(derived("f_x = (f[i+1] - f[i-1])/(2*sin(dx))").at("error").string() == "dx^2*f_x/6 + dx^2*f_xxx/6");
    CHECK_THAT(invoke("check", "param a = 1").out, says("no claim"));
}

TEST_CASE("what cannot be derived is refused with the reason") {
    struct Refusal {
        std::string stencil;
        std::vector<std::string> options;
        std::string message;
    };
    const std::vector<Refusal> refusals{{"f_xx from f[i-1], f[i+1]", {}, "cannot give f_xx"},
                                        {"f_xy from f[i-1..i+1, j], f[i, j-1], f[i, j+1]", {}, "cannot give f_xy"},
                                        {"f_x central order 3", {}, "even order"},
                                        {"f_xy central order 40", {}, "limit is 500"},
                                        {"f_x central", {"--on", "sqrt(x)", "--at", "0"}, "no finite value"},
                                        {"f_x central", {"--on", "x*y", "--at", "0"}, "--at 1,1"},
                                        {"f_x from f(x-a), f(x)", {"--format", "c"}, "on the grid"}};
    for (const auto& [stencil, options, message] : refusals) {
        const Outcome outcome = invoke("derive", "stencil s: " + stencil, options);
        CHECK(outcome.status == 2);
        CHECK_THAT(outcome.err, says(message));
    }
}

TEST_CASE("a stencil needs no file, and comes in every format") {
    const Scratch scratch;
    const auto in = [&](const std::string& format) {
        return execute({program_path(), "derive", "a: f_x central order 4", "--format", format}, scratch.path()).out;
    };
    CHECK_THAT(in("text"), says("f_x ≈ (f[i-2] - 8 f[i-1] + 8 f[i+1] - f[i+2]) / (12 dx)"));
    CHECK_THAT(in("markdown"), says("| $f_{i-2}$ | $\\frac{1}{12\\,\\Delta x}$ |"));
    CHECK_THAT(in("latex"), says("f_{x} \\approx \\frac{f_{i-2} - 8\\,f_{i-1}"));
    CHECK_THAT(in("fortran"), says("integer, parameter :: a_offsets(4) = [-2, -1, 1, 2]"));
    CHECK_THAT(in("python"), says("a_weights = [1.0 / 12.0, -2.0 / 3.0, 2.0 / 3.0, -1.0 / 12.0]"));
    CHECK_THAT(in("c"), says("static const double a_weights[4] = {1.0 / 12.0,"));
    scratch.write("table.cpp", in("cpp") + "static_assert(a_weights[2] == 2.0 / 3 && a_offsets[2] == 1);\n");
    CHECK(execute({"c++", "-std=c++17", "-fsyntax-only", "table.cpp"}, scratch.path()).status == 0);
}
