// What a discretisation must keep, and observed order does not show: one flux a face, closed walls, and dissipation.

#include "tests/numerics/draws.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace stencilc::test {
namespace {

const std::string drawn = "param a = 0, b = 0, c = 0, s = 0, p = 1, q = 1, N = 6, J = 1;";

std::vector<std::string> random_values(Draws& draws) {
    return settings({{"a", draws.between(-2, 2)},
                     {"b", draws.between(-2, 2)},
                     {"c", draws.between(0.2, 0.8)},
                     {"s", draws.between(-3, 3)},
                     {"p", draws.between(0.8, 1.25)},
                     {"q", draws.between(0.8, 1.25)},
                     {"N", std::round(draws.between(4, 9))},
                     {"J", std::pow(10, draws.between(-3, 0))}});
}

std::string stretched_square(const std::string& points, const std::string& x = "x", const std::string& y = "y") {
    return fmt::format("grid {1} in [0, 1], {0} N, ratio p; grid {2} in [0, 1], {0} N + 1, ratio q;", points, x, y);
}

TEST_CASE("a uniform tracer stays uniform in a solved flow") {
    const std::string points = GENERATE("cells", "nodes");
    // The permeability, Darcy's flux as the flow's equation and the tracer's spell it, and the map.
    const auto [medium, flow, carried, map] = GENERATE(table<std::string, std::string, std::string, std::string>({
        {"if(x + y/2 < c, 1, J)", "K*grad(h)", "-K*grad(h)", ""},
        {"exp(a*sin(9*x)*cos(7*y))", "K*grad(h + 2*y)", "-3*K*(grad(h) + [0, 2])", ""},
        {"if(y < c, J, 1)*(1 + h^2)", "K*grad(h)", "-K*grad(h)/2", ""},
        {"if(Y < c, 1, J)", "K*grad(h)", "-K*grad(h)", "coordinates x = X + s*Y/4, y = Y;"},
    }));
    const std::string x = map.empty() ? "x" : "X";
    const std::string text =
        drawn + stretched_square(points, x, map.empty() ? "y" : "Y") + map +
        fmt::format("unknown h, C; let K = {0}; equation div({1}) = 0; equation div(({2})*C) = laplacian(C)/100;"
                    "at {3} = 0: h = 1, C = 1; at {3} = 1: h = 0, C_n = 0; at boundary: {4} = 0, C_n = 0;"
                    "initial h = 1 - {3}, C = 1; exact C = 1; scheme convection: {5}",
                    medium, flow, carried, x, flow.find("2*y") == std::string::npos ? "h_n" : "diff(h + 2*y, n)",
                    map.empty() ? "upwind" : "central");
    Draws draws(1);
    for (int trial = 0; trial < 3; ++trial) {
        const std::vector<std::string> options = random_values(draws);
        INFO(text << " " << fmt::format("{}", fmt::join(options, " ")));
        CHECK(answer("run", text, options).at("error.C.max").number() < 1e-8);
    }
}

TEST_CASE("a uniform tracer stays uniform in a compressible flow") {
    const Json run = answer("run", "grid x in [0, 1], cells 30, periodic; time t in [0, 0.5], steps 20; unknown rho, C;"
                                   "let v = 1 + sin(2*pi*x)/2; equation rho_t + diff(rho*v, x) = 0;"
                                   "equation diff(rho*C, t) + diff(rho*v*C, x) = 0;"
                                   "initial rho = if(x < 0.4, 2, 1), C = 1; exact C = 1");
    CHECK(run.at("error.C.max").number() < 1e-10);
}

TEST_CASE("layers in series give the exact flux, however the equation is spelled") {
    const std::string points = GENERATE("cells 10", "nodes 11");
    const auto [equation, flux] = GENERATE(table<std::string, std::string>({
        {"diff(k*u_x, x) + u_xx = 0", "1/(0.3/11 + 0.7/1.1)"},
        {"diff(k*(u_x - 2), x) = 0", "3/(0.3/10 + 0.7/0.1)"},
        {"diff(k*u_x - 2*k, x) = 0", "3/(0.3/10 + 0.7/0.1)"},
        {"diff(k*diff(u + u^2, x), x) = 0", "2/(0.3/10 + 0.7/0.1)"},
        {"diff(k*(1 + 2*u)*u_x, x) = 0", "2/(0.3/10 + 0.7/0.1)"},
    }));
    // The potential at x = 0.55, in the second layer, follows from the flux.
    const bool kirchhoff = equation.find("u^2") != std::string::npos || equation.find("2*u") != std::string::npos;
    const bool gravity = equation.find("- 2") != std::string::npos;
    const std::string potential = kirchhoff ? "u + u^2" : gravity ? "u - 2*(x - 1)" : "u";
    const std::string place = points.starts_with("cells") ? "0.55" : "0.6";
    const Json run = answer("run", fmt::format("grid x in [0, 1], {}; unknown u; let k = if(x < 0.3, 10, 0.1), P = {};"
                                               "equation {}; at x = 0: u = 1; at x = 1: u = 0; initial u = 1 - x;"
                                               "report off = P({}) - {}*(1 - {})/{}",
                                               points, potential, equation, place, flux, place,
                                               kirchhoff || gravity ? "0.1" : "1.1"));
    INFO(points << ": " << equation);
    CHECK(std::abs(run.at("reports.off").number()) < 1e-10);
}

TEST_CASE("sources and reports take the gradient of their own layer") {
    const std::string points = GENERATE("cells 20", "nodes 21");
    const std::string line = fmt::format("grid x in [0, 1], {}; let k = if(x < 0.5, 1, 100);", points);
    const double current = 1 / 0.505;
    const Json joule =
        answer("run", line + "unknown V, T; equation diff(k*V_x, x) = 0; equation T_xx + k*V_x^2 = 0;"
                             "at boundary: V = x, T = 0; report middle = T(0.5); report most = max(k*V_x)");
    CHECK(std::abs(joule.at("reports.middle").number() - 1.01 * current * current / 16) < 1e-10);
    CHECK(std::abs(joule.at("reports.most").number() - current) < 1e-10);

    const Json at_rest =
        answer("run", line + "unknown p; let q = k*(p_x + 1); equation diff(q, x) = 0; at boundary: p = 1 - x;"
                             "report off = max(abs(q)) + abs(q(0.5)) + abs(p(0.5) - 0.5)");
    CHECK(at_rest.at("reports.off").number() < 1e-10);

    const Json along = answer("run", line + fmt::format("grid y in [0, 1], {}; unknown T; equation div(k*grad(T)) = 0;"
                                                        "at y = 0 or y = 1: T = y; at boundary: T_n = 0;"
                                                        "report flow = integral(k*T_n, y = 1)",
                                                        points));
    CHECK(std::abs(along.at("reports.flow").number() - 50.5) < 1e-9);
}

TEST_CASE("a point on a joint has the mean capacity, source and wall flux") {
    const std::string points = GENERATE("cells 8", "nodes 9");
    const Json run =
        answer("run", fmt::format("grid x in [0, 1], {0}; grid y in [0, 1], {0}; time t in [0, 1], steps 4; unknown T;"
                                  "let k = if(y < 0.5, 1, 100), c = if(y <= 0.5, 2, 200);"
                                  "equation c*T_t = div(k*grad(T)) + 4*k; initial T = x^2; at x = 1: k*T_n = 2*k;"
                                  "at boundary: T_n = 0; exact T = x^2 + 3*t;"
                                  "report gained = integral(c*(T - x^2))",
                                  points));
    CHECK(run.at("error.T.max").number() < 1e-10);
    CHECK(std::abs(run.at("reports.gained").number() - 303) < 1e-8);
}

TEST_CASE("known data that jump count inside a flux, and warn outside one") {
    const std::string line = "grid x in [0, 1], nodes 21; unknown u; at boundary: u = 0; let P = if(x < 0.5, 1, 0);";
    CHECK(
        std::abs(answer("run", line + "equation diff(u_x - P, x) = 0; report top = u(0.5)").at("reports.top").number() -
                 0.25) < 1e-12);
    CHECK(invoke("run", line + "equation u_xx = diff(P, x)").err.find("leaves the jump out") != std::string::npos);
    CHECK(answer("run", line + "equation u_xx = diff(P*(x - 0.5)^2, x)").at("warnings").array().empty());
}

TEST_CASE("a drift round a ring of nodes keeps the amount") {
    const Json run =
        answer("run", "grid x in [0, 1], nodes 41, periodic, ratio 1.02; time t in [0, 1], steps 50; unknown p;"
                      "equation p_t + diff(sin(2*pi*x + 1)/4*p, x) = 0; initial p = 1;"
                      "scheme convection: upwind; report amount = integral(p)");
    CHECK(std::abs(run.at("reports.amount").number() - 1) < 1e-10);
}

TEST_CASE("a uniform tracer leaves by part of a side") {
    const std::string points = GENERATE("cells 10", "nodes 11");
    const Json run =
        answer("run", fmt::format("grid x in [0, 1], {0}; grid y in [0, 1], {0}; unknown h, c; exact c = 1;"
                                  "equation laplacian(h) = 0; equation div(-grad(h)*c) = laplacian(c)/100;"
                                  "at x = 0: h = 1, c = 1; at x = 1 and y > 0.5: h = 0, c_n = 0;"
                                  "at boundary: h_n = 0, c_n = 0; scheme convection: upwind",
                                  points));
    CHECK(run.at("error.c.max").number() < 1e-9);
}

TEST_CASE("a flux through a mapped side, and a gradient on an axis") {
    const std::string points = GENERATE("cells 20", "nodes 21");
    const Json mapped =
        answer("run", fmt::format("grid p in [1, 2], {0}; grid q in [0, 1], {0}; coordinates x = p + 0.3*q, y = q;"
                                  "unknown T; equation laplacian(T) = 0; at boundary: T = x;"
                                  "report flow = integral(T_n, p = 1)",
                                  points));
    CHECK(std::abs(mapped.at("reports.flow").number() + 1) < 1e-10);
    const Json disc = answer(
        "run", fmt::format("coordinates cylindrical; grid r in [0, 1], {0}; grid theta in [0, 2*pi], {0}, periodic;"
                           "unknown T; equation laplacian(T) = 0; at r = 1: T = cos(theta);"
                           "report slope = T_r(0, 0)",
                           points));
    CHECK(std::abs(disc.at("reports.slope").number() - 1) < 0.05);
}

TEST_CASE("water at rest in layered, unsaturated soil stays at rest") {
    const std::string points = GENERATE("cells", "nodes");
    const Json run =
        answer("run", fmt::format("grid z in [0, 2], {} 15, ratio 1.1; time t in [0, 10], steps 5; unknown h;"
                                  "let K = if(z < 0.7, exp(3*h), exp(h)/20);"
                                  "equation diff(exp(h), t) = diff(K*(h_z + 1), z); initial h = -z;"
                                  "at z = 0: h = 0; at z = 2: K*(h_z + 1) = 0; exact h = -z",
                                  points));
    CHECK(run.at("error.h.max").number() < 1e-10);
}

TEST_CASE("closed walls keep the amount, with drift, on any grid") {
    const std::string points = GENERATE("cells", "nodes");
    const std::string square = stretched_square(points);
    const std::string line = fmt::format("grid x in [0, 1], {} 3*N, ratio p^(1/3);", points);
    const std::string ball = fmt::format("coordinates spherical; grid r in [0, 1], {} 2*N, ratio p;", points);
    const std::vector<std::string> problems{
        line + "equation u_t + a*u_x = c*u_xx; at boundary: c*u_x = a*u; let u0 = if(x < c, 1, 3)",
        line + "let D = 1 + 3*x, v = a*sin(8*x); equation u_t = diff(D*u_x - v*u, x); at boundary: u_x = v*u/D;"
               "scheme convection: upwind; let u0 = if(x < c, 1, 3)",
        line + "equation u_t = diff(diff((1 + x^2)*u, x), x) - diff(a*u*(1 - u/4), x); let u0 = 1 + x;"
               "at boundary: diff((1 + x^2)*u, x) = a*u*(1 - u/4)",
        square + "let D = if(x + y < 2*c, 1, J), W = a*x*y + b*y; equation u_t = div(D*(grad(u) + u*grad(W)));"
                 "at boundary: u_n + u*diff(W, n) = 0; let u0 = if(x < c, 1, 3)",
        ball + "equation u_t = div((1 + r)*grad(u) - [a*r*u]); at r = 1: (1 + r)*u_r = a*r*u; let u0 = if(r < c, 1, 3)",
        ball + fmt::format("grid theta in [0, pi], {} N; equation u_t = div((2 + r^2)*grad(u)); at r = 1: u_n = 0;"
                           "let u0 = 2 + r*cos(theta) + r^2",
                           points),
        stretched_square(points, "X", "Y") +
            "coordinates x = X + s*Y/3 + Y^2/4, y = Y*(1 + X/20); equation u_t = div((1 "
            "+ u)*grad(u)); at boundary: u_n = 0;"
            "let u0 = if(X < c, 1, 3)"};
    const std::string text = drawn + "unknown u; time t in [0, 2], steps 20; scheme time: backward_euler;" +
                             problems[GENERATE(range(0, 7))] +
                             "; initial u = u0; report gained = integral(u)/integral(u0) - 1";
    Draws draws(2);
    for (int trial = 0; trial < 3; ++trial) {
        const std::vector<std::string> options = random_values(draws);
        INFO(text << " " << fmt::format("{}", fmt::join(options, " ")));
        CHECK(std::abs(answer("run", text, options).at("reports.gained").number()) < 1e-9);
    }
}

// If the operator is symmetric and dissipative, a wave that starts at rest never passes the norm that it starts with.
// Any other eigenvalue makes a rough start grow.
TEST_CASE("mixed derivatives are dissipative, at sides and corners too") {
    const std::string points = GENERATE("cells", "nodes");
    const std::string mapped = stretched_square(points, "X", "Y");
    const std::string tensor = "let k = if(sin(20*X*Y + 7*a) < 0, 1, J), m = s/3.1*cos(b*X*Y);";
    const std::vector<std::string> problems{
        mapped + "coordinates x = X + s*Y, y = Y; equation u_tt = laplacian(u); at boundary: u_n = 0",
        mapped + "coordinates x = X + s*Y + a*Y^2, y = Y; equation u_tt = laplacian(u); at X = 0: u = 0;"
                 "at Y = 1: u_n = -3*u; at boundary: u_n = 0",
        mapped + tensor +
            "coordinates x = X + s*Y, y = Y + c*X^2/8; equation u_tt = div(k*grad(u)); at boundary: u_n = 0",
        mapped + "equation u_tt = u_XX + u_YY + s/1.6*u_XY; at boundary: u = 0",
        mapped + tensor +
            "equation u_tt = diff(k*(u_X + m*u_Y), X) + diff(k*(m*u_X + u_Y), Y);"
            "at X = 0 or X = 1: u_X + m*u_Y = 0; at boundary: m*u_X + u_Y = 0",
        mapped + fmt::format("grid Z in [0, 1], {} 4; coordinates x = X + s*Y/2 + a*Z, y = Y + b*Z, z = Z;"
                             "equation u_tt = laplacian(u); at boundary: u_n = 0",
                             points)};
    const std::string text = drawn + "unknown u; time t in [0, 40], steps 800; scheme time: crank_nicolson;" +
                             problems[GENERATE(range(0, 6))] +
                             "; let u0 = sin(90*X^2 + 170*Y^3 + 40*X*Y); initial u = u0, u_t = 0;"
                             "report norm = integral(u^2)/integral(u0^2)";
    Draws draws(3);
    for (int trial = 0; trial < 4; ++trial) {
        const std::vector<std::string> options = random_values(draws);
        INFO(text << " " << fmt::format("{}", fmt::join(options, " ")));
        CHECK(answer("run", text, options).at("reports.norm").number() < 1 + 1e-9);
    }
}

} // namespace
} // namespace stencilc::test
