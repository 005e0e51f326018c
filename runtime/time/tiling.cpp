#include "runtime/time/tiling.hpp"

#include "runtime/field/measure.hpp"
#include "runtime/machine/threads.hpp"
#include "runtime/time/sweep.hpp"
#include "runtime/time/tile_queue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <iterator>
#include <utility>

namespace stencilc::runtime {
namespace {

/// The state's Context as it is for one step, kept while the state moves on to the next.
class StepContext {
public:
    /// With `over_oldest`, the kernels find the oldest level in the storage of the new one.
    StepContext(const State& state, bool over_oldest) : context_(state.context()) {
        const Problem& problem = state.problem();
        fields_.assign(context_.fields, context_.fields + Index{problem.slots} * state.field_count());
        if (over_oldest) {
            std::copy_n(context_.fields, state.field_count(),
                        &fields_[Index{problem.levels - 1} * state.field_count()]);
        }
        invariants_.assign(context_.invariants, context_.invariants + problem.invariants.size);
        for (int index = 0; index < problem.invariants.size; ++index) {
            if (problem.invariants[index].timed) {
                const Layout layout = layout_of(problem.invariants[index], state.mesh());
                double* const copy = copies_.emplace_back(layout.size).data();
                copy_values(invariants_[index] - layout.origin, copy, layout.size);
                invariants_[index] = copy + layout.origin;
            }
        }
        context_.fields = fields_.data();
        context_.invariants = invariants_.data();
    }

    [[nodiscard]] const Context& get() const { return context_; }

private:
    Context context_;
    std::vector<double*> fields_;
    std::vector<double*> invariants_;
    std::vector<Array> copies_;
};

/// One stage of one step.
struct Pass {
    const Context* context;
    const Stage* stage;
    bool skip_constants;
    /// Whether to look for values that are not finite, while they are in the cache.
    bool check = false;
};

/// Where the tiles of one axis lie at each stage.
class Cuts {
public:
    Cuts(const TileAxis& shape, const MeshAxis& axis, Index passes)
        : shape_(shape), count_(axis.count), halo_(std::max(axis.halo, axis.overlap)), periodic_(axis.wraps()),
          last_pass_(passes - 1) {}

    [[nodiscard]] Index tiles() const {
        return shape_.size == 0 ? 1 : (count_ + last_pass_ * shape_.skew * (periodic_ ? 2 : 1)) / shape_.size + 1;
    }

    /// Where a tile starts at stage q.
    [[nodiscard]] Index start(Index tile, Index q) const {
        const Index place = shape_.size == 0 ? tile * (count_ + 1) : tile * shape_.size - q * shape_.skew;
        if (periodic_) {
            return std::clamp(place, q * shape_.skew, count_ + q * shape_.skew);
        }
        if (tile == 0 || place < shape_.end_zone) {
            return -halo_;
        }
        return place > count_ - shape_.end_zone ? count_ + halo_ : place;
    }

    /// Whether a tile may meet the points from `low` up to `high` at any stage.
    [[nodiscard]] bool may_meet(Index tile, Index low, Index high) const {
        if (!periodic_) {
            return start(tile, last_pass_) < high && low < start(tile + 1, 0);
        }
        const Index end = (tile + 1) * shape_.size;
        return shape_.size == 0 || end > count_ || (tile * shape_.size - last_pass_ * shape_.skew < high && low < end);
    }

private:
    TileAxis shape_;
    Index count_;
    Index halo_;
    bool periodic_;
    Index last_pass_;
};

/// The first tile of a column, and while it is under way, the patches that it may meet.
struct Column {
    Point tile;
    std::vector<const Patch*> patches;
};

/// Runs tiles on one thread.
class TileRunner {
public:
    TileRunner(const State& state, const Plan& plan, const std::array<Cuts, 3>& cuts, const std::vector<Pass>& passes)
        : state_(state), mesh_(state.mesh()), plan_(plan), cuts_(cuts), passes_(passes), along_(mesh_.dimensions - 1) {}

    void run(Column& column, Index number) {
        Point tile = column.tile;
        tile[along_] = number;
        if (number == 0) {
            for (const Patch& patch : plan_.patches) {
                const auto meets = [&](int axis) { return axis == along_ || may_meet(tile, axis, patch); };
                if (meets(0) && meets(1) && meets(2)) {
                    column.patches.push_back(&patch);
                }
            }
        }
        patches_.clear();
        std::ranges::copy_if(column.patches, std::back_inserter(patches_),
                             [&](const Patch* patch) { return may_meet(tile, along_, *patch); });
        if (number + 1 == cuts_[along_].tiles()) {
            column.patches = std::vector<const Patch*>();
        }
        for (Index q = 0; q < std::ssize(passes_); ++q) {
            run_wrapped(passes_[q], box_at(tile, q), 0);
        }
    }

