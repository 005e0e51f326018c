#pragma once

// Von Neumann's analysis of a scheme that evolves.

#include "dsl/analysis/von_neumann.hpp"

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace stencilc {

struct Stability {
    /// For the values that the file gives to parameters, and all steps.
    Verdict verdict = Verdict::always;
    /// At most one of these: g itself, or the monic polynomial that it is a root of. None if too large to find.
    std::optional<Expr> amplification;
    std::optional<Expr> characteristic;
    /// For a system of two levels: u[n+1] = matrix * u[n], over Scheme::fields.
    std::vector<std::vector<Expr>> matrix;
    /// The symbols g, I and the angles, as spelled above.
    Expr growth;
    Expr imaginary_unit;
    std::vector<Expr> angles;

    /// For all values of the parameters that have their signs.
    std::optional<Requirement> requirement;
    Proof proof = Proof::exact;

    /// For the file's grid and values.
    std::optional<double> max_step;
    /// Up to this step a limiter makes no new extreme.
    std::optional<double> bounded_step;
    std::optional<double> own_step;
    /// Empty if the file leaves a value open.
    std::optional<bool> own_step_stable;

    /// Whether coefficients vary, and the worst place and state if the file fixes them.
    bool frozen = false;
    std::vector<std::pair<Expr, double>> frozen_at;
    bool uneven = false;
    bool limited = false;
    /// Whether terms that make the true solution grow were left out.
    bool growth_left_out = false;
    /// Each was taken to be positive.
    std::vector<Expr> assumptions;
};

[[nodiscard]] Stability stability_of(const Scheme& interior);

} // namespace stencilc
