#include "dsl/audit/tape.hpp"

#include "dsl/algebra/traverse.hpp"

#include <algorithm>
#include <map>
#include <numbers>

namespace stencilc {

Tape::Tape(const Expr& value, const Values& known, const std::vector<Expr>& more) {
    for (std::size_t k = 0; k < axis_count + more.size(); ++k) {
        const Expr input = k < axis_count ? position(static_cast<int>(k)) : more[k - axis_count];
        if (contains(value, input)) {
            recorded_[input] = push({.kind = Kind::symbol, .a = k});
        }
    }
    result_ = record(value, known);
    recorded_.clear();
    values_.resize(steps_.size());
    intervals_.resize(steps_.size());
}

std::size_t Tape::push(const Step& step) {
    steps_.push_back(step);
    return steps_.size() - 1;
}

std::size_t Tape::record(const Expr& value, const Values& known) {
    if (const auto found = recorded_.find(value); found != recorded_.end()) {
        return found->second;
    }
    const bool varies = value.holds(Kind::geometry) || value.holds(Kind::sample);
    const bool opaque = value.arguments().empty() || value.is(Kind::derivative) || value.is(Kind::applied);
    const std::optional<double> constant = varies ? std::nullopt : evaluate(value, known);
    complete_ = complete_ && (constant || !opaque);
    const std::size_t step =
        constant || opaque ? push({.constant = constant.value_or(NAN)}) : record_compound(value, known);
    return recorded_[value] = step;
}

std::size_t Tape::record_compound(const Expr& value, const Values& known) {
    const std::vector<Expr>& parts = value.arguments();
    if (value.is(Function::series)) {
        constexpr double most_terms = 200;
        const double first = evaluate(parts[1], known).value_or(NAN);
        const double count = std::floor(evaluate(parts[2], known).value_or(NAN) - first) + 1;
        complete_ = complete_ && count <= most_terms;
        std::size_t total = push({.constant = count <= most_terms ? 0 : NAN});
        for (long k = 0; count <= most_terms && k < std::lround(count); ++k) {
            const Expr term = substitute(parts[3], {{parts[0], Rational::from_double(first) + k}});
            total = push({.kind = Kind::sum, .a = total, .b = record(term, known)});
        }
        return total;
    }
    Step step{value.kind(), value.is(Kind::call) ? value.function() : Function::frozen, record(parts[0], known)};
    step.b = step.a;
    if (value.is(Kind::lookup)) {
        Curve& curve = curves_.emplace_back();
        for (std::size_t row = 0; row < value.table()->keys.size(); ++row) {
            curve.keys.push_back(value.table()->keys[row].to_double());
            curve.values.push_back(value.table()->values[row].to_double());
        }
        step.c = curves_.size() - 1;
        step.constant = parts[1] == 0 ? 0 : 1;
        return push(step);
    }
    if (value.is(Function::choice)) {
        step.b = record(parts[1], known);
        step.c = record(parts[2], known);
        return push(step);
    }
    for (std::size_t k = 1; k < parts.size(); ++k) {
        step.b = record(parts[k], known);
        step.a = k + 1 < parts.size() ? push(step) : step.a;
    }
    return push(step);
}

double Tape::Curve::at(double key) const {
    const auto above = std::ranges::upper_bound(keys, key) - keys.begin();
    if (above == 0 || above == std::ssize(keys)) {
        return std::isnan(key) ? key : above == 0 ? values.front() : values.back();
    }
    return std::lerp(values[above - 1], values[above], (key - keys[above - 1]) / (keys[above] - keys[above - 1]));
}

Interval Tape::Curve::over(const Interval& key) const {
    Interval range{std::min(at(key.low), at(key.high)), std::max(at(key.low), at(key.high))};
    const double* const end = values.data() + (std::ranges::upper_bound(keys, key.high) - keys.begin());
    for (const double* row = values.data() + (std::ranges::upper_bound(keys, key.low) - keys.begin()); row < end;
         ++row) {
        range.low = *row < range.low ? *row : range.low;
        range.high = *row > range.high ? *row : range.high;
    }
    range.inputs = range.low < range.high ? key.inputs : 0;
    return range;
}

double Tape::operator()(const double* inputs) const {
    double* const x = values_.data();
    double* out = x;
    for (const Step *step = steps_.data(), *end = step + steps_.size(); step != end; ++step, ++out) {
        switch (step->kind) {
        case Kind::number:
            *out = step->constant;
            break;
        case Kind::symbol:
            *out = inputs[step->a];
            break;
        case Kind::sum:
            *out = x[step->a] + x[step->b];
            break;
        case Kind::product:
            *out = x[step->a] * x[step->b];
            break;
        case Kind::power:
            *out = x[step->b] == 2 ? x[step->a] * x[step->a] : std::pow(x[step->a], x[step->b]);
            break;
        case Kind::lookup: {
            const Curve& curve = curves_[step->c];
            const double nudge = step->constant * 1e-9 * (curve.keys.back() - curve.keys.front());
            *out = nudge == 0 ? curve.at(x[step->a]) : (curve.at(x[step->a] + nudge) - curve.at(x[step->a])) / nudge;
            break;
        }
        default:
            *out = step->function != Function::choice ? call_value(step->function, x[step->a], x[step->b])
                   : std::isnan(x[step->a])           ? x[step->a]
                                                      : x[x[step->a] != 0 ? step->b : step->c];
        }
    }
    return x[result_];
}

Interval Tape::bounds(const Interval* inputs) const {
    Interval* const x = intervals_.data();
    Interval* out = x;
    for (const Step *step = steps_.data(), *end = step + steps_.size(); step != end; ++step, ++out) {
        switch (step->kind) {
        case Kind::number:
            *out = std::isnan(step->constant) ? Interval{} : Interval{step->constant, step->constant};
            break;
        case Kind::symbol:
            *out = inputs[step->a];
            out->inputs = out->low < out->high && step->a < 32 ? 1U << step->a : 0;
            break;
        case Kind::sum:
            *out = x[step->a] + x[step->b];
            break;
        case Kind::product:
            *out = x[step->a] * x[step->b];
            break;
        case Kind::power:
            *out = power_bounds(x[step->a], x[step->b]);
            break;
        case Kind::lookup:
            *out = step->constant == 0 ? curves_[step->c].over(x[step->a]) : Interval{.inputs = x[step->a].inputs};
            break;
        default:
            *out = step->function == Function::choice ? choice_bounds(x[step->a], x[step->b], x[step->c])
                                                      : call_bounds(step->function, x[step->a], x[step->b]);
        }
    }
    return x[result_];
}

bool stays_below(const Tape& tape, const InputBox& box, double limit) {
    std::multimap<double, std::pair<InputBox, unsigned>, std::greater<>> open;
    double size = 0;
    const auto passes = [&](const InputBox& part) {
        InputBox point = part;
        for (Interval& range : point) {
            range.low = range.high = range.low / 2 + range.high / 2;
        }
        const double value = tape.bounds(point.data()).high;
        size = std::max(size, std::abs(value));
        const Interval range = tape.bounds(part.data());
        open.emplace(range.high, std::pair{part, range.inputs});
        return std::isfinite(value) && value <= limit + 1e-12 * size;
    };
    if (!passes(box)) {
        return false;
    }
    constexpr int most_splits = 300;
    for (int splits = 0; splits < most_splits && open.begin()->first > limit + 1e-12 * size; ++splits) {
        const auto [part, inputs] = open.extract(open.begin()).mapped();
        std::size_t widest = 0;
        double most = 0;
        for (std::size_t k = 0; k < box.size(); ++k) {
            const double share = (inputs >> k & 1) != 0 ? (part[k].high - part[k].low) / (box[k].high - box[k].low) : 0;
            widest = share > most ? k : widest;
            most = std::max(most, share);
        }
        std::array halves{part, part};
        halves[0][widest].high = halves[1][widest].low = part[widest].low / 2 + part[widest].high / 2;
        if (most == 0 || !passes(halves[0]) || !passes(halves[1])) {
            return false;
        }
    }
    // Bounds never close on a value that touches the limit.
    return open.begin()->first <= limit + 1e-3 * size;
}

} // namespace stencilc
