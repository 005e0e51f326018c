#pragma once

// A diffusivity on the faces of a cell, and the gradients inside the cell that go with it.

#include "dsl/scheme/volumes/cell_values.hpp"

namespace stencilc {

/// By the mean that `scheme diffusivity` names. On a boundary it is that of the half cell, and so counts the boundary's
/// value of an unknown.
[[nodiscard]] Expr diffusivity_at(Draft& draft, const Expr& diffusivity, const Face& face);
[[nodiscard]] bool takes_harmonic_mean(const Draft& draft, const Expr& diffusivity, int axis);
/// On a boundary face itself. A material that ends there counts as it is inside.
[[nodiscard]] Expr diffusivity_on_wall(Draft& draft, const Expr& diffusivity, const Face& face);

/// The gradient in the half cell behind a face, over the two-point gradient across that face. With these gradients the
/// two half cells dissipate together just what the face's flux does.
[[nodiscard]] Expr half_cell_weight(const Draft& draft, const Expr& diffusivity, const Face& face);
/// The mean of the gradients in a cell's two halves along an axis, each times the mean of `factor` on its face.
[[nodiscard]] Expr mean_gradient(Draft& draft, const Expr& potential, int axis, const Expr& diffusivity,
                                 const Expr& factor = 1);

} // namespace stencilc
