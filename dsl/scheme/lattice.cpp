#include "dsl/scheme/lattice.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/print.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace stencilc {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

double estimate_with(const Model& model, Values values, const Expr& value, const Point& point, bool from_start) {
    for (int axis = 0; axis < 3; ++axis) {
        values[position(axis)] = point[axis];
    }
    for (const Expr& atom : find_all(value, Kind::sample)) {
        const bool underived = atom.sample().orders == Orders{};
        values[atom] = underived ? 1 : 0;
        for (const Unknown& unknown : model.unknowns) {
            if (from_start && underived && unknown.name == atom.sample().field && unknown.initial) {
                values[atom] = evaluate(*unknown.initial, values).value_or(1);
            }
        }
    }
    return evaluate(value, values).value_or(not_a_number);
}

} // namespace

Lattice::Lattice(const Model& model, bool bounded) : model_(&model), bounded_(bounded), values_(known_values(model)) {
    for (const Parameter& parameter : model.parameters) {
        values_.try_emplace(symbol(parameter.name), parameter.sign);
    }
    for (int axis = 0; axis < dimensions(); ++axis) {
        values_.try_emplace(step_of(model, axis), 1);
    }
    values_.try_emplace(step_of(model, time_axis), 1);
    values_[position(time_axis)] = model.time ? evaluate(model.time->start, values_).value_or(0) : 0;
}

bool Lattice::even(int axis) const {
    return axis == time_axis || !bounded_ || model_->axes[axis].grid->spacing == Spacing::even;
}

bool Lattice::has_ends(int axis) const {
    return bounded_ && !model_->axes[axis].grid->periodic;
}

std::vector<Side> Lattice::sides() const {
    std::vector<Side> result;
    for (int axis = 0; axis < dimensions(); ++axis) {
        if (has_ends(axis)) {
            result.push_back({axis, false});
            result.push_back({axis, true});
        }
    }
    return result;
}

Expr Lattice::bound(Side side) const {
    const std::optional<Grid>& grid = model_->axes[side.axis].grid;
    if (!grid) {
        return side.high ? 1 : 0;
    }
    if (grid->spacing == Spacing::listed) {
        return side.high ? grid->listed.back() : grid->listed.front();
    }
    return side.high ? grid->high : grid->low;
}

double Lattice::end(Side side) const {
    return evaluate(bound(side), values_).value_or(not_a_number);
}

double Lattice::length(int axis) const {
    return end({axis, true}) - end({axis, false});
}

std::string Lattice::name(Side side) const {
    const Expr place = bound(side);
    const bool decimal = place.is(Kind::number) && Rational::from_double(place.number().to_double()) == place.number();
    return model_->axes[side.axis].name + " = " + (decimal ? fmt::format("{}", end(side)) : to_string(place));
}

bool Lattice::is_axis(Side side) const {
    const Expr& area = model_->metric.area[side.axis];
    const double inside = std::abs(estimate(area, trial_points().front()));
    return std::ranges::all_of(trial_points(side),
                               [&](const Point& point) { return std::abs(estimate(area, point)) < 1e-13 * inside; });
}

Expr Lattice::distance(int axis, const Rational& from, const Rational& to) const {
    if (even(axis)) {
        return Expr(to - from) * step_of(*model_, axis);
    }
    const Rational half(1, 2);
    std::vector<Expr> halves;
    for (Rational at = std::min(from, to); at < std::max(from, to); at += half) {
        // Half a step lies within the interval or cell that has its middle at one of that half's ends.
        const Rational middle = at.is_integer() == model_->cells ? at : at + half;
        halves.push_back(Expr(to < from ? -half : half) * Expr(Geometry{Measure::spacing, axis, middle}));
    }
    return sum(std::move(halves));
}

Expr Lattice::width(int axis) const {
    return distance(axis, Rational(-1, 2), Rational(1, 2));
}

Expr Lattice::derivative_from(int axis, int m, const std::vector<Rational>& offsets, const std::vector<Expr>& values,
                              const Rational& at) const {
    std::vector<Expr> distances;
    distances.reserve(offsets.size());
    for (const Rational& offset : offsets) {
        distances.push_back(even(axis) ? Expr(offset - at) : distance(axis, at, offset));
    }
    const std::vector<Expr> weights = taylor_weights(m, distances);
    // On an even axis, whole weights over one denominator: (f[i+1] - f[i-1])/(2 dx).
    Rational common = 0;
    for (const Expr& weight : weights) {
        common = even(axis) ? gcd(common, weight.number()) : 1;
    }
    std::vector<Expr> terms;
    for (std::size_t k = 0; k < weights.size(); ++k) {
        terms.push_back(weights[k] / common * values[k]);
    }
    return common * sum(std::move(terms)) * (even(axis) ? pow(step_of(*model_, axis), -m) : 1);
}

