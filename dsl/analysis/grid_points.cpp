#include "dsl/analysis/grid_points.hpp"

#include "dsl/algebra/evaluate.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/lattice.hpp"

#include <fmt/format.h>

#include <cmath>

namespace stencilc {
namespace {

long floor_divided(long a, long b) {
    return (a >= 0 ? a : a - b + 1) / b;
}

} // namespace

GridPoints::GridPoints(const Scheme& scheme, long most) : scheme_(scheme), values_(known_values(scheme.model)) {
    const Model& model = scheme.model;
    double points = 1;
    for (const Axis& axis : model.axes) {
        points *= evaluate(axis.grid->count, values_).value_or(1);
        if (points > static_cast<double>(most)) {
            throw InputError(axis.grid->span, fmt::format("a matrix is written out for a limit of {} points", most),
                             "use a coarser grid");
        }
    }
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        lines_[axis] = grid_lines(model, axis);
        counts_[axis] =
            static_cast<int>(lines_[axis].size()) - (model.cells || model.axes[axis].grid->periodic ? 1 : 0);
    }
}

Indices GridPoints::wrapped(Indices index) const {
    for (int axis = 0; axis < scheme_.model.dimensions(); ++axis) {
        if (scheme_.model.axes[axis].grid->periodic) {
            index[axis] -= counts_[axis] * static_cast<int>(floor_divided(index[axis], counts_[axis]));
        }
    }
    return index;
}

/// A node or face, continued beyond the ends by repeating the axis or mirroring it.
Expr GridPoints::line(int axis, long number) const {
    const std::vector<Expr>& lines = lines_[axis];
    const auto last = static_cast<long>(lines.size()) - 1;
    if (number >= 0 && number <= last) {
        return lines[number];
    }
    if (scheme_.model.axes[axis].grid->periodic) {
        const long turns = floor_divided(number, last);
        return lines[number - turns * last] + turns * (lines.back() - lines.front());
    }
    return number < 0 ? 2 * lines.front() - line(axis, -number) : 2 * lines.back() - line(axis, 2 * last - number);
}

Expr GridPoints::position_at(int axis, const Rational& index) const {
    Rational number = scheme_.model.cells ? index + Rational(1, 2) : index;
    if (scheme_.model.axes[axis].grid->periodic) {
        number -= counts_[axis] * (number / counts_[axis]).floor();
    }
    const long below = whole(number);
    return number.is_integer() ? line(axis, below) : (line(axis, below) + line(axis, below + 1)) / 2;
}

Expr GridPoints::arm(int axis, int direction, const Indices& index) const {
    Values values = values_;
    for (int other = 0; other < scheme_.model.dimensions(); ++other) {
        values[position(other)] = evaluate(position_at(other, index[other])).value_or(0);
    }
    const double from = values[position(axis)];
    const long next = index[axis] + direction;
    const Expr across = scheme_.model.cells ? (line(axis, next) + line(axis, next + 1)) / 2 : line(axis, next);
    const double step = evaluate(across).value_or(0) - from;
    std::array<double, 2> fractions{0, 1};
    for (int halving = 0; halving < 50; ++halving) {
        const double middle = (fractions[0] + fractions[1]) / 2;
        values[position(axis)] = from + middle * step;
        fractions[evaluate(scheme_.model.domain->condition, values).value_or(0) != 0 ? 0 : 1] = middle;
    }
    // Rounded to what the bisection can tell, so that an arm of 1/2 is exact.
    constexpr long scale = 1'000'000'000'000;
    return Rational(std::lround(fractions[1] * scale), scale);
}

Expr GridPoints::measure(const Geometry& geometry, const Indices& index) const {
    const int axis = geometry.axis;
    const Rational place = index[axis] + geometry.offset;
    switch (geometry.measure) {
    case Measure::position:
        return position_at(axis, place);
    case Measure::spacing:
        return line(axis, whole(place) + 1) - line(axis, whole(place));
    case Measure::index_from_low:
        return place;
    case Measure::index_from_high:
        return counts_[axis] - 1 - place;
    default:
        return arm(axis, geometry.measure == Measure::arm_high ? 1 : -1, index);
    }
}

Expr GridPoints::at(const Expr& value, const Indices& index) const {
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (part.is(Function::choice)) {
            // The branch that is not taken may divide by zero here.
            const Expr condition = at(part.arguments()[0], index);
            if (const std::optional<double> truth = evaluate(condition, values_)) {
                return at(part.arguments()[*truth != 0 ? 1 : 2], index);
            }
        }
        const bool spatial = part.is(Kind::geometry) && part.geometry().axis != time_axis;
        return spatial ? std::optional(measure(part.geometry(), index)) : std::nullopt;
    });
}

std::map<GridPoint, std::vector<int>> GridPoints::owners() const {
    std::map<GridPoint, std::vector<int>> result;
    for (int number = 0; number < static_cast<int>(scheme_.regions.size()); ++number) {
        const Region& region = scheme_.regions[number];
        const auto range = [&](int axis) {
            const auto place = [&](const Bound& bound) {
                return bound.offset + (bound.from_high ? counts_[axis] - 1 : 0);
            };
            return offsets_between(place(region.extents[axis].first), place(region.extents[axis].last));
        };
        for (const int k : range(2)) {
            for (const int j : range(1)) {
                for (const int i : range(0)) {
                    const std::optional<double> belongs = evaluate(at(region.where, {i, j, k}), values_);
                    if (!belongs) {
                        throw InputError({}, fmt::format("the place of '{}' needs a value for each of its parameters",
                                                         region.label));
                    }
                    if (*belongs == 0) {
                        continue;
                    }
                    std::vector<int>& owners = result[{region.field, {i, j, k}}];
                    std::erase_if(owners, [&](int other) { return scheme_.regions[other].rank < region.rank; });
                    if (owners.empty() || scheme_.regions[owners.front()].rank == region.rank) {
                        owners.push_back(number);
                    }
                }
            }
        }
    }
    return result;
}

} // namespace stencilc
