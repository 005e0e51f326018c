#pragma once

#include "codegen/program.hpp"
#include "dsl/scheme/scheme.hpp"

namespace stencilc::codegen {

/// The solver for a scheme on a grid. Apart from Program::defaults, it does not depend on the parameters' values.
[[nodiscard]] Program lower(const Scheme& scheme);

} // namespace stencilc::codegen
