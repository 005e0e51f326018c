#include "runtime/time/stepper.hpp"

#include "runtime/time/sweep.hpp"

#include <algorithm>
#include <utility>

namespace stencilc::runtime {

bool all_sweep(const List<Stage>& stages) {
    return std::ranges::all_of(stages, &Stage::sweeps);
}

const List<Stage>& stages_of_step(const Problem& problem, long n) {
    return n < problem.levels - 2 && problem.start.size > 0 ? problem.start : problem.step;
}

Stepper::Stepper(State& state, const Plan& plan) : state_(state), plan_(plan) {
    if (state.ranks().several()) {
        split_.emplace(state, plan);
    }
}

void Stepper::initialise(double t, double dt) {
    state_.set_time(t, t, dt);
    forget_constants();
    for (const Stage& stage : state_.problem().initial) {
        run(stage, stage.slot);
    }
    solvers_.clear();
    summary = {};
}

void Stepper::impose_conditions() {
    const Problem& problem = state_.problem();
    if (problem.initial.size == 0) {
        return;
    }
    if (condition_kernels_.empty()) {
        conditions_ = problem.initial[0];
        condition_kernels_.assign(conditions_.kernels.begin(), conditions_.kernels.end());
        conditions_.kernels.items = condition_kernels_.data();
        for (int region = 0; region < problem.regions.size; ++region) {
            if (problem.regions[region].evolves) {
                condition_kernels_[region].update = [](const Context&, const Box&) {};
                condition_kernels_[region].residual = [](const Context&, Index first, Index last, Index, Index,
                                                         double* out) { std::fill_n(out, last - first, 0.0); };
            }
        }
    }
    run(conditions_, conditions_.slot);
    forget_constants();
}

void Stepper::step(const List<Stage>& stages, double t, double t_new, double dt) {
    if (dt != state_.context().dt) {
        forget_constants();
    }
    state_.set_time(t, t_new, dt);
    state_.rotate_levels();
    int newest = state_.problem().levels > 1 ? 1 : 0;
    for (const Stage& stage : stages) {
        run(stage, newest);
        newest = stage.slot;
    }
}

bool Stepper::keeps_constants(const Stage& stage, const double* target) {
    return std::exchange(last_sweeps_[target], &stage) == &stage;
}

void Stepper::run(const Stage& stage, int guess_slot) {
    const double* const target = state_.field(stage.slot, 0);
    if (stage.sweeps && split_) {
        split_->run(stage, keeps_constants(stage, target));
    } else if (stage.sweeps) {
        sweep(state_, plan_, stage, keeps_constants(stage, target));
    } else {
        last_sweeps_.erase(target);
        state_.copy_slot(guess_slot, stage.slot);
        solvers_.try_emplace(&stage, state_, plan_, stage).first->second.solve(summary, warnings);
    }
    state_.check_tables();
}

} // namespace stencilc::runtime
