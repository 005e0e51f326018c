#include "dsl/analysis/signs.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace stencilc {
namespace {

int sign_of(double value) {
    return static_cast<int>(value > 0) - static_cast<int>(value < 0);
}

/// At most `most` of the points of an axis, the outermost included; none if a value is missing.
std::vector<double> axis_points(const Model& model, int axis, const Values& known, int most) {
    const Grid& grid = *model.axes[axis].grid;
    std::vector<double> lines;
    if (grid.spacing == Spacing::even) {
        const auto low = evaluate(grid.low, known);
        const auto high = evaluate(grid.high, known);
        const auto count = evaluate(grid.count, known);
        if (!low || !high || !count) {
            return {};
        }
        const double step = (*high - *low) / (model.cells || grid.periodic ? *count : *count - 1);
        const int taken = static_cast<int>(std::min<double>(*count, most));
        for (int k = 0; k < taken; ++k) {
            const double index = std::round(k * (*count - 1) / std::max(taken - 1, 1));
            lines.push_back(*low + step * (index + (model.cells ? 0.5 : 0)));
        }
        return lines;
    }
    try {
        const std::vector<Expr> all = grid_lines(model, axis);
        const std::size_t count = all.size() - (model.cells ? 1 : 0);
        const std::size_t taken = std::min<std::size_t>(count, most);
        for (std::size_t k = 0; k < taken; ++k) {
            const std::size_t index = k * (count - 1) / std::max<std::size_t>(taken - 1, 1);
            lines.push_back(evaluate(model.cells ? (all[index] + all[index + 1]) / 2 : all[index], known).value());
        }
    } catch (const InputError&) {
        return {};
    }
    return lines;
}

std::vector<double> times(const Model& model, const Values& known, bool whole_span) {
    const auto start = model.time ? evaluate(model.time->start, known) : std::nullopt;
    const auto end = model.time ? evaluate(model.time->end, known) : std::nullopt;
    std::vector<double> all;
    constexpr int intervals = 16;
    for (int k = 0; start && end && k <= (whole_span ? intervals : 0); ++k) {
        all.push_back(*start + (*end - *start) * k / intervals);
    }
    // Even times alone could all meet a periodic coefficient at one phase.
    for (int k = 1; start && end && whole_span && k <= intervals / 2; ++k) {
        all.push_back(*start + (*end - *start) * std::fmod(k * std::numbers::phi, 1.0));
    }
    std::ranges::sort(all);
    return all;
}

/// The start value of a field or of a derivative in space.
std::optional<Expr> start_value(const Model& model, const Sample& sample) {
    for (const Unknown& unknown : model.unknowns) {
        if (unknown.name != sample.field || !unknown.initial || sample.orders[time_axis] != 0) {
            continue;
        }
        Expr value = *unknown.initial;
        for (int axis = 0; axis < time_axis; ++axis) {
            for (int k = 0; k < sample.orders[axis]; ++k) {
                value = differentiate(value, axis);
            }
        }
        const std::vector<double> start = times(model, known_values(model), false);
        return start.empty() ? value : substitute(value, {{position(time_axis), model.time->start}});
    }
    return std::nullopt;
}

bool holds(const Expr& condition, const std::function<int(const Expr&)>& sign) {
    const std::vector<Expr>& parts = condition.arguments();
    const auto part_holds = [&](const Expr& part) { return holds(part, sign); };
    if (condition.is(Function::both)) {
        return std::all_of(parts.begin(), parts.end(), part_holds);
    }
    if (condition.is(Function::either)) {
        return std::any_of(parts.begin(), parts.end(), part_holds);
    }
    if (condition.is(Function::negation)) {
        return !holds(parts[0], sign);
    }
    if (condition.is(Function::equal)) {
        return is_zero(parts[1] - parts[0]);
    }
    if (condition.is(Function::less) || condition.is(Function::less_equal)) {
        return sign(parts[1] - parts[0]) >= (condition.is(Function::less) ? 1 : 0);
    }
    return sign(condition) != 0;
}

} // namespace

Expr state_of(const std::string& field) {
    return Expr(Sample{field});
}

bool varies(const Expr& value) {
    return contains(value, Kind::geometry) || contains(value, Kind::sample);
}

std::vector<Expr> steps_of(const Model& model) {
    std::vector<Expr> steps;
    steps.reserve(axis_count);
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        steps.push_back(step_of(model, axis));
    }
    steps.push_back(step_of(model, time_axis));
    return steps;
}

