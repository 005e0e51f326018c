// A generated solver at other values than it was generated with, held against what `run` says at those values.

#include "codegen/emit.hpp"
#include "driver/generated.hpp"
#include "dsl/model/check.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <stencilc/problem.hpp>

namespace stencilc::test {
namespace {

/// What `generate` writes, compiled and loaded.
class Built {
public:
    explicit Built(const std::string& text, bool allow_unstable = false) : text_(text) {
        const Source source = source_from_bytes("case.pde", text);
        const auto made =
            driver::make_standalone(driver::prepare_job(source, check(source), allow_unstable), source, {});
        solver_ = codegen::load_solver(codegen::emit(made.program, {.defaults = true}), codegen::Effort::quick);
        facts_ = made.facts;
        facts_.problem = solver_.problem.get();
    }

    /// The first warning or the refusal; empty if there is neither.
    [[nodiscard]] std::string says(const Settings& settings, bool allow_unstable = false) const {
        return first_word([&] { return runtime::start_generated(facts_, settings, {allow_unstable, true}); });
    }
    [[nodiscard]] std::string run_says(const Settings& settings) const {
        return first_word([&] { return Problem::from_text(text_, settings).start({.quiet = true}); });
    }

private:
    template <class Start> static std::string first_word(const Start& start) {
        try {
            for (const Message& message : start().messages()) {
                if (message.severity == Message::Severity::warning) {
                    return "warning: " + message.text;
                }
            }
            return "";
        } catch (const Error& error) {
            return "refused: " + error.messages().front().text;
        }
    }

    std::string text_;
    codegen::Solver solver_;
    runtime::Generated facts_;
};

const std::string on_a_line = "param N = 11, hot = 0; grid x in [0, 1], nodes N; unknown u; initial u = sin(pi*x)\n";
const std::string with_fixed_ends = on_a_line + "time t in [0, 1], step 0.004; at boundary: u = hot\n";

TEST_CASE("a generated solver refuses the steps that run refuses, with the same limit") {
    const Built built(with_fixed_ends + GENERATE(as<std::string>(),
                                                 "param a = 1; equation u_t = a*u_xx; scheme time: euler",
                                                 "param a = 1; equation u_t = a*u_xx; scheme time: theta(1/4)",
                                                 "param a = 1; equation u_t = a*u_xx - 30*a*u; scheme time: euler",
                                                 "param a = 1; equation u_tt = 200*a*u_xx; initial u_t = 0"));
    int refusals = 0;
    for (const Settings& settings : std::vector<Settings>{
             {{"a", 0.3}}, {{"a", 1.25}}, {{"a", 1.3}}, {{"a", 2.4}}, {{"a", 7}}, {{"N", 31}}, {{"hot", -5}}}) {
        CAPTURE(settings.begin()->first, settings.begin()->second);
        CHECK_THAT(built.says(settings), Catch::Matchers::StartsWith(built.run_says(settings)));
        CHECK(built.says(settings).empty() == built.run_says(settings).empty());
        refusals += built.says(settings).starts_with("refused") ? 1 : 0;
    }
    CHECK(refusals >= 2);
    CHECK_THAT(built.says({{"a", 7}}, true), says("warning: the time step 0.004 is unstable"));
}

TEST_CASE("a generated solver passes on what was found of its data") {
    const Built built("param w = 0.001; grid x in [0, 1], cells 10; unknown u; at boundary: u = 0\n"
                      "equation u_xx + exp(-((x - 0.5)/w)^2) = 0");
    CHECK_THAT(built.says({}), says("warning: the grid does not resolve the source"));
    CHECK_THAT(built.says({{"w", 0.002}}), says("with the values that this solver was generated with"));
}

TEST_CASE("where it cannot judge the step it says so, and only if the change bears on it") {
    const auto [text, change] = GENERATE(table<std::string, Settings>({
        {with_fixed_ends + "param a = 1; equation u_t = a*x*u_xx; scheme time: euler", {{"a", 3}}},
        {with_fixed_ends + "param a = 1; equation u_t = u_xx + (2 - a)*u; scheme time: euler", {{"a", 400}}},
        {with_fixed_ends + "param a = 1; equation u_t + u_x = a*u_xx; scheme time: euler", {{"a", 0}}},
        {with_fixed_ends + "param a = 0; equation u_t = u_xx - a*u; scheme time: euler", {{"a", 400}}},
        {on_a_line + "param a = 1; time t in [0, 1], step 0.004; equation u_t = u_xx; scheme time: euler\n"
                     "at x = 0: u = hot; at x = 1: u_x = -a*u",
         {{"a", 40}}},
    }));
    CAPTURE(text);
    const Built built(text);
    CHECK_FALSE(built.run_says(change).empty());
    CHECK_THAT(built.says(change), says("not checked"));
    CHECK(built.says({{"hot", 2}}).empty());
}

TEST_CASE("a scheme that is always stable draws no warning, and one generated unstable always does") {
    const std::string heat = with_fixed_ends + "param a = 2; equation u_t = a*u_xx\n";
    CHECK(Built(heat).says({{"a", 1000}, {"N", 101}}).empty());
    const Built unstable(heat + "scheme time: euler", true);
    CHECK_THAT(unstable.says({}), says("warning: the time step 0.004 is unstable"));
    CHECK(unstable.says({{"a", 1}}).empty());
}

TEST_CASE("a change that the generated code cannot follow is refused") {
    const Built built("param order = 2, inner = 0, a = 1, hot = 1; coordinates cylindrical; unknown u\n"
                      "grid r in [inner, 1], nodes 11; time t in [0, 1]; equation u_t = a*laplacian(u); initial u = 0\n"
                      "at r = 1: u = hot; scheme space: central order order; scheme time: euler");
    CHECK_THAT(built.says({{"order", 4}}), says("refused: the value of 'order' shaped the scheme"));
    CHECK_THAT(built.says({{"inner", 0.5}}), says("refused: the value of 'inner' shaped the scheme"));
    CHECK_THAT(built.says({{"a", -1}}), says("refused: the sign of 'a'"));
    CHECK_THAT(built.says({{"a", 2}}), says("refused: the file gives no time step"));
    CHECK_THAT(built.says({{"hot", NAN}}), says("not a finite number"));
    CHECK(built.says({{"hot", 3}}).empty());

    const Built flow(on_a_line + "param c = 0; time t in [0, 1], steps 50; equation u_t + c*u_x = 0; at x = 0: u = 0");
    CHECK_THAT(flow.says({{"c", -1}}), says("refused") && says("'c'"));
    const std::string drift = on_a_line + "param a = 2, b = 1; at x = 0: u = 0; scheme convection: upwind\n";
    CHECK_THAT(Built(drift + "equation (a - b)*u_x = 1 - u").says({{"b", 3}}), says("refused: the value of 'b'"));
    CHECK(Built(drift + "equation (a - b)*u_x = u_xx; at x = 1: u = 1").says({{"b", 3}}).empty());
}

} // namespace
} // namespace stencilc::test
