#pragma once

// Compiled solvers, one file each: the shared object, then the key that it was built from, then a checksum of both.
// A loader ignores what follows the object. A file appears by a rename, so runs at the same time need no lock.

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace stencilc::codegen {

class Cache {
public:
    static constexpr std::uintmax_t default_capacity = 256 << 20;

    /// Makes the directory if need be, and closes it to others. Nothing if it cannot be made or written, or is another
    /// user's: what is in it gets executed.
    [[nodiscard]] static std::optional<Cache> open(const std::filesystem::path& directory,
                                                   std::uintmax_t capacity = default_capacity);

    [[nodiscard]] const std::filesystem::path& directory() const { return directory_; }
    /// The entry for exactly this key, if there is one and it is whole.
    [[nodiscard]] std::optional<std::filesystem::path> find(std::string_view key) const;
    /// Adds or replaces an entry, and removes the least recently used others while the cache is over its capacity.
    std::filesystem::path store(std::string_view key, std::string_view object) const;

private:
    Cache(std::filesystem::path directory, std::uintmax_t capacity)
        : directory_(std::move(directory)), capacity_(capacity) {}

    [[nodiscard]] std::filesystem::path path_of(std::string_view key) const;
    void prune(const std::filesystem::path& kept) const;

    std::filesystem::path directory_;
    std::uintmax_t capacity_;
};

/// $XDG_CACHE_HOME/stencilc, else ~/.cache/stencilc; empty if there is no home either.
[[nodiscard]] std::filesystem::path default_cache_directory();

/// The 64-bit FNV-1a hash, in hexadecimal.
[[nodiscard]] std::string digest(std::string_view bytes);

} // namespace stencilc::codegen
