// Fronts, and nonlinear solves from poor first guesses, against exact solutions.

#include "tests/numerics/draws.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <numbers>

namespace stencilc::test {
namespace {

/// Neumann's front is at 2 lambda sqrt(t), where lambda exp(lambda^2) erf(lambda) sqrt(pi) is the Stefan number.
double neumann_front(double stefan) {
    double low = 0;
    double high = 3;
    for (int halving = 0; halving < 60; ++halving) {
        const double middle = (low + high) / 2;
        (middle * std::exp(middle * middle) * std::erf(middle) * std::sqrt(std::numbers::pi) < stefan ? low : high) =
            middle;
    }
    return 2 * low;
}

TEST_CASE("an enthalpy with a plateau gives Neumann's front") {
    const std::string points = GENERATE("cells 200", "nodes 201");
    const std::string wall = GENERATE("H = L + 1", "T = 1", "T_n = 1e6*(1 - T)");
    const std::string text =
        fmt::format("param L = 1, S = 1; grid x in [0, 2], {}; time t in [0, 1], steps S; unknown H;"
                    "let T = max(H - L, 0) + min(H, 0); equation H_t = laplacian(T); initial H = 0;"
                    "at x = 0: {}; at x = 2: T_n = 0; report front = integral(min(H/L, 1));"
                    "report wall = T(0)",
                    points, wall);
    Draws draws(4);
    for (const double steps : {10, 100}) {
        const double latent = std::pow(10, draws.between(-0.2, 1.5));
        INFO(text << " L = " << latent << ", " << steps << " steps");
        const Json run = answer("run", text, settings({{"L", latent}, {"S", steps}}));
        CHECK(std::abs(run.at("reports.front").number() - neumann_front(1 / latent)) < 0.008);
        CHECK(std::abs(run.at("reports.wall").number() - 1) < 1e-4);
    }
}

TEST_CASE("a front enters a dry medium from a wall") {
    // u = (m c (c t - x))^(1/m) behind the front, whose flux through the wall is c u.
    const std::string points = GENERATE("cells 100", "nodes 101");
    const std::string wall = GENERATE("u = U", "abs(u)^m*u_n = c*U");
    const std::string text =
        fmt::format("param m = 1, c = 1; grid x in [0, 2], {}; time t in [0, 1], steps 200; unknown u;"
                    "let U = (m*c*max(c*t - x, 0))^(1/m); equation u_t = diff(abs(u)^m*u_x, x);"
                    "initial u = 0; at x = 0: {}; at x = 2: u_n = 0; scheme time: backward_euler;"
                    "report ratio = u(0.4)/U(0.4)",
                    points, wall);
    Draws draws(5);
    for (int trial = 0; trial < 3; ++trial) {
        const auto options = settings({{"m", draws.between(1, 3)}, {"c", draws.between(0.8, 1.6)}});
        INFO(text << " " << fmt::format("{}", fmt::join(options, " ")));
        CHECK(std::abs(answer("run", text, options).at("reports.ratio").number() - 1) < 0.015);
    }
}

TEST_CASE("Richards' equation runs into saturation") {
    // Behind the front the soil is saturated and the gradient is 1, so water enters at the saturated conductivity.
    const Json run =
        answer("run", "grid z in [0, 1], cells 100; time t in [0, 0.25], steps 200; unknown h; param m = 1 - 1/1.56;"
                      "let wet = if(h < 0, (1 + (3.6*abs(h))^1.56)^(-m), 1);"
                      "let K = 0.2496*sqrt(wet)*(1 - (1 - wet^(1/m))^m)^2, q = K*(1 - h_z);"
                      "equation diff(0.352*wet, t) = -diff(q, z); initial h = -1; at z = 0: h = 0;"
                      "at z = 1: h_z = 0; report entering = q(0);"
                      "report gained = 0.352*(integral(wet) - (1 + 3.6^1.56)^(-m))");
    CHECK(std::abs(run.at("reports.entering").number() - 0.2496) < 1e-4);
    CHECK(std::abs(run.at("reports.gained").number() - 0.0718) < 0.002);
}

TEST_CASE("any units, and any guess of the right sign, give one answer") {
    const std::string points = GENERATE("cells 40", "nodes 41");
    const auto [problem, middle] = GENERATE(table<std::string, double>({
        {"equation diff(u/V*u_x, x) + V = 0; at x = 0: u = V; at x = 1: u = 2*V", std::sqrt(2.75)},
        {"equation u_xx = 0; at x = 0: u = V; at x = 1: u = 2*V", 1.5},
        // The diffusivity is negative below V/2, where another root lies.
        {"equation diff((u/V - 1/2)*u_x, x) = 0; at x = 0: u = V; at x = 1: u = 2*V", 0.5 + std::sqrt(1.25)},
        {"equation u_xx = 6*u^2/V; at x = 0: u = V; at x = 1: u = V/4", 1 / 2.25},
        {"equation laplacian(log(u/V)) = 0; at x = 0: u = V; at x = 1: u = V*1e-4", 0.01},
        {"equation u_xx = 12*sqrt(u*V); at x = 0: u = 0; at x = 1: u = V", 0.0625},
    }));
    const std::string text = fmt::format("param V = 1, G = 1; grid x in [0, 1], {}; unknown u; {}; initial u = G;"
                                         "report middle = u(0.5)/V",
                                         points, problem);
    Draws draws(6);
    for (int trial = 0; trial < 6; ++trial) {
        const double unit = std::pow(10, draws.between(-12, 12));
        const auto options = settings({{"V", unit}, {"G", unit * std::pow(10, draws.between(-6, 9))}});
        INFO(text << " " << fmt::format("{}", fmt::join(options, " ")));
        const Json run = answer("run", text, options);
        CHECK(std::abs(run.at("reports.middle").number() / middle - 1) < 0.02);
        CHECK(run.at("warnings").array().empty());
    }
}

TEST_CASE("Newton's steps do not cross a pole") {
    // As K falls, the uptake has a dead core from x = sqrt(2/R) on, and s = (1 - x sqrt(R/2))^2 before it.
    const std::string points = GENERATE("cells 200", "nodes 201");
    const std::string text = fmt::format("param R = 1, K = 1; grid x in [0, 1], {}; unknown s; initial s = 1;"
                                         "equation s_xx = R*s/(s + K); at x = 0: s = 1; at x = 1: s_x = 0;"
                                         "report half = s(sqrt(2/R)/2)",
                                         points);
    Draws draws(7);
    for (int trial = 0; trial < 5; ++trial) {
        const auto options = settings({{"R", draws.between(4, 60)}, {"K", std::pow(10, draws.between(-8, -4))}});
        INFO(fmt::format("{}", fmt::join(options, " ")));
        const Json run = answer("run", text, options);
        CHECK(std::abs(run.at("reports.half").number() - 0.25) < 0.002);
        CHECK(run.at("range.s.min").number() > -1e-9);
    }
}

TEST_CASE("a solution with a negative diffusivity is said to be one") {
    const Json run = answer("run", "grid x in [0, 1], nodes 21; unknown u; equation diff((1 - u)*u_x, x) = 0;"
                                   "at x = 0: u = 0.5; at x = 1: u = 1.25; initial u = 0.5");
    CHECK(run.at("warnings").dump().find("diffusivity is negative") != std::string::npos);
}

TEST_CASE("a solver does not change the equations") {
    const std::string points = GENERATE("cells", "nodes");
    const std::string equation = GENERATE("diff(u^2/2, x) = c*u_xx", "diff(u^3, x) + u*u_x = diff((1 + u^2)*u_x, x)",
                                          "diff(exp(u)*(u_x - a), x) = u^2", "a*u_x = laplacian(u + u^3)");
    const std::string text =
        fmt::format("param a = 1, c = 1, p = 1; grid x in [0, 1], {} 24, ratio p; unknown u; equation {};"
                    "at x = 0: u = 1; at x = 1: u_n = 0.5 - u^2; initial u = 1;",
                    points, equation);
    Draws draws(8);
    for (int trial = 0; trial < 2; ++trial) {
        const auto options =
            settings({{"a", draws.between(-2, 2)}, {"c", draws.between(0.5, 1)}, {"p", draws.between(0.9, 1.1)}});
        const auto solution = [&](const std::string& solvers) {
            return answer("run", text + solvers, options).at("fields.u").numbers();
        };
        INFO(text);
        const std::vector<double> newton = solution("solver nonlinear: newton");
        CHECK(distance(newton, solution("solver nonlinear: picard")) < 1e-8);
        CHECK(distance(newton, solution("solver linear: gmres")) < 1e-8);
    }
}

TEST_CASE("an implicit run with no step is controlled, whatever frozen coefficients allow") {
    // Kynch's sediment rises at a quarter of the settling speed, and the clear liquid comes down at three quarters.
    const Json run = answer("run", "grid z in [0, 1], cells 200; time t in [0, 5000]; unknown c;"
                                   "let f = -1e-4*c*(1 - c/0.6) - 1e-7*c_z; equation c_t + diff(f, z) = 0;"
                                   "initial c = 0.15; at boundary: f = 0; report bed = c(0.05); report middle = c(0.4);"
                                   "report clear = c(0.7)");
    CHECK(std::abs(run.at("reports.bed").number() - 0.6) < 1e-3);
    CHECK(std::abs(run.at("reports.middle").number() - 0.15) < 1e-3);
    CHECK(std::abs(run.at("reports.clear").number()) < 1e-3);
}

TEST_CASE("every nonlinear solver stores the heat that enters") {
    const std::string text =
        fmt::format("grid x in [0, 1], {}; time t in [0, 1], steps 50; unknown T; let H = {};"
                    "equation diff(H, t) = T_xx; initial T = -1; at x = 0: T_n = 5;"
                    "at x = 1: T_n = 0; scheme time: backward_euler; solver nonlinear: {};"
                    "report heat = integral(H)",
                    GENERATE("cells 20", "nodes 21"), GENERATE("T + 10*max(0, min(1, T/0.01))", "(T + T^3)/2"),
                    GENERATE("lagged", "picard"));
    INFO(text);
    CHECK(std::abs(answer("run", text).at("reports.heat").number() - 4) < 0.01);
}

TEST_CASE("Picard's iteration finds the temperature of a radiating wall") {
    const Json run = answer("run", fmt::format("grid x in [0, 0.1], {}; unknown T; let k = 0.01*T; initial T = 300;"
                                               "equation diff(k*T_x, x) = 0; at x = 0: k*T_n = 5e4;"
                                               "at x = 0.1: -k*T_n = 5.67e-8*(T^4 - 300^4); solver nonlinear: picard;"
                                               "report wall = T(0.1)",
                                               GENERATE("cells 20", "nodes 21")));
    CHECK(std::abs(run.at("reports.wall").number() - std::pow(5e4 / 5.67e-8 + std::pow(300, 4), 0.25)) < 1e-3);
}

TEST_CASE("Picard's iteration says that it diverges, and its remedy works") {
    const std::string text = "grid x in [0, 1], cells 20; unknown u; equation diff(abs(u_x)^2*u_x, x) = -1;"
                             "at boundary: u = 0; exact u = 0.75*(0.5^(4/3) - abs(x - 0.5)^(4/3));"
                             "solver nonlinear: picard";
    CHECK_THAT(invoke("run", text).err, says("it diverges"));
    CHECK(answer("run", text + ", relax 0.3").at("error.u.max").number() < 1e-3);
}

TEST_CASE("a diffusivity that holds the gradient needs no first guess") {
    const std::string points = GENERATE("cells 50", "nodes 51");
    const double power = GENERATE(0.5, 3.0);
    const double drive = GENERATE(1.0, -20.0);
    const std::string text =
        fmt::format("coordinates cylindrical; grid r in [0, 1], {}; unknown w; at r = 1: w = 0;"
                    "param m = {}; equation div(abs(w_r)^(m - 1)*grad(w)) + {} = 0; report peak = w(0)",
                    points, power, drive);
    INFO(text);
    const Json run = answer("run", text);
    const double peak = std::copysign(power / (power + 1) * std::pow(std::abs(drive) / 2, 1 / power), drive);
    CHECK(std::abs(run.at("reports.peak").number() / peak - 1) < 0.01);
    CHECK(run.at("warnings").array().empty());
}

} // namespace
} // namespace stencilc::test
