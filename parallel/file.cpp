#include "parallel/file.hpp"

#include "parallel/petsc.hpp"
#include "runtime/failure.hpp"

#include <fmt/format.h>

namespace stencilc::parallel {
namespace {

using Fault = std::optional<std::string>;

Fault fault_of(int code) {
    std::array<char, MPI_MAX_ERROR_STRING> text{};
    int length = 0;
    MPI_Error_string(code, text.data(), &length);
    return code == MPI_SUCCESS ? Fault() : std::string(text.data(), length);
}

/// One that is not closed stays open: closing waits for all ranks.
class MpiFile final : public runtime::JointFile {
public:
    MpiFile(const runtime::Ranks& ranks, const std::string& path) {
        const int code = MPI_File_open(PETSC_COMM_WORLD, path.c_str(), MPI_MODE_WRONLY, MPI_INFO_NULL, &file_);
        if (const Fault fault = ranks.first(fault_of(code))) {
            throw runtime::Failure(
                runtime::Cause::environment,
                fmt::format("cannot open '{}' on all ranks, which must share its file system: {}", path, *fault));
        }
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
    MPI_File file_ = MPI_FILE_NULL;
};

} // namespace

std::unique_ptr<runtime::JointFile> open_file(const runtime::Ranks& ranks, const std::string& path) {
    return std::make_unique<MpiFile>(ranks, path);
}

} // namespace stencilc::parallel
