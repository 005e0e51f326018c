// What the runtime asks of the system: the limits of control groups, room for factors, and files that last.

#include "runtime/failure.hpp"
#include "runtime/io/atomic_file.hpp"
#include "runtime/linear/factors/room.hpp"
#include "runtime/machine/memory.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <sys/syscall.h>
#include <unistd.h>

#include <cmath>
#include <functional>
#include <map>
#include <random>

namespace {

/// Returns an error number, or 0 to let the call through.
std::function<int(int)> on_fsync;

} // namespace

// This takes the place of the C library's for the whole test program.
extern "C" int fsync(int descriptor) {
    errno = on_fsync ? on_fsync(descriptor) : 0;
    return errno != 0 ? -1 : static_cast<int>(syscall(SYS_fsync, descriptor));
}

namespace stencilc::runtime {
namespace {

double limit_among(const std::map<std::string, std::string>& files) {
    const test::Scratch root;
    for (const auto& [name, text] : files) {
        std::filesystem::create_directories((root.path() / name).parent_path());
        root.write(name, text + "\n");
    }
    return cgroup_memory_limit(root.path());
}

TEST_CASE("the memory limit is the least of the process's control group and those above it") {
    const std::string version_2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate";
    CHECK(limit_among({{"proc/self/mountinfo", version_2},
                       {"proc/self/cgroup", "0::/slurm/job_7/step_0/task_0"},
                       {"sys/fs/cgroup/slurm/memory.max", "9000"},
                       {"sys/fs/cgroup/slurm/job_6/memory.max", "10"},
                       {"sys/fs/cgroup/slurm/job_7/memory.max", "4000"},
                       {"sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max", "max"}}) == 4000);
    CHECK(limit_among({{"proc/self/mountinfo", version_2},
                       {"proc/self/cgroup", "0::/"},
                       {"sys/fs/cgroup/memory.max", "3000"}}) == 3000);

    // Version 1, beside a version 2 that controls nothing.
    const std::string mixed = "33 32 0:30 / /cg/cpu rw - cgroup cgroup rw,cpu\n"
                              "36 32 0:33 / /cg/the\\040rest rw - cgroup cgroup rw,pids,memory\n"
                              "42 32 0:39 / /cg/unified rw - cgroup2 cgroup2 rw";
    CHECK(limit_among({{"proc/self/mountinfo", mixed},
                       {"proc/self/cgroup", "5:cpu:/other\n4:pids,memory:/uid:5/job_7\n0::/"},
                       {"cg/the rest/memory.limit_in_bytes", "9223372036854771712"},
                       {"cg/the rest/other/memory.limit_in_bytes", "10"},
                       {"cg/the rest/uid:5/job_7/memory.limit_in_bytes", "2000"}}) == 2000);

    // A container that mounts only its own group.
    const auto mounted = [](const std::string& group) {
        return limit_among({{"proc/self/mountinfo", "36 32 0:33 /docker/a1 /cg ro - cgroup cgroup rw,memory"},
                            {"proc/self/cgroup", "4:memory:" + group},
                            {"cg/memory.limit_in_bytes", "1000"}});
    };
    CHECK(mounted("/docker/a1") == 1000);
    CHECK(std::isinf(mounted("/docker/a12")));
    CHECK(std::isinf(limit_among({})));
}

TEST_CASE("the count of a factor's entries is that of an elimination") {
    constexpr int size = 40;
    std::mt19937 bits(GENERATE(1, 2, 3));
    linear::Sparse rows{std::vector<Index>(size), {0}};
    std::array<std::array<bool, size>, size> filled{};
    for (int row = 0; row < size; ++row) {
        for (const int column : {row, static_cast<int>(bits() % size), static_cast<int>(bits() % size)}) {
            rows.columns.push_back(column);
            filled[row][column] = filled[column][row] = true;
        }
        rows.starts.push_back(std::ssize(rows.columns));
    }
    int entries = 0;
    for (int pivot = 0; pivot < size; ++pivot) {
        for (int row = pivot; row < size; ++row) {
            entries += filled[row][pivot] ? 1 : 0;
            for (int column = pivot; column < size && filled[row][pivot]; ++column) {
                filled[row][column] = filled[row][column] || filled[pivot][column];
            }
        }
    }
    CHECK(linear::count_factor_entries(rows, 1e9) == entries);
    const double stopped = linear::count_factor_entries(rows, 60);
    CHECK((stopped > 60 && stopped < entries));
}

TEST_CASE("factors past 32-bit indices are refused") {
    CHECK_NOTHROW(linear::require_indexable(2147483647.0));
    CHECK_THROWS_WITH(linear::require_indexable(2147483648.0), says("32-bit"));
}

TEST_CASE("a file is synced before it is renamed, and its folder after") {
    const test::Scratch scratch;
    const std::filesystem::path path = scratch.path() / "saved";
    std::vector<std::string> calls;
    int folder_error = 0;
    on_fsync = [&](int descriptor) {
        const bool is_folder = equivalent(scratch.path(), "/proc/self/fd/" + std::to_string(descriptor));
        calls.push_back(std::string(is_folder ? "folder" : "file") + (exists(path) ? " after" : " before"));
        return is_folder ? folder_error : 0;
    };
    CHECK_NOTHROW(AtomicFile(path).commit());
    CHECK(calls == std::vector<std::string>{"file before", "folder after"});
    folder_error = EINVAL;
    CHECK_NOTHROW(AtomicFile(path).commit());
    folder_error = EIO;
    CHECK_THROWS_AS(AtomicFile(path).commit(), Failure);
    on_fsync = nullptr;
}

} // namespace
} // namespace stencilc::runtime
