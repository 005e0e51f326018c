#pragma once

// Nodes on which a coefficient is infinite, as 1/r is on the axis.

#include "dsl/scheme/draft.hpp"

namespace stencilc {

/// Whether the grid has an angle that turns about this side, so that the side's nodes coincide in rings.
[[nodiscard]] bool turns_about(const Draft& draft, Side side);
/// Whether a coefficient of the expression is not finite anywhere on the side.
[[nodiscard]] bool singular_on(const Draft& draft, Side side, const Expr& value);
/// If the field's equation is singular on the side, adds its limit there for a solution that is even about the side.
void add_singular_row(Draft& draft, Side side, int field, const Expr& where);

} // namespace stencilc
