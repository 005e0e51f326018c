#pragma once

#include "codegen/program.hpp"

#include <string>

namespace stencilc::codegen {

/// One C++ function, under its comments.
[[nodiscard]] std::string emit_routine(const Program& program, const Routine& routine);

} // namespace stencilc::codegen
