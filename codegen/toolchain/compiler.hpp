#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace stencilc::codegen {

/// Both give the same numbers.
enum class Effort : std::uint8_t {
    quick, ///< for a problem that takes less time to solve than to optimise
    tuned,
};

struct Compiler {
    /// The program and any arguments of its own.
    std::vector<std::string> command;
    /// All that its output depends on besides the source and the flags: its files, the runtime's headers and the CPU.
    std::string identity;
};

/// $CXX, else the compiler that built stencilc, else one on $PATH. Throws runtime::Failure if there is none.
[[nodiscard]] Compiler find_compiler();

[[nodiscard]] std::vector<std::string> flags_for(Effort effort);

/// The bytes of a shared object. It works in a new directory inside `scratch`. Throws runtime::Failure.
[[nodiscard]] std::string compile(const Compiler& compiler, const std::string& source, Effort effort,
                                  const std::filesystem::path& scratch);

} // namespace stencilc::codegen
