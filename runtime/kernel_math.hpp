#pragma once

// The functions of the language, for generated code. They are the compiler's built-ins under their usual names,
// because <cmath> alone takes longer to compile than a small solver.

#include "runtime/kernel.hpp"

namespace stencilc::kernel {

using runtime::Index;

inline constexpr double pi = 3.141592653589793;
inline constexpr double infinity = __builtin_inf();

// clang-format off
inline double sin(double x) { return __builtin_sin(x); }
inline double cos(double x) { return __builtin_cos(x); }
inline double tan(double x) { return __builtin_tan(x); }
inline double asin(double x) { return __builtin_asin(x); }
inline double acos(double x) { return __builtin_acos(x); }
inline double atan(double x) { return __builtin_atan(x); }
inline double atan2(double y, double x) { return __builtin_atan2(y, x); }
inline double sinh(double x) { return __builtin_sinh(x); }
inline double cosh(double x) { return __builtin_cosh(x); }
inline double tanh(double x) { return __builtin_tanh(x); }
inline double exp(double x) { return __builtin_exp(x); }
inline double log(double x) { return __builtin_log(x); }
inline double erf(double x) { return __builtin_erf(x); }
inline double erfc(double x) { return __builtin_erfc(x); }
inline double sqrt(double x) { return __builtin_sqrt(x); }
inline double abs(double x) { return __builtin_fabs(x); }
inline double floor(double x) { return __builtin_floor(x); }
inline double pow(double x, double y) { return __builtin_pow(x, y); }

// These keep a NaN, so that it is found and reported.
inline double sign(double x) { return x > 0 ? 1.0 : x < 0 ? -1.0 : x; }
inline double min(double a, double b) { return a < b || a != a ? a : b; }
inline double max(double a, double b) { return a > b || a != a ? a : b; }
// clang-format on

template <class T> [[gnu::always_inline]] inline T square(T x) {
    return x * x;
}

template <int N, class T> [[gnu::always_inline]] inline T power(T x) {
    if constexpr (N == 1) {
        return x;
    } else if constexpr (N % 2 == 0) {
        return square(power<N / 2>(x));
    } else {
        return x * power<N - 1>(x);
    }
}

// Positions, times and parameters are exact in the language and rounded here. These four forgive the rounding, so
// that the node at 3*0.1 satisfies x <= 0.3.

inline constexpr double rounding = 1e-14;

inline bool same(double a, double b) {
    return a == b || abs(a - b) < rounding * min(abs(a), abs(b));
}
inline bool below(double a, double b) {
    return a < b && !same(a, b);
}
inline bool at_most(double a, double b) {
    return a < b || same(a, b);
}
inline double whole_part(double x) {
    return same(x, floor(x) + 1) && !same(x, floor(x)) ? floor(x) + 1 : floor(x);
}

/// B(p) = p/(e^p - 1)
inline double bernoulli(double p) {
    return p == 0 ? 1.0 : p > 750 ? 0.0 : p / __builtin_expm1(p);
}

/// B'(p) = B(p)*(1 - B(-p))/p, which cancels near 0: there the Taylor series stands in.
inline double bernoulli_slope(double p) {
    if (abs(p) < 0.1) {
        const double p2 = p * p;
        return -0.5 + p / 6 * (1 - p2 / 30 * (1 - p2 / 28 * (1 - p2 / 30)));
    }
    return bernoulli(p) * (1 - bernoulli(-p)) / p;
}

/// The weight of one point in a derivative at 0 from values at `distances`: that derivative of its Lagrange polynomial.
template <int N> double taylor_weight(int derivative, int point, const double (&distances)[N]) {
    double derivatives[N] = {1};
    for (int other = 0; other < N; ++other) {
        if (other == point) {
            continue;
        }
        // Leibniz's rule, for one more factor (x - d_other)/(d_point - d_other).
        for (int m = derivative; m >= 0; --m) {
            const double lower = m > 0 ? m * derivatives[m - 1] : 0.0;
            derivatives[m] = (lower - distances[other] * derivatives[m]) / (distances[point] - distances[other]);
        }
    }
    return derivatives[derivative];
}

/// Measured data, interpolated linearly.
struct Table {
    const char* name;
    runtime::List<double> keys;
    runtime::List<double> values;

    [[nodiscard]] double value(double key, runtime::TableMiss* miss) const {
        if (!covers(key, miss)) {
            return miss == nullptr || key != key ? __builtin_nan("") : values[key < keys[0] ? 0 : keys.size - 1];
        }
        const int row = row_of(key);
        return row + 1 == keys.size ? values[row] : values[row] + (key - keys[row]) * slope_from(row);
    }

    [[nodiscard]] double slope(double key, runtime::TableMiss* miss) const {
        if (!covers(key, miss) || keys.size == 1) {
            return 0;
        }
        const int row = row_of(key);
        return slope_from(row + 1 == keys.size ? row - 1 : row);
    }

private:
    /// A key may pass an end by as much as a converged solve leaves in it.
    bool covers(double key, runtime::TableMiss* miss) const {
        const double low = keys[0];
        const double high = keys[keys.size - 1];
        const double margin = 1e-9 * (high - low) + rounding * max(abs(low), abs(high));
        if (low - margin <= key && key <= high + margin) {
            return true;
        }
        const char* none = nullptr;
        if (miss != nullptr && key == key &&
            __atomic_compare_exchange_n(&miss->table, &none, name, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
            miss->key = key;
            miss->low = low;
            miss->high = high;
        }
        return false;
    }

    /// The last row whose key is not above `key`, or the first.
    [[nodiscard]] int row_of(double key) const {
        int row = 0;
        for (int beyond = keys.size; beyond - row > 1;) {
            const int middle = (row + beyond) / 2;
            (keys[middle] <= key ? row : beyond) = middle;
        }
        return row;
    }

    [[nodiscard]] double slope_from(int row) const {
        return (values[row + 1] - values[row]) / (keys[row + 1] - keys[row]);
    }
};

using DomainTest = bool (*)(const double* parameters, const double* position);

/// The fraction of the way from a node to its neighbour, at `direction` = 1 or -1 along an axis, at which the domain
/// ends: 1 if the neighbour is inside.
inline double arm(const runtime::Context& context, DomainTest inside, int axis, int direction, Index i, Index j = 0,
                  Index k = 0) {
    const Index index[3] = {i, j, k};
    double position[3] = {};
    for (int a = 0; a < 3; ++a) {
        position[a] = context.axes[a].point != nullptr ? context.axes[a].point[index[a]] : 0.0;
    }
    const double start = position[axis];
    const double gap = context.axes[axis].point[index[axis] + direction] - start;
    const double across_seam = direction * context.axes[axis].spacing[index[axis] - (direction < 0 ? 1 : 0)];
    const double length = gap * direction > 0 ? gap : across_seam;
    const auto is_inside = [&](double fraction) {
        position[axis] = start + fraction * length;
        return inside(context.parameters, position);
    };
    double in = 0;
    double out = 1 - 1e-10; // an edge that only rounding keeps from the neighbour passes through it
    if (is_inside(out)) {
        return 1;
    }
    for (int halving = 0; halving < 52; ++halving) {
        const double middle = (in + out) / 2;
        (is_inside(middle) ? in : out) = middle;
    }
    return out;
}

} // namespace stencilc::kernel
