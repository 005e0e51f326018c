#pragma once

#include "codegen/program.hpp"

#include <string>

namespace stencilc::codegen {

/// One C++ function, under its comments.
[[nodiscard]] std::string emit_routine(const Program& program, const Routine& routine);

/// The statements of a kernel that takes the numbers of its fields from the array `which`.
struct OpenBody {
    std::string text;
    /// Their names, in that order.
    std::vector<std::string> fields;
};

[[nodiscard]] OpenBody open_body(const Program& program, const Routine& routine);
/// A function of the routine's name in the namespace `alike`, with `which` as its last parameter.
[[nodiscard]] std::string emit_open(const Program& program, const Routine& routine, const OpenBody& body);
/// The routine as a call of such a function.
[[nodiscard]] std::string emit_call(const Program& program, const Routine& routine, const std::string& callee,
                                    const OpenBody& body);

} // namespace stencilc::codegen
