#include "codegen/emit.hpp"
#include "codegen/emit/expression.hpp"
#include "codegen/lower.hpp"
#include "codegen/lower/arrange.hpp"
#include "codegen/lower/names.hpp"
#include "codegen/text.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/model/check.hpp"
#include "dsl/scheme/discretise.hpp"
#include "tests/support/catch.hpp"

#include <algorithm>

using namespace stencilc;
using namespace stencilc::codegen;

namespace {

const std::string rod = "grid x in [0, 1], nodes 21; unknown T\n";
const std::string plate = rod + "grid y in [0, 1], nodes 21\n";
const std::string cold_walls = "at boundary: T = 0\n";
const std::string stepped = "time t in [0, 0.01], steps 100; initial T = x\n";
const std::string euler = stepped + cold_walls + "scheme time: euler\n";

Program program_of(const std::string& text, const std::vector<std::string>& settings = {}) {
    return lower(discretise(check(source_from_bytes("test.pde", text), settings)));
}

/// The update of the first field's inner points in the last stage of a step.
const Routine& interior_of(const Program& program) {
    const Routine& whole = program.routine(program.step.back().kernels[0].update);
    return whole.peeling ? program.routine(whole.peeling->interior) : whole;
}

long invariants_with(const Program& program, int axes) {
    return std::ranges::count_if(program.invariants, [&](const Invariant& invariant) {
        return std::ranges::count(invariant.axes, true) == axes;
    });
}

Expr sample(int offset, int level) {
    return Expr(Sample{"T", {}, {offset, 0, 0, level}});
}

} // namespace

TEST_CASE("the heat kernel has one multiplication for each distinct weight, and nothing else") {
    const Program program = program_of(plate + euler + "param alpha = 1; equation T_t = alpha*laplacian(T)");
    const Routine& kernel = interior_of(program);
    const Operations count = count_operations(kernel.body);
    CHECK(count.additions == 4);
    CHECK(count.multiplications == 3);
    CHECK(count.divisions + count.branches + count.calls == 0);
    CHECK(kernel.schedule.loop == Schedule::Loop::packs);
    CHECK(kernel.schedule.rows == 4);
    CHECK(program.slots == 2);
    CHECK(program.invariants.empty());
    CHECK_THAT(to_string(program), says("4 add, 3 multiply, 0 divide"));
}

TEST_CASE("equal conditions share a kernel, which runs once") {
    const Program program = program_of(plate + euler + "equation T_t = laplacian(T)");
    const std::vector<Kernel>& kernels = program.step[0].kernels;
    REQUIRE(kernels.size() > 2);
    for (std::size_t region = 1; region < kernels.size(); ++region) {
        CHECK(kernels[region].update == kernels[1].update);
        CHECK(kernels[region].constant);
    }
    CHECK_FALSE(kernels[0].constant);
}

TEST_CASE("the cells next to a wall are peeled off the interior") {
    const Program program = program_of("grid x in [0, 1], cells 20; unknown T; equation T_t = T_xx\n" + euler);
    const Routine& whole = program.routine(program.step[0].kernels[0].update);
    REQUIRE(whole.peeling);
    CHECK(whole.peeling->layers == Layers{{1, 0, 0}, {1, 0, 0}});
    CHECK(count_operations(program.routine(whole.peeling->near_ends).body).branches > 0);
    CHECK(count_operations(interior_of(program).body).branches == 0);
    CHECK(count_operations(interior_of(program).body).additions == 2);
    CHECK(program.axes[0].halo == 1);
}

TEST_CASE("a wide stencil pairs its samples, and states how far it reads") {
    const Program program = program_of(rod + euler + "equation T_t = T_xx; scheme space: central order 6");
    CHECK(count_operations(interior_of(program).body).additions == 6);
    CHECK(program.step[0].kernels[0].reach.inner == std::array{3, 0, 0});
}

TEST_CASE("no function is called in the loop of an explicit step") {
    struct Case {
        const char* equation;
        long lines;
        long fields;
    };
    for (const auto& [equation, lines, fields] : {
             Case{"T_t = laplacian(T) + exp(-t)*sin(7*pi*x)*cos(y)", 2, 0},
             Case{"T_t = laplacian(T) + sin(x - t)", 1, 0},
             Case{"T_t = laplacian(T) + sin(x*y)", 0, 1},
             Case{"T_t = laplacian(T) + x*y", 0, 0},
             Case{"T_t = div(exp(x*y)*grad(T))", 0, 2}, // opposite faces share a field
             Case{"(1 + x)*T_t = laplacian(T)", 1, 0},
         }) {
        CAPTURE(equation);
        const Program program = program_of(plate + euler + "equation " + equation);
        const Operations count = count_operations(interior_of(program).body);
        CHECK(count.calls + count.divisions == 0);
        CHECK(invariants_with(program, 1) == lines);
        CHECK(invariants_with(program, 2) == fields);
    }
}