std::vector<Expr> atoms_of(const Expr& value) {
    return find_all(value, [](const Expr& part) {
        return (part.is(Kind::symbol) && part != pi()) || part.is(Kind::geometry) || part.is(Kind::sample);
    });
}

Expr bundle(const std::vector<Expr>& parts) {
    std::vector<Expr> atoms;
    for (const Expr& part : parts) {
        const std::vector<Expr> more = atoms_of(part);
        atoms.insert(atoms.end(), more.begin(), more.end());
    }
    return sum(std::move(atoms));
}

Substitution zero_parameters(const Model& model) {
    Substitution zeros;
    for (const Parameter& parameter : model.parameters) {
        if (parameter.value && *parameter.value == 0) {
            zeros[symbol(parameter.name)] = 0;
        }
    }
    return zeros;
}

std::vector<Values> spread_points(const Model& model, const std::vector<Expr>& wanted) {
    const Values known = known_values(model);
    std::vector<Expr> sources = wanted;
    Substitution states;
    for (const Expr& expression : wanted) {
        for (const Expr& sample : find_all(expression, Kind::sample)) {
            if (const std::optional<Expr> start = start_value(model, sample.sample())) {
                states[sample] = *start;
                sources.push_back(*start);
            }
        }
    }
    const auto used = [&](int axis) {
        return std::any_of(sources.begin(), sources.end(), [&](const Expr& e) { return contains(e, position(axis)); });
    };
    std::vector<int> axes;
    for (int axis = 0; model.has_grid() && axis < model.dimensions(); ++axis) {
        if (used(axis)) {
            axes.push_back(axis);
        }
    }
    std::vector<Values> points{known};
    const auto spread = [&](int axis, const std::vector<double>& places) {
        std::vector<Values> all;
        for (const Values& point : points) {
            for (const double place : places) {
                all.push_back(point);
                all.back()[position(axis)] = place;
            }
        }
        if (!all.empty()) {
            points = std::move(all);
        }
    };
    const std::array<int, 3> most = used(time_axis) ? std::array{65, 9, 5} : std::array{1025, 33, 11};
    for (const int axis : axes) {
        spread(axis, axis_points(model, axis, known, most[axes.size() - 1]));
    }
    if (used(time_axis)) {
        spread(time_axis, times(model, known, true));
    }
    const auto outside = [&](const Values& point) { return evaluate(model.domain->condition, point) == 0.0; };
    if (model.domain && !std::all_of(points.begin(), points.end(), outside)) {
        std::erase_if(points, outside);
    }
    for (Values& point : points) {
        for (const auto& [state, start] : states) {
            if (const std::optional<double> value = evaluate(start, point)) {
                point[state] = *value;
            }
        }
    }
    return points;
}

Signs::Signs(const Model& model, Values point) : steps_(steps_of(model)), point_(std::move(point)) {
    for (const Parameter& parameter : model.parameters) {
        declared_[symbol(parameter.name)] = parameter.sign;
    }
}

std::optional<int> Signs::atom_sign(const Expr& atom) const {
    if (const auto found = point_.find(atom); found != point_.end() && found->second != 0) {
        return sign_of(found->second);
    }
    if (const auto found = declared_.find(atom); found != declared_.end()) {
        return found->second;
    }
    return atom.is(Kind::symbol) ? std::optional(1) : std::nullopt;
}

std::optional<int> Signs::common_sign(const std::vector<Expr>& values) const {
    int common = 0;
    for (const Expr& value : values) {
        const std::optional<int> sign = evident(value);
        if (!sign || *sign * common < 0) {
            return std::nullopt;
        }
        common = *sign != 0 ? *sign : common;
    }
    return common;
}

std::optional<int> Signs::call_sign(const Expr& value) const {
    const std::vector<Expr>& parts = value.arguments();
    switch (value.function()) {
    case Function::exp:
    case Function::cosh:
    case Function::abs:
    case Function::erfc:
    case Function::bernoulli:
        return 1;
    case Function::sinh:
    case Function::tanh:
    case Function::atan:
    case Function::erf:
    case Function::sign:
        return evident(parts[0]);
    case Function::choice:
        // In if(a < b, x, 0), an odd power of b - a is as good as positive.
        if (parts[0].is(Function::less) && parts[2] == 0 && !evident(parts[1])) {
            return evident(factor(parts[1] * (parts[0].arguments()[1] - parts[0].arguments()[0])));
        }
        return common_sign({parts[1], parts[2]});
    case Function::min:
    case Function::max: {
        const int side = value.is(Function::max) ? 1 : -1;
        const bool bounded = std::any_of(parts.begin(), parts.end(),
                                         [&](const Expr& part) { return evident(part).value_or(-side) != -side; });
        return bounded ? side : common_sign(parts);
    }
    default:
        return std::nullopt;
    }
}

