#pragma once

#include "runtime/field/plan.hpp"
#include "runtime/result.hpp"

namespace stencilc::runtime {

/// The part of a result that the state alone gives: grid, fields, errors, reports, expectations, Peclet numbers and
/// their warnings. The balances need the levels and stages of an ordinary step, so they are left out unless asked for.
[[nodiscard]] Result findings(const State& state, const Plan& plan, long kept_points, bool with_balances);

} // namespace stencilc::runtime
