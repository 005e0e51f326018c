#include "runtime/time/split_tiles.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc::runtime {
namespace {

/// The overlap but for a rim that is only read.
Point stepped_overlap(const Mesh& mesh) {
    const auto along = [&](int axis) { return mesh.axes[axis].overlap - mesh.axes[axis].reach; };
    return {along(0), along(1), along(2)};
}

/// How many steps it takes stale values to cross the overlap along an axis.
long steps_to_cross(const State& state, const Plan& plan, int index) {
    const MeshAxis& axis = state.mesh().axes[index];
    Index per_step = 0;
    for (const Stage& stage : state.problem().step) {
        int most = 0;
        for (const Patch& patch : plan.patches) {
            const bool at_end =
                !axis.periodic && std::min(patch.box.high[index], axis.count - patch.box.low[index]) <= axis.halo + 1;
            for (const int owner : at_end ? std::vector<int>() : patch.owners) {
                const Reach& reach = stage.kernels[owner].reach;
                if (reach.target[index] > 0) {
                    return 0;
                }
                most = std::max(most, reach.anywhere[index]);
            }
        }
        per_step += most;
    }
    return stepped_overlap(state.mesh())[index] / std::max<Index>(per_step, 1);
}

} // namespace

SplitTiles::SplitTiles(State& state) : state_(state) {}

std::optional<TileShape> SplitTiles::choose_shape() {
    const Mesh& mesh = state_.mesh();
    if (stepped_overlap(mesh) == Point{}) {
        return std::nullopt;
    }
    plan_ = make_plan(state_, stepped_overlap(mesh));
    std::optional<TileShape> shape = choose_tile_shape(state_, plan_);
    long depth = shape ? shape->depth : 0;
    for (int axis = 0; shape && axis < 3; ++axis) {
        depth = mesh.axes[axis].split() ? std::min(depth, steps_to_cross(state_, plan_, axis)) : depth;
    }
    depth = std::lround(state_.ranks().minimum(static_cast<double>(depth)));
    if (depth < 2) {
        return std::nullopt;
    }
    shape->depth = depth;
    halo_ = state_.make_halo(stepped_overlap(mesh));
    return shape;
}

bool SplitTiles::take_steps(Stepper& stepper, const TileShape& shape, const Subdivision& times, long first, long count,
                            bool check) {
    const auto for_each_level = [&](const auto& exchange) {
        for (int slot = 0; slot < state_.problem().levels - 1; ++slot) {
            for (int field = 0; field < state_.field_count(); ++field) {
                exchange(state_.field(slot, field));
            }
        }
    };
    for_each_level([&](double* values) {
        halo_->start(values);
        halo_->finish(values);
    });
    stepper.forget_constants(); // plain steps leave none in the overlap
    const bool finite = take_tiled_steps(state_, plan_, stepper, shape, times, first, count, check);
    for_each_level([&](double* values) { state_.fetch_overlap(values); });
    return check && !state_.ranks().any(!finite);
}

} // namespace stencilc::runtime
