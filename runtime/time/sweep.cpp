#include "runtime/time/sweep.hpp"

#include "runtime/machine/threads.hpp"

#include <omp.h>

#include <algorithm>
#include <span>

namespace stencilc::runtime {
namespace {

/// Each owner writes its value in turn. The mean is taken about the first, so that equal values stay as they are.
void update_shared(const Layout& layout, const Context& context, const Stage& stage, const Patch& patch, const Box& box,
                   double* target) {
    thread_local std::vector<double> firsts;
    thread_local std::vector<double> means;
    firsts.resize(point_count(box));
    means.resize(firsts.size());
    const auto owners = static_cast<double>(patch.owners.size());
    for (const int owner : patch.owners) {
        stage.kernels[owner].update(context, box);
        std::size_t index = 0;
        for_each_point(box, [&](Index i, Index j, Index k) {
            double& value = target[layout.offset(i, j, k)];
            if (owner == patch.owners.front()) {
                firsts[index] = means[index] = value;
            } else {
                value = means[index] += (value - firsts[index]) / owners;
            }
            ++index;
        });
    }
}

void update_points(const State& state, const Context& context, const Stage& stage, const Patch& patch, const Box& box) {
    double* const target = context.fields[stage.slot * state.field_count() + patch.field];
    if (patch.shared()) {
        update_shared(state.layout(), context, stage, patch, box, target);
    } else {
        stage.kernels[patch.owners.front()].update(context, box);
    }
    state.copy_to_images(target, box);
}

/// Patches with the same owners do not depend on each other. Large ones are sliced, and small ones dealt out.
void update_threaded(const State& state, const Stage& stage, std::span<const Patch> patches) {
    require_threads();
#pragma omp parallel
    {
        const int thread = omp_get_thread_num();
        const int threads = omp_get_num_threads();
        Index turn = 0;
        for (const Patch& patch : patches) {
            if (point_count(patch.box) >= threading_threshold / 4) {
                if (const Box part = slice(patch.box, thread, threads); !is_empty(part)) {
                    update_box(state, state.context(), stage, patch, part);
                }
            } else if (turn++ / 8 % threads == thread) {
                update_box(state, state.context(), stage, patch, patch.box);
            }
        }
    }
}

} // namespace

bool is_constant(const Stage& stage, const Patch& patch) {
    return std::ranges::all_of(patch.owners, [&](int owner) { return stage.kernels[owner].constant; });
}

void update_box(const State& state, const Context& context, const Stage& stage, const Patch& patch, const Box& box) {
    if (patch.image == Point{}) {
        update_points(state, context, stage, patch, box);
        return;
    }
    // The kernels are given the points themselves, and find the images in their place.
    thread_local std::vector<double*> fields;
    fields.assign(context.fields, context.fields + Index{state.problem().slots} * state.field_count());
    for (double*& field : fields) {
        field += state.layout().offset(patch.image);
    }
    Context shifted = context;
    shifted.fields = fields.data();
    update_points(state, shifted, stage, patch, moved(box, patch.image, -1));
}

void sweep(const State& state, const Plan& plan, const Stage& stage, bool skip_constants) {
    for (auto first = plan.patches.begin(); first != plan.patches.end();) {
        Index points = 0;
        auto last = first;
        for (; last != plan.patches.end() && last->owners == first->owners; ++last) {
            points += point_count(last->box);
        }
        const std::span<const Patch> group(first, last);
        first = last;
        if (skip_constants && is_constant(stage, group.front())) {
            continue;
        }
        if (points >= threading_threshold) {
            update_threaded(state, stage, group);
            continue;
        }
        for (const Patch& patch : group) {
            update_box(state, state.context(), stage, patch, patch.box);
        }
    }
}

} // namespace stencilc::runtime
