#pragma once

#include "runtime/field/measure.hpp"

namespace stencilc::runtime {

/// A warning if a field's least or greatest value is a tooth of an oscillation from point to point, which is a good
/// part of its range and grew in the last step. That is how most instabilities look, whatever their cause.
[[nodiscard]] std::optional<std::string> find_sawtooth(const State& state, int field, const MeasuredField& measured);

} // namespace stencilc::runtime
