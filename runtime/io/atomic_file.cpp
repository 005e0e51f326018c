#include "runtime/io/atomic_file.hpp"

#include "runtime/failure.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

namespace stencilc::runtime {
namespace {

namespace fs = std::filesystem;

/// The absolute path with the links in it followed, as far as it exists.
fs::path resolved(const std::string& path) {
    std::error_code error;
    const fs::path whole = fs::absolute(path, error);
    const fs::path result = fs::weakly_canonical(whole, error);
    return error ? whole.lexically_normal() : result;
}

bool is_stream(const std::string& path) {
    std::error_code error;
    return fs::is_other(path, error);
}

/// A new name outlasts a loss of power only once its folder is on the disk. A folder that may not be read, or whose
/// file system has no such call, counts as synced.
bool sync_folder_of(const fs::path& file) {
    const int folder = open(file.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0) {
        return errno == EACCES;
    }
    const int error = fsync(folder) == 0 ? 0 : errno;
    close(folder);
    errno = error;
    return error == 0 || error == EINVAL || error == ENOTSUP;
}

} // namespace

AtomicFile::AtomicFile(std::string path) : path_(std::move(path)), target_(resolved(path_)) {
    struct stat old{};
    const bool exists = stat(path_.c_str(), &old) == 0;
    if (exists && S_ISDIR(old.st_mode)) {
        errno = EISDIR;
        fail();
    }
    if (exists && access(path_.c_str(), W_OK) != 0) {
        fail();
    }
    if (is_stream(path_)) {
        stream_ = std::fopen(path_.c_str(), "wb");
    } else {
        // A name may be taken by what a killed process left behind.
        int attempt = 0;
        do {
            temporary_ = fmt::format("{}.{}-{}.part", target_, getpid(), attempt++);
            stream_ = std::fopen(temporary_.c_str(), "wbx");
        } while (stream_ == nullptr && errno == EEXIST);
    }
    if (stream_ == nullptr) {
        fail();
    }
    if (exists && !temporary_.empty()) {
        fchmod(fileno(stream_), old.st_mode & 0777);
    }
}

AtomicFile::~AtomicFile() {
    if (stream_ != nullptr) {
        std::fclose(stream_);
    }
    if (!temporary_.empty()) {
        unlink(temporary_.c_str());
    }
}

void AtomicFile::fail() const {
    throw Failure(Cause::environment, fmt::format("cannot write '{}': {}", path_, std::strerror(errno)));
}

void AtomicFile::write(const void* bytes, std::size_t count) {
    if (count > 0 && std::fwrite(bytes, 1, count, stream_) != count) {
        fail();
    }
    size_ += count;
}

void AtomicFile::commit() {
    const bool renames = !temporary_.empty();
    if (std::fflush(stream_) != 0 || (renames && fsync(fileno(stream_)) != 0 && errno != EINVAL) ||
        std::fclose(std::exchange(stream_, nullptr)) != 0 ||
        (renames && std::rename(temporary_.c_str(), target_.c_str()) != 0)) {
        fail();
    }
    temporary_.clear();
    if (renames && !sync_folder_of(target_)) {
        fail();
    }
}

void check_writable(const std::string& path, const std::vector<std::string>& inputs, bool confined) {
    for (const std::string& input : inputs) {
        if (std::error_code error; fs::equivalent(path, input, error)) {
            throw Failure(Cause::input, fmt::format("the output '{}' would overwrite the input '{}'", path, input));
        }
    }
    if (confined) {
        const fs::path here = resolved(".");
        const fs::path target = resolved(path);
        if (std::mismatch(here.begin(), here.end(), target.begin(), target.end()).first != here.end()) {
            throw Failure(Cause::input, fmt::format("the output '{}' is outside the working directory, where only "
                                                    "--output may write",
                                                    path));
        }
    }
    if (!is_stream(path)) {
        const AtomicFile trial(path);
    }
}

} // namespace stencilc::runtime