std::optional<int> Signs::evident(const Expr& value) const {
    if (atoms_of(value).empty()) {
        return value.is(Kind::number) ? value.number().sign() : sign_of(evaluate(value).value_or(0));
    }
    switch (value.kind()) {
    case Kind::sum:
        return common_sign(value.arguments());
    case Kind::product: {
        int sign = 1;
        for (const Expr& part : value.arguments()) {
            const std::optional<int> factor = evident(part);
            if (!factor) {
                return std::nullopt;
            }
            sign *= *factor;
        }
        return sign;
    }
    case Kind::power: {
        const Expr& exponent = value.arguments()[1];
        const bool odd = exponent.is(Kind::number) && ((exponent.number() + 1) / 2).is_integer();
        return odd ? evident(value.arguments()[0]) : 1;
    }
    case Kind::call:
        return call_sign(value);
    default:
        return value.arguments().empty() ? atom_sign(value) : std::nullopt;
    }
}

Values Signs::typical(const Expr& value) const {
    Values values = point_;
    // Unequal sizes, so that no difference vanishes by accident; each derivative is far smaller than the last.
    double size = 1;
    for (const Expr& atom : atoms_of(value)) {
        size *= 0.93;
        const bool step = std::find(steps_.begin(), steps_.end(), atom) != steps_.end();
        int order = 0;
        for (const int count : atom.is(Kind::sample) ? atom.sample().orders : Orders{}) {
            order += count;
        }
        values.emplace(atom, atom_sign(atom).value_or(1) * size * (step ? 1e-3 : std::pow(0.1, order)));
    }
    return values;
}

int Signs::of(const Expr& value) {
    if (const std::optional<int> sign = evident(value)) {
        return *sign;
    }
    int sign = 1;
    std::vector<Expr> open;
    for (const Expr& part : factors_of(factor(value))) {
        if (const std::optional<int> known = evident(part)) {
            sign *= *known;
        } else {
            open.push_back(part);
        }
    }
    if (open.empty()) {
        return sign;
    }
    const Expr rest = product(open);
    const int assumed = evaluate(rest, typical(rest)).value_or(1) < 0 ? -1 : 1;
    const Expr positive = simplify(assumed * rest);
    if (std::find(assumptions_.begin(), assumptions_.end(), positive) == assumptions_.end()) {
        assumptions_.push_back(positive);
    }
    return sign * assumed;
}

std::optional<Expr> Signs::branch(const Expr& value, const std::function<int(const Expr&)>& sign) {
    const std::vector<Expr>& parts = value.arguments();
    if (value.is(Function::frozen)) {
        return parts[0];
    }
    if (value.is(Function::choice)) {
        return holds(parts[0], sign) ? parts[1] : parts[2];
    }
    if (value.is(Function::abs) || value.is(Function::sign)) {
        return sign(parts[0]) * (value.is(Function::abs) ? parts[0] : Expr(1));
    }
    if (value.is(Function::min) || value.is(Function::max)) {
        Expr best = parts[0];
        for (std::size_t k = 1; k < parts.size(); ++k) {
            if (sign(parts[k] - best) == (value.is(Function::max) ? 1 : -1)) {
                best = parts[k];
            }
        }
        return best;
    }
    return std::nullopt;
}

Expr Signs::resolve(const Expr& value, bool keep_bounded) {
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Kind::call)) {
            return std::nullopt;
        }
        const auto settled = [&] {
            std::vector<Expr> arguments = part.arguments();
            std::ranges::transform(arguments, arguments.begin(), [&](const Expr& one) { return resolve(one, true); });
            return part.with_arguments(std::move(arguments));
        };
        const bool clipped = part.is(Function::max) || (part.is(Function::choice) && part.arguments()[2] == 0);
        bool stays = false;
        const std::optional<Expr> chosen = branch(part, [&](const Expr& raw) {
            const Expr difference = resolve(raw);
            const auto is_step = [&](const Expr& step) { return contains(difference, step); };
            if (keep_bounded && clipped && std::any_of(steps_.begin(), steps_.end(), is_step) &&
                !evident(factor(difference)) && evident(settled()) == 1) {
                stays = true;
                return 0;
            }
            return of(difference);
        });
        if (stays) {
            return settled();
        }
        return chosen ? std::optional(resolve(*chosen, keep_bounded)) : std::nullopt;
    });
}

} // namespace stencilc
