#pragma once

// What `generate` writes: the solver, something to call it from, and a CMake project.

#include "codegen/program.hpp"
#include "runtime/standalone.hpp"

#include <map>
#include <string>

namespace stencilc::codegen {

/// File names and their texts.
using Files = std::map<std::string, std::string>;

/// solver.cpp, main.cpp and CMakeLists.txt, for a program called `name`. Of the facts' options it keeps the step and
/// the files. `package_hint` is where CMake should also look for stencilc.
[[nodiscard]] Files program_project(const Program& program, const runtime::Generated& facts, const std::string& name,
                                    const std::string& package_hint, bool mpi);

/// solver.cpp, NAME.hpp with a class NAME that its user steps, class.cpp and CMakeLists.txt.
[[nodiscard]] Files library_project(const Program& program, const runtime::Generated& facts, const std::string& name,
                                    const std::string& package_hint);

} // namespace stencilc::codegen
