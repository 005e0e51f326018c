#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace stencilc::codegen {

/// The executable file that a name stands for: itself if it has a slash, else the first along $PATH.
[[nodiscard]] std::optional<std::filesystem::path> find_program(const std::string& name);

struct Finished {
    /// The exit status, or 128 plus the signal that ended it.
    int status = 0;
    /// Standard output and standard error together.
    std::string output;
};

/// Runs a program to its end, with no shell and no input. Throws std::system_error if it cannot be started.
[[nodiscard]] Finished run_program(const std::vector<std::string>& command);

} // namespace stencilc::codegen
