#pragma once

// Whether the conditions are as many as the equations need.

#include "dsl/scheme/boundary/places.hpp"

namespace stencilc {

/// How many conditions one side of an equation of that order can take.
[[nodiscard]] int most_conditions(int order);
/// The highest derivative of a field along an axis in any equation.
[[nodiscard]] int order_along(const Draft& draft, int field, int axis);
/// The field whose missing condition on this side a surplus one of `field` stands for, as psi_x = 0 does for the
/// vorticity; -1 if there is none.
[[nodiscard]] int lent_to(const Draft& draft, Side side, int field, const Piece& piece);

/// Throws InputError for a place that is not on the boundary, and for too few or too many conditions on a side.
void check_conditions(Draft& draft);

} // namespace stencilc
