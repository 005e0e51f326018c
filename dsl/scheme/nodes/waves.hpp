#pragma once

// Closures for problems with no damping, where shifted stencils of high order feed the solution.

#include "dsl/scheme/boundary/places.hpp"
#include "dsl/scheme/draft.hpp"

#include <vector>

namespace stencilc {

/// Whether the field evolves with no diffusion of its own along the axis.
[[nodiscard]] bool undamped(const Draft& draft, int field, int axis);

/// The order of the one-sided closures and shifted stencils on a side: the scheme's own, unless that would feed a wave.
/// Then it lowers the draft's extrapolation to match, and warns.
[[nodiscard]] int closure_order(Draft& draft, Side side, int field);

/// Whether second derivatives across the side take their ghosts by reflection under this condition.
[[nodiscard]] bool reflects(const Draft& draft, Side side, const Claim& claim);
/// One residual for each of `layers` ghosts, written about the boundary node: reflection, odd if the node is `fixed`
/// and else even, corrected by the derivatives that the equation and the condition give there. Warns if the order
/// falls.
[[nodiscard]] std::vector<Expr> reflected_ghosts(Draft& draft, Side side, const Claim& claim, int layers, bool fixed);

/// Whether central first derivatives of that order along the axis close by summation by parts.
[[nodiscard]] bool sums_by_parts(const Draft& draft, int axis, int order);
/// The first derivative by an operator H^-1 Q with H diagonal and positive, and Q + Q^T zero but for its corners.
[[nodiscard]] Expr summation_by_parts(Draft& draft, const Expr& value, int axis, int order, Span span);

} // namespace stencilc
