#pragma once

#include "dsl/scheme/scheme.hpp"

namespace stencilc {

/// Gives the regions their phases, sorts them and the stages' residuals by phase, and finds which stages sweep.
[[nodiscard]] Scheme in_order(Scheme scheme);

} // namespace stencilc
