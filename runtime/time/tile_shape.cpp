#include "runtime/time/tile_shape.hpp"

#include "runtime/failure.hpp"

#include <fmt/format.h>
#include <omp.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string_view>

namespace stencilc::runtime {
namespace {

/// Cuts along x fall between cache lines, and so between the vectors of a kernel.
constexpr Index line = 8;
/// Kernels update up to this many rows, or planes, at once.
constexpr Index jammed_rows = 4;

Index rounded_up(Index value, Index unit) {
    return (value + unit - 1) / unit * unit;
}

/// The size of a level of the caches, or a common one where the system does not say.
Index cache_bytes([[maybe_unused]] int level) {
#ifdef _SC_LEVEL2_CACHE_SIZE
    if (const long bytes = sysconf(level == 2 ? _SC_LEVEL2_CACHE_SIZE : _SC_LEVEL3_CACHE_SIZE); bytes > 0) {
        return bytes;
    }
#endif
    return Index{1} << 20;
}

/// The cache that a thread's tiles are sized for.
struct TileCache {
    Index points;
    /// It is a share of the third level, which rewards long rows and deep tiles.
    bool shared;
};

/// On AMD's processors up to eight cores share a third level of 32 MiB or so, which streams faster than a stencil can
/// take it. On others it is too slow for that. A tile of three axes does better in a second level that can hold it.
TileCache tile_cache(Index point_bytes, [[maybe_unused]] bool three_axes = false) {
    Index bytes = cache_bytes(2);
#ifdef __x86_64__
    if (__builtin_cpu_is("amd") && !(three_axes && bytes >= Index{1} << 20)) {
        bytes = std::max(bytes, std::min(cache_bytes(3), Index{32} << 20) / std::clamp(omp_get_max_threads(), 2, 8));
    }
#endif
    return {bytes / point_bytes * 2 / 3, bytes > cache_bytes(2)};
}

/// Every stage sweeps and says what it reads, and no step needs a whole field computed ahead of it.
bool can_be_tiled(const Problem& problem) {
    const auto is_plain = [](const Stage& stage) {
        return stage.sweeps &&
               std::ranges::all_of(stage.kernels, [](const Kernel& k) { return k.reach.known || k.constant; });
    };
    const auto is_timed_field = [](const Invariant& invariant) { return invariant.timed && axis_count(invariant) > 1; };
    return problem.levels > 1 && std::ranges::all_of(problem.step, is_plain) &&
           std::ranges::none_of(problem.invariants, is_timed_field);
}

/// The skew and the end zone that the dependences along an axis call for; none if it cannot be cut.
std::optional<TileAxis> dependences(const State& state, const Plan& plan, int index) {
    const MeshAxis& axis = state.mesh().axes[index];
    TileAxis result;
    for (const Patch& patch : plan.patches) {
        const Index from_end = std::min(patch.box.high[index], axis.count - patch.box.low[index]);
        const bool at_end = !axis.periodic && from_end <= axis.halo + 1;
        for (const Stage& stage : state.problem().step) {
            for (const int owner : patch.owners) {
                const Reach& reach = stage.kernels[owner].reach;
                if (!at_end && reach.target[index] > 0) {
                    return std::nullopt;
                }
                const Index layers = std::max<Index>(at_end ? from_end : 0, reach.layers[index]);
                const Index inner = axis.periodic ? reach.anywhere[index] : reach.inner[index];
                result.end_zone = std::max(result.end_zone, layers + reach.anywhere[index]);
                result.skew = std::max(result.skew, at_end ? 0 : inner);
            }
        }
    }
    result.skew = index == 0 ? rounded_up(result.skew, line) : result.skew;
    return result;
}

bool can_overwrite_oldest(const Problem& problem, const Plan& plan) {
    const Stage& last = problem.step[problem.step.size - 1];
    return problem.levels > 2 && std::ranges::none_of(plan.patches, [&](const Patch& patch) {
               return std::ranges::any_of(patch.owners, [&](int owner) {
                   // The first owner of a shared point would overwrite what the next one needs.
                   const Reach& reach = last.kernels[owner].reach;
                   return reach.other_oldest || (reach.own_oldest && patch.shared());
               });
           });
}

/// What one point costs in a cache.
Index bytes_per_point(const Problem& problem, bool over_oldest) {
    const auto fields = std::ranges::count_if(problem.invariants, [](const Invariant& i) { return axis_count(i) > 1; });
    const Index slots = problem.slots - (over_oldest ? 1 : 0);
    return static_cast<Index>(sizeof(double)) * (slots * problem.fields.size + fields);
}

/// The rows that a column of tiles is working on, through all its steps, stay in the cache. Each thread gets as many
/// columns as the next.
void size_for_two_axes(const State& state, const TileCache& cache, TileShape& shape) {
    const Index skew = std::max<Index>(shape.axes[1].skew, 1);
    const Index count = state.mesh().axes[0].count;
    const Index longest = cache.shared ? 2048 : 512;
    const Index columns = rounded_up((count + longest - 1) / longest, omp_get_max_threads());
    shape.axes[0].size = std::max<Index>(rounded_up((count + columns - 1) / columns, line), 128);
    shape.axes[1].size = rounded_up(2 * skew, 2 * jammed_rows);
    const Index passes = (cache.points / shape.axes[0].size - shape.axes[1].size - 2 * skew) / skew;
    // The cuts move by less than half a column in all, or the first and last would be out of balance.
    const Index balanced =
        std::max<Index>(count / (2 * omp_get_max_threads() * std::max(shape.axes[0].skew, line)), 16);
    shape.depth = std::clamp<long>(std::min(passes, balanced) / state.problem().step.size, 4, 128);
}

/// One step of a tile stays in the cache. If that is the core's own, the planes that the next tile needs stay in the
/// shared one.
void size_for_three_axes(const State& state, const TileCache& cache, TileShape& shape) {
    const Mesh& mesh = state.mesh();
    const Index skew = std::max({shape.axes[1].skew, shape.axes[2].skew, Index{1}});
    const Index longest = cache.shared ? 1280 : 640;
    const Index pieces = (mesh.axes[0].count + longest - 1) / longest;
    const Index row = rounded_up(mesh.axes[0].count / pieces, line);
    shape.axes[0].size = pieces > 1 ? row : 0;
    const Index side = std::lround(std::sqrt(cache.points / row)) - 2 * skew;
    shape.axes[2].size = rounded_up(std::max(2 * skew, cache.shared ? std::min(side, 8 * skew) : 0), jammed_rows);
    const Index rows = std::min<Index>(cache.points / row / (shape.axes[2].size + 2 * skew) - 2 * skew, 32);
    const Index share = mesh.axes[1].count * pieces / (Index{2} * omp_get_max_threads());
    shape.axes[1].size = rounded_up(std::min(std::max(rows, 4 * skew), std::max<Index>(share, 1)), jammed_rows);
    shape.depth = std::max<long>((cache.shared ? 80 : 32) / (skew * state.problem().step.size), 2);
}

void apply_override(std::string_view text, int dimensions, TileShape& shape) {
    std::array<long, 4> numbers{};
    const char* rest = text.data();
    for (int index = 0; index <= dimensions; ++index) {
        char* end = nullptr;
        numbers[index] = std::strtol(rest, &end, 10);
        if (end == rest || *end != (index < dimensions ? ',' : '\0') || numbers[index] < 0 || numbers[index] > 10'000) {
            throw Failure(Cause::input, fmt::format("STENCILC_TILES must be `off`, or a tile size for each of the {} "
                                                    "axes and a number of steps, with commas between them",
                                                    dimensions));
        }
        rest = end + 1;
    }
    for (int axis = 0; axis < dimensions; ++axis) {
        shape.axes[axis].size = numbers[axis];
    }
    shape.depth = numbers[dimensions];
}

} // namespace

std::optional<TileShape> choose_tile_shape(const State& state, const Plan& plan) {
    const Problem& problem = state.problem();
    const Mesh& mesh = state.mesh();
    const char* const variable = std::getenv("STENCILC_TILES");
    const std::string_view asked = variable == nullptr ? "" : variable;
    const TileCache plain = tile_cache(bytes_per_point(problem, false));
    const Index cached_points = (plain.shared ? plain.points / 2 : 3 * plain.points) * omp_get_max_threads();
    const bool gains = mesh.dimensions > 1 && mesh.size() / mesh.ranks.count() > cached_points;
    if (asked == "off" || (asked.empty() && !gains) || !can_be_tiled(problem)) {
        return std::nullopt;
    }
    TileShape shape{.over_oldest = can_overwrite_oldest(problem, plan)};
    std::array<bool, 3> whole{true, true, true};
    for (int axis = 0; axis < mesh.dimensions; ++axis) {
        const std::optional<TileAxis> found = dependences(state, plan, axis);
        whole[axis] = !found || mesh.axes[axis].count <= 2 * found->end_zone;
        shape.axes[axis] = found.value_or(TileAxis{});
    }
    const TileCache cache = tile_cache(bytes_per_point(problem, shape.over_oldest), mesh.dimensions == 3);
    if (!asked.empty()) {
        apply_override(asked, mesh.dimensions, shape);
    } else if (whole[mesh.dimensions - 1] || whole[mesh.dimensions - 2]) {
        return std::nullopt; // nothing to sweep along, or nothing to share among the threads
    } else if (mesh.dimensions == 2) {
        size_for_two_axes(state, cache, shape);
    } else {
        size_for_three_axes(state, cache, shape);
    }
    for (int index = 0; index < 3; ++index) {
        TileAxis& axis = shape.axes[index];
        if (whole[index] || axis.size == 0) {
            axis = {};
        } else if (mesh.axes[index].wraps() && axis.skew > 0) {
            shape.depth = std::min(shape.depth, mesh.axes[index].count / (axis.skew * problem.step.size));
        }
    }
    return shape.depth >= 2 ? std::optional(shape) : std::nullopt;
}

} // namespace stencilc::runtime
