#include "runtime/field/plan.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace stencilc::runtime {
namespace {

Box extents_of(const Region& region, const Mesh& mesh) {
    Box box{};
    for (int axis = 0; axis < 3; ++axis) {
        const auto index = [&](const Bound& bound) {
            return (bound.from_high ? mesh.axes[axis].count - 1 : 0) + bound.offset;
        };
        box.low[axis] = index(region.extents[axis].first);
        box.high[axis] = index(region.extents[axis].last) + 1;
        if (mesh.axes[axis].periodic) {
            box.low[axis] = std::max<Index>(box.low[axis], 0);
            box.high[axis] = std::min(box.high[axis], mesh.axes[axis].count);
        }
    }
    return intersection(box, mesh.box_with_halo());
}

/// The regions of a field whose extents hold a point, highest rank first.
std::vector<int> candidates_at(const State& state, int field, const Point& point) {
    const List<Region>& regions = state.problem().regions;
    std::vector<int> found;
    for (int region = 0; region < regions.size; ++region) {
        if (regions[region].field == field && contains(extents_of(regions[region], state.mesh()), point)) {
            found.push_back(region);
        }
    }
    std::ranges::sort(found, {}, [&](int region) { return std::pair(-regions[region].rank, region); });
    return found;
}

/// Returns whether the answer would be the same at any point with these candidates.
bool choose_owners(const State& state, const std::vector<int>& candidates, const Point& point,
                   std::vector<int>& owners) {
    const List<Region>& regions = state.problem().regions;
    bool uniform = true;
    owners.clear();
    for (const int candidate : candidates) {
        const Region& region = regions[candidate];
        if (!owners.empty() && region.rank < regions[owners.front()].rank) {
            break;
        }
        uniform = uniform && region.covers == nullptr;
        if (region.covers == nullptr || region.covers(state.context(), point[0], point[1], point[2])) {
            owners.push_back(candidate);
        }
    }
    return uniform;
}

using BoxesByOwners = std::map<std::vector<int>, std::vector<Box>>;

/// Shares out a block that no region's extents cut.
void resolve_block(const State& state, int field, const Box& block, BoxesByOwners& found) {
    const Point corner{block.low[0], block.low[1], block.low[2]};
    const std::vector<int> candidates = candidates_at(state, field, corner);
    std::vector<int> owners;
    if (choose_owners(state, candidates, corner, owners)) {
        found[owners].push_back(block);
        return;
    }
    std::vector<int> run_owners;
    Box* run = nullptr;
    for_each_point(block, [&](Index i, Index j, Index k) {
        choose_owners(state, candidates, {i, j, k}, owners);
        if (i == block.low[0] || owners != run_owners) {
            run_owners = owners;
            run = &found[owners].emplace_back(box_of({i, j, k}));
        }
        run->high[0] = i + 1;
    });
}

/// Joins boxes that meet along a whole side: along x, then y, then z.
std::vector<Box> merged(std::vector<Box> boxes) {
    for (int axis = 0; axis < 3; ++axis) {
        const int second = (axis + 1) % 3;
        const int third = (axis + 2) % 3;
        const auto section = [&](const Box& box) {
            return std::array{box.low[third], box.high[third], box.low[second], box.high[second]};
        };
        std::ranges::sort(boxes, {}, [&](const Box& box) { return std::pair(section(box), box.low[axis]); });
        std::vector<Box> joined;
        for (const Box& box : boxes) {
            if (!joined.empty() && section(joined.back()) == section(box) &&
                joined.back().high[axis] == box.low[axis]) {
                joined.back().high[axis] = box.high[axis];
            } else {
                joined.push_back(box);
            }
        }
        boxes = std::move(joined);
    }
    return boxes;
}

BoxesByOwners resolve_field(const State& state, int field, const Box& within) {
    std::array<std::vector<Index>, 3> cuts;
    for (int axis = 0; axis < 3; ++axis) {
        for (const Region& region : state.problem().regions) {
            const Box box = intersection(extents_of(region, state.mesh()), within);
            if (region.field == field && !is_empty(box)) {
                cuts[axis].insert(cuts[axis].end(), {box.low[axis], box.high[axis]});
            }
        }
        std::ranges::sort(cuts[axis]);
        cuts[axis].erase(std::unique(cuts[axis].begin(), cuts[axis].end()), cuts[axis].end());
    }
    const auto blocks = [&](int axis) { return static_cast<Index>(cuts[axis].size()) - 1; };
    BoxesByOwners found;
    for_each_point({{0, 0, 0}, {blocks(0), blocks(1), blocks(2)}}, [&](Index a, Index b, Index c) {
        const Box block{{cuts[0][a], cuts[1][b], cuts[2][c]}, {cuts[0][a + 1], cuts[1][b + 1], cuts[2][c + 1]}};
        resolve_block(state, field, block, found);
    });
    found.erase(std::vector<int>());
    return found;
}

/// How far the periodic images of the grid that meet a box lie from the grid, which is one of them.
std::vector<Point> images_in(const Mesh& mesh, const Box& box) {
    Box turns = box_of(Point{});
    for (int index = 0; index < 3; ++index) {
        if (const MeshAxis& axis = mesh.axes[index]; axis.periodic && axis.split()) {
            turns.low[index] = box.low[index] < 0 ? -1 : 0;
            turns.high[index] = box.high[index] > axis.count ? 2 : 1;
        }
    }
    std::vector<Point> images;
    for_each_point(turns, [&](Index a, Index b, Index c) {
        images.push_back({a * mesh.axes[0].count, b * mesh.axes[1].count, c * mesh.axes[2].count});
    });
    return images;
}

bool is_domain(const Problem& problem, const std::vector<int>& owners) {
    return std::ranges::any_of(owners, [&](int owner) { return problem.regions[owner].role != Role::ghost; });
}

void add_patches(const State& state, int field, const Box& within, const Point& image, std::vector<Patch>& patches) {
    for (const auto& [owners, boxes] : resolve_field(state, field, moved(within, image, -1))) {
        int phase = 0;
        for (const int owner : owners) {
            phase = std::max(phase, state.problem().regions[owner].phase);
        }
        for (const Box& box : merged(boxes)) {
            patches.push_back({moved(box, image, 1), field, phase, owners, image});
        }
    }
}

} // namespace

