#include "parallel/file.hpp"

#include "parallel/petsc.hpp"
#include "runtime/failure.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

namespace stencilc::parallel {
namespace {

using Fault = std::optional<std::string>;

Fault fault_of(int code) {
    std::array<char, MPI_MAX_ERROR_STRING> text{};
    int length = 0;
    MPI_Error_string(code, text.data(), &length);
    return code == MPI_SUCCESS ? Fault() : std::string(text.data(), length);
}

/// Throws on all ranks if one has a fault.
void require_open(const runtime::Ranks& ranks, const std::string& path, const Fault& own) {
    if (const Fault fault = ranks.first(own)) {
        throw runtime::Failure(
            runtime::Cause::environment,
            fmt::format("cannot open '{}' on all ranks, which must share its file system: {}", path, *fault));
    }
}

/// A name for a file that MPI takes as it is. ROMIO takes all before a colon for the kind of file system, so such a
/// file is named by a descriptor, which has the same number on all ranks.
class PlainName {
public:
    PlainName(const runtime::Ranks& ranks, const std::string& path) : name_(path) {
        if (path.find(':') == std::string::npos) {
            return;
        }
        descriptor_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
        while (true) {
            require_open(ranks, path, descriptor_ < 0 ? Fault(std::strerror(errno)) : Fault());
            const auto highest = static_cast<int>(ranks.maximum(descriptor_));
            if (!ranks.any(descriptor_ != highest)) {
                break;
            }
            if (descriptor_ != highest) {
                close(std::exchange(descriptor_, fcntl(descriptor_, F_DUPFD_CLOEXEC, highest)));
            }
        }
        name_ = fmt::format("/proc/self/fd/{}", descriptor_);
    }
    PlainName(const PlainName&) = delete;
    PlainName& operator=(const PlainName&) = delete;
    ~PlainName() {
        if (descriptor_ >= 0) {
            close(descriptor_);
        }
    }

    [[nodiscard]] const char* c_str() const { return name_.c_str(); }

private:
    std::string name_;
    int descriptor_ = -1;
};

/// One that is not closed stays open: closing waits for all ranks.
class MpiFile final : public runtime::JointFile {
public:
    MpiFile(const runtime::Ranks& ranks, const std::string& path) : name_(ranks, path) {
        require_open(ranks, path,
                     fault_of(MPI_File_open(PETSC_COMM_WORLD, name_.c_str(), MPI_MODE_WRONLY, MPI_INFO_NULL, &file_)));
    }

    // Not a collective write: in Open MPI 4.1 that reports success on a full disk.
    Fault write(std::uint64_t offset, const std::string& bytes) override {
        const auto count = static_cast<int>(bytes.size());
        MPI_Status status{};
        const Fault fault =
            fault_of(MPI_File_write_at(file_, static_cast<MPI_Offset>(offset), bytes.data(), count, MPI_BYTE, &status));
        int written = 0;
        MPI_Get_count(&status, MPI_BYTE, &written);
        return fault || written == count ? fault : "it was cut short, as by a full disk";
    }

    Fault close() override {
        const int synced = MPI_File_sync(file_);
        const int closed = MPI_File_close(&file_);
        return fault_of(synced != MPI_SUCCESS ? synced : closed);
    }

private:
    PlainName name_;
    MPI_File file_ = MPI_FILE_NULL;
};

} // namespace

std::unique_ptr<runtime::JointFile> open_file(const runtime::Ranks& ranks, const std::string& path) {
    return std::make_unique<MpiFile>(ranks, path);
}

} // namespace stencilc::parallel
