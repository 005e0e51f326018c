#pragma once

// The largest stable step, found numerically.

#include "dsl/analysis/guard.hpp"
#include "dsl/analysis/inequalities.hpp"
#include "dsl/analysis/scan.hpp"

#include <optional>
#include <vector>

namespace stencilc {

struct Limit {
    Verdict verdict = Verdict::always;
    /// For Verdict::conditional, unless large values are stable.
    std::optional<double> largest;
    /// Whether small values are stable.
    bool from_zero = true;
    /// The wave that grows first.
    Angles angles{};
    /// The weights had no finite values, so the verdict rests on nothing.
    bool blind = false;
};

/// The stable values of one positive quantity, usually dt, when all others have `values`.
[[nodiscard]] Limit limit_of(const WaveScan& scan, Values values, const Expr& knob);

/// Gives each reaction's symbol its value: 0 for those that make the true solution grow, else 1.
void choose_reactions(const WaveScan& scan, const std::vector<Reaction>& reactions, const Expr& dt, Values& values);

struct WorstPoint {
    Limit limit;
    /// The file's constants, the place and state at which coefficients are frozen, and the reactions' symbols.
    Values values;
    /// The smallest limit among the points that have one.
    std::optional<double> smallest_step;
    /// Whether the file's own step, if it has one, is stable at every point.
    bool stable = true;
    /// Whether a reaction was left out at any point.
    bool growth_left_out = false;
};

/// Over the grid, the start values and those on the sides. Nothing if the file leaves a value open, other than dt.
[[nodiscard]] std::optional<WorstPoint> worst_point(const Scheme& interior, const WaveScan& scan,
                                                    const std::vector<Reaction>& reactions);
/// Over these sets of values.
[[nodiscard]] std::optional<WorstPoint> worst_point(const Scheme& interior, const WaveScan& scan,
                                                    const std::vector<Reaction>& reactions, std::vector<Values> points);

/// Whether no wave grows just inside a condition, at 40 random but fixed sets of values.
[[nodiscard]] bool suffices(const Requirement& requirement, const WaveScan& scan, const Vocabulary& words);

[[nodiscard]] bool has_uneven_axis(const Model& model);

} // namespace stencilc
