#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace stencilc::codegen {

/// At most `limit` bytes; nothing if it cannot be opened.
[[nodiscard]] std::optional<std::string> read_bytes(const std::filesystem::path& path, std::size_t limit = SIZE_MAX);

/// Writes under a temporary name and renames, so that a reader sees the old file or the new one, whole.
/// Throws std::system_error.
void write_bytes(const std::filesystem::path& path, std::string_view bytes);

/// A new directory that only the user can enter. It is removed with all in it.
class TemporaryDirectory {
public:
    explicit TemporaryDirectory(const std::filesystem::path& parent);
    TemporaryDirectory(const TemporaryDirectory&) = delete;
    TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;
    ~TemporaryDirectory();

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }

private:
    std::filesystem::path path_;
};

} // namespace stencilc::codegen
