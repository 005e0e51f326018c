#pragma once

#include "runtime/field/state.hpp"

namespace stencilc::runtime {

/// The value of a Reduction::point probe, by Lagrange interpolation on Problem::order points an axis.
/// Throws Failure if its point is outside the grid or the domain.
[[nodiscard]] double interpolate(const State& state, const Probe& probe);

/// Throws the same Failure before a run that ends at this time, rather than after it.
void check_probe_places(const State& state, double end);

} // namespace stencilc::runtime
