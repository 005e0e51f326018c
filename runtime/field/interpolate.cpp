#include "runtime/field/interpolate.hpp"

#include "runtime/failure.hpp"
#include "runtime/field/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace stencilc::runtime {
namespace {

using Position = std::array<double, 3>;

/// Positions closer than this many spacings are the same place.
constexpr double same_place = 1e-9;

struct Weight {
    Index index;
    double value;
};

/// The points of one axis that interpolation may use.
class Knots {
public:
    /// With `faces`, the boundary faces of a grid of cells count as points -1 and `count`.
    Knots(const MeshAxis& axis, bool faces) : axis_(axis), ghosts_(faces && !axis.periodic && axis.halo > 0 ? 1 : 0) {}

    /// The weights of `size` points round x, moved along by `shift`. Zero weights are left out.
    [[nodiscard]] std::vector<Weight> weights(double x, Index size, Index shift) const {
        size = std::min(size, axis_.periodic ? size : axis_.count + 2 * ghosts_);
        const Index below = std::ranges::upper_bound(axis_.positions(), x) - axis_.positions().begin() - 1;
        const bool nearer_below = size % 2 == 1 && x < axis_.face(below + 1);
        Index first = below + 1 - size / 2 - (nearer_below ? 1 : 0) + shift;
        if (!axis_.periodic) {
            first = std::clamp(first, -ghosts_, axis_.count + ghosts_ - size);
        }
        std::vector<Weight> result;
        for (Index m = first; m < first + size; ++m) {
            if (std::abs(x - position(m)) <= same_place * axis_.step) {
                return {{wrapped(m), 1}};
            }
            double weight = 1; // the product of (x - x_l)/(x_m - x_l)
            for (Index l = first; l < first + size; ++l) {
                weight *= l == m ? 1 : (x - position(l)) / (position(m) - position(l));
            }
            result.push_back({wrapped(m), weight});
        }
        return result;
    }

private:
    [[nodiscard]] Index wrapped(Index i) const {
        return axis_.periodic ? (i % axis_.count + axis_.count) % axis_.count : i;
    }

    [[nodiscard]] double position(Index i) const {
        if (axis_.periodic) {
            const Index turns = (i - wrapped(i)) / axis_.count;
            return axis_.point(wrapped(i)) + static_cast<double>(turns) * (axis_.high - axis_.low);
        }
        return i < 0 ? axis_.low : i >= axis_.count ? axis_.high : axis_.point(i);
    }

