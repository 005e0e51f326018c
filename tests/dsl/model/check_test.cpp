#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/model/check.hpp"
#include "tests/support/catch.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

using namespace stencilc;

namespace {

Model model_of(const std::string& text, const std::vector<std::string>& settings = {},
               const std::vector<std::string>& methods = {}) {
    return check(source_from_bytes("case.pde", text), settings, methods);
}

/// The value of the last `let`.
Expr meaning(const std::string& text) {
    return model_of(text).definitions.back().value;
}

std::string grids(const std::vector<std::string>& axes) {
    std::string text;
    for (const std::string& axis : axes) {
        text += fmt::format("grid {} in [0.5, 1], nodes 5\n", axis);
    }
    return text;
}

Values some_point() {
    return {{position(0), 0.7},         {position(1), 0.6},  {position(2), 0.9},
            {position(time_axis), 0.3}, {symbol("dx"), 0.1}, {symbol("dt"), 0.01}};
}

} // namespace

TEST_CASE("two ways to write a thing mean the same") {
    const auto [first, second] = GENERATE(table<std::string, std::string>({
        {"0.1*3 + 1/2", "4/5"},
        {"-2^2 + 2^3^2", "508"},
        {"LN(x) + Sqrt(4)*PI", "log(x) + 2*pi"},
        {"diff(u, x, 2) + diff(u_y, t)", "u_xx + u_ty"},
        {"laplacian(u)", "u_xx + u_yy"},
        {"div([1, 2]*u/4) + dot(grad(u), [y, 0])", "u_x/4 + u_y/2 + y*u_x"},
        {"div(k*grad(u))", "diff(k*u_x, x) + diff(k*u_y, y)"},
        {"u[i, j, n] + u[n-1, i+0.5]", "u + u[1/2 + i, n-1]"},
        {"k[i+1]", "1 + u[i+1]"},
        {"sum(m = -1..1, if(m = 0, 0, u[i+m]/m))", "u[i+1] - u[i-1]"},
        {"if(0 < x < 1, 1, 2)", "if(x > 0 and 1 > x, 1, 2)"},
    }));
    const std::string start = grids({"x", "y"}) + "unknown u; let k = one + u; let one = 1; let value = ";
    CAPTURE(first);
    CHECK(is_zero(meaning(start + first) - meaning(start + second)));
}

TEST_CASE("flux form is kept") {
    CHECK(meaning(grids({"x"}) + "unknown u; let v = div(u*grad(u))").is(Kind::derivative));
    const Expr r = position(0);
    CHECK(meaning(grids({"r", "z"}) + "coordinates cylindrical; unknown u; let v = laplacian(u)") ==
          derivative(r * Expr(Sample{"u", {1}}), 0) / r + Expr(Sample{"u", {0, 2}}));
}

TEST_CASE("the index of a sum does not capture a parameter") {
    const Model model = model_of("param k = 10; let a = k; let s = sum(k = 1..3, a*k)");
    CHECK(evaluate(model.definitions.back().value, known_values(model)) == 60);
}

TEST_CASE("operators in curved coordinates agree with the Cartesian ones") {
    const std::string system = GENERATE(
        grids({"r", "theta", "z"}) + "coordinates cylindrical; let x = r*cos(theta), y = r*sin(theta)",
        grids({"phi", "r", "theta"}) +
            "coordinates spherical; let x = r*sin(theta)*cos(phi), y = r*sin(theta)*sin(phi), z = r*cos(theta)",
        grids({"a", "b", "z"}) + "coordinates y = b + a^2/4, x = a*exp(b)");
    CAPTURE(system);
    // With f = x^2 y + z^3: div(x grad f) = x (2y + 6z) + 2xy, and |grad f|^2 = 4 x^2 y^2 + x^4 + 9 z^4.
    const Model model =
        model_of(system + "; unknown u; manufactured u = x^2*y + z^3\n"
                          "equation div(x*grad(u)) + dot(grad(u), grad(u)) = 4*x*y + 6*x*z + 4*x^2*y^2 + x^4 + 9*z^4\n"
                          "let right = 4*x*y + 6*x*z + 4*x^2*y^2 + x^4 + 9*z^4");
    CHECK_THAT(*evaluate(model.equations.front().right - model.definitions.back().value, some_point()),
               WithinAbs(0, 1e-12));
}

