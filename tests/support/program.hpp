#pragma once

// Running the built program as a user does.

#include "runtime/io/json.hpp"

#include <filesystem>
#include <string>
#include <vector>

namespace stencilc::test {

using runtime::Json;

/// An empty directory, removed with all in it.
class Scratch {
public:
    Scratch();
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch();

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    void write(const std::string& name, const std::string& bytes) const;

private:
    std::filesystem::path path_;
};

struct Outcome {
    int status = 0;
    std::string out;
    std::string err;
};

[[nodiscard]] std::filesystem::path project_root();
[[nodiscard]] std::filesystem::path program_path();
[[nodiscard]] std::string read_file(const std::filesystem::path& path);

/// Runs any program, found through PATH, in `directory`.
[[nodiscard]] Outcome execute(const std::vector<std::string>& command, const std::filesystem::path& directory);
/// The same in a scratch directory. Returns the standard output; throws, with the messages, unless the status is 0.
std::string succeed(const std::vector<std::string>& command, const Scratch& scratch);
/// `stencilc COMMAND case.pde OPTIONS` in a scratch directory, where case.pde holds `text`.
[[nodiscard]] Outcome invoke(const std::string& command, const std::string& text,
                             const std::vector<std::string>& options = {});
/// The same with `--json`. Throws, with the messages, unless the status is 0.
[[nodiscard]] Json answer(const std::string& command, const std::string& text, std::vector<std::string> options = {});

/// The largest difference between two lists; infinite if their lengths differ or one holds a NaN.
[[nodiscard]] double distance(const std::vector<double>& a, const std::vector<double>& b);

} // namespace stencilc::test
