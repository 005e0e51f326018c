#include "codegen/lower/reach.hpp"

#include <algorithm>

namespace stencilc::codegen {
namespace {

constexpr int far_away = 1'000'000;

int round_down(const Rational& value) {
    return static_cast<int>(*value.floor().to_long());
}

/// The value at the point `inward` points from one end of an axis. The distance to the other end stays a symbol,
/// unless the axis is taken to be long.
Expr at_layer(const Expr& value, int axis, bool high, int inward, bool long_axis) {
    const auto decide = [&](const Expr& part) -> std::optional<Expr> {
        if (!is_index(part) || part.geometry().axis != axis) {
            return std::nullopt;
        }
        const Rational& offset = part.geometry().offset;
        if ((part.geometry().measure == Measure::index_from_high) == high) {
            return Expr(Rational(inward) + (high ? -offset : offset));
        }
        return long_axis ? Expr(far_away) : part;
    };
    try {
        return rewrite(value, decide);
    } catch (const AlgebraError&) {
        return value; // it divides by 0 there, at points that belong to another region
    }
}

/// How many points of halo the value needs beyond one end, at a point on that end.
int overhang(const Expr& value, int axis, bool high) {
    // The arrays of an axis have one point more than the halo.
    const auto [lowest, highest] = geometry_span(value, axis);
    int most = std::max((high ? highest : -lowest) - 1, 0);
    for (const Expr& sample : find_all(value, Kind::sample)) {
        const int offset = round_down(sample.sample().offsets[axis]);
        most = std::max(most, high ? offset : -offset);
    }
    return most;
}

std::array<int, 3> radius(const std::vector<Expr>& samples) {
    std::array<int, 3> most{};
    for (const Expr& sample : samples) {
        for (int axis = 0; axis < time_axis; ++axis) {
            most[axis] = std::max(most[axis], round_down(abs(sample.sample().offsets[axis])));
        }
    }
    return most;
}

} // namespace

std::array<int, 2> geometry_span(const Expr& value, int axis) {
    std::optional<std::array<int, 2>> span;
    for (const Expr& atom : find_all(value, Kind::geometry)) {
        const auto& [measure, its_axis, offset] = atom.geometry();
        if (its_axis != axis || is_index(atom)) {
            continue;
        }
        const int low = round_down(offset) - (measure == Measure::arm_low ? 1 : 0);
        const int high = -round_down(-offset);
        span = span ? std::array{std::min((*span)[0], low), std::max((*span)[1], high)} : std::array{low, high};
    }
    return span.value_or(std::array{0, 0});
}

int halo_for(const Expr& value, int axis, const Extent& extent, int count) {
    const std::array<int, 2> layers = end_layers(value, axis);
    int halo = 0;
    for (const bool high : {false, true}) {
        const Bound& near = high ? extent.last : extent.first;
        const Bound& far = high ? extent.first : extent.last;
        const auto inward = [&](const Bound& bound) { return high ? -bound.offset : bound.offset; };
        if (near.from_high != high) {
            // All its points are counted from the other end, so only a short axis brings them near this one.
            const int distance = count - 1 + inward(near);
            halo = std::max(halo, overhang(at_layer(value, axis, !high, -inward(near), true), axis, high) - distance);
            continue;
        }
        const int beyond_layers = std::max(inward(near), layers[high ? 1 : 0]);
        const int deepest = far.from_high == high ? std::min(inward(far), beyond_layers) : beyond_layers;
        for (int layer = inward(near); layer <= deepest; ++layer) {
            halo = std::max(halo, overhang(at_layer(value, axis, high, layer, true), axis, high) - layer);
        }
    }
    return halo;
}

Reach reach_of(const Expr& residual, const Predicate& is_target) {
    Reach reach{.anywhere = radius(find_all(residual, Kind::sample)),
                .inner = radius(find_all(far_from_ends(residual), Kind::sample)),
                .target = radius(find_all(residual, is_target))};
    for (int axis = 0; axis < time_axis; ++axis) {
        reach.layers[axis] = std::ranges::max(end_layers(residual, axis));
    }
    return reach;
}

int widest_read(const Program& program, int axis) {
    const Predicate reads_field = [&](const Expr& part) {
        return part.is(Kind::sample) && !program.arrays.at(part.sample().field).axis;
    };
    int most = 0;
    for (const Routine& routine : program.routines) {
        for (const Expr& value : expressions_of(routine)) {
            most = std::max(most, radius(find_all(value, reads_field))[axis]);
        }
    }
    return most;
}

Expr within(const Expr& value, const Extents& extents) {
    Expr decided = value;
    for (int axis = 0; axis < time_axis; ++axis) {
        if (const Bound& only = extents[axis].first; only == extents[axis].last) {
            decided = at_layer(decided, axis, only.from_high, only.from_high ? -only.offset : only.offset, false);
        }
    }
    return decided;
}

} // namespace stencilc::codegen
