#include "dsl/audit/interval.hpp"

#include <algorithm>
#include <numbers>

namespace stencilc {
namespace {

/// From two values in either order, of which one that is not a number leaves everything open.
Interval spanning(double a, double b, unsigned inputs) {
    if (std::isnan(a) || std::isnan(b)) {
        return {-HUGE_VAL, HUGE_VAL, inputs};
    }
    return {a < b ? a : b, a < b ? b : a, a == b ? 0 : inputs};
}

double times(double a, double b) {
    return a == 0 || b == 0 ? 0 : a * b;
}

Interval magnitude_bounds(const Interval& a) {
    return spanning(std::max({a.low, -a.high, 0.0}), std::max(-a.low, a.high), a.inputs);
}

/// Of sin or cos, whose maximum is at `crest`.
Interval wave_bounds(Function function, const Interval& a, double crest) {
    constexpr double turn = 2 * std::numbers::pi;
    if (!(a.high - a.low < turn)) {
        return {-1, 1, a.inputs};
    }
    const auto passes = [&](double angle) { return angle + turn * std::ceil((a.low - angle) / turn) <= a.high; };
    const Interval ends = spanning(call_value(function, a.low, 0), call_value(function, a.high, 0), 0);
    return spanning(passes(crest + turn / 2) ? -1 : ends.low, passes(crest) ? 1 : ends.high, a.inputs);
}

Interval truth(bool surely, bool possibly, unsigned inputs) {
    return spanning(surely ? 1 : 0, possibly ? 1 : 0, inputs);
}

/// The lesser of the two. One that is surely greater takes no part.
Interval least_of(const Interval& a, const Interval& b) {
    return a.high <= b.low   ? a
           : b.high <= a.low ? b
                             : Interval{std::min(a.low, b.low), std::min(a.high, b.high), a.inputs | b.inputs};
}

Interval negated(const Interval& a) {
    return {-a.high, -a.low, a.inputs};
}

} // namespace

Interval operator+(const Interval& a, const Interval& b) {
    return spanning(a.low + b.low, a.high + b.high, a.inputs | b.inputs);
}

Interval operator*(const Interval& a, const Interval& b) {
    const Interval first = spanning(times(a.low, b.low), times(a.low, b.high), 0);
    const Interval second = spanning(times(a.high, b.low), times(a.high, b.high), 0);
    return spanning(first.low < second.low ? first.low : second.low,
                    first.high > second.high ? first.high : second.high, a.inputs | b.inputs);
}

Interval power_bounds(const Interval& base, const Interval& exponent) {
    if (exponent.low != exponent.high) {
        return call_bounds(Function::exp, exponent * call_bounds(Function::log, base, {}), {});
    }
    const double p = exponent.low;
    Interval from = base;
    if (p != std::floor(p)) {
        from.low = std::max(from.low, 0.0);
    } else if (std::fmod(p, 2) == 0) {
        from = magnitude_bounds(base);
    } else if (p < 0 && base.low < 0 && base.high >= 0) {
        return {-HUGE_VAL, HUGE_VAL, base.inputs};
    }
    return spanning(std::pow(from.low == 0 ? 0 : from.low, p), std::pow(from.high, p), base.inputs);
}

Interval call_bounds(Function function, const Interval& a, const Interval& b) {
    const auto monotone = [&](double low, double high) {
        return spanning(call_value(function, low, 0), call_value(function, high, 0), a.inputs);
    };
    constexpr double half_turn = std::numbers::pi;
    const unsigned inputs = a.inputs | b.inputs;
    switch (function) {
    case Function::sin:
    case Function::cos:
        return wave_bounds(function, a, function == Function::sin ? half_turn / 2 : 0);
    case Function::tan:
        return std::floor(a.low / half_turn + 0.5) == std::floor(a.high / half_turn + 0.5) ? monotone(a.low, a.high)
                                                                                           : monotone(NAN, NAN);
    case Function::asin:
    case Function::acos:
        return monotone(std::max(a.low, -1.0), std::min(a.high, 1.0));
    case Function::log:
        return monotone(std::max(a.low, 0.0), a.high);
    case Function::abs:
    case Function::cosh:
        return monotone(magnitude_bounds(a).low, magnitude_bounds(a).high);
    case Function::atan2: {
        if (a.low <= 0 && a.high >= 0 && b.low <= 0 && (a.low < a.high || b.low < b.high)) {
            return {-half_turn, half_turn, inputs};
        }
        const auto [low, high] = std::minmax({std::atan2(a.low, b.low), std::atan2(a.low, b.high),
                                              std::atan2(a.high, b.low), std::atan2(a.high, b.high)});
        return spanning(low, high, inputs);
    }
    case Function::min:
    case Function::both:
        return least_of(a, b);
    case Function::max:
    case Function::either:
        return negated(least_of(negated(a), negated(b)));
    case Function::equal:
        return truth(a.low == b.high && a.high == b.low, a.low <= b.high && b.low <= a.high, inputs);
    case Function::less:
        return truth(a.high < b.low, a.low < b.high, inputs);
    case Function::less_equal:
        return truth(a.high <= b.low, a.low <= b.high, inputs);
    default:
        return monotone(a.low, a.high);
    }
}

Interval choice_bounds(const Interval& condition, const Interval& a, const Interval& b) {
    if (condition.low == condition.high) {
        return condition.low != 0 ? a : b;
    }
    return spanning(std::min(a.low, b.low), std::max(a.high, b.high), condition.inputs | a.inputs | b.inputs);
}

double call_value(Function function, double a, double b) {
    if (std::isnan(a) || std::isnan(b)) {
        return NAN;
    }
    // clang-format off
    switch (function) {
    case Function::sin: return std::sin(a);
    case Function::cos: return std::cos(a);
    case Function::tan: return std::tan(a);
    case Function::asin: return std::asin(a);
    case Function::acos: return std::acos(a);
    case Function::atan: return std::atan(a);
    case Function::atan2: return std::atan2(a, b);
    case Function::sinh: return std::sinh(a);
    case Function::cosh: return std::cosh(a);
    case Function::tanh: return std::tanh(a);
    case Function::exp: return std::exp(a);
    case Function::log: return std::log(a);
    case Function::abs: return std::abs(a);
    case Function::sign: return a == 0 ? 0 : std::copysign(1.0, a);
    case Function::floor: return std::floor(a);
    case Function::min: case Function::both: return std::min(a, b);
    case Function::max: case Function::either: return std::max(a, b);
    case Function::erf: return std::erf(a);
    case Function::erfc: return std::erfc(a);
    case Function::equal: return a == b ? 1 : 0;
    case Function::less: return a < b ? 1 : 0;
    case Function::less_equal: return a <= b ? 1 : 0;
    case Function::negation: return a == 0 ? 1 : 0;
    case Function::frozen: return a;
    default: return NAN;
    }
    // clang-format on
}

} // namespace stencilc
