#include "codegen/toolchain/files.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <system_error>

namespace stencilc::codegen {

std::optional<std::string> read_bytes(const std::filesystem::path& path, std::size_t limit) {
    std::FILE* const file = std::fopen(path.c_str(), "rbe");
    if (file == nullptr) {
        return std::nullopt;
    }
    std::string bytes;
    std::array<char, 4096> buffer{};
    while (const std::size_t count =
               std::fread(buffer.data(), 1, std::min(buffer.size(), limit - bytes.size()), file)) {
        bytes.append(buffer.data(), count);
    }
    std::fclose(file);
    return bytes;
}

void write_bytes(const std::filesystem::path& path, std::string_view bytes) {
    static std::atomic<int> writes = 0;
    const std::string temporary = fmt::format("{}.{}-{}.part", path.string(), getpid(), ++writes);
    std::FILE* const file = std::fopen(temporary.c_str(), "wbe");
    const bool written = file != nullptr && std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
    const bool closed = file != nullptr && std::fclose(file) == 0;
    if (!written || !closed || std::rename(temporary.c_str(), path.c_str()) != 0) {
        const int error = errno;
        std::remove(temporary.c_str());
        throw std::system_error(error, std::generic_category(), "cannot write " + path.string());
    }
}

TemporaryDirectory::TemporaryDirectory(const std::filesystem::path& parent) {
    std::string name = (parent / "stencilc-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) {
        throw std::system_error(errno, std::generic_category(), "cannot make a directory in " + parent.string());
    }
    path_ = name;
}

TemporaryDirectory::~TemporaryDirectory() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

} // namespace stencilc::codegen
