#include "runtime/mesh/mesh.hpp"

#include "runtime/failure.hpp"
#include "runtime/machine/memory.hpp"
#include "runtime/mesh/split.hpp"
#include "runtime/mesh/subdivision.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::runtime {
namespace {

[[noreturn]] void refuse(const AxisSpec& spec, const std::string& cause) {
    throw Failure(Cause::input, fmt::format("the grid along {} {}", spec.name, cause));
}

/// An axis is cut into intervals by its edges, which are its nodes or its faces. It has this many more points.
int extra_points(const AxisSpec& spec, bool cells) {
    return cells || spec.periodic ? 0 : 1;
}

/// The number of intervals after refinement; a double, since it is not yet known to fit.
double checked_intervals(const AxisSpec& spec, bool cells, int refinement) {
    const char* const noun = cells ? "cells" : "nodes";
    const double count = std::round(spec.count);
    if (!(std::abs(spec.count - count) <= 1e-9 * std::abs(count))) {
        refuse(spec, fmt::format("needs a whole number of {}, not {}", noun, spec.count));
    }
    const int extra = extra_points(spec, cells);
    const double intervals = std::ldexp(count - extra, refinement);
    const int fewest = std::max(spec.minimum_count, 1 + extra);
    if (intervals + extra < fewest) {
        refuse(spec, fmt::format("has {} {}, but this scheme needs at least {}", count, noun, fewest));
    }
    if (!std::isfinite(spec.high - spec.low) || spec.low >= spec.high) {
        refuse(spec, fmt::format("must run from a lower to a higher finite position, not over [{}, {}]", spec.low,
                                 spec.high));
    }
    if (spec.spacing == Spacing::ratio && !(spec.ratio > 0 && std::isfinite(spec.ratio))) {
        refuse(spec, fmt::format("needs a positive ratio, not {}", spec.ratio));
    }
    return intervals;
}

bool is_even(const AxisSpec& spec) {
    return spec.spacing == Spacing::even || (spec.spacing == Spacing::ratio && spec.ratio == 1);
}

/// Edge number `edge` of an uneven axis, strictly between its ends.
double inner_edge(const AxisSpec& spec, const double* parameters, Index edge, Index intervals, int refinement) {
    const Index pieces = Index{1} << refinement;
    if (spec.spacing == Spacing::listed) {
        const Index before = edge / pieces;
        const double low = spec.stretch(parameters, static_cast<double>(before));
        const bool last = (before + 1) * pieces == intervals;
        const double high = last ? spec.high : spec.stretch(parameters, static_cast<double>(before + 1));
        return Subdivision(low, high, pieces)[edge % pieces];
    }
    long double fraction = 0;
    if (spec.spacing == Spacing::ratio) {
        // (r^edge - 1)/(r^intervals - 1)
        const long double growth = std::log(static_cast<long double>(spec.ratio)) / pieces;
        fraction = std::expm1(growth * edge) / std::expm1(growth * intervals);
    } else {
        fraction = spec.stretch(parameters, static_cast<double>(edge) / static_cast<double>(intervals));
    }
    return static_cast<double>(spec.low + fraction * (static_cast<long double>(spec.high) - spec.low));
}

std::vector<double> uneven_edges(const AxisSpec& spec, const double* parameters, Index intervals, int refinement) {
    if (spec.spacing == Spacing::map) {
        const double first = spec.stretch(parameters, 0);
        const double last = spec.stretch(parameters, 1);
        if (!(std::abs(first) <= 1e-9 && std::abs(last - 1) <= 1e-9)) {
            refuse(spec, fmt::format("needs a map from [0, 1] onto [0, 1], but this one takes 0 to {} and 1 to {}",
                                     first, last));
        }
    }
    std::vector<double> edges{spec.low};
    for (Index edge = 1; edge <= intervals; ++edge) {
        const double next = edge == intervals ? spec.high : inner_edge(spec, parameters, edge, intervals, refinement);
        if (!(next > edges.back())) {
            refuse(spec, fmt::format("must have increasing positions, but {} follows {}", next, edges.back()));
        }
        edges.push_back(next);
    }
    return edges;
}

/// Any edge: beyond the ends the intervals repeat if the axis is periodic, and else are mirrored.
double edge_at(const std::vector<double>& edges, bool periodic, Index edge) {
    const auto last = static_cast<Index>(edges.size()) - 1;
    const double length = edges.back() - edges.front();
    if (edge < 0) {
        return periodic ? edge_at(edges, true, edge + last) - length : 2 * edges.front() - edge_at(edges, false, -edge);
    }
    if (edge > last) {
        return periodic ? edge_at(edges, true, edge - last) + length
                        : 2 * edges.back() - edge_at(edges, false, 2 * last - edge);
    }
    return edges[edge];
}

MeshAxis make_axis(const AxisSpec& spec, const double* parameters, bool cells, Index intervals, int refinement) {
    MeshAxis axis{.name = spec.name,
                  .count = intervals + extra_points(spec, cells),
                  .halo = spec.halo,
                  .periodic = spec.periodic,
                  .even = is_even(spec),
                  .low = spec.low,
                  .high = spec.high,
                  .reach = spec.reach};
    const std::vector<double> edges =
        axis.even ? std::vector<double>() : uneven_edges(spec, parameters, intervals, refinement);
    const Subdivision halves(spec.low, spec.high, 2 * intervals);
    const auto edge = [&](Index i) { return axis.even ? halves[2 * i] : edge_at(edges, spec.periodic, i); };
    const auto middle = [&](Index i) { return axis.even ? halves[2 * i + 1] : (edge(i) + edge(i + 1)) / 2; };
    for (Index i = -axis.margin(); i < axis.count + axis.margin(); ++i) {
        axis.points.push_back(cells ? middle(i) : edge(i));
        axis.faces.push_back(cells ? edge(i) : middle(i - 1));
        axis.spacings.push_back(axis.even ? 2 * halves.step() : edge(i + 1) - edge(i));
        if (spec.periodic) {
            const auto wrapped = [&](Index index) { return (index % intervals + intervals) % intervals; };
            axis.wrapped_points.push_back(cells ? middle(wrapped(i)) : edge(wrapped(i)));
            axis.wrapped_faces.push_back(cells ? edge(wrapped(i)) : middle(wrapped(i - 1)));
        }
    }
    if (std::ranges::adjacent_find(axis.positions(), std::greater_equal<>()) != axis.positions().end()) {
        refuse(spec, "has points too close together to tell apart in double precision");
    }
    axis.step = std::ranges::min(std::span(axis.spacings).subspan(axis.margin(), intervals));
    return axis;
}

MeshAxis absent_axis() {
    MeshAxis axis;
    axis.points.assign(2 * axis.margin() + 1, 0);
    axis.faces = axis.points;
    axis.spacings.assign(axis.points.size(), 1);
    return axis;
}

/// How many arrays the size of the grid a run holds, roughly.
double grid_arrays(const Problem& problem) {
    constexpr int solver_arrays = 8; // a residual, a few diagonals and a few work vectors, at the least
    const bool solves = std::ranges::any_of(problem.step, [](const Stage& stage) { return !stage.sweeps; });
    const auto invariants = std::ranges::count_if(
        problem.invariants, [](const Invariant& invariant) { return std::ranges::count(invariant.axes, true) > 1; });
    return problem.fields.size * (problem.slots + (solves ? solver_arrays : 0)) + static_cast<double>(invariants);
}

} // namespace

