#pragma once

#include "dsl/scheme/draft.hpp"

#include <vector>

namespace stencilc {

/// The denominators, the arguments of roots and logarithms, the diffusivities and the switches that hold unknowns.
[[nodiscard]] std::vector<Barrier> barriers_of(const Draft& draft);

} // namespace stencilc
