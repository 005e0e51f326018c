#pragma once

// What to expect when the steps shrink.

#include "dsl/model/model.hpp"

#include <optional>

namespace stencilc {

/// The model with its spacings and its time step halved so many times, as a solver refines them. A step written in dx
/// follows the grid, and is halved only as many more times as `time` exceeds `space`.
[[nodiscard]] Model refined(Model model, int space, int time);

/// The order that the truncation error predicts when the spacings go like h^space and the time step like h^time.
/// Nothing if the scheme has no Taylor expansion, is not consistent, or has no error in those steps.
[[nodiscard]] std::optional<double> predicted_order(const Model& model, double space, double time);

} // namespace stencilc
