#include "runtime/linear/assembly/ownership.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

namespace stencilc::runtime::linear {
namespace {

/// The grid, and the ghosts that any rank has a row for.
Box span_of(const State& state, const Plan& plan) {
    Box span = state.mesh().box();
    for (int axis = 0; axis < 3; ++axis) {
        for (const Patch& patch : plan.patches) {
            span.low[axis] = std::min(span.low[axis], patch.box.low[axis]);
            span.high[axis] = std::max(span.high[axis], patch.box.high[axis]);
        }
        span.low[axis] = std::lround(state.ranks().minimum(static_cast<double>(span.low[axis])));
        span.high[axis] = std::lround(state.ranks().maximum(static_cast<double>(span.high[axis])));
    }
    return span;
}

Lattice lattice_of(const State& state, const Box& span) {
    const Mesh& mesh = state.mesh();
    const Box read = mesh.own_box(mesh.reach());
    Lattice lattice;
    lattice.fields = state.field_count();
    for (int axis = 0; axis < 3; ++axis) {
        const MeshAxis& along = mesh.axes[axis];
        const Box box = along.periodic && along.split() ? read : intersection(read, span);
        lattice.count[axis] = static_cast<int>(box.high[axis] - box.low[axis]);
        lattice.origin[axis] = static_cast<int>(-box.low[axis]);
        lattice.periodic[axis] = along.wraps();
    }
    return lattice;
}

std::vector<double> widths_of(const Mesh& mesh, const Lattice& lattice, int axis) {
    const MeshAxis& along = mesh.axes[axis];
    std::vector<double> widths(lattice.count[axis], 0);
    for (Index i = along.cut(along.part); i < along.cut(along.part + 1); ++i) {
        const double width = axis < mesh.dimensions ? mesh.width(axis, i) / along.step : 1;
        // On an even axis they must be exactly 1 or 1/2, or equal rows would differ in their last digit.
        widths[i + lattice.origin[axis]] = along.even ? std::round(2 * width) / 2 : width;
    }
    return widths;
}

} // namespace

Ownership::Ownership(const State& state, const Plan& plan) : state_(state) {
    const Box span = span_of(state, plan);
    lattice_ = lattice_of(state, span);
    if (state.ranks().cluster() != nullptr) {
        overlap_ = std::make_unique<Overlap>(state.mesh(), lattice_, span);
    }
    for (int axis = 0; axis < 3; ++axis) {
        widths_[axis] = widths_of(state.mesh(), lattice_, axis);
    }
    const auto for_each_line = [&](const Patch& patch, const auto& visit) {
        Box starts = patch.box;
        starts.high[0] = std::min(starts.high[0], starts.low[0] + 1);
        for_each_point(starts, [&](Index i, Index j, Index k) {
            const std::array<int, 3>& origin = lattice_.origin;
            visit(Site{
                {static_cast<int>(i) + origin[0], static_cast<int>(j) + origin[1], static_cast<int>(k) + origin[2]},
                patch.field});
        });
    };
    starts_.assign(lattice_.lines() + 1, 0);
    for (const Patch& patch : plan.patches) {
        for_each_line(patch, [&](const Site& site) { ++starts_[lattice_.line_of(site) + 1]; });
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    segments_.resize(starts_.back());
    std::vector<Index> next = starts_;
    for (const Patch& patch : plan.patches) {
        const bool equation = !patch.shared() && state.problem().regions[patch.owners.front()].role == Role::equation;
        for_each_line(patch, [&](Site site) {
            const int last = static_cast<int>(patch.box.high[0]) + lattice_.origin[0];
            segments_[next[lattice_.line_of(site)]++] = {site.at[0], last, equation ? patch.owners.front() : -1,
                                                         equation ? -1 : static_cast<int>(boundary_.size())};
            for (; !equation && site.at[0] < last; ++site.at[0]) {
                boundary_.push_back({site, &patch});
            }
        });
    }
    for (Index line = 0; line < lattice_.lines(); ++line) {
        std::sort(segments_.begin() + starts_[line], segments_.begin() + starts_[line + 1],
                  [](const Segment& a, const Segment& b) { return a.first < b.first; });
    }
}

const Segment* Ownership::segment_at(const Site& site) const {
    if (lattice_.holds(site)) {
        for (const Segment& segment : segments(lattice_.line_of(site))) {
            if (segment.first <= site.at[0] && site.at[0] < segment.last) {
                return &segment;
            }
        }
    }
    return nullptr;
}

std::string Ownership::describe(const Site& site) const {
    Point point = point_of(site);
    const bool ghost = !contains(state_.mesh().box(), point);
    for (int axis = 0; axis < 3; ++axis) {
        point[axis] = std::clamp<Index>(point[axis], 0, state_.mesh().axes[axis].count - 1);
    }
    return fmt::format("{} {} {}", state_.problem().fields[site.field].name, ghost ? "on the boundary by" : "at",
                       state_.mesh().describe(point));
}

double Ownership::weight(const Site& site) const {
    const double widths = width(0, site.at[0]) * width(1, site.at[1]) * width(2, site.at[2]);
    return widths > 0 ? widths * volume(site) : 0;
}

double Ownership::volume(Point point, int axis) const {
    const Mesh& mesh = state_.mesh();
    if (state_.problem().volume == nullptr) {
        return 1;
    }
    if (axis == mesh.dimensions) {
        return std::abs(state_.problem().volume(state_.context(), point[0], point[1], point[2]));
    }
    const double own = volume(point, axis + 1);
    const MeshAxis& along = mesh.axes[axis];
    if (mesh.cells || along.periodic || along.count < 3) {
        return own;
    }
    const auto beside = [&](int distance) {
        Point other = point;
        other[axis] += distance;
        return volume(other, axis + 1);
    };
    // A node on the axis r = 0 stands for half an interval, over which a volume r^p has the mean h^p / (2^p (p + 1)).
    const int inwards = point[axis] == 0 ? 1 : (point[axis] == along.count - 1 ? -1 : 0);
    if (const double next = inwards != 0 ? beside(inwards) : 0; own < 1e-9 * next) {
        const double power = std::clamp(std::log2(beside(2 * inwards) / next), 1.0, 2.0);
        return next / (std::exp2(power) * (power + 1));
    }
    return own;
}

Index Ownership::offset_of(Index line) const {
    return state_.layout().offset(point_of(lattice_.start_of(line)));
}

void Ownership::read(int slot, Vector& values) const {
    values.sized(lattice_.size());
    for_parts(lattice_.lines(), lattice_.size(), [&](Index first, Index last) {
        for (Index line = first; line < last; ++line) {
            const double* const field = state_.field(slot, lattice_.start_of(line).field) + offset_of(line);
            for (const Segment& segment : segments(line)) {
                std::copy(field + segment.first, field + segment.last,
                          values.data() + line * lattice_.pitch() + segment.first);
            }
        }
    });
}

void Ownership::write(State& state, int slot, const Vector* start, double factor, const Vector& change) const {
    for_parts(lattice_.lines(), lattice_.size(), [&](Index first, Index last) {
        for (Index line = first; line < last; ++line) {
            double* const field = state.field(slot, lattice_.start_of(line).field) + offset_of(line);
            const double* const from = start != nullptr ? start->data() + line * lattice_.pitch() : field;
            const double* const by = change.data() + line * lattice_.pitch();
            for (const Segment& segment : segments(line)) {
                const Index end = segment.last;
#pragma omp simd
                for (Index i = segment.first; i < end; ++i) {
                    field[i] = from[i] + factor * by[i];
                }
            }
        }
    });
    state.wrap_periodic(slot);
}

bool Ownership::is_zero_inside(int slot) const {
    const double found = sum_over_parts(lattice_.lines(), lattice_.size(), [&](Index first, Index last) {
        for (Index line = first; line < last; ++line) {
            const double* const field = state_.field(slot, lattice_.start_of(line).field) + offset_of(line);
            for (const Segment& segment : segments(line)) {
                const double* const values = field + segment.first;
                if (segment.region >= 0 && dot(values, values, segment.last - segment.first) != 0) {
                    return 1.0;
                }
            }
        }
        return 0.0;
    });
    return !ranks().any(found > 0);
}

} // namespace stencilc::runtime::linear
