#pragma once

#include "runtime/field/plan.hpp"
#include "runtime/result.hpp"

namespace stencilc::runtime {

/// Findings that need the levels and stages of an ordinary step.
struct Sought {
    bool balances = false;
    bool sawtooth = false;
};

/// The part of a result that the state alone gives: grid, fields, errors, reports, expectations, Peclet numbers and
/// their warnings.
[[nodiscard]] Result findings(const State& state, const Plan& plan, long kept_points, const Sought& sought);

} // namespace stencilc::runtime
