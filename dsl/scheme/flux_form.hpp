#pragma once

// Reading an equation as a balance of fluxes, before any grid is chosen. Cells and nodes both build on it.

#include "dsl/scheme/draft.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc {

/// coefficient * d(metric * flux)/d(axis) / metric, where the metric is the axis's shell, such as r^2, or else 1.
struct Divergence {
    Expr coefficient;
    int axis = 0;
    Expr metric = 1;
    Expr flux;
};

/// A term with a derivative in space, and none in time, as divergences; nothing for any other term. A mixed derivative
/// is shared evenly between its two axes, which keeps the tensor symmetric.
[[nodiscard]] std::vector<Divergence> as_divergences(const Lattice& lattice, const Expr& term,
                                                     const std::string& field);

/// Whether it is a first derivative in space of a potential: an unknown, or any function of unknowns and position.
[[nodiscard]] bool is_gradient(const Expr& value);
[[nodiscard]] Expr potential_of(const Expr& gradient);
[[nodiscard]] int axis_of(const Expr& gradient);

/// The factors of a product that pass the test, and the others.
struct SplitProduct {
    Expr chosen = 1;
    Expr rest = 1;
};
[[nodiscard]] SplitProduct split_product(const Expr& value, const Predicate& test);
/// The factors that hold no unknown and can jump along the axis.
[[nodiscard]] Expr material_factors(const Expr& value, int axis);

/// value/diffusivity, if `value` is a multiple of it: all that varies in the diffusivity along the axis cancels,
/// however the two are spelled.
[[nodiscard]] std::optional<Expr> multiple_of(const Lattice& lattice, const Expr& value, const Expr& diffusivity,
                                              int axis);

/// The same value without the derivatives whose coefficients cancel.
[[nodiscard]] Expr without_cancelled_derivatives(const Expr& value);
/// `simplify`, unless the value is too large for it.
[[nodiscard]] Expr simplified_if_possible(const Expr& value);

/// Whether a coefficient is infinite where the shell of an axis vanishes, as 1/r^2 is for an angle's terms. Such a term
/// has the shell's value at the point for its weight, where others have its mean.
[[nodiscard]] bool cancels_shell(const Lattice& lattice, const Expr& coefficient, int axis);

} // namespace stencilc
