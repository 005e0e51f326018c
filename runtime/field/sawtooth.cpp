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

} // namespace

std::optional<std::string> find_sawtooth(const State& state, int field, const MeasuredField& measured) {
    const FieldResult& result = measured.result;
    const double height = result.maximum / 4 - result.minimum / 4;
    if (!(height > 1e-9 * std::max(result.maximum, -result.minimum))) {
        return std::nullopt;
    }
    std::optional<std::string> warning;
    const auto search = [&](const Box& box, double extreme, double sign) {
        const Levels levels{state, field, sign};
        for_each_point(box, [&](Index i, Index j, Index k) {
            const Point point{i, j, k};
            if (warning || levels.now(point) != sign * extreme || !(levels.now(point) > levels.before(point))) {
                return;
            }
            for (int axis = 0; !warning && axis < state.mesh().dimensions; ++axis) {
                if (is_growing_tooth(levels, point, axis, height)) {
                    warning = fmt::format("{} swings from point to point at {}, and the swing is growing, so the step "
                                          "is probably unstable and the result wrong. Compare a run with smaller steps",
                                          result.name, state.mesh().describe(point));
                }
            }
        });
        warning = state.ranks().first(warning);
    };
    search(measured.around_maximum, result.maximum, 1);
    search(measured.around_minimum, result.minimum, -1);
    return warning;
}

} // namespace stencilc::runtime
