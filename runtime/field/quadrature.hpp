#pragma once

#include "runtime/field/plan.hpp"

#include <vector>

namespace stencilc::runtime {

/// The weight of each point of an axis in an integral along it. On cells these are the widths. On nodes each interval
/// integrates the polynomial through `order` nodes, which at order 2 is the trapezoidal rule.
[[nodiscard]] std::vector<double> quadrature_weights(const Mesh& mesh, int axis, int order);

/// This rank's part of a Reduction::integral probe. On nodes in a domain it is of order 2.
[[nodiscard]] double integrate(const State& state, const Plan& plan, const Probe& probe);

} // namespace stencilc::runtime
