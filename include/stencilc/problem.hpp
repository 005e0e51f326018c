#pragma once

#include <stencilc/error.hpp>
#include <stencilc/options.hpp>
#include <stencilc/simulation.hpp>
#include <stencilc/solution.hpp>

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace stencilc {
namespace detail {
struct ProblemData;
} // namespace detail

inline namespace v1 {

/// The main findings of `stencilc analyse`. Formulas are in stencilc's language. What does not apply, or could not be
/// worked out, is empty or `unknown`.
struct SchemeAnalysis {
    enum class Consistency { unknown, yes, conditional, no };
    enum class Stability { unknown, always, conditional, never };

    /// "elliptic", "parabolic", "hyperbolic" or "mixed".
    std::string type;
    /// The discrete equations.
    std::string rule;

    Consistency consistency = Consistency::unknown;
    /// By the name of the axis, and "t".
    std::map<std::string, int> order;
    /// One for each equation, or one in all if the stages had to be eliminated.
    std::vector<std::string> truncation_error;
    /// The coefficient of each derivative, such as "u_xx", on its right side.
    std::map<std::string, std::string> modified_equation;

    /// Over all time steps.
    Stability stability = Stability::unknown;
    std::string amplification;
    std::string stable_if;
    /// These two are for the problem's own grid and values.
    std::optional<double> max_step;
    std::optional<bool> step_is_stable;
    /// Coefficients vary or the grid is uneven, so the stability is only a guide.
    bool frozen = false;

    /// The warnings, and a note for each part that could not be worked out.
    std::vector<Message> messages;
    /// All that `stencilc analyse --json` gives.
    std::string json;
};

/// A checked program, with values for its parameters. Whatever goes wrong throws Error.
class Problem {
public:
    [[nodiscard]] static Problem from_file(const std::filesystem::path& path, const Settings& settings = {});
    /// Tables are looked for in the working directory.
    [[nodiscard]] static Problem from_text(std::string_view text, const Settings& settings = {});

    /// Changes parameters, as `--set` does, and checks the program again. If that throws, nothing has changed.
    Problem& set(const Settings& settings);
    Problem& set(const std::string& name, double value) { return set(Settings{{name, value}}); }
    /// Those that have values.
    [[nodiscard]] Settings parameters() const;
    /// The warnings and notes of the check.
    [[nodiscard]] std::vector<Message> messages() const;

    /// It needs no compiler, and no grid, time or conditions in the program.
    [[nodiscard]] SchemeAnalysis analyse() const;
    /// Does what `stencilc run` does, with its compiler and its cache, and writes the program's `output` files.
    [[nodiscard]] Solution solve(const RunOptions& options = {}) const;
    /// The same solver at its start values.
    [[nodiscard]] Simulation start(const RunOptions& options = {}) const;

private:
    explicit Problem(std::shared_ptr<const detail::ProblemData> data);
    std::shared_ptr<const detail::ProblemData> data_;
};

} // namespace v1
} // namespace stencilc