Plan make_plan(const State& state, const Point& beyond) {
    const Box within = state.mesh().own_box(beyond);
    Plan plan;
    for (int field = 0; field < state.field_count(); ++field) {
        for (const Point& image : images_in(state.mesh(), within)) {
            add_patches(state, field, within, image, plan.patches);
        }
        std::vector<Box> domain;
        for (const Patch& patch : plan.patches) {
            const Box on_grid = intersection(patch.box, state.mesh().box());
            if (patch.field == field && !is_empty(on_grid) && is_domain(state.problem(), patch.owners)) {
                domain.push_back(on_grid);
            }
        }
        plan.domain.push_back(merged(std::move(domain)));
    }
    std::ranges::sort(plan.patches, {}, [](const Patch& patch) {
        const auto& [i, j, k] = patch.box.low;
        return std::make_tuple(patch.phase, patch.owners.size(), std::cref(patch.owners), k, j, i);
    });
    return plan;
}

DomainMask::DomainMask(const Mesh& mesh, const std::vector<Box>& domain)
    : grid_(intersection(mesh.box(), mesh.own_box())) {
    if (domain.size() == 1 && point_count(domain.front()) == point_count(grid_)) {
        return;
    }
    bits_.resize(point_count(grid_));
    for (const Box& box : domain) {
        for_each_point(box, [&](Index i, Index j, Index k) { bits_[flat({i, j, k})] = true; });
    }
}

std::vector<int> owners_of(const State& state, int field, const Point& point) {
    std::vector<int> owners;
    choose_owners(state, candidates_at(state, field, point), point, owners);
    return owners;
}

bool in_domain(const State& state, int field, const Point& point) {
    return contains(state.mesh().box(), point) && is_domain(state.problem(), owners_of(state, field, point));
}

} // namespace stencilc::runtime
