#pragma once

#include "dsl/model/model.hpp"

namespace stencilc {

/// The model with sources added to its equations, rules and conditions, and with start values, such that each
/// Unknown::exact solves it. Throws InputError at `span` if there are rules but no equations.
[[nodiscard]] Model manufacture(Model model, Span span);

} // namespace stencilc
