#pragma once

#include <cstddef>
#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

namespace stencilc::runtime {

/// A file that appears whole or not at all: it is written under a temporary name, and `commit` renames it.
/// A device or a pipe is written directly. Every failure throws Failure (environment), and none before the rename
/// harms an old file.
class AtomicFile {
public:
    explicit AtomicFile(std::string path);
    AtomicFile(const AtomicFile&) = delete;
    AtomicFile& operator=(const AtomicFile&) = delete;
    ~AtomicFile();

    void write(const void* bytes, std::size_t count);
    void write(std::string_view text) { write(text.data(), text.size()); }
    [[nodiscard]] std::size_t size() const { return size_; }
    /// Its name until then; empty for a device or a pipe.
    [[nodiscard]] const std::string& temporary() const { return temporary_; }
    void commit();

private:
    [[noreturn]] void fail() const;

    std::string path_;
    std::string target_;
    std::string temporary_;
    std::FILE* stream_ = nullptr;
    std::size_t size_ = 0;
};

/// Throws Failure unless a file can be written at `path`, which must be none of `inputs`. If `confined`, it must also
/// be inside the working directory, whatever links lead to it.
void check_writable(const std::string& path, const std::vector<std::string>& inputs = {}, bool confined = false);

} // namespace stencilc::runtime