    const MeshAxis& axis_;
    Index ghosts_;
};

/// Whether every unknown has a value at a point of the grid, or at the first ghost across one side.
bool has_values(const State& state, const Point& point) {
    Point inner = point;
    for (int axis = 0; axis < 3; ++axis) {
        inner[axis] = std::clamp<Index>(point[axis], 0, state.mesh().axes[axis].count - 1);
    }
    for (int field = 0; inner != point && field < state.field_count(); ++field) {
        if (!state.problem().fields[field].helper && owners_of(state, field, point).empty()) {
            return false;
        }
    }
    return in_domain(state, 0, inner);
}

struct Window {
    Index size;
    Point shift{};
    /// The one axis whose boundary faces may be used, or -1.
    int face_axis = -1;
};

/// Empty if the window holds a point that has no value.
std::optional<double> weighted_sum(const State& state, const Probe& probe, const Position& x, const Window& window) {
    std::array<std::vector<Weight>, 3> weights;
    for (int axis = 0; axis < 3; ++axis) {
        const Knots knots(state.mesh().axes[axis], axis == window.face_axis);
        weights[axis] = knots.weights(x[axis], window.size, window.shift[axis]);
    }
    const Box own = state.mesh().own_box();
    double sum = 0;
    bool missing = false;
    for (const Weight& c : weights[2]) {
        for (const Weight& b : weights[1]) {
            for (const Weight& a : weights[0]) {
                if (missing || !contains(own, {a.index, b.index, c.index})) {
                    continue;
                }
                missing = !has_values(state, {a.index, b.index, c.index});
                sum +=
                    missing ? 0 : a.value * b.value * c.value * probe.value(state.context(), a.index, b.index, c.index);
            }
        }
    }
    return state.ranks().any(missing) ? std::nullopt : std::optional(state.ranks().sum(sum));
}

/// On cells, a corner ghost holds no value, so the faces of one axis are used at a time: of the axis that gives them
/// most weight, or in turn of several that tie, as at a corner.
std::optional<double> with_boundary_faces(const State& state, const Probe& probe, const Position& x, Index size) {
    const Mesh& mesh = state.mesh();
    Position face_weights{};
    for (int axis = 0; axis < mesh.dimensions; ++axis) {
        for (const Weight& weight : Knots(mesh.axes[axis], true).weights(x[axis], size, 0)) {
            face_weights[axis] +=
                weight.index < 0 || weight.index >= mesh.axes[axis].count ? std::abs(weight.value) : 0;
        }
    }
    const double heaviest = std::ranges::max(face_weights);
    double sum = 0;
    int terms = 0;
    for (int axis = 0; axis < mesh.dimensions; ++axis) {
        if (heaviest > 0 && face_weights[axis] > heaviest * (1 - same_place)) {
            if (const std::optional<double> value = weighted_sum(state, probe, x, {size, {}, axis})) {
                sum += *value;
                ++terms;
            }
        }
    }
    return terms > 0 ? std::optional(sum / terms) : std::nullopt;
}

/// All shifts of a window by up to `reach` points an axis, the shortest first.
std::vector<Point> shifts(int dimensions, Index reach) {
    Box box = box_of(Point{});
    for (int axis = 0; axis < dimensions; ++axis) {
        box.low[axis] = -reach;
        box.high[axis] = reach + 1;
    }
    std::vector<Point> result;
    for_each_point(box, [&](Index i, Index j, Index k) { result.push_back({i, j, k}); });
    std::ranges::sort(result, {}, [](const Point& p) { return std::pair(p[0] * p[0] + p[1] * p[1] + p[2] * p[2], p); });
    return result;
}

/// Whether a position is in the domain or on its edge.
bool touches_domain(const State& state, const Position& x) {
    const Mesh& mesh = state.mesh();
    Point cell{};
    for (int axis = 0; axis < mesh.dimensions; ++axis) {
        cell[axis] = Knots(mesh.axes[axis], false).weights(x[axis], 1, 0).front().index;
    }
    if (state.problem().inside == nullptr ||
        (mesh.cells && state.ranks().any(contains(mesh.own_box(), cell) && in_domain(state, 0, cell)))) {
        return true;
    }
    return std::ranges::any_of(shifts(mesh.dimensions, 1), [&](const Point& direction) {
        Position near = x;
        for (int axis = 0; axis < 3; ++axis) {
            near[axis] += 1e-6 * mesh.axes[axis].step * static_cast<double>(direction[axis]);
        }
        return state.problem().inside(state.parameters().data(), near.data());
    });
}

Position locate(const State& state, const Context& context, const Probe& probe) {
    Position x{};
    probe.locate(context, x.data());
    for (int index = 0; index < state.mesh().dimensions; ++index) {
        const MeshAxis& axis = state.mesh().axes[index];
        const double length = axis.high - axis.low;
        if (axis.periodic) {
            x[index] -= length * std::floor((x[index] - axis.low) / length);
        }
        if (!(x[index] >= axis.low - 1e-12 * length && x[index] <= axis.high + 1e-12 * length)) {
            throw Failure(Cause::input, fmt::format("{} is outside the grid: {} = {:.15g} is not in [{:.15g}, {:.15g}]",
                                                    probe.label, axis.name, x[index], axis.low, axis.high));
        }
        x[index] = std::clamp(x[index], axis.low, axis.high);
    }
    if (!touches_domain(state, x)) {
        throw Failure(Cause::input, fmt::format("{} is outside the domain", probe.label));
    }
    return x;
}

} // namespace

void check_probe_places(const State& state, double end) {
    Context context = state.context();
    context.t = context.t_new = end;
    for (const Probe& probe : state.problem().probes) {
        if (probe.reduction == Reduction::point) {
            locate(state, context, probe);
        }
    }
}

double interpolate(const State& state, const Probe& probe) {
    const Position x = locate(state, state.context(), probe);
    const Index order = std::max(state.problem().order, 2);
    if (state.mesh().cells) {
        if (const std::optional<double> value = with_boundary_faces(state, probe, x, order)) {
            return *value;
        }
    }
    // Near the edge of a domain the window moves inwards, and narrows if the domain is too thin for it.
    for (Index size = order; size >= 2; --size) {
        for (const Point& shift : shifts(state.mesh().dimensions, size / 2 + 1)) {
            if (const std::optional<double> value = weighted_sum(state, probe, x, {size, shift})) {
                return *value;
            }
        }
    }
    throw Failure(Cause::input,
                  fmt::format("the domain has too few points near {} to interpolate; refine the grid", probe.label));
}

} // namespace stencilc::runtime
