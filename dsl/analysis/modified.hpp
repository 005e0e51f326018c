#pragma once

#include "dsl/analysis/accuracy.hpp"
#include "dsl/analysis/truncation.hpp"

namespace stencilc {

/// From the transformed determinant of a step, in derivatives of `wave_field`. Nothing if the time
/// derivatives cannot be eliminated.
[[nodiscard]] std::optional<ModifiedEquation> modified_equation(const Comparison& comparison, int extra_orders,
                                                                const Model& model, Signs& signs);

} // namespace stencilc
