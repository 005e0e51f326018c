#include "runtime/field/state.hpp"

#include "runtime/failure.hpp"
#include "runtime/machine/threads.hpp"

#include <fmt/format.h>
#include <omp.h>

#include <algorithm>
#include <utility>

namespace stencilc::runtime {
namespace {

std::vector<double> checked(const Problem& problem, std::vector<double> parameters) {
    if (std::ssize(parameters) != problem.parameters.size) {
        throw Failure(Cause::input, fmt::format("the problem has {} parameters, but {} values were given",
                                                problem.parameters.size, parameters.size()));
    }
    return parameters;
}

/// Gives each point of a box the value that lies `distance` further on in memory.
void copy_from(double* values, const Layout& layout, const Box& box, Index distance) {
    for_each_point(box, [&](Index i, Index j, Index k) {
        double* const value = values + layout.offset(i, j, k);
        *value = value[distance];
    });
}

} // namespace

int axis_count(const Invariant& invariant) {
    return static_cast<int>(std::ranges::count(invariant.axes, true));
}

Layout layout_of(const Invariant& invariant, const Mesh& mesh) {
    if (axis_count(invariant) > 1) {
        return Layout(mesh);
    }
    if (axis_count(invariant) == 0) {
        return {{std::max(invariant.size, 1), 1, 1}, {0, 0, 0}};
    }
    const MeshAxis& axis = mesh.axes[std::ranges::find(invariant.axes, true) - invariant.axes];
    return {{axis.count, 1, 1}, {std::max(axis.halo + 2, invariant.reach), 0, 0}};
}

Box box_of(const Invariant& invariant, const Mesh& mesh) {
    Box box = box_of(Point{});
    for (int axis = 0; axis < 3; ++axis) {
        if (invariant.axes[axis]) {
            const int reach = std::min(invariant.reach, mesh.axes[axis].halo + (axis_count(invariant) == 1 ? 1 : 0));
            box.low[axis] = -reach;
            box.high[axis] = mesh.axes[axis].count + reach;
        }
    }
    return axis_count(invariant) > 1 ? intersection(box, mesh.held_box()) : box;
}

State::State(const Problem& problem, std::vector<double> parameters, int refinement, Ranks ranks)
    : problem_(problem), parameters_(checked(problem, std::move(parameters))),
      mesh_(make_mesh(problem, parameters_.data(), refinement, ranks)), layout_(mesh_),
      halo_(ranks.several() ? make_halo(mesh_.reach()) : nullptr) {
    const auto allocate = [&](const Layout& layout) {
        const auto colour = static_cast<int>(storage_.size());
        return storage_.emplace_back(layout.size, colour).data() + layout.origin;
    };
    for (int array = 0; array < problem.slots * field_count(); ++array) {
        fields_.push_back(allocate(layout_));
    }
    for (const Invariant& invariant : problem.invariants) {
        invariants_.push_back(allocate(layout_of(invariant, mesh_)));
    }
    context_.parameters = parameters_.data();
    context_.miss = &miss_;
    context_.fields = fields_.data();
    context_.invariants = invariants_.data();
    for (int axis = 0; axis < 3; ++axis) {
        context_.axes[axis] = mesh_.axes[axis].view();
        context_.stride[axis] = layout_.stride[axis];
    }
    compute_invariants(false);
}

void State::compute_invariants(bool timed) {
    for (const Invariant& invariant : problem_.invariants) {
        if (invariant.timed == timed) {
            run_threaded(invariant.fill, context_, box_of(invariant, mesh_));
        }
    }
    check_tables();
}

void State::check_tables() const {
    std::optional<std::string> fault;
    if (miss_.table != nullptr) {
        const TableMiss miss = std::exchange(miss_, {});
        fault = fmt::format("the table '{}' covers {:.10g} to {:.10g}, but is needed at {:.10g}, outside it",
                            miss.table, miss.low, miss.high, miss.key);
    }
    if (const std::optional<std::string> agreed = problem_.tables ? ranks().first(fault) : fault) {
        throw Failure(Cause::numerics, *agreed);
    }
}

void State::set_time(double t, double t_new, double dt) {
    if (time_is_set_ && t == context_.t && t_new == context_.t_new && dt == context_.dt) {
        return;
    }
    time_is_set_ = true;
    context_.t = t;
    context_.t_new = t_new;
    context_.dt = dt;
    compute_invariants(true);
}

void State::rotate_levels() {
    const auto end = fields_.begin() + static_cast<Index>(problem_.levels) * field_count();
    std::rotate(fields_.begin(), end - field_count(), end);
}

void State::swap_slots(int first, int second) {
    for (int index = 0; index < field_count(); ++index) {
        std::swap(fields_[first * field_count() + index], fields_[second * field_count() + index]);
    }
}

void State::copy_slot(int from, int to) {
    for (int index = 0; from != to && index < field_count(); ++index) {
        copy_values(field(from, index) - layout_.origin, field(to, index) - layout_.origin, layout_.size);
    }
}

void State::wrap_periodic(int slot, int field) {
    Box all = mesh_.own_box();
    for (int axis = 0; axis < 3; ++axis) {
        if (mesh_.axes[axis].wraps()) {
            all.low[axis] = 0;
            all.high[axis] = mesh_.axes[axis].count;
        }
    }
    copy_to_images(this->field(slot, field), all);
    fetch_overlap(this->field(slot, field));
}

void State::fetch_overlap(double* values) const {
    if (halo_) {
        halo_->start(values);
        halo_->finish(values);
    }
}

std::unique_ptr<Halo> State::make_halo(const Point& depth) const {
    return ranks().cluster()->halo(mesh_, layout_, mesh_.own_box(depth));
}

void State::wrap_periodic(int slot) {
    for (int index = 0; index < field_count(); ++index) {
        wrap_periodic(slot, index);
    }
}

void State::copy_to_images(double* values, const Box& written, int first_axis) const {
    for (int axis = first_axis; axis < mesh_.dimensions; ++axis) {
        const MeshAxis& along = mesh_.axes[axis];
        if (!along.wraps()) {
            continue;
        }
        const Index turns = (along.halo + along.count - 1) / along.count;
        for (Index shift = -turns * along.count; shift <= turns * along.count; shift += along.count) {
            Box image = written;
            image.low[axis] = std::max<Index>(written.low[axis] + shift, -along.halo);
            image.high[axis] = std::min(written.high[axis] + shift, along.count + along.halo);
            if (shift != 0 && !is_empty(image)) {
                copy_from(values, layout_, image, -shift * layout_.stride[axis]);
                copy_to_images(values, image, axis + 1);
            }
        }
    }
}

void run_threaded(BoxKernel kernel, const Context& context, const Box& box) {
    if (point_count(box) < threading_threshold) {
        kernel(context, box);
        return;
    }
    require_threads();
#pragma omp parallel
    {
        const Box part = slice(box, omp_get_thread_num(), omp_get_num_threads());
        if (!is_empty(part)) {
            kernel(context, part);
        }
    }
}

} // namespace stencilc::runtime
