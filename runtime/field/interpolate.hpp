#pragma once

#include "runtime/field/state.hpp"

namespace stencilc::runtime {

/// The value of a Reduction::point probe, by Lagrange interpolation on Problem::order points an axis.
/// Throws Failure if its point is outside the grid or the domain.
[[nodiscard]] double interpolate(const State& state, const Probe& probe);

} // namespace stencilc::runtime
