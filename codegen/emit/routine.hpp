#pragma once

#include "codegen/program.hpp"

#include <string>

namespace stencilc::codegen {

/// One C++ function, under its comments.
[[nodiscard]] std::string emit_routine(const Program& program, const Routine& routine);

/// Its statements alone.
[[nodiscard]] std::string body_of(const Program& program, const Routine& routine);
/// A function of the routine's name in the namespace `alike`. That body may use two more parameters: the whole
/// numbers `which`, and the doubles `numbers`.
[[nodiscard]] std::string emit_shared(const Program& program, const Routine& routine, const std::string& body);
/// The routine as a call of such a function, with those literals.
[[nodiscard]] std::string emit_call(const Program& program, const Routine& routine, const std::string& callee,
                                    const std::vector<std::string>& indices, const std::vector<std::string>& numbers);

} // namespace stencilc::codegen
