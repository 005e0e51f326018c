#pragma once

// Interval arithmetic. Sampling can miss a narrow feature of a formula, but bounds on it cannot. They are not rounded
// outwards, so callers leave room for rounding.

#include "dsl/algebra/expr.hpp"

#include <cmath>

namespace stencilc {

/// A truth value is [0, 0], [1, 1], or [0, 1] if it is open. By default nothing is known.
struct Interval {
    double low = -HUGE_VAL;
    double high = HUGE_VAL;
    /// A bit for each input that the value depends on, within the inputs' own intervals.
    unsigned inputs = 0;
};

[[nodiscard]] Interval operator+(const Interval& a, const Interval& b);
/// Zero times anything is zero.
[[nodiscard]] Interval operator*(const Interval& a, const Interval& b);
[[nodiscard]] Interval power_bounds(const Interval& base, const Interval& exponent);
/// Of a function of one argument, or of two. A function that has no rule here may have any value.
[[nodiscard]] Interval call_bounds(Function function, const Interval& a, const Interval& b);
[[nodiscard]] Interval choice_bounds(const Interval& condition, const Interval& a, const Interval& b);
/// The same function at a point.
[[nodiscard]] double call_value(Function function, double a, double b);

} // namespace stencilc
