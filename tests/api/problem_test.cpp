#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <stencilc/stencilc.hpp>

#include <cmath>
#include <numbers>

namespace stencilc::test {
namespace {

const std::string cooling_rod = "param alpha = 1, twice = 2*alpha; let r = alpha*dt/dx^2\n"
                                "grid x in [0, 1], nodes 11; time t in [0, 0.2], step 0.004; unknown T\n"
                                "equation T_t = alpha*T_xx; initial T = sin(pi*x); at boundary: T = 0\n"
                                "scheme time: euler; report middle = T(0.5); expect middle = 0.135 within 0.01\n"
                                "exact T = exp(-alpha*pi^2*t)*sin(pi*x)\n";
constexpr RunOptions quietly{.quiet = true};

template <class Work> Error error_of(const Work& work) {
    try {
        static_cast<void>(work());
    } catch (const Error& error) {
        return error;
    }
    throw std::logic_error("there was no error");
}

TEST_CASE("a scheme is analysed as the command does it") {
    const SchemeAnalysis found = Problem::from_text(cooling_rod).analyse();
    CHECK(found.type == "parabolic");
    CHECK(found.consistency == SchemeAnalysis::Consistency::yes);
    CHECK(found.order == std::map<std::string, int>{{"x", 2}, {"t", 1}});
    CHECK(found.truncation_error.size() == 1);
    CHECK(found.modified_equation.at("T_xx") == "alpha");
    CHECK(found.stability == SchemeAnalysis::Stability::conditional);
    CHECK(found.stable_if == "r <= 1/2");
    CHECK(found.max_step == 0.005);
    CHECK(found.step_is_stable == true);
    CHECK(found.json == answer("analyse", cooling_rod).dump());

    const SchemeAnalysis steady = Problem::from_text("unknown u; equation u_xx + u_yy = 0").analyse();
    CHECK(steady.type == "elliptic");
    CHECK(steady.stability == SchemeAnalysis::Stability::unknown);
}

TEST_CASE("a problem is solved at the parameters that are set, to the bits of run") {
    Problem problem = Problem::from_text(cooling_rod);
    CHECK(problem.solve().expectations_hold());
    const Solution solution = problem.set("alpha", 0.5).solve(quietly);
    CHECK(problem.parameters() == Settings{{"alpha", 0.5}, {"twice", 1}});

    // The sine is an eigenvector of the step.
    const double decay = std::pow(1 - 0.8 * std::pow(std::sin(std::numbers::pi / 20), 2), 50);
    const Eigen::VectorXd sine = (std::numbers::pi * Eigen::ArrayXd::LinSpaced(11, 0, 1)).sin();
    CHECK((as_vector(solution.field("T")) - decay * sine).norm() < 1e-14);
    CHECK_THAT(solution.report("middle"), WithinAbs(decay, 1e-14));
    CHECK_THAT(solution.max_error("T"), WithinAbs(std::abs(decay - std::exp(-0.1 * std::pow(M_PI, 2))), 1e-14));
    CHECK(solution.steps() == 50);
    CHECK(solution.time() == 0.2);
    CHECK_FALSE(solution.expectations_hold());
    CHECK_THAT(solution.messages().back().text, says("expectation missed"));

    const Json said = Json::parse(invoke("run", cooling_rod, {"--set", "alpha=0.5", "--json"}).out);
    CHECK(Json::parse(solution.json()).at("fields.T").numbers() == said.at("fields.T").numbers());
    CHECK_THROWS_WITH(solution.field("u"), says("no unknown called 'u'; it has T"));
}

TEST_CASE("a field maps to Eigen by its axes, at any size, solved or in place") {
    const Problem problem = Problem::from_text(
        "grid x in [0, 1], nodes 41; grid y in [0, 2], nodes 21; grid z in [0, 3], nodes 13; unknown u\n"
        "time t in [0, 1e-5], steps 1; scheme time: euler; equation u_t = laplacian(u)\n"
        "initial u = x + 10*y + 100*z; at boundary: u = x + 10*y + 100*z");
    const Solution solution = problem.solve();
    const Simulation simulation = problem.start();
    for (const FieldView<const double>& field : {solution.field("u"), simulation.field("u")}) {
        const auto plane = as_matrix(field, 4);
        CHECK(plane.rows() == 41);
        CHECK(plane.cols() == 21);
        CHECK_THAT(plane(20, 3), WithinAbs(0.5 + 3 + 100, 1e-11));
        CHECK(&plane.coeffRef(20, 3) == &field(20, 3, 4));
        CHECK_THROWS(as_matrix(field, 13));
        CHECK_THROWS(as_vector(field));
    }
    CHECK(solution.coordinates("z")[4] == 1);
    CHECK(simulation.coordinates("y") == solution.coordinates("y"));
}

TEST_CASE("errors carry the command's diagnostics") {
    const Scratch scratch;
    scratch.write("wrong.pde", "param é = 1\nlet a = é + 2x\nlet b = sine(1)\n");
    const Error error = error_of([&] { return Problem::from_file(scratch.path() / "wrong.pde"); });
    CHECK(error.cause() == Error::Cause::input);
    CHECK(error.what() + std::string("\n") == execute({program_path(), "run", scratch.path() / "wrong.pde"}, ".").err);
    REQUIRE(error.messages().size() == 2);
    CHECK(error.messages()[1].line == 3);
    CHECK(error.messages()[1].column == 9);
    CHECK_THAT(error.messages()[1].hint, says("sin"));

    CHECK(error_of([] { return Problem::from_file("no such file.pde"); }).cause() == Error::Cause::input);
    const Problem blows_up = Problem::from_text("grid x in [0, 1], nodes 5; unknown u; equation u_xx = 1/(x - 0.5)\n"
                                                "at boundary: u = 0");
    CHECK(error_of([&] { return blows_up.solve(); }).cause() == Error::Cause::numerics);
    CHECK(error_of([&] { return blows_up.start().advance(); }).cause() == Error::Cause::numerics);
}

TEST_CASE("a setting that is refused changes nothing, and an unstable step needs permission") {
    Problem problem = Problem::from_text(cooling_rod, {{"alpha", 1.3}});
    CHECK_THROWS_WITH(problem.set({{"alpha", 1}, {"alhpa", 1}}), says("did you mean 'alpha'"));
    CHECK_THROWS_AS(problem.set("alpha", INFINITY), Error);
    CHECK(problem.parameters().at("alpha") == 1.3);

    const Error refusal = error_of([&] { return problem.solve(); });
    CHECK(refusal.cause() == Error::Cause::numerics);
    CHECK_THAT(refusal.messages().front().text, says("the largest stable step is 0.00384615"));
    CHECK_THROWS_AS(problem.start(), Error);
    const Solution solution = problem.solve({.allow_unstable = true, .quiet = true});
    CHECK_THAT(solution.messages().front().text, says("unstable"));
    CHECK_THAT(Json::parse(solution.json()).at("warnings.0").string(), says("unstable"));
}

TEST_CASE("stepping gives the bits of a solve, and outlives its problem") {
    Simulation simulation = Problem::from_text(cooling_rod).start();
    simulation.advance(3);
    CHECK(simulation.steps() == 3);
    simulation.advance_to(0.1);
    CHECK(simulation.steps() == 25);
    simulation.advance(1000);
    CHECK(simulation.finished());
    const Solution solved = Problem::from_text(cooling_rod).solve();
    CHECK(as_vector(simulation.field("T")) == as_vector(solved.field("T")));
    CHECK(simulation.solution().report("middle") == solved.report("middle"));
    CHECK_THROWS_AS(simulation.values(1), Error);
}

TEST_CASE("a field that is written goes on as if it had started so, ghosts and conditions included") {
    const std::string grid = "param a = 0; time t in [0, 0.01], steps 10; unknown u\n"
                             "initial u = 1 + a*cos(3*x); report edge = u(0)\n";
    const std::string text =
        grid + GENERATE(as<std::string>(),
                        "grid x in [0, 1], nodes 9; equation u_t = u_xx; at x = 0: u_x = 0; at x = 1: u = 1 + t\n"
                        "scheme time: euler",
                        "grid x in [0, 1], cells 9; equation u_t = u_xx; at x = 0: u_x = u^4; at x = 1: u = 1\n"
                        "scheme time: crank_nicolson",
                        "grid x in [0, 1], nodes 9; equation u_t = u_xx; at x = 0: u_t = u_x; at x = 1: u_x = 0\n"
                        "scheme space: compact order 4; scheme time: rk2",
                        "grid x in [0, 1], nodes 9, periodic; equation u_t = u_xx; scheme time: rk4");
    CAPTURE(text);
    Simulation written = Problem::from_text(text).start(quietly);
    const std::vector<double> x = written.coordinates("x");
    for (std::size_t i = 0; i < x.size(); ++i) {
        written.edit("u")(static_cast<long>(i)) = 1 + 0.5 * std::cos(3 * x[i]);
    }
    Simulation started = Problem::from_text(text, {{"a", 0.5}}).start(quietly);
    CHECK_THAT(written.solution().report("edge"), WithinAbs(started.solution().report("edge"), 1e-9));
    written.advance(5);
    started.advance(5);
    CHECK(distance(written.values(0), started.values(0)) < 1e-9);

    // Midway, a write that changes nothing must not bring back the start values.
    static_cast<void>(written.edit("u"));
    written.advance(5);
    started.advance(5);
    CHECK(distance(written.values(0), started.values(0)) < 1e-9);
}

} // namespace
} // namespace stencilc::test
