#pragma once

// Conditions on the sides of an equation with mixed derivatives. One that gives the flux through the side is conormal,
// and goes with the equation's energy. Any other derivative condition is oblique.

#include "dsl/scheme/boundary/places.hpp"

#include <array>

namespace stencilc {

/// False wherever the flux through the side has no gradient along it.
[[nodiscard]] bool is_oblique(const Draft& draft, Side side, const Claim& claim);
/// Whether the low and the high side of an axis have a derivative condition that is not oblique. A draft with no
/// boundaries gets the answer of the grid that it stands for.
[[nodiscard]] std::array<bool, 2> conormal_sides(const Draft& draft, int field, int axis);

} // namespace stencilc