std::vector<Box> outside(Box whole, const Box& inner) {
    std::vector<Box> slabs;
    for (int axis = 2; axis >= 0; --axis) {
        Box below = whole;
        Box above = whole;
        whole.low[axis] = below.high[axis] = std::clamp(inner.low[axis], whole.low[axis], whole.high[axis]);
        whole.high[axis] = above.low[axis] = std::clamp(inner.high[axis], whole.low[axis], whole.high[axis]);
        slabs.insert(slabs.end(), {below, above});
    }
    std::erase_if(slabs, is_empty);
    return slabs;
}

Box slice(const Box& box, int part, int parts) {
    const auto length = [&](int axis) { return box.high[axis] - box.low[axis]; };
    int axis = 2;
    while (axis > 0 && length(axis) < Index{4} * parts && length(axis) < std::max(length(axis - 1), length(0))) {
        --axis;
    }
    const auto cut = [&](int number) {
        const Index place = box.low[axis] + length(axis) * number / parts;
        // Two threads should not write to one cache line.
        return axis == 0 && number < parts ? std::max(box.low[0], place & ~Index{7}) : place;
    };
    Box result = box;
    result.low[axis] = cut(part);
    result.high[axis] = cut(part + 1);
    return result;
}

Box Mesh::box_with_halo() const {
    Box result = box();
    for (int axis = 0; axis < 3; ++axis) {
        result.low[axis] -= axes[axis].halo;
        result.high[axis] += axes[axis].halo;
    }
    return result;
}

