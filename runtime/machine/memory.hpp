#pragma once

// How much memory a run may take: the least of the machine's, its control group's and the process's own limits.

#include <string>

namespace stencilc::runtime {

/// The least limit, in bytes, on this process's control group or one above it, in version 1 or 2; infinite if there is
/// none. `root` stands before every path that is read.
[[nodiscard]] double cgroup_memory_limit(const std::string& root = "");

struct MemoryLimit {
    double bytes = 0;
    /// How many processes share it.
    int sharers = 1;
    /// What allows so much, as in "this machine has".
    const char* holder = "";
};

/// The limit that leaves the least to each of so many processes on this machine.
[[nodiscard]] MemoryLimit memory_limit(int processes = 1);

/// Throws Failure (input), which names the limit, unless each of the processes may take this many bytes.
void require_memory(double bytes, double points, int processes = 1);

} // namespace stencilc::runtime
