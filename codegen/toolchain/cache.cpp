#include "codegen/toolchain/cache.hpp"

#include "codegen/toolchain/files.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <tuple>
#include <vector>

namespace stencilc::codegen {

namespace fs = std::filesystem;

std::optional<Cache> Cache::open(const fs::path& directory, std::uintmax_t capacity) {
    std::error_code ignored;
    fs::create_directories(directory.parent_path(), ignored);
    mkdir(directory.c_str(), S_IRWXU);
    struct stat status{};
    if (stat(directory.c_str(), &status) != 0 || !S_ISDIR(status.st_mode) || status.st_uid != geteuid()) {
        return std::nullopt;
    }
    const bool is_private =
        (status.st_mode & (S_IRWXG | S_IRWXO)) == 0 || chmod(directory.c_str(), status.st_mode & S_IRWXU) == 0;
    return is_private && access(directory.c_str(), W_OK) == 0 ? std::optional(Cache(directory, capacity))
                                                              : std::nullopt;
}

fs::path Cache::path_of(std::string_view key) const {
    return directory_ / (digest(key) + ".so");
}

std::optional<fs::path> Cache::find(std::string_view key) const {
    const fs::path path = path_of(key);
    struct stat status{};
    if (lstat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) || status.st_uid != geteuid()) {
        return std::nullopt;
    }
    const std::string bytes = read_bytes(path).value_or("");
    const std::size_t checked = bytes.size() - std::min(bytes.size(), digest("").size());
    const std::string_view content = std::string_view(bytes).substr(0, checked);
    if (!content.ends_with(key) || bytes.substr(checked) != digest(content)) {
        return std::nullopt;
    }
    std::error_code ignored;
    fs::last_write_time(path, fs::file_time_type::clock::now(), ignored);
    return path;
}

fs::path Cache::store(std::string_view key, std::string_view object) const {
    const fs::path path = path_of(key);
    const std::string content = std::string(object).append(key);
    write_bytes(path, content + digest(content));
    prune(path);
    return path;
}

void Cache::prune(const fs::path& kept) const {
    // Other runs add and remove files meanwhile, so no error here matters.
    std::error_code error;
    const auto yesterday = fs::file_time_type::clock::now() - std::chrono::hours(24);
    std::vector<std::tuple<fs::file_time_type, std::uintmax_t, fs::path>> entries;
    std::uintmax_t total = 0;
    for (fs::directory_iterator file(directory_, error); !error && file != fs::directory_iterator();
         file.increment(error)) {
        std::error_code gone;
        const fs::path& path = file->path();
        const fs::file_time_type used = file->last_write_time(gone);
        const bool is_scratch = path.extension() == ".part" || path.filename().string().starts_with("stencilc-");
        if (!gone && is_scratch && used < yesterday) { // of a run that was killed
            fs::remove_all(path, gone);
        } else if (const std::uintmax_t size = file->file_size(gone); !gone && path.extension() == ".so") {
            entries.emplace_back(used, size, path);
            total += size;
        }
    }
    std::ranges::sort(entries);
    for (const auto& [used, size, path] : entries) {
        if (total > capacity_ && path != kept) {
            fs::remove(path, error);
            total -= size;
        }
    }
}

fs::path default_cache_directory() {
    // The XDG Base Directory Specification has a relative path ignored.
    if (const char* const base = std::getenv("XDG_CACHE_HOME"); base != nullptr && *base == '/') {
        return fs::path(base) / "stencilc";
    }
    const char* const home = std::getenv("HOME");
    return home != nullptr && *home != '\0' ? fs::absolute(home) / ".cache" / "stencilc" : fs::path();
}

std::string digest(std::string_view bytes) {
    std::uint64_t hash = 0xcbf29ce484222325;
    for (const char byte : bytes) {
        hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
    }
    return fmt::format("{:016x}", hash);
}

} // namespace stencilc::codegen
