#include "runtime/field/sawtooth.hpp"

#include <fmt/format.h>

#include <cmath>

namespace stencilc::runtime {
namespace {

/// A field's last two levels, times a sign that makes the extreme in question a maximum.
struct Levels {
    const State& state;
    int field;
    double sign;

    [[nodiscard]] double now(const Point& point) const {
        return sign * state.field(0, field)[state.layout().offset(point)];
    }
    [[nodiscard]] double before(const Point& point) const {
        return sign * state.field(1, field)[state.layout().offset(point)];
    }
};

/// The point stands `height` above its neighbours along the axis, and rose past their old values while they fell.
bool is_growing_tooth(const Levels& levels, const Point& point, int axis, double height) {
    const MeshAxis& along = levels.state.mesh().axes[axis];
    const double rise = levels.now(point) - levels.before(point);
    double size = 0;
    double size_before = 0;
    double fall = 0;
    for (const Index step : {-1, 1}) {
        Point next = point;
        next[axis] += step;
        Point wrapped = next;
        wrapped[axis] = along.periodic ? (next[axis] + along.count) % along.count : next[axis];
        if (!in_domain(levels.state, levels.field, wrapped)) {
            continue;
        }
        next = along.wraps() ? wrapped : next;
        if (!contains(levels.state.mesh().own_box(levels.state.mesh().reach()), next) ||
            levels.now(point) - levels.now(next) < height || levels.now(next) > levels.before(next) ||
            levels.before(next) >= levels.now(point)) {
            return false;
        }
        size += levels.now(point) - levels.now(next);
        size_before += levels.before(point) - levels.before(next);
        fall = std::max(fall, levels.before(next) - levels.now(next));
    }
    return rise > 0 && fall > 0.02 * rise && size > (1 + 1e-6) * std::abs(size_before);
}

/// An instability makes the whole neighbourhood rougher, whereas a spike that travels only takes its roughness along.
/// A stable wave trades roughness for speed, so there the teeth must also run on to either side.
bool roughens(const Levels& levels, const Point& point, int axis) {
    const State& state = levels.state;
    const MeshAxis& along = state.mesh().axes[axis];
    const bool waves = state.problem().levels > 2 || state.problem().fields[state.field_count() - 1].helper;
    constexpr Index reach = 6;
    // Each rank gives both levels of the points that are its own, and a mark for each.
    std::array<double, 3 * (2 * reach + 1)> gathered{};
    const auto [now, before, known] = std::array{&gathered[reach], &gathered[3 * reach + 1], &gathered[5 * reach + 2]};
    for (Index k = -reach; k <= reach; ++k) {
        Point next = point;
        next[axis] = along.periodic ? (point[axis] + k + reach * along.count) % along.count : point[axis] + k;
        if (contains(state.mesh().own_box(), next) && in_domain(state, levels.field, next)) {
            now[k] = levels.now(next);
            before[k] = levels.before(next);
            known[k] = 1;
        }
    }
    state.ranks().reduce(gathered, Fold::sum);
    double growth = 0;
    for (Index k = 1 - reach; k < reach; ++k) {
        if (known[k - 1] * known[k] * known[k + 1] > 0) {
            const double bend = now[k - 1] - 2 * now[k] + now[k + 1];
            const double bend_before = before[k - 1] - 2 * before[k] + before[k + 1];
            growth += bend * bend - (1 + 1e-6) * bend_before * bend_before;
            const bool flips = bend * bend_before < 0 && (bend < 0) == (k % 2 == 0);
            if (waves && std::abs(k) <= 2 && !(flips && std::abs(bend) > std::abs(bend_before))) {
                return false;
            }
        }
    }
    return growth > 0;
}

} // namespace

std::optional<std::string> find_sawtooth(const State& state, int field, const MeasuredField& measured) {
    const FieldResult& result = measured.result;
    const double height = result.maximum / 4 - result.minimum / 4;
    if (!(height > 1e-9 * std::max(result.maximum, -result.minimum))) {
        return std::nullopt;
    }
    for (const double sign : {1, -1}) {
        const Levels levels{state, field, sign};
        const double extreme = sign > 0 ? result.maximum : -result.minimum;
        const Mesh& mesh = state.mesh();
        // The first tooth in the order of the grid, whichever rank has it.
        double first = HUGE_VAL;
        for_each_point(sign > 0 ? measured.around_maximum : measured.around_minimum, [&](Index i, Index j, Index k) {
            const Point point{i, j, k};
            if (first < HUGE_VAL || levels.now(point) != extreme || !(extreme > levels.before(point))) {
                return;
            }
            for (int axis = mesh.dimensions; axis-- > 0;) {
                const Index number = 3 * (i + mesh.axes[0].count * (j + mesh.axes[1].count * k)) + axis;
                first = is_growing_tooth(levels, point, axis, height) ? static_cast<double>(number) : first;
            }
        });
        first = state.ranks().minimum(first);
        if (first == HUGE_VAL) {
            continue;
        }
        const auto flat = static_cast<Index>(first) / 3;
        const Point point{flat % mesh.axes[0].count, flat / mesh.axes[0].count % mesh.axes[1].count,
                          flat / mesh.axes[0].count / mesh.axes[1].count};
        if (roughens(levels, point, static_cast<int>(static_cast<Index>(first) % 3))) {
            return fmt::format("{} swings from point to point at {}, and the swing is growing, so the step is probably "
                               "unstable and the result wrong. Compare a run with smaller steps",
                               result.name, mesh.describe(point));
        }
    }
    return std::nullopt;
}

} // namespace stencilc::runtime
