#pragma once

#include "runtime/field/plan.hpp"

namespace stencilc::runtime {

/// Whether a stage gives a patch the same values at every step.
[[nodiscard]] bool is_constant(const Stage& stage, const Patch& patch);

/// Updates the points of a patch that lie in `box`, and the periodic ghosts that stand for them. The context says
/// where the fields are and what the time is.
void update_box(const State& state, const Context& context, const Stage& stage, const Patch& patch, const Box& box);

/// Runs a sweeping stage over the whole grid, on all threads if it is large.
void sweep(const State& state, const Plan& plan, const Stage& stage, bool skip_constants);

} // namespace stencilc::runtime
