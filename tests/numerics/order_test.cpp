// Observed orders against manufactured and exact solutions.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <random>

namespace stencilc::test {
namespace {

/// From the error in u with N and 2N intervals.
double observed_order(const std::string& text, int intervals) {
    const auto error = [&](int count) {
        return answer("run", "param N = 8; " + text, {"--threads", "1", "--set", fmt::format("N={}", count)})
            .at("error.u.max")
            .number();
    };
    return std::log2(error(intervals) / error(2 * intervals));
}

struct Problem {
    std::string text;
    int order;
    int intervals;
};

/// One feature from each of several lists, around a known solution.
Problem random_problem(std::mt19937& engine) {
    const auto pick = [&](const std::vector<std::string>& options) { return options[engine() % options.size()]; };
    const bool cells = engine() % 3 == 0;
    const bool plane = engine() % 2 == 0;
    const bool coupled = engine() % 3 == 0;
    const int order = cells || engine() % 2 == 0 ? 2 : 4;
    const std::string coordinates = pick({"", "", "cylindrical", plane ? "cylindrical" : "spherical"});
    const std::string a = coordinates.empty() ? "x" : "r";
    const std::string b = !plane ? "0" : coordinates.empty() ? "y" : "z";
    const std::string points = cells ? "cells N" : "nodes N + 1";
    const std::string time = pick({"", "crank_nicolson", "tr_bdf2", "bdf2"});
    const std::string k = pick({"1", "(1 + " + a + "/2)", "(1 + u^2/2)"});

    std::string text = coordinates.empty() ? "" : "coordinates " + coordinates + ";";
    text +=
        fmt::format("grid {} in [1, 2], {}{};", a, points, pick({"", ", map s -> (2*s + s^2)/3", ", ratio 2^(1/N)"}));
    text += plane ? fmt::format("grid {} in [0, 1], {};", b, points) : "";
    text += time.empty()
                ? ""
                : fmt::format("time t in [0, 1/4], steps {}; scheme time: {};", order == 2 ? "N" : "N^2/4", time);
    text += fmt::format("unknown u{}; equation {} = div({}*grad(u)) - {} - {}{};", coupled ? ", w" : "",
                        time.empty() ? "0" : "u_t", k, pick({"0", "u_" + a, "u*u_" + a}), pick({"u", "u^3"}),
                        coupled ? " + w/2" : "");
    text +=
        coupled ? fmt::format("equation {} = laplacian(w) - u*w; at boundary: w = 0;", time.empty() ? "0" : "w_t") : "";
    text += fmt::format("at {} = 2: {}; at boundary: u = 0;", a,
                        pick({"u = 0", k + "*u_n = 0", k + "*u_n = -2*u", k + "*u_n = -u^4"}));
    text += cells ? "scheme convection: " + pick({"central", "power_law", "quick"})
                  : fmt::format("scheme space: central order {}", order);
    text += fmt::format("; manufactured u = 1 + sin(2*{0} + {1}{2})/2{3}", a, b, time.empty() ? "" : " - t",
                        coupled ? ", w = cos(" + a + ")" : "");
    return {text, order, plane ? 12 : 24};
}

TEST_CASE("random combinations of features converge at the predicted order") {
    std::mt19937 engine(GENERATE(range(1U, 17U)));
    const Problem problem = random_problem(engine);
    INFO(problem.text);
    CHECK(observed_order(problem.text, problem.intervals) > problem.order - 0.35);
}

TEST_CASE("second order holds in the max norm at walls, corners and centres") {
    const std::string points = GENERATE("cells N", "nodes N + 1");
    const std::string square = fmt::format("grid x in [0, 1], {0}; grid y in [0, 1], {0};", points);
    const std::string mapped = fmt::format("grid p in [0, 1], {0}; grid q in [0, 1], {0};", points);
    const std::string plane = "manufactured u = exp(x/2)*sin(y + 0.3) + x*y^2;";
    const std::vector<std::string> problems{
        fmt::format("grid x in [0, 1], {}; equation diff((1 + 3*x)*u*u_x, x) = 0; at x = 0: u_n = 0; at x = 1: u = 0;"
                    "manufactured u = 1 + exp(x); initial u = 2",
                    points),
        fmt::format("coordinates spherical; grid r in [0, 1], {0}; grid theta in [0, pi], {0}; at r = 1: u = 0;"
                    "equation laplacian(u) = 0; manufactured u = exp(r*cos(theta)) + r^2",
                    points),
        square + plane + "equation laplacian(u + u^3) = 0; at x = 1: u_n = 0; at boundary: u = 0",
        mapped + plane +
            "coordinates x = p + q/2, y = q; equation laplacian(u + u^3) = 0; at p = 1: u_n = 0; at boundary: u = 0",
        square + plane + "equation u_xx + u_yy + u_xy = 0; at x = 0: u = 0; at boundary: u_n = 0",
        mapped + plane + "coordinates x = p + q, y = q; equation laplacian(u) = u; at boundary: u_n = 0",
        mapped + plane +
            "coordinates x = p + q^2/2, y = q*(1 + p/3); equation div((1 + x)*grad(u)) = 0;"
            "at p = 0: u = 0; at boundary: u_n + u = 0",
        square + plane +
            "let m = 0.5 + y/3, F = (2 + x)*u_x + m*u_y, G = m*u_x + (1 + x*y)*u_y; at x = 1: F = 0;"
            "at y = 1: G = 0; at boundary: u = 0; equation div([F, G]) = 0"};
    const std::string text = "unknown u;" + problems[GENERATE(range(0, 8))];
    INFO(text);
    CHECK(observed_order(text, 48) > 1.88);
}

TEST_CASE("Runge-Kutta methods keep their order under boundary data that vary in time") {
    const auto [method, order] = GENERATE(table<std::string, int>({{"rk3", 3}, {"rk4", 4}}));
    CHECK(observed_order(
              "grid x in [0, 1], nodes N + 1; time t in [0, 1], step 0.7*dx; unknown u; equation u_t + u_x = 0;"
              "initial u = sin(6*x); at x = 0: u = sin(-6*t); exact u = sin(6*(x - t));"
              "scheme space: upwind order 5; scheme time: " +
                  method,
              320) > order - 0.15);
}

TEST_CASE("each closure, shape and integrator has its order") {
    const std::string line = "grid x in [0, 1], nodes N + 1; unknown u;";
    const std::string square = line + "grid y in [0, 1], nodes N + 1;";
    const std::string disc =
        "grid x in [-1.03, 1.01], nodes N; grid y in [-1.02, 1.05], nodes N; domain x^2 + y^2 < 1; unknown u;";
    const std::string ring = "let s = x^2 + y^2; domain s > 1 and s < 4; unknown u; equation laplacian(u) = 0;"
                             "at s = 1: u = 0; at s = 4: u = log(4); exact u = log(s)";
    const std::string wave = "equation u_tt = u_xx; at x = 0: u = 0;";
    const Problem problem = GENERATE_REF(values<Problem>({
        {square + "equation laplacian(u) + u_xy/2 = 0; at x = 1 or y = 0: u_n + u = 0; at boundary: u = 0; "
                  "manufactured u = sin(3*x + y)",
         2, 16},
        {square + "equation laplacian(u) = u; at x = 1: u_x = 0; at boundary: u = 0; manufactured u = sin(3*x + y); "
                  "scheme space: compact",
         4, 16},
        {line +
             "equation (1 + x)*u_xx + u*u_x = 0; at boundary: u = 0; manufactured u = sin(3*x); scheme space: compact",
         4, 40},
        {line + "equation u_xx = u; at x = 0: u = 0; at x = 1: u_x = 0 using order 1; manufactured u = sin(3*x)", 1,
         80},
        {line + "equation u_xxxx = 1; at x = 0: u = 0, u_x = 0; at x = 1: u_xx = 0, u_xxx = 0; manufactured u = "
                "sin(3*x); scheme space: central order 4",
         4, 20},
        {square + "equation laplacian(laplacian(u)) = 0; at boundary: u = 0, u_n = 0; manufactured u = sin(3*x + y)", 2,
         16},
        {line + wave +
             "time t in [0, 1], step 4*dx^2; at x = 1: u_x = 0; manufactured u = sin(5*x + t); scheme space: central "
             "order 6; scheme time: rk4",
         6, 20},
        {line + wave + "time t in [0, 1], step dx/2; at x = 1: u_t + u_x = 0; manufactured u = sin(3*(x - t))", 2, 80},
        {line + "time t in [0, 10], step dx/2; equation u_t + u_x = 0; at x = 0: u = 0; manufactured u = sin(3*(x - "
                "t)); scheme time: leapfrog",
         2, 50},
        {line + "time t in [0, 3], step dx/4; equation u_t + (1 + x)*u_x = 0; at x = 0: u = 0; manufactured u = "
                "sin(3*(x - t)); scheme time: lax_wendroff",
         2, 100},
        {line + "time t in [0, 0.2], step dx^2; equation u_t = u_xx; at boundary: u_x = 0; manufactured u = sin(2*x + "
                "t); scheme time: dufort_frankel",
         2, 20},
        {square + "grid z in [0, 1], nodes N + 1; time t in [0, 0.2], steps N; equation u_t = laplacian(u) - u; at "
                  "boundary: u = 0;"
                  "manufactured u = sin(2*x + y - z + t); scheme time: adi",
         2, 12},
        {"grid x in [0, 1], nodes N + 1; time t in [0, 10], step dx/2; unknown u, v; equation u_t + v_x = 0; equation "
         "v_t + u_x = 0; at boundary: v = 0;"
         "initial u = cos(pi*x), v = 0; exact u = cos(pi*x)*cos(pi*t); scheme space: central order 6; scheme time: rk4",
         4, 80},
        {line + wave +
             "time t in [0, 30], step dx/4; at x = 1: u_x + u = 0; manufactured u = sin(3*x + t); scheme space: "
             "central order 8; scheme time: rk4",
         4, 40},
        {"grid x in [0, 1], cells N; time t in [0, 0.1], step dx^2/4; unknown u; rule u[n+1] = u + dt/dx^2*(u[i+1] - "
         "2*u + u[i-1]);"
         "at boundary: u = 0; initial u = sin(pi*x); exact u = sin(pi*x)*exp(-pi^2*t)",
         2, 20},
        {"grid x in [-2, 2], nodes N + 1; grid y in [-2, 2], nodes N + 1;" + ring, 2, 80},
        {"grid x in [-2, 2], cells N; grid y in [-2, 2], cells N;" + ring, 2, 80},
        {disc + "time t in [0, 2], step dx/2; equation u_tt = laplacian(u); at boundary: u = 0; manufactured u = "
                "sin(2*x + y + t)",
         2, 30},
        {square + "domain x < 1/2 or y < 1/2; equation laplacian(u) = 0; at x = 0: u = 0; at boundary: u_n + u = 0; "
                  "manufactured u = sin(2*x + y)",
         2, 16},
        {"coordinates cylindrical; grid r in [0, 1], nodes N + 1; grid theta in [0, 2*pi], nodes 2*N, periodic; "
         "unknown u;"
         "equation laplacian(u) = -4; at r = 1: u = cos(theta); exact u = 1 - r^2 + r*cos(theta)",
         2, 16},
        {"coordinates spherical; grid r in [0, 1], nodes N + 1; grid theta in [0, pi], nodes N + 1; unknown u;"
         "equation laplacian(u) = 0; at r = 1: u = cos(theta)^2; exact u = 1/3 + r^2*(cos(theta)^2 - 1/3)",
         2, 16},
        {"coordinates x = a + b/3 + a*b/4, y = b + a^2/5; grid a in [0, 1], cells N; grid b in [0, 1], cells N; "
         "unknown u;"
         "equation laplacian(u) = 0; at a = 0: u_n = 0; at boundary: u = 0; manufactured u = sin(2*x + y)",
         2, 20},
    }));
    INFO(problem.text);
    CHECK_THAT(observed_order(problem.text, problem.intervals), WithinAbs(problem.order, 0.25));
}

TEST_CASE("a table that ends with the grid serves a ghost node") {
    const Scratch scratch;
    scratch.write("k.csv", "x,k\n0,1\n1,2\n");
    const Json result =
        answer("run", fmt::format("let k = data(\"{}\", x); grid x in [0, 1], nodes 6; unknown u; exact u = x;"
                                  "equation diff(k*u_x, x) = 1; at x = 0: u_x = 1; at x = 1: u = 1",
                                  (scratch.path() / "k.csv").string()));
    CHECK(result.at("error.u.max").number() < 1e-12);
}

TEST_CASE("a step that only a convective wall makes unstable is warned of, on a fine grid too") {
    // With h dx = 1 the wall's own mode grows above dt/dx^2 = 1/(1 + sqrt(2)) = 0.414.
    const std::string text =
        "param r = 1; grid x in [0, 1], nodes 201; time t in [0, 20*r*dx^2], steps 20; unknown u; initial u = 1;"
        "equation u_t = u_xx; at x = 0: u_x = 0; at x = 1: u_x = -200*u; scheme time: euler";
    CHECK(answer("run", text, {"--set", "r=0.41"}).at("warnings").array().empty());
    CHECK_THAT(answer("run", text, {"--set", "r=0.42"}).at("warnings.0").string(), says("boundary rows"));
}

TEST_CASE("the solver's answer satisfies the system that `matrix` shows") {
    const std::string text =
        GENERATE("grid x in [0, 1], nodes 8, ratio 1.1; unknown u; equation u_xx + x*u_x = 1; at boundary: u_n + u = "
                 "x; scheme space: central order 4",
                 "grid x in [0, 1], cells 4, periodic; grid y in [0, 1], cells 3; unknown u; equation div([1, x - "
                 "y]*u) = div((1 + x)*grad(u)) + y;"
                 "at y = 0 and x < 1/2: u = 1; at boundary: u_n = 2 - u; scheme convection: quick");
    const Json system = answer("matrix", text);
    std::vector<double> u = answer("run", text).at("fields.u").numbers();
    const std::vector<double> b = system.at("b").numbers();
    // One-sided closures fix the two end nodes.
    u = u.size() == b.size() ? u : std::vector(u.begin() + 1, u.end() - 1);
    std::vector<double> product;
    for (const Json& row : system.at("A").array()) {
        product.push_back(std::inner_product(u.begin(), u.end(), row.numbers().begin(), 0.0));
    }
    CHECK(distance(product, b) < 1e-10);
}

} // namespace
} // namespace stencilc::test
