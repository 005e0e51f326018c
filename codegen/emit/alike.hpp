#pragma once

#include "codegen/program.hpp"

#include <string>

namespace stencilc::codegen {

/// All routines as C++. In a program of many fields, kernels that differ only in their fields and constants call
/// one function, since the compiler's time goes by the loop.
[[nodiscard]] std::string emit_routines(const Program& program);

} // namespace stencilc::codegen