Box Mesh::own_box(const Point& beyond) const {
    Box result = box_with_halo();
    for (int index = 0; index < 3; ++index) {
        const MeshAxis& axis = axes[index];
        const Index low = axis.cut(axis.part) - beyond[index];
        const Index high = axis.cut(axis.part + 1) + beyond[index];
        if (axis.split() && axis.periodic) {
            result.low[index] = low;
            result.high[index] = high;
            continue;
        }
        result.low[index] = axis.part > 0 ? std::max(low, result.low[index]) : result.low[index];
        result.high[index] = axis.part + 1 < axis.parts ? std::min(high, result.high[index]) : result.high[index];
    }
    return result;
}

std::array<double, 3> Mesh::position(const Point& point) const {
    return {axes[0].point(point[0]), axes[1].point(point[1]), axes[2].point(point[2])};
}

double Mesh::width(int axis, Index i) const {
    const MeshAxis& along = axes[axis];
    if (cells || axis >= dimensions) {
        return along.spacing(i);
    }
    const double before = i > 0 || along.periodic ? along.spacing(i - 1) : 0;
    const double after = i < along.count - 1 || along.periodic ? along.spacing(i) : 0;
    return (before + after) / 2;
}

std::string Mesh::describe(const Point& point) const {
    std::string text;
    for (int axis = 0; axis < dimensions; ++axis) {
        text += fmt::format("{}{} = {:.6g}", axis > 0 ? ", " : "", axes[axis].name, axes[axis].point(point[axis]));
    }
    return text;
}

Mesh make_mesh(const Problem& problem, const double* parameters, int refinement, Ranks ranks) {
    std::array<AxisSpec, 3> specs;
    problem.describe_axes(parameters, specs.data());

    std::array<double, 3> intervals{};
    double points = 1;
    double stored = 1;
    double positions = 0;
    for (int axis = 0; axis < problem.dimensions; ++axis) {
        intervals[axis] = checked_intervals(specs[axis], problem.cells, refinement);
        const double count = intervals[axis] + extra_points(specs[axis], problem.cells);
        points *= count;
        stored *= count + 2 * specs[axis].halo + (axis == 0 ? 8 : 0);
        positions += 4 * count;
    }
    const int here = ranks.several() ? ranks.cluster()->on_this_machine : 1;
    const double per_rank = sizeof(double) * (stored * grid_arrays(problem) / ranks.count() + positions);
    ranks.agree([&] { require_memory(per_rank, points, here); });

    Mesh mesh{problem.dimensions, problem.cells, {absent_axis(), absent_axis(), absent_axis()}, ranks};
    for (int axis = 0; axis < problem.dimensions; ++axis) {
        mesh.axes[axis] =
            make_axis(specs[axis], parameters, problem.cells, static_cast<Index>(intervals[axis]), refinement);
    }
    if (ranks.several()) {
        split_among_ranks(problem, mesh);
    }
    return mesh;
}

} // namespace stencilc::runtime
