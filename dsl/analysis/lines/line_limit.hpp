#pragma once

// Limits on the time step from the rates of the method of lines.

#include "dsl/analysis/limit.hpp"

#include <optional>
#include <vector>

namespace stencilc {

/// Whether the system is so large that its amplification polynomial costs more than its rates do.
[[nodiscard]] bool is_large_system(const Scheme& interior);

/// Von Neumann's test by the rates, for a scheme that `steps_along_lines`. Growth that the differential equation has
/// too does not count, unless it is unbounded for short waves.
[[nodiscard]] std::optional<WorstPoint> worst_on_lines(const Scheme& interior, const Reached* reached = nullptr);

/// Von Neumann's test, by whichever way suits the scheme: at the values that a run reached, or else at those foreseen.
[[nodiscard]] std::optional<WorstPoint> test_interior(const Scheme& interior, const Reached* reached = nullptr);

/// The verdict of the rates in place of one that finds every step unstable, if the growth is the equation's own.
[[nodiscard]] std::optional<WorstPoint> second_opinion(const Scheme& interior, const FrozenStep& step,
                                                       const WorstPoint& first, const Reached* reached = nullptr);

/// Up to this step a limiter makes no new extreme, by Harten's condition. Nothing if the model has no limiter, or
/// its integrator keeps that for any step.
struct BoundedStep {
    double largest = 0;
    /// The same if there were only convection.
    double by_convection = 0;
};
[[nodiscard]] std::optional<BoundedStep> bounded_step(const Scheme& interior);

} // namespace stencilc
