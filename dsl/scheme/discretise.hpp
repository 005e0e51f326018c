#pragma once

#include "dsl/model/model.hpp"
#include "dsl/scheme/scheme.hpp"

namespace stencilc {

/// The whole scheme of a model that has a grid and conditions. Start values and parameter values may be missing.
/// Throws InputError where conditions do not fit the equation, and for a combination that is not supported.
[[nodiscard]] Scheme discretise(const Model& model);

/// The scheme on an unbounded even grid, for analysis: one region a field, and only `step` among the stages.
/// The model needs no grid, time or conditions.
[[nodiscard]] Scheme discretise_interior(const Model& model);

} // namespace stencilc