TEST_CASE("a polar map gives the polar Laplacian, and unit normals") {
    const std::string polar = grids({"r", "s"}) + "coordinates x = r*cos(s), y = r*sin(s); unknown u\n";
    const Expr wanted = meaning(polar + "let v = u_rr + u_r/r + u_ss/r^2");
    for (const std::string form : {"laplacian(u)", "u_xx + u_yy"}) {
        CHECK(
            is_zero(expand_derivatives(model_of(polar + "equation " + form + " = 0").equations.front().left) - wanted));
    }
    Values values = some_point();
    values.insert({{Expr(Geometry{Measure::normal, 0, 0}), 0},
                   {Expr(Geometry{Measure::normal, 1, 0}), -1},
                   {Expr(Sample{"u", {1, 0}}), 5},
                   {Expr(Sample{"u", {0, 1}}), 3}});
    CHECK_THAT(*evaluate(meaning(polar + "let v = u_n"), values), WithinRel(-3 / 0.7, 1e-14));
    const Metric sphere = model_of(grids({"r"}) + "coordinates spherical").metric;
    CHECK(sphere.omitted * sphere.jacobian == 4 * pi() * pow(position(0), 2));
}

TEST_CASE("parameters follow --set, and keep their signs") {
    const std::string text = "param b = 2*a, a = 1, c < 0, d";
    const Model model = model_of(text, {"a=-pi"});
    CHECK(model.parameters[0].value == -2 * pi());
    CHECK(model.parameters[1].definition == Expr(1));
    CHECK_FALSE(model.parameters[2].value);
    CHECK(model.parameters[0].sign == -1);
    CHECK(model.parameters[2].sign == -1);
    CHECK(model.parameters[3].sign == 1);
    CHECK_THROWS_WITH(model_of(text, {"c=1"}), says("sign"));
    CHECK_THROWS_WITH(model_of(text, {"a=0,5"}), says("decimal"));
    CHECK_THROWS_WITH(model_of(text, {"a=sqrt(-1)"}), says("finite"));
}

TEST_CASE("without a grid, the axes are those in use") {
    const auto [text, dimensions] = GENERATE(table<std::string, int>({
        {"unknown y; equation y_t = -y", 0},
        {"unknown u; param k, z; equation u_t = k*z*u_xx; time t in [0, 1]", 1},
        {"unknown u; rule u[n+1] = u[j+1]", 2},
        {"unknown u; equation div([1, 2]*u) = laplacian(u)", 2},
        {"unknown u; equation u_t = laplacian(u)", 3},
        {"stencil s: g_xy central", 2},
    }));
    CAPTURE(text);
    CHECK(model_of(text).dimensions() == dimensions);
}

TEST_CASE("grid lines and steps") {
    const auto [text, lines, step] = GENERATE(table<std::string, std::vector<Expr>, Rational>({
        {"in [1, 2], nodes 3", {1, Rational(3, 2), 2}, {1, 2}},
        {"in [0, 2], nodes 2, periodic", {0, 1, 2}, 1},
        {"in [0, 7], cells 3, ratio 1/2", {0, 4, 6, 7}, 1},
        {"in [0, 2], nodes 3, ratio 1", {0, 1, 2}, 1},
        {"in [0, 8], nodes 3, map x -> x^2", {0, 2, 8}, 2},
        {"faces [0, 3, 4, 9]", {0, 3, 4, 9}, 1},
    }));
    CAPTURE(text);
    const Model model = model_of("grid x " + text);
    CHECK(grid_lines(model, 0) == lines);
    CHECK(known_constants(model).at(symbol("dx")) == step);
}

TEST_CASE("the time step divides the span") {
    const auto [text, steps] = GENERATE(
        table<std::string, long>({{"step 0.3", 4}, {"step 0.333333333333", 3}, {"steps 7", 7}, {"step dx^2", 100}}));
    CHECK(known_constants(model_of("grid x in [0, 1], nodes 11; time t in [0, 1], " + text)).at(symbol("dt")) ==
          Rational(1, steps));
}

