#include "parallel/file.hpp"

#include "parallel/petsc.hpp"
#include "runtime/failure.hpp"

#include <fmt/core.h>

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

    Fault write(std::span<const runtime::ByteRange> ranges, const char* bytes) override {
        std::vector<MPI_Aint> offsets;
        std::vector<int> counts;
        int total = 0;
        for (const runtime::ByteRange& range : ranges) {
            offsets.push_back(static_cast<MPI_Aint>(range.offset));
            total += counts.emplace_back(static_cast<int>(range.count));
        }
        MPI_Datatype view = MPI_BYTE;
        if (total > 0) {
            MPI_Type_create_hindexed(static_cast<int>(counts.size()), counts.data(), offsets.data(), MPI_BYTE, &view);
            MPI_Type_commit(&view);
        }
        const int viewed = MPI_File_set_view(file_, 0, MPI_BYTE, view, "native", MPI_INFO_NULL);
        MPI_Status status{};
        const int wrote = MPI_File_write_all(file_, bytes, total, MPI_BYTE, &status);
        int written = 0;
        if (total > 0) {
            MPI_Type_free(&view);
            MPI_Get_count(&status, MPI_BYTE, &written);
        }
        const Fault fault = fault_of(viewed != MPI_SUCCESS ? viewed : wrote);
        return fault || written == total ? fault : "it was cut short, as by a full disk";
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
