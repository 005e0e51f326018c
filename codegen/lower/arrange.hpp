#pragma once

// From residuals to updates.

#include "dsl/algebra/expr.hpp"
#include "dsl/algebra/traverse.hpp"

#include <optional>

namespace stencilc::codegen {

/// Whether the samples that `is_unknown` picks occur only linearly: not in a condition, nor under frozen(...).
[[nodiscard]] bool is_linear_in(const Expr& value, const Predicate& is_unknown);

/// The value of `unknown` at which the residual vanishes, as a person would write it: one coefficient for each sample,
/// and samples with equal coefficients in one bracket. Only factors that are the same at every point are multiplied
/// in, so flux forms keep their shape. Nothing if the residual is not linear in `unknown`, or does not hold it.
[[nodiscard]] std::optional<Expr> solve_for(const Expr& residual, const Expr& unknown);

[[nodiscard]] Expr without_frozen(const Expr& value);

/// A value as a number times the rest.
struct Scaled {
    Rational number;
    Expr rest;
};

[[nodiscard]] Scaled split_number(const Expr& value);

} // namespace stencilc::codegen
