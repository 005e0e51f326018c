#include "runtime/time/split_sweeps.hpp"

#include "runtime/time/sweep.hpp"

#include <algorithm>

namespace stencilc::runtime {
namespace {

/// The points that a stage may read to update a patch: in its own target, or in any field.
Box points_read(const Mesh& mesh, const Stage& stage, const Patch& patch, bool target_only) {
    Box box = patch.box;
    for (int axis = 0; axis < 3; ++axis) {
        Index most = 0;
        for (const int owner : patch.owners) {
            const Kernel& kernel = stage.kernels[owner];
            const int known = target_only ? kernel.reach.target[axis] : kernel.reach.anywhere[axis];
            most = std::max<Index>(most, kernel.reach.known || kernel.constant ? known : mesh.axes[axis].reach);
        }
        box.low[axis] -= most;
        box.high[axis] += most;
    }
    return box;
}

/// How far a box reaches into the points of other ranks along an axis.
Index overhang(const Mesh& mesh, const Box& box, int axis) {
    const Box own = mesh.own_box();
    const Box near = intersection(box, mesh.held_box());
    return std::max({own.low[axis] - near.low[axis], near.high[axis] - own.high[axis], Index{0}});
}

/// Conditions and ghosts read far, but as a rule not across a cut.
Point depth_read(const State& state, const Plan& plan) {
    const Problem& problem = state.problem();
    std::array<double, 3> depth{};
    for (const List<Stage>& stages : {problem.initial, problem.start, problem.step}) {
        for (const Stage& stage : stages) {
            for (const Patch& patch : plan.patches) {
                const Box read = points_read(state.mesh(), stage, patch, false);
                for (int axis = 0; axis < 3; ++axis) {
                    depth[axis] = std::max(depth[axis], static_cast<double>(overhang(state.mesh(), read, axis)));
                }
            }
        }
    }
    state.ranks().reduce(depth, Fold::maximum);
    return {static_cast<Index>(depth[0]), static_cast<Index>(depth[1]), static_cast<Index>(depth[2])};
}

Plan clipped(const Plan& plan, const std::vector<Box>& boxes) {
    Plan part;
    for (const Patch& patch : plan.patches) {
        for (const Box& box : boxes) {
            if (const Box common = intersection(patch.box, box); !is_empty(common)) {
                part.patches.push_back(patch);
                part.patches.back().box = common;
            }
        }
    }
    return part;
}

} // namespace

SplitSweeps::SplitSweeps(State& state, const Plan& plan)
    : state_(state), plan_(plan), depth_(depth_read(state, plan)), halo_(state.make_halo(depth_)) {}

SplitSweeps::Order SplitSweeps::order_for(const Stage& stage) const {
    const Mesh& mesh = state_.mesh();
    // Patches of one phase and one number of owners do not depend on each other.
    const List<Region>& regions = state_.problem().regions;
    const auto turn_of = [&](const Patch& patch) { return patch.phase * regions.size + patch.owners.size() - 1; };
    const Index phases = std::ranges::max(regions, {}, &Region::phase).phase + 1;
    std::vector<double> reads_across(phases * regions.size);
    for (const Patch& patch : plan_.patches) {
        const Box read = points_read(mesh, stage, patch, true);
        if (overhang(mesh, read, 0) + overhang(mesh, read, 1) + overhang(mesh, read, 2) > 0) {
            reads_across[turn_of(patch)] = 1;
        }
    }
    state_.ranks().reduce(reads_across, Fold::maximum);

    Order order{.rounds = {Plan()}};
    auto patch = plan_.patches.begin();
    for (std::size_t turn = 0; turn < reads_across.size(); ++turn) {
        if (reads_across[turn] > 0) {
            order.rounds.emplace_back();
        }
        for (; patch != plan_.patches.end() && turn_of(*patch) == turn; ++patch) {
            order.rounds.back().patches.push_back(*patch);
        }
    }

    // A rim along x is whole cache lines thick, which cost no more than a single point.
    const Box core = mesh.own_box({depth_[0] > 0 ? -std::max<Index>(depth_[0], 8) : 0, -depth_[1], -depth_[2]});
    Plan rim = clipped(order.rounds.back(), outside(mesh.own_box(), core));
    if (std::ranges::all_of(rim.patches, [&](const Patch& part) {
            return is_empty(intersection(points_read(mesh, stage, part, true), core));
        })) {
        order.core = clipped(order.rounds.back(), {core});
        order.rounds.back() = std::move(rim);
    }
    return order;
}

void SplitSweeps::run(const Stage& stage, bool skip_constants) {
    if (!orders_.contains(&stage)) {
        orders_[&stage] = order_for(stage);
    }
    const Order& order = orders_[&stage];
    for (const Plan& round : order.rounds) {
        sweep(state_, round, stage, skip_constants);
        for (int field = 0; field < state_.field_count(); ++field) {
            halo_->start(state_.field(stage.slot, field));
        }
        if (&round == &order.rounds.back()) {
            sweep(state_, order.core, stage, skip_constants);
        }
        for (int field = 0; field < state_.field_count(); ++field) {
            halo_->finish(state_.field(stage.slot, field));
        }
    }
}

} // namespace stencilc::runtime
