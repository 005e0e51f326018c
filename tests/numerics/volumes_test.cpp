// Properties of the finite-volume schemes on seeded random grids and flows. Grids and flows are parameters, so each
// scheme is compiled once.

#include "tests/numerics/draws.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::test {
namespace {

/// A flow with no divergence on the faces of any grid, which changes sign inside the square.
const std::string plane = "param a = 0, b = 0, c = 0, G = 1, p = 1, q = 1, N = 6; unknown f;"
                          "grid x in [0, 1], cells N, ratio p; grid y in [0, 1], cells N + 1, ratio q;"
                          "let v = [a + c*sin(7*y), b + c*cos(5*x)];";

std::vector<std::string> random_plane(Draws& draws, double diffusivity) {
    return settings({{"a", draws.between(-2, 2)},
                     {"b", draws.between(-2, 2)},
                     {"c", draws.between(-2, 2)},
                     {"G", diffusivity},
                     {"p", draws.between(0.8, 1.25)},
                     {"q", draws.between(0.8, 1.25)},
                     {"N", std::round(draws.between(5, 11))}});
}

TEST_CASE("what a step stores is what came in, to round-off") {
    const auto [convection, time] = GENERATE(table<std::string, std::string>({{"central", "crank_nicolson"},
                                                                              {"hybrid", "tr_bdf2"},
                                                                              {"exponential", "bdf2"},
                                                                              {"quick", "rk4"},
                                                                              {"van_leer", "rk3"}}));
    // Periodic in x; in y the total flux through the sides is given, so the content is known exactly.
    const std::string text =
        "param a = 0, b = 0, c = 0, G = 1, p = 1, q = 1, N = 6; unknown f;"
        "grid x in [0, 1], cells N, ratio p, periodic; grid y in [0, 1], cells N + 1, ratio q;"
        "time t in [0, 0.002], steps 20; let k = G*(1 + x*y); let start = if(x < y, 2, sin(9*x));"
        "equation diff((1 + x)*f, t) + div([a + c*sin(7*x + y + t), b*y*(1 - y)]*f) = div(k*grad(f)) + 3;"
        "initial f = start; at y = 0: k*f_n = 5; at y = 1: f_n = 0;"
        "report gained = integral((1 + x)*(f - start));" +
        fmt::format("scheme convection: {}; scheme time: {}", convection, time);
    Draws draws(1);
    for (int trial = 0; trial < 4; ++trial) {
        INFO(convection << ", trial " << trial);
        const Json result = answer("run", text, random_plane(draws, draws.between(0.01, 0.5)));
        CHECK_THAT(result.at("reports.gained").number(), WithinAbs((5 + 3) * 0.002, 1e-13));
    }
}

TEST_CASE("reversing the flow and the grid mirrors the solution") {
    const std::string scheme =
        GENERATE("central", "upwind", "hybrid", "exponential", "power_law", "quick", "minmod", "smart");
    const std::string text =
        "param s = 1, a = 0, c = 0, G = 1, p = 1, N = 6; unknown f; grid x in [-1, 1], cells N, ratio p^s;"
        "equation diff(s*(a + c*s*x)*f, x) = diff(G*(2 + s*x)*f_x, x) + s*x - 2*f;"
        "at boundary: f = 1 + s*x; scheme convection: " +
        scheme;
    Draws draws(2);
    for (int trial = 0; trial < 4; ++trial) {
        std::vector<std::pair<std::string, double>> values{{"a", draws.between(-1, 1)},
                                                           {"c", draws.between(-1, 2)},
                                                           {"G", draws.between(0.02, 0.3)},
                                                           {"p", draws.between(0.8, 1.25)},
                                                           {"N", std::round(draws.between(6, 14))}};
        const std::vector<double> forward = answer("run", text, settings(values)).at("fields.f").numbers();
        values.emplace_back("s", -1);
        std::vector<double> backward = answer("run", text, settings(values)).at("fields.f").numbers();
        std::ranges::reverse(backward);
        INFO(scheme << ", trial " << trial);
        CHECK(distance(forward, backward) < 1e-8);
    }
}

TEST_CASE("a bounded scheme stays between its boundary values") {
    const std::string scheme =
        GENERATE("upwind", "hybrid", "exponential", "power_law", "minmod", "van_leer", "superbee", "smart");
    const std::string text = plane +
                             "equation div(v*f) = div(G*grad(f)); at boundary: f = if(x + y/2 < 0.7, 1, 0);"
                             "report low = min(f); report high = max(f); scheme convection: " +
                             scheme;
    Draws draws(3);
    for (const double diffusivity : {1.0, 0.05, 0.01, 1e-3, 1e-6}) {
        INFO(scheme << ", diffusivity " << diffusivity);
        const Json result = answer("run", text, random_plane(draws, diffusivity));
        CHECK(result.at("reports.low").number() > -1e-8);
        CHECK(result.at("reports.high").number() < 1 + 1e-8);
    }
}

TEST_CASE("a scheme that can oscillate says so, above its own limit") {
    const auto [scheme, limit] = GENERATE(table<std::string, double>({{"central", 2}, {"quick", 8.0 / 3}}));
    const std::string text = "param P = 1; grid x in [0, 9], cells 9; unknown f; equation P*f_x = f_xx; at boundary: f "
                             "= x; scheme convection: " +
                             scheme;
    CHECK(answer("run", text, settings({{"P", limit - 0.01}})).at("warnings").array().empty());
    CHECK_THAT(answer("run", text, settings({{"P", limit + 0.01}})).at("warnings.0").string(), says("Peclet"));
}

TEST_CASE("a nonlinear flux opens a fan and makes no expansion shock") {
    const Json result = answer(
        "run", "grid x in [-1, 1], cells 200; time t in [0, 0.5], step dx/3; unknown u;"
               "equation u_t + diff(u^2/2, x) = 0; initial u = sign(x); scheme convection: minmod; scheme time: rk2;"
               "report gap = integral(abs(u - max(-1, min(1, x/t))))");
    CHECK(result.at("reports.gap").number() < 0.01);
}

} // namespace
} // namespace stencilc::test
