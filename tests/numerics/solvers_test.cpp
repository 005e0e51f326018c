// Assembly and the nonlinear solvers, through the program.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>

namespace stencilc::test {
namespace {

const std::string square = "param N = 41; grid x in [0, 1], nodes N; grid y in [0, 1], nodes N; unknown u\n";
const std::string segment = "param N = 41; grid x in [0, 1], nodes N; unknown u\n";

/// The centre of the unit square under -laplacian(u) = 1 with u = 0 on its sides, from the Fourier series.
constexpr double heated_centre = 0.0736713533;

void check_refused(const Outcome& outcome, int status, const std::string& reason) {
    CHECK(outcome.status == status);
    CHECK_THAT(outcome.err, says(reason));
}

} // namespace

TEST_CASE("closures are condensed out, so a problem on a line is tridiagonal") {
    const Json result = answer("run", segment + "equation u_xx = 2; exact u = x^2 + x\n"
                                                "at x = 0: u_x = 1 using order 2; at x = 1: u_x + u = 5");
    CHECK(result.at("solver.name").string() == "thomas");
    CHECK(result.at("solver.unknowns").number() == 40);
    CHECK(result.at("error.u.max").number() < 1e-11);
}

TEST_CASE("diffusion is symmetric on stretched grids with derivative conditions, and convection is not") {
    const std::string text = "param v = 0; grid x in [0, 1], nodes 20, ratio 1.1; grid y in [0, 1], nodes 15\n"
                             "unknown u; equation laplacian(u) - v*u_x = 4; exact u = x^2 + y^2\n"
                             "at x = 0: u_x = 0; at y = 1: u_y + u = 3 + x^2; at boundary: u = x^2 + y^2\n"
                             "solver linear: cg";
    CHECK(answer("run", text).at("error.u.max").number() < 1e-8);
    check_refused(invoke("run", text, {"--set", "v=1"}), 2, "not symmetric");
}

TEST_CASE("a field fixed only up to a constant has mean 0 if its data balance") {
    const std::string text = square + "param extra = 0; equation laplacian(u) = 2*exp(x + y) + extra\n"
                                      "at x = 0: u_x = exp(y); at x = 1: u_x = exp(1 + y)\n"
                                      "at y = 0: u_y = exp(x); at y = 1: u_y = exp(1 + x)\n"
                                      "exact u = exp(x + y) - (exp(1) - 1)^2";
    const Json direct = answer("run", text);
    const Json iterated = answer("run", text, {"--set", "N=161"});
    CHECK_THAT(direct.at("warnings").dump(), says("constant") && says("imbalance"));
    CHECK(iterated.at("solver.name").string() == "multigrid");
    CHECK_THAT(direct.at("error.u.max").number() / iterated.at("error.u.max").number(), WithinRel(16.0, 0.02));
    check_refused(invoke("run", text, {"--set", "extra=2"}), 3, "imbalance of -2.000");
}

TEST_CASE("a singular system gives no number") {
    // The lowest eigenvalue of the second difference is (2/dx)^2 sin^2(pi dx/2).
    check_refused(invoke("run", segment + "equation u_xx + 6400*sin(pi/80)^2*u = 1; at boundary: u = 0"), 3,
                  "singular");
}

TEST_CASE("a resonance is named, and a wave number that the grid tells from it is not") {
    const auto warnings = [](const std::string& grid, const std::string& squared, const std::string& scheme) {
        const std::string text = "equation laplacian(u) + " + squared + "*u = 1; at boundary: u = 0\n";
        return answer("run", grid + text + scheme).at("warnings").dump();
    };
    const std::string cells = "grid x in [0, 1], cells 30; unknown u\n";
    for (const std::string& grid : {segment, cells}) {
        CHECK_THAT(warnings(grid, "pi^2", ""), says("resonance"));
        CHECK_THAT(warnings(grid, "9*pi^2", ""), says("resonance"));
        CHECK_THAT(warnings(grid, "9", ""), !says("resonance"));
        CHECK_THAT(warnings(grid, "60", ""), !says("resonance"));
    }
    const std::string cantilever = "equation u_xxxx = 1; at x = 0: u = 0, u_x = 0; at x = 1: u_xx = 0, u_xxx = 0";
    CHECK(answer("run", segment + cantilever).at("warnings").array().empty());
    CHECK_THAT(warnings(square, "2*pi^2", ""), says("resonance"));
    CHECK_THAT(warnings(square, "30", ""), !says("resonance"));
    CHECK_THAT(warnings(segment, "pi^2", "scheme space: central order 4"), says("resonance"));
    CHECK_THAT(warnings(segment, "9.86", "scheme space: central order 4"), !says("resonance"));
}

TEST_CASE("a residual that is not finite is placed") {
    check_refused(invoke("run", segment + "equation u_xx = 1/(x - 0.5); at boundary: u = 0"), 3, "u at x = 0.5");
}

TEST_CASE("rows with huge coefficients do not hide the others from the tolerance") {
    const Json result = answer("run",
                               square + "equation laplacian(u) = -1; at boundary: -u_n = 1e10*(u - 1)\n"
                                        "report centre = u(0.5, 0.5)",
                               {"--set", "N=201"});
    CHECK(result.at("solver.name").string() == "multigrid");
    CHECK_THAT(result.at("reports.centre").number(), WithinAbs(1 + heated_centre, 3e-6));
}

TEST_CASE("multigrid's cycles do not grow with the grid, at order 4 too") {
    const std::string text = square + "equation laplacian(u) = 0; at boundary: u = exp(x)*sin(y)\n"
                                      "exact u = exp(x)*sin(y); scheme space: central order 4\n"
                                      "solver linear: multigrid";
    for (const char* size : {"N=60", "N=301"}) {
        const Json result = answer("run", text, {"--set", size});
        CHECK(result.at("solver.iterations").number() <= 16);
        CHECK(result.at("error.u.max").number() < 2e-8);
    }
}

TEST_CASE("Newton's method finds Bratu's lower branch, and nothing past the fold") {
    const std::string text = segment + "param lambda = 3.5; equation u_xx + lambda*exp(u) = 0; at boundary: u = 0\n"
                                       "report top = u(0.5)";
    // The top is 2 log cosh(theta/4), where theta = sqrt(2 lambda) cosh(theta/4).
    double theta = 0;
    for (int n = 0; n < 2000; ++n) {
        theta = std::sqrt(7.0) * std::cosh(theta / 4);
    }
    const Json result = answer("run", text, {"--set", "N=801"});
    CHECK_THAT(result.at("reports.top").number(), WithinAbs(2 * std::log(std::cosh(theta / 4)), 1e-4));
    CHECK(result.at("solver.nonlinear.iterations").number() <= 10);
    const Outcome beyond = invoke("run", text, {"--set", "lambda=3.6"});
    check_refused(beyond, 3, "did not converge");
    CHECK_THAT(beyond.err, says("residual"));
}

TEST_CASE("a first guess with no Jacobian is raised") {
    const Json result = answer("run", segment + "equation diff(u*u_x, x) = -1; at boundary: u = 0\n"
                                                "exact u = sqrt(x*(1 - x))");
    CHECK(result.at("error.u.max").number() < 1e-9);
    CHECK_THAT(result.at("warnings").dump(), says("first guess"));
}

TEST_CASE("pseudo-time continuation passes a fold that stops Newton's method") {
    // From u = 2, Newton's method on u^3 - 2u + 2 slides into the minimum at sqrt(2/3); the only root is beyond it.
    const Json result = answer("run", segment + "equation 1e-2*u_xx = u^3 - 2*u + 2; at boundary: u_x = 0\n"
                                                "initial u = 2; exact u = -1.7692923542386314");
    CHECK(result.at("error.u.max").number() < 1e-9);
}

TEST_CASE("deferred correction converges with a steep limiter, and stays bounded") {
    const Json result = answer("run", "grid x in [0, 1], cells 24; grid y in [0, 1], cells 24; unknown p\n"
                                      "equation div([1, 0.6]*p) = div(1e-6*grad(p)); scheme convection: superbee\n"
                                      "at x = 0: p = 1; at y = 0: p = 0; at boundary: p_n = 0\n"
                                      "report top = max(p); report bottom = min(p); report area = integral(p)");
    CHECK(result.at("reports.top").number() < 1 + 1e-8);
    CHECK(result.at("reports.bottom").number() > -1e-8);
    CHECK_THAT(result.at("reports.area").number(), WithinAbs(0.7, 0.01));
}

} // namespace stencilc::test
