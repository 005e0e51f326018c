#include "dsl/analysis/system.hpp"
#include "dsl/model/check.hpp"
#include "dsl/scheme/discretise.hpp"
#include "tests/support/catch.hpp"

namespace stencilc {
namespace {

Scheme scheme_of(const std::string& text) {
    return discretise(check(source_from_bytes("case.pde", text)));
}

DenseSystem system_of(const std::string& text) {
    const Scheme scheme = scheme_of(text);
    return dense_system(scheme, linear_system(scheme, false));
}

void check_matrix(const DenseMatrix& found, const DenseMatrix& expected) {
    REQUIRE(found.size() == expected.size());
    for (std::size_t row = 0; row < found.size(); ++row) {
        CHECK_THAT(found[row], Catch::Matchers::Approx(expected[row]).margin(1e-12).epsilon(1e-12));
    }
}

const std::string channel = "grid x in [0, 1], cells 5; unknown f; at x = 0: f = 1; at x = 1: f = 0;";

TEST_CASE("cell balances are those of a hand calculation") {
    struct Case {
        std::string lines;
        std::vector<double> first, second, last, b;
    };
    // D = 0.5 throughout. The entries follow from Patankar's a_E = D A(|P|) + max(-F, 0).
    const Case row =
        GENERATE(Case{"equation 0.1*f_x = 0.1*f_xx; scheme convection: central",
                      {1.55, -0.45, 0, 0, 0},
                      {-0.55, 1, -0.45, 0, 0},
                      {0, 0, 0, -0.55, 1.45},
                      {1.1, 0, 0, 0, 0}},
                 Case{"equation diff(0.1*f_x - 0.1*f, x) = 0; scheme convection: upwind",
                      {1.6, -0.5, 0, 0, 0},
                      {-0.6, 1.1, -0.5, 0, 0},
                      {0, 0, 0, -0.6, 1.6},
                      {1.1, 0, 0, 0, 0}},
                 Case{"equation 0.1*f_xx = 2.5*f_x; scheme convection: hybrid",
                      {3.5, 0, 0, 0, 0},
                      {-2.5, 2.5, 0, 0, 0},
                      {0, 0, 0, -2.5, 3.5},
                      {3.5, 0, 0, 0, 0}},
                 Case{"equation 2.5*f_x = 0.1*f_xx",
                      {2.7529296875, -0.015625, 0, 0, 0},
                      {-2.515625, 2.53125, -0.015625, 0, 0},
                      {0, 0, 0, -2.515625, 2.7529296875},
                      {2.7373046875, 0, 0, 0, 0}},
                 Case{"equation 0.2*f_x = 0.1*f_xx; scheme convection: quick",
                      {2.175, -71.0 / 120, 0, 0, 0},
                      {-0.7, 1.075, -0.425, 0, 0},
                      {0, 0, 0.025, -49.0 / 60, 1.925},
                      {19.0 / 12, -0.05, 0, 0, 0}},
                 Case{"equation 0.2*f_x = 0.1*f_xx; stencil mine: g[i+1/2] from g[i-1..i+1]; scheme convection: mine",
                      {2.175, -71.0 / 120, 0, 0, 0},
                      {-0.7, 1.075, -0.425, 0, 0},
                      {0, 0, 0.025, -49.0 / 60, 1.925},
                      {19.0 / 12, -0.05, 0, 0, 0}});
    INFO(row.lines);
    const DenseSystem system = system_of(channel + row.lines);
    check_matrix({system.a[0], system.a[1], system.a[4], system.b}, {row.first, row.second, row.last, row.b});
}

TEST_CASE("a fin's table has its source in S_P and S_u") {
    const Scheme scheme = scheme_of(
        "grid x in [0, 1], cells 5; unknown T; equation T_xx = 25*(T - 20); at x = 0: T = 100; at x = 1: T_x = 0");
    const std::vector<CellCoefficients> cells = cell_coefficients(scheme, linear_system(scheme, false));
    CHECK(cells[0].source_slope == -15);
    CHECK(cells[0].source == 1100);
    CHECK(cells[0].neighbours.at({1, 0, 0}) == 5);
    CHECK(cells[2].centre == 15);
    CHECK(cells[4].source_slope == -5);
}

TEST_CASE("the three closures of a derivative condition") {
    const std::string rod =
        "grid x in [0, 3], nodes 4; unknown u; equation u_xx = 0; at x = 3: u = 7; at x = 0: u_x = 3";
    DenseSystem system = system_of(rod);
    check_matrix(system.a, {{-2, 2, 0}, {1, -2, 1}, {0, 1, -2}});
    check_matrix({system.b}, {{6, 0, -7}});
    system = system_of(rod + " using order 1");
    check_matrix({system.a[0], system.b}, {{-1, 1}, {3, -7}});
    system = system_of(rod + " using order 2");
    check_matrix({system.a[0], system.b}, {{-2.0 / 3, 2.0 / 3}, {2, -7}});
}

TEST_CASE("rows on nodes read as a textbook's") {
    const std::string plate = "grid x in [0, 1], nodes 4; grid y in [0, 1], nodes 4; unknown T; at boundary: T = 0;";
    check_matrix({system_of(plate + "equation 3*laplacian(T) = 0").a[0]}, {{-4, 1, 1, 0}});
    check_matrix({system_of(plate + "equation laplacian(T) = 0; scheme space: compact order 4").a[0]},
                 {{-20, 4, 4, 1}});
    const DenseSystem step =
        system_of("grid x in [0, 4], nodes 5; time t in [0, 1], step 1/2; unknown T; equation T_t = T_xx;"
                  "at boundary: T = 8*t; scheme time: crank_nicolson");
    check_matrix({step.a[0], step.old[0][0], step.b}, {{1.5, -0.25, 0}, {0.5, 0.25, 0}, {1, 0, 1}});
}

TEST_CASE("stages add up to the integrator's own growth factor") {
    const auto growth = [](const std::string& method) {
        const DenseSystem step =
            system_of("grid x in [0, 2], nodes 3; time t in [0, 1], step 1/2; unknown T; equation T_t = T_xx;"
                      "at boundary: T = 0; scheme time: " +
                      method);
        return step.old[0][0][0] / step.a[0][0];
    };
    // One node, on which dt times the eigenvalue is -1.
    CHECK_THAT(growth("rk2"), WithinAbs(1.0 / 2, 1e-14));
    CHECK_THAT(growth("rk3"), WithinAbs(1.0 / 3, 1e-14));
    CHECK_THAT(growth("rk4"), WithinAbs(3.0 / 8, 1e-14));
    const double a = 1 - std::sqrt(0.5);
    CHECK_THAT(growth("tr_bdf2"), WithinAbs((2 * a) / ((1 + a) * (1 + a)), 1e-14));
}

TEST_CASE("an explicit scheme needs no linear system, whatever closes it") {
    const std::string heat = "grid x in [0, 1], nodes 9; grid y in [0, 1], nodes 9; unknown T; equation T_t = "
                             "laplacian(T); scheme time: rk3;";
    const std::string condition = GENERATE("T = x*t", "T_n = 1", "T_n = -T^4", "T_n + T = 0 using order 2");
    for (const Stage& stage : scheme_of(heat + "at boundary: " + condition).step) {
        CHECK(stage.sweeps);
    }
}

TEST_CASE("what cannot work is refused by name") {
    const std::string line = "grid x in [0, 1], nodes 11; unknown u;";
    const std::string disc =
        "grid x in [-1, 1], nodes 11; grid y in [-1, 1], nodes 11; domain x^2 + y^2 < 0.8; unknown u;";
    const auto [text, message] = GENERATE_REF(table<std::string, std::string>({
        {line + "equation u_xx = 1; at x = 0: u = 0", "no condition at x = 1"},
        {line + "equation u_xxxx = 1; at boundary: u = 0", "needs 2 conditions"},
        {line + "equation u_t = u_x; at x = 0: u = 0", "no condition at x = 1"},
        {line + "equation u_xx = 1; at boundary: u = 0; at x = 0: u = 1, u_x = 0", "has 2 conditions at x = 0"},
        {line + "equation u_xx = 1; at boundary: u = 0; at x = 1/2: u = 1", "no piece of the boundary"},
        {line + "equation u_xx = 1; at boundary: u = 0; scheme space: central order 12", "at least 14 nodes"},
        {line + "equation u_t + sin(u)*u_x = 0; at x = 0: u = 1; initial u = 1; scheme time: lax", "conservation laws"},
        {line + "rule u[n+1] = u[i+1/2]; at boundary: u = 0", "between the points"},
        {"grid x in [0, 1], cells 9; unknown u; equation u_xxxx = 1; at boundary: u = 0, u_x = 0",
         "cells do not support"},
        {"grid x in [0, 1], nodes 9, ratio 2; unknown u; equation u_xx = 1; at boundary: u = 0; scheme space: compact",
         "even grid"},
        {disc + "equation laplacian(u) = u; at boundary: u_n = 1", "curved or slanted"},
        {disc + "equation laplacian(u) = 1; at y > 0: u = 1", "no condition on the domain's edge"},
        {disc + "equation laplacian(u) + u_xy = 1; at boundary: u = 0", "only the nearest node"},
    }));
    INFO(text);
    CHECK_THROWS_WITH(scheme_of(text), says(message));
}

} // namespace
} // namespace stencilc