TEST_CASE("methods are known by their usual spellings") {
    const std::string start = "grid x in [0, 1], cells 5; unknown u; ";
    for (const std::string name : {"crank_nicolson", "Crank-Nicholson", "crank nicolson", "trapezoidal"}) {
        CHECK(model_of(start + "scheme time: " + name).methods.time->integrator == Integrator::crank_nicolson);
    }
    CHECK(model_of(start + "SCHEME Convection: Power-Law").methods.face_convection->scheme == FaceScheme::power_law);
    CHECK(model_of(start + "scheme convection: quick; stencil quick: f[i+1/2] from f[i]")
              .methods.face_convection->scheme == FaceScheme::stencil);
    CHECK(model_of("unknown u; scheme u_xx: centered order 4").methods.derivatives.at(0).difference.order == 4);
    CHECK(model_of("scheme convection: upwind").methods.convection->order == 1);
    CHECK(model_of("scheme convection: hybrid").cells);
    const Solvers solvers = model_of("solver linear: sor, tolerance 0.1", {}, {"linear=cg"}).methods.solvers;
    CHECK(solvers.linear == LinearSolver::cg);
    CHECK(solvers.linear_tolerance == Expr(Rational(1, 10)));
}

TEST_CASE("stencil lines") {
    const auto [text, target, samples] = GENERATE(table<std::string, std::string, std::size_t>({
        {"g_xy from g[i-1..i+1, j-1..j+1]", "g_xy", 9},
        {"f_xx + f_yy from f[i-1..i+1], f[j-1..j+1]", "f_xx + f_yy", 5},
        {"f_x from f[i-3/2..i+3/2], f_x[i+1]", "f_x", 5},
        {"T_t[n+1] from T[n-1..n+1]", "T_t[n+1]", 3},
        {"diff(φ, x) from φ(x - a), φ(x + 2*h)", "φ_x", 2},
    }));
    const StencilSpec spec = model_of("stencil s: " + text).stencils.at(0);
    CHECK(to_string(spec.target) == target);
    CHECK(spec.samples.size() == samples);
}

TEST_CASE("reports share measurements, and expectations may name reports") {
    const Model model = model_of(
        grids({"x"}) + "unknown u; let spare = min(u), k = 1 + x\n"
                       "expect rise = u(1) within 1; report rise = u(1) - k(0.5), flux = integral(u_n, boundary)");
    REQUIRE(model.measurements.size() == 3);
    CHECK(model.expectations.at(0).value == model.reports.at(0).value);
    CHECK(model.expectations.at(0).expected == symbol(model.measurements[0].name));
    CHECK(model.measurements[2].place.has_value());
}

TEST_CASE("a manufactured source reaches conditions, start values and rules") {
    const Model model = model_of(
        grids({"x"}) + "unknown u; equation u_t = u_xx; at x = 1: u_x + u = 0; manufactured u = t^2*x\n"
                       "rule u[n+1] - u = dt*(u[i-1] - 2*u + u[i+1] + u[i-1,n+1] - 2*u[n+1] + u[i+1,n+1])/(2*dx^2)");
    CHECK(model.unknowns.front().initial == model.unknowns.front().exact);
    CHECK_THAT(*evaluate(model.boundaries.at(0).conditions.at(0).equation.right, some_point()),
               WithinRel(0.09 * 1.7, 1e-14));
    // Crank-Nicolson, times dt, takes the source 2 t x at the middle of the step.
    Values values = some_point();
    values[position(time_axis, 1)] = 0.31;
    const Expr source = map_samples(model.rules.front().right, [](const Sample&) { return Expr(0); });
    CHECK_THAT(*evaluate(source, values), WithinRel(0.01 * 2 * 0.305 * 0.7, 1e-12));
}

TEST_CASE("definitions that grow without bound are refused") {
    const auto [step, count, cause] = GENERATE(table<std::string, int, std::string>({
        {"let a{1} = sin(a{0})\n", 2000, "nests deeper"},
        {"let a{0} = 1 + a{1}\n", 2000, "nest deeper"},
        {"let a{1} = sin(a{0}) + cos(a{0})\n", 100, "larger than the limit"},
        {"param a{1} = a{0}^2 + 1/3\n", 100, "finite"},
    }));
    std::string text = fmt::format("let a{} = 2\n", step.find("{0}") < step.find("{1}") ? count : 0);
    for (int k = 0; k < count; ++k) {
        text += fmt::format(fmt::runtime(step), k, k + 1);
    }
    CHECK_THROWS_WITH(model_of(text), says(cause));
}