Expr Lattice::difference(const Expr& value, int axis, int m, const std::vector<int>& offsets,
                         const Rational& at) const {
    std::vector<Expr> values;
    values.reserve(offsets.size());
    for (const int offset : offsets) {
        values.push_back(shift(value, axis, offset));
    }
    constexpr std::size_t most_samples = 1000;
    if (find_all(value, Kind::sample).size() * offsets.size() > most_samples &&
        find_all(sum(values), Kind::sample).size() > most_samples) {
        throw InputError({}, "a derivative would take more than the limit of 1,000 samples",
                         "a mixed derivative multiplies the widths of its stencils; lower the order");
    }
    return derivative_from(axis, m, {offsets.begin(), offsets.end()}, values, at);
}

Expr Lattice::shell(int axis) const {
    Expr result = 1;
    if (model_->metric.coordinates != Coordinates::mapped) {
        for (const Expr& factor : factors_of(model_->metric.jacobian)) {
            result *= varies_along(factor, axis) ? factor : 1;
        }
    }
    return result;
}

Expr Lattice::mean_shell(int axis, const Rational& from, const Rational& to) const {
    const Expr factor = shell(axis);
    const Expr low = position(axis, from);
    const Expr high = position(axis, to);
    if (factor == 1 || (factor == position(axis) && from == -to && (model_->cells || even(axis)))) {
        return factor;
    }
    if (factor.is(Function::sin) && !bounded_) {
        return factor; // The analysis freezes the position, and would take the cell for one of no width.
    }
    if (factor.is(Function::sin)) {
        return (call(Function::cos, {low}) - call(Function::cos, {high})) / distance(axis, from, to);
    }
    return factor == position(axis) ? (low + high) / 2 : (low * low + low * high + high * high) / 3;
}

double Lattice::estimate(const Expr& value, const Point& point) const {
    return estimate_with(*model_, values_, value, point, true);
}

int Lattice::usual_sign(const Expr& value) const {
    Values values = values_;
    for (const Parameter& parameter : model_->parameters) {
        double& number = values[symbol(parameter.name)];
        number = number == 0 ? 1 : number;
    }
    values[position(time_axis)] += 0.3;
    for (const bool from_start : {true, false}) {
        int votes = 0;
        for (const Point& point : trial_points()) {
            const double number = estimate_with(*model_, values, value, point, from_start);
            votes += static_cast<int>(number > 0) - static_cast<int>(number < 0);
        }
        if (votes != 0) {
            return votes > 0 ? 1 : -1;
        }
    }
    return 0;
}

std::vector<Point> Lattice::trial_points(std::optional<Side> side) const {
    constexpr Point strides{0.8191725134, 0.6710436067, 0.5497004779}; // a low-discrepancy sequence
    std::vector<Point> points(15);
    for (std::size_t k = 0; k < points.size(); ++k) {
        for (int axis = 0; axis < dimensions(); ++axis) {
            const double fraction = std::fmod(0.5 + static_cast<double>(k + 1) * strides[axis], 1);
            points[k][axis] = side && side->axis == axis ? end(*side) : end({axis, false}) + fraction * length(axis);
        }
    }
    return points;
}

std::vector<double> Lattice::lines(int axis) const {
    const Grid& grid = *model_->axes[axis].grid;
    std::vector<double> result;
    if (even(axis)) {
        const double count = evaluate(grid.count, values_).value_or(2);
        const long intervals = std::max(1L, std::lround(count) - (model_->cells || grid.periodic ? 0 : 1));
        const double low = end({axis, false});
        const double span = length(axis);
        for (long line = 0; line <= intervals; ++line) {
            result.push_back(low + span * static_cast<double>(line) / static_cast<double>(intervals));
        }
        return result;
    }
    for (const Expr& line : grid_lines(*model_, axis)) {
        result.push_back(evaluate(line).value_or(not_a_number));
    }
    return result;
}

Expr at_layer(Side side, int layer) {
    return equal(Expr(Geometry{side.high ? Measure::index_from_high : Measure::index_from_low, side.axis, 0}), layer);
}

Extents layer_extents(Side side, int layer) {
    Extents extents;
    const Bound bound{side.high, -outward(side) * layer};
    extents[side.axis] = {bound, bound};
    return extents;
}

std::vector<int> offsets_between(int first, int last) {
    std::vector<int> offsets;
    for (int offset = first; offset <= last; ++offset) {
        offsets.push_back(offset);
    }
    return offsets;
}

std::vector<int> offsets_from(Side side, int layer, int count) {
    return side.high ? offsets_between(layer - count + 1, layer) : offsets_between(-layer, count - 1 - layer);
}

Expr field_sample(const std::string& field, int axis, int m) {
    Sample sample{.field = field};
    sample.orders[axis] = m;
    return Expr(sample);
}

int whole(const Rational& offset) {
    return static_cast<int>(offset.floor().to_long().value_or(0));
}

} // namespace stencilc