    [[nodiscard]] bool finite() const { return finite_; }

private:
    [[nodiscard]] bool may_meet(const Point& tile, int axis, const Patch& patch) const {
        return cuts_[axis].may_meet(tile[axis], patch.box.low[axis], patch.box.high[axis]);
    }

    [[nodiscard]] Box box_at(const Point& tile, Index q) const {
        return {{cuts_[0].start(tile[0], q), cuts_[1].start(tile[1], q), cuts_[2].start(tile[2], q)},
                {cuts_[0].start(tile[0] + 1, q), cuts_[1].start(tile[1] + 1, q), cuts_[2].start(tile[2] + 1, q)}};
    }

    /// The parts of a box that lie past the end of a periodic axis are run at its start.
    void run_wrapped(const Pass& pass, Box box, int first_axis) {
        for (int axis = first_axis; axis < mesh_.dimensions; ++axis) {
            const Index count = mesh_.axes[axis].count;
            if (mesh_.axes[axis].wraps() && box.high[axis] > count) {
                Box beyond = box;
                beyond.low[axis] = std::max<Index>(box.low[axis] - count, 0);
                beyond.high[axis] -= count;
                run_wrapped(pass, beyond, axis + 1);
                box.high[axis] = count;
            }
        }
        for (const Patch* const patch : patches_) {
            const Box part = intersection(patch->box, box);
            if (!is_empty(part) && !(pass.skip_constants && is_constant(*pass.stage, *patch))) {
                update_box(state_, *pass.context, *pass.stage, *patch, part);
                if (pass.check) {
                    const double* const values = pass.context->fields[patch->field];
                    finite_ = finite_ && is_finite(values, state_.layout(), intersection(part, mesh_.box()));
                }
            }
        }
    }

    const State& state_;
    const Mesh& mesh_;
    const Plan& plan_;
    const std::array<Cuts, 3>& cuts_;
    const std::vector<Pass>& passes_;
    /// The axis of the columns.
    int along_;
    /// Those that the present tile may meet, in the order of the plan.
    std::vector<const Patch*> patches_;
    bool finite_ = true;
};

bool run_tiles(const State& state, const Plan& plan, const TileShape& shape, const std::vector<Pass>& passes) {
    const auto cuts_of = [&](int axis) { return Cuts(shape.axes[axis], state.mesh().axes[axis], std::ssize(passes)); };
    const std::array cuts{cuts_of(0), cuts_of(1), cuts_of(2)};
    Box first_tiles{{0, 0, 0}, {cuts[0].tiles(), cuts[1].tiles(), cuts[2].tiles()}};
    const Index length = std::exchange(first_tiles.high[state.mesh().dimensions - 1], 1);
    std::vector<Column> columns;
    for_each_point(first_tiles, [&](Index a, Index b, Index c) { columns.push_back({{a, b, c}}); });

    TileQueue queue(std::ssize(columns), length);
    bool finite = true;
    require_threads();
#pragma omp parallel reduction(&& : finite)
    {
        TileRunner runner(state, plan, cuts, passes);
        for (auto place = queue.next(std::nullopt); place; place = queue.next(place)) {
            runner.run(columns[place->column], place->tile);
        }
        finite = runner.finite();
    }
    return finite;
}

} // namespace

bool take_tiled_steps(State& state, const Plan& plan, Stepper& stepper, const TileShape& shape,
                      const Subdivision& times, long first, long count, bool check) {
    std::deque<StepContext> contexts;
    std::vector<Pass> passes;
    for (long n = first; n < first + count; ++n) {
        state.set_time(times[n], times[n + 1], times.step());
        state.rotate_levels();
        // The last step leaves every level in place, for reports.
        const bool over_oldest = shape.over_oldest && n < first + count - 1;
        if (over_oldest) {
            state.swap_slots(0, state.problem().levels - 1);
        }
        const Context& context = contexts.emplace_back(state, over_oldest).get();
        for (const Stage& stage : state.problem().step) {
            passes.push_back({&context, &stage, stepper.keeps_constants(stage, state.field(stage.slot, 0))});
        }
    }
    passes.back().check = check;
    const bool finite = run_tiles(state, plan, shape, passes);
    state.check_tables();
    return check && finite;
}

std::string describe(const TileShape& shape, const Mesh& mesh) {
    std::string sizes;
    for (int axis = 0; axis < mesh.dimensions; ++axis) {
        const Index size = shape.axes[axis].size;
        sizes += fmt::format("{}{}", axis > 0 ? " x " : "", size > 0 ? size : mesh.axes[axis].count);
    }
    return fmt::format("time tiles of {} points and up to {} steps", sizes, shape.depth);
}

} // namespace stencilc::runtime
