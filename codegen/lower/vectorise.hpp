#pragma once

#include "codegen/program.hpp"

namespace stencilc::codegen {

/// Settles how each loop that is marked for vectors runs. Plain arithmetic gets explicit packs, on as many rows at once
/// as share loads and fit the registers. A loop that vectors cannot speed up goes point by point.
[[nodiscard]] Program vectorise(Program program);

} // namespace stencilc::codegen
