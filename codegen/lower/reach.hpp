#pragma once

// How far expressions read.

#include "codegen/program.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/scheme.hpp"

#include <array>

namespace stencilc::codegen {

/// The lowest and highest offset of the positions and spacings along an axis, rounded outwards; {0, 0} if it has none.
[[nodiscard]] std::array<int, 2> geometry_span(const Expr& value, int axis);

/// The halo that an axis of at least `count` points needs for `value` to be evaluated at the points of `extent`.
[[nodiscard]] int halo_for(const Expr& value, int axis, const Extent& extent, int count);

/// Of a residual, whose target samples `is_target` picks.
[[nodiscard]] Reach reach_of(const Expr& residual, const Predicate& is_target);

/// How many points from its own any routine reads an array that has a value at each point.
[[nodiscard]] int widest_read(const Program& program, int axis);

/// The value with those conditions on indices decided that have one answer on all points of the extents.
[[nodiscard]] Expr within(const Expr& value, const Extents& extents);

} // namespace stencilc::codegen
