#include "runtime/mesh/split.hpp"

#include "runtime/failure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::runtime {
namespace {

using Parts = std::array<int, 3>;

int neighbours_of(const MeshAxis& axis, int parts) {
    return parts == 1 ? 0 : parts == 2 && !axis.periodic ? 1 : 2;
}

/// The points of the largest box, and those that it exchanges. A face across x is scattered in memory, and dearer.
double cost_of(const Mesh& mesh, const Parts& parts) {
    constexpr std::array face_costs{8.0, 2.1, 2.0};
    double points = 1;
    double faces = 0;
    for (int axis = 0; axis < 3; ++axis) {
        const double length = std::ceil(static_cast<double>(mesh.axes[axis].count) / parts[axis]);
        points *= length;
        faces += face_costs[axis] * neighbours_of(mesh.axes[axis], parts[axis]) / length;
    }
    return points * (1 + faces);
}

std::optional<Parts> best_parts(const Mesh& mesh, int ranks, const Parts& asked) {
    std::optional<Parts> best;
    for (int x = 1; x <= ranks; ++x) {
        for (int y = 1; ranks % x == 0 && y <= ranks / x; ++y) {
            const Parts parts{x, y, ranks / x / y};
            const auto fits = [&](int axis) {
                return parts[axis] <= mesh.axes[axis].count && (asked[axis] == 0 || asked[axis] == parts[axis]);
            };
            if (x * y * parts[2] == ranks && fits(0) && fits(1) && fits(2) &&
                (!best || cost_of(mesh, parts) < cost_of(mesh, *best))) {
                best = parts;
            }
        }
    }
    return best;
}

[[noreturn]] void refuse_split(const Mesh& mesh) {
    std::string sizes;
    for (int axis = 0; axis < mesh.dimensions; ++axis) {
        sizes += fmt::format("{}{}", axis > 0 ? " x " : "", mesh.axes[axis].count);
    }
    int fewer = mesh.ranks.count();
    while (!best_parts(mesh, fewer, {})) {
        --fewer;
    }
    throw Failure(Cause::input,
                  fmt::format("a grid of {} points cannot be split among {} ranks{}", sizes, mesh.ranks.count(),
                              fewer == mesh.ranks.count()
                                  ? " as -da_processors asks"
                                  : fmt::format(" so that each has a box of it; use {}", fewer)));
}

/// How many more points of overlap to hold, so that explicit steps can be tiled in time. Each is stepped twice over.
int room_for_tiles(const Problem& problem, const Mesh& mesh) {
    constexpr double most_waste = 0.08;
    constexpr double deepest = 128;
    // A stale value may miss a table.
    bool possible = problem.levels > 1 && mesh.dimensions > 1 && !problem.tables &&
                    std::ranges::all_of(problem.step, &Stage::sweeps);
    const bool has_coefficients = std::ranges::any_of(
        problem.invariants, [](const Invariant& invariant) { return std::ranges::count(invariant.axes, true) > 1; });
    double waste = 0;
    for (const MeshAxis& axis : mesh.axes) {
        const Index length = axis.count / axis.parts;
        // Past a periodic seam there are no stored coefficients, and along x the images are not aligned for vectors.
        const bool lacks_images =
            axis.periodic && (has_coefficients || (&axis == mesh.axes.data() && axis.count % 8 != 0));
        possible = possible && !(axis.split() && (lacks_images || length < Index{4} * (axis.reach + 1)));
        waste += neighbours_of(axis, axis.parts) / static_cast<double>(length);
    }
    return possible ? static_cast<int>(std::min(most_waste / waste, deepest)) : 0;
}

} // namespace

void split_among_ranks(const Problem& problem, Mesh& mesh) {
    const std::optional<Parts> parts = best_parts(mesh, mesh.ranks.count(), mesh.ranks.cluster()->parts);
    if (!parts) {
        refuse_split(mesh);
    }
    int rest = mesh.ranks.rank();
    for (int index = 0; index < 3; ++index) {
        MeshAxis& axis = mesh.axes[index];
        axis.parts = (*parts)[index];
        axis.part = rest % axis.parts;
        rest /= axis.parts;
        // The weight of a row comes from the volumes up to two points away.
        axis.reach = std::max(axis.reach + (problem.volume != nullptr ? 2 : 0), std::max(axis.halo, 1));
    }
    const int room = room_for_tiles(problem, mesh);
    for (MeshAxis& axis : mesh.axes) {
        axis.overlap = axis.reach + room;
    }
}

int find_owner(const Mesh& mesh, Point& point) {
    int rank = 0;
    for (int index = 2; index >= 0; --index) {
        const MeshAxis& axis = mesh.axes[index];
        if (axis.split() && axis.periodic) {
            point[index] = (point[index] % axis.count + axis.count) % axis.count;
        }
        const Index on_grid = std::clamp<Index>(point[index], 0, axis.count - 1);
        rank = rank * axis.parts + static_cast<int>(((on_grid + 1) * axis.parts - 1) / axis.count);
    }
    return rank;
}

std::string describe_split(const Mesh& mesh) {
    std::string text = fmt::format("{}", mesh.ranks.count());
    for (int axis = 0; mesh.dimensions > 1 && mesh.ranks.several() && axis < mesh.dimensions; ++axis) {
        text += fmt::format("{}{}", axis > 0 ? " x " : ", as ", mesh.axes[axis].parts);
    }
    return text;
}

} // namespace stencilc::runtime
