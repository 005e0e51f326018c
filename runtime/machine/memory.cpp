#include "runtime/machine/memory.hpp"

#include "runtime/failure.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <limits>
#include <optional>
#include <sstream>
#include <vector>

namespace stencilc::runtime {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

bool names_memory(const std::string& list) {
    return ("," + list + ",").find(",memory,") != std::string::npos;
}

/// The kernel writes a space or a backslash in a mount's path as three octal digits. The root becomes empty.
std::string mount_path(std::string path) {
    for (std::size_t at = 0; (at = path.find('\\', at)) != std::string::npos; ++at) {
        path.replace(at, 4, 1, static_cast<char>(std::strtol(path.substr(at + 1, 3).c_str(), nullptr, 8)));
    }
    return path == "/" ? "" : path;
}

/// From lines of the form NUMBER:CONTROLLERS:PATH, where version 2 lists no controllers.
std::optional<std::string> own_group(const std::string& root, bool version_2) {
    std::ifstream groups(root + "/proc/self/cgroup");
    std::string number;
    std::string controllers;
    std::string path;
    while (std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path)) {
        if (version_2 ? controllers.empty() : names_memory(controllers)) {
            return path == "/" ? "" : path;
        }
    }
    return std::nullopt;
}

/// Slurm, for one, limits the job, and runs the process some groups below that.
double least_limit_from(const std::string& mount, std::string group, const std::string& file) {
    double least = unlimited;
    while (true) {
        if (double bytes = 0; std::ifstream(mount + group + "/" + file) >> bytes) {
            least = std::min(least, bytes);
        }
        const std::size_t slash = group.rfind('/');
        if (slash == std::string::npos) {
            return least;
        }
        group.resize(slash);
    }
}

double process_limit(int resource) {
    rlimit limit{};
    const bool limited = getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    return limited ? static_cast<double>(limit.rlim_cur) : unlimited;
}

} // namespace

double cgroup_memory_limit(const std::string& root) {
    double least = unlimited;
    std::ifstream mounts(root + "/proc/self/mountinfo");
    // The fourth word is the group that is mounted and the fifth is where. The last three start with the type, and
    // end with its options.
    for (std::string line; std::getline(mounts, line);) {
        std::istringstream stream(line);
        const std::vector<std::string> words(std::istream_iterator<std::string>(stream), {});
        const std::string type = words.size() < 10 ? "" : words[words.size() - 3];
        if (type != "cgroup2" && !(type == "cgroup" && names_memory(words.back()))) {
            continue;
        }
        const std::string top = mount_path(words[3]);
        const std::optional<std::string> group = own_group(root, type == "cgroup2");
        if (group && (*group + "/").starts_with(top + "/")) {
            least = std::min(least, least_limit_from(root + mount_path(words[4]), group->substr(top.size()),
                                                     type == "cgroup2" ? "memory.max" : "memory.limit_in_bytes"));
        }
    }
    return least;
}

MemoryLimit memory_limit(int processes) {
    static const double group = cgroup_memory_limit();
    const double machine = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    const std::array<MemoryLimit, 4> limits{{{machine, processes, "this machine has"},
                                             {group, processes, "the cgroup of this job or container allows"},
                                             {process_limit(RLIMIT_AS), 1, "ulimit -v allows"},
                                             {process_limit(RLIMIT_DATA), 1, "ulimit -d allows"}}};
    return std::ranges::min(limits, {}, [](const MemoryLimit& limit) { return limit.bytes / limit.sharers; });
}

void require_memory(double bytes, double points, int processes) {
    const MemoryLimit limit = memory_limit(processes);
    if (!(bytes * limit.sharers <= limit.bytes)) {
        throw Failure(Cause::input,
                      fmt::format("a grid of {:.3g} points needs about {:.3g} GB of memory, and {} {:.3g} GB; use "
                                  "fewer points",
                                  points, bytes * limit.sharers / 1e9, limit.holder, limit.bytes / 1e9));
    }
}

} // namespace stencilc::runtime
