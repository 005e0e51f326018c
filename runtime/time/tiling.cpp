#include "runtime/time/tiling.hpp"

#include "runtime/field/measure.hpp"
#include "runtime/time/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <thread>
#include <utility>

namespace stencilc::runtime {
namespace {

/// The state's Context as it is for one step, kept while the state moves on to the next.
class StepContext {
public:
    explicit StepContext(const State& state) : context_(state.context()) {
        const Problem& problem = state.problem();
        fields_.assign(context_.fields, context_.fields + Index{problem.slots} * state.field_count());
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
};

/// Finds the patches that a thin slab across one axis may meet. A curved domain has thousands.
class PatchIndex {
public:
    PatchIndex(const Plan& plan, const Mesh& mesh, int axis, Index thickness)
        : axis_(axis), first_(-mesh.axes[axis].halo), band_(std::max<Index>(thickness, 8)),
          bands_((mesh.axes[axis].count - 2 * first_) / band_ + 1) {
        for (const Patch& patch : plan.patches) {
            all_.push_back(&patch);
            const Index last = band_of(patch.box.high[axis] - 1);
            for (Index band = std::max<Index>(band_of(patch.box.low[axis]) - 1, 0); band <= last; ++band) {
                bands_[band].push_back(&patch);
            }
        }
    }

    /// In the order of the plan.
    [[nodiscard]] const std::vector<const Patch*>& near(const Box& box) const {
        return box.high[axis_] - box.low[axis_] > band_ ? all_ : bands_[band_of(box.low[axis_])];
    }

private:
    [[nodiscard]] Index band_of(Index i) const { return (i - first_) / band_; }

    int axis_;
    Index first_;
    Index band_;
    /// The patches that meet each band or the next.
    std::vector<std::vector<const Patch*>> bands_;
    std::vector<const Patch*> all_;
};

class TileRunner {
public:
    TileRunner(const State& state, const Plan& plan, const TileShape& shape, std::vector<Pass> passes)
        : state_(state), mesh_(state.mesh()), shape_(shape), passes_(std::move(passes)), along_(mesh_.dimensions - 1),
          patches_(plan, mesh_, along_, shape.axes[along_].size) {}

    bool run() {
        std::vector<Point> columns;
        Box numbers{{0, 0, 0}, {tile_count(0), tile_count(1), tile_count(2)}};
        const Index length = std::exchange(numbers.high[along_], 1);
        for_each_point(numbers, [&](Index a, Index b, Index c) { columns.push_back({a, b, c}); });

        struct alignas(64) Progress {
            std::atomic<Index> tiles_done{0};
        };
        std::vector<Progress> progress(columns.size());
        std::atomic<std::size_t> next_column{0};
#pragma omp parallel
        for (std::size_t column = next_column++; column < columns.size(); column = next_column++) {
            for (Point tile = columns[column]; tile[along_] < length; ++tile[along_]) {
                while (column > 0 && progress[column - 1].tiles_done.load(std::memory_order_acquire) <= tile[along_]) {
                    std::this_thread::yield();
                }
                run_tile(tile);
                progress[column].tiles_done.store(tile[along_] + 1, std::memory_order_release);
            }
        }
        return finite_;
    }

private:
    [[nodiscard]] Index tile_count(int index) const {
        const TileAxis& cut = shape_.axes[index];
        const MeshAxis& axis = mesh_.axes[index];
        const Index drift = (std::ssize(passes_) - 1) * cut.skew * (axis.periodic ? 2 : 1);
        return cut.size == 0 ? 1 : (axis.count + drift) / cut.size + 1;
    }

    /// Where tile number `tile` of an axis starts at stage q.
    [[nodiscard]] Index cut_at(int index, Index tile, Index q) const {
        const TileAxis& cut = shape_.axes[index];
        const MeshAxis& axis = mesh_.axes[index];
        const Index place = cut.size == 0 ? tile * (axis.count + 1) : tile * cut.size - q * cut.skew;
        if (axis.periodic) {
            return std::clamp(place, q * cut.skew, axis.count + q * cut.skew);
        }
        if (tile == 0 || place < cut.end_zone) {
            return -axis.halo;
        }
        return place > axis.count - cut.end_zone ? axis.count + axis.halo : place;
    }

    void run_tile(const Point& tile) {
        for (Index q = 0; q < std::ssize(passes_); ++q) {
            Box box{};
            for (int axis = 0; axis < 3; ++axis) {
                box.low[axis] = cut_at(axis, tile[axis], q);
                box.high[axis] = cut_at(axis, tile[axis] + 1, q);
            }
            if (!is_empty(box)) {
                run_wrapped(passes_[q], box, 0);
            }
        }
    }

    /// Splits off the parts of a box that lie past the end of a periodic axis, and runs them at its start.
    void run_wrapped(const Pass& pass, Box box, int first_axis) {
        for (int axis = first_axis; axis < mesh_.dimensions; ++axis) {
            const Index count = mesh_.axes[axis].count;
            if (mesh_.axes[axis].periodic && box.high[axis] > count) {
                Box beyond = box;
                beyond.low[axis] = std::max<Index>(box.low[axis] - count, 0);
                beyond.high[axis] -= count;
                run_wrapped(pass, beyond, axis + 1);
                box.high[axis] = count;
                if (is_empty(box)) {
                    return;
                }
            }
        }
        run_box(pass, box);
    }

    void run_box(const Pass& pass, const Box& box) {
        for (const Patch* const patch : patches_.near(box)) {
            const Box part = intersection(patch->box, box);
            if (!is_empty(part) && !(pass.skip_constants && is_constant(*pass.stage, *patch))) {
                update_box(state_, *pass.context, *pass.stage, *patch, part);
            }
        }
        for (int field = 0; &pass == &passes_.back() && field < state_.field_count(); ++field) {
            if (!is_finite(pass.context->fields[field], state_.layout(), intersection(box, mesh_.box()))) {
                finite_ = false;
            }
        }
    }

    const State& state_;
    const Mesh& mesh_;
    const TileShape& shape_;
    std::vector<Pass> passes_;
    /// The axis of the columns.
    int along_;
    PatchIndex patches_;
    std::atomic<bool> finite_{true};
};

} // namespace

bool take_tiled_steps(State& state, const Plan& plan, Stepper& stepper, const TileShape& shape,
                      const Subdivision& times, long first, long count) {
    std::deque<StepContext> contexts;
    std::vector<Pass> passes;
    for (long n = first; n < first + count; ++n) {
        state.set_time(times[n], times[n + 1], times.step());
        state.rotate_levels();
        const Context& context = contexts.emplace_back(state).get();
        for (const Stage& stage : state.problem().step) {
            passes.push_back({&context, &stage, stepper.keeps_constants(stage, state.field(stage.slot, 0))});
        }
    }
    const bool finite = TileRunner(state, plan, shape, std::move(passes)).run();
    state.check_tables();
    return finite;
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