TEST_CASE("weights on an uneven axis come from arrays") {
    const Program program = program_of("grid x in [0, 1], nodes 21, ratio 1.1; unknown T\n" + euler +
                                       "equation T_t = T_xx; scheme space: central order 4");
    const Operations count = count_operations(interior_of(program).body);
    CHECK(count.calls + count.divisions == 0);
    CHECK(invariants_with(program, 1) >= 5);
}

TEST_CASE("opposite faces share a field on an uneven axis too") {
    const Program program =
        program_of(rod + "grid y in [0, 1], nodes 21, ratio 1.1\n" + euler + "equation T_t = div(exp(x*y)*grad(T))");
    CHECK(invariants_with(program, 2) == 2);
}

TEST_CASE("an implicit stage knows whether it is linear and whether its matrix changes") {
    struct Case {
        const char* text;
        bool linear;
        bool constant_matrix;
    };
    for (const auto& [text, linear, constant_matrix] : {
             Case{"equation T_t = (1 + x)*T_xx + sin(t)", true, true},
             Case{"equation T_t = (1 + t)*T_xx", true, false},
             Case{"equation T_t = T_xx - T^3", false, false},
             Case{"equation T_t = T_xx + sign(T)", false, true},
             Case{"equation T_t = diff((1 + T)*T_x, x); solver nonlinear: picard", false, false},
         }) {
        CAPTURE(text);
        const StageCode stage = program_of(rod + stepped + cold_walls + "scheme time: backward_euler\n" + text).step[0];
        CHECK_FALSE(stage.sweeps);
        CHECK(stage.linear == linear);
        CHECK(stage.constant_matrix == constant_matrix);
        CHECK(stage.kernels[0].entries.size() == 3);
    }
}

TEST_CASE("the source has the user's names and equation, and none of the values") {
    const std::string text = "param α = 0.7311, N = 37; let r = α*dt/dx^2; grid x in [0, 1], nodes N; unknown φ\n"
                             "time t in [0, 0.01], steps 100; initial φ = x; at boundary: φ = 0\n"
                             "equation φ_t = α*φ_xx; scheme time: euler";
    const std::string source = emit(program_of(text));
    CHECK_THAT(source, says("φ_t = α*φ_xx") && says("const double r = alpha * dt / square(dx);"));
    CHECK_THAT(source, says("phi(i - 1) + phi(i + 1)") && !says("7311") && !says("37"));
    CHECK(source == emit(program_of(text, {"α=2", "N=101"})));
    CHECK(source.find("#include") == source.rfind("#include"));
}

TEST_CASE("an update solves its residual, and keeps a varying capacity outside the bracket") {
    const Expr capacity = 1 + position(0);
    const Expr change = sample(0, 1) - sample(0, 0);
    const Expr curvature = (sample(-1, 0) - 2 * sample(0, 0) + sample(1, 0)) / pow(symbol("dx"), 2);
    const Expr residual = capacity * change / symbol("dt") - curvature;
    const Expr update = solve_for(residual, sample(0, 1)).value();
    CHECK(is_zero(substitute(residual, {{sample(0, 1), update}})));
    CHECK(std::ranges::count(terms_of(update), sample(0, 0)) == 1);
    CHECK_FALSE(solve_for(change * sample(0, 1), sample(0, 1)));
    CHECK_FALSE(solve_for(change - call(Function::frozen, {sample(0, 1)}) / 2, sample(0, 1)));
    CHECK_FALSE(solve_for(curvature, sample(0, 1)));
}

TEST_CASE("constants read back as the nearest double") {
    CHECK(literal(2) == "2.0");
    CHECK(literal(Rational(8, 5)) == "1.6");
    CHECK(literal(Rational(-1, 560)) == "-1.0 / 560.0");
    CHECK(literal(Rational::parse("1e-300")) == "1e-300");
    CHECK(std::stod(literal(pow(Rational(2, 3), 50))) == pow(Rational(2, 3), 50).to_double());
}

TEST_CASE("names and text cannot become code") {
    Names names(2);
    CHECK(names.global("k") == "k");
    CHECK(names.global("j") == "j_");
    CHECK(names.global("new") == "new_");
    CHECK(names.global("errno") == "errno_");
    CHECK(names.global("Γ") == "Gamma");
    CHECK(names.global("Gamma") == "Gamma_2");
    CHECK(names.global("__LINE__") == "LINE");
    CHECK(identifier("2 é();") == "v2_u00e9");
    CHECK(comment("a\nb */ ?\?/ \\") == "// a b */   /\n");
    CHECK(string_literal("\"\n\\é") == R"("\"\012\\\303\251")");
}
