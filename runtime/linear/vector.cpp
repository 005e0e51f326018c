#include "runtime/linear/vector.hpp"

#include "runtime/machine/threads.hpp"

#include <omp.h>

#include <atomic>
#include <cmath>
#include <cstdint>
#include <exception>
#include <numeric>
#include <vector>

namespace stencilc::runtime::linear {
namespace {

int next_colour() {
    static std::atomic<unsigned> made{0};
    return static_cast<int>(made++ % 16);
}

STENCILC_WIDE void combine_part(double a, const double* x, double b, double* y, Index count) {
    if (b == 0) {
#pragma omp simd
        for (Index i = 0; i < count; ++i) {
            y[i] = a * x[i];
        }
        return;
    }
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
        y[i] = a * x[i] + b * y[i];
    }
}

STENCILC_WIDE double dot_part(const double* x, const double* y, Index count) {
    constexpr Index lanes = 16;
    double sums[lanes] = {};
    Index i = 0;
    for (; i + lanes <= count; i += lanes) {
#pragma GCC unroll 16
        for (Index lane = 0; lane < lanes; ++lane) {
            sums[lane] += x[i + lane] * y[i + lane];
        }
    }
    double sum = 0;
    for (; i < count; ++i) {
        sum += x[i] * y[i];
    }
    return std::accumulate(sums, sums + lanes, sum);
}

STENCILC_WIDE double largest_part(const double* values, Index first, Index last) {
    double most = 0;
    double poison = 0;
#pragma omp simd reduction(max : most) reduction(+ : poison)
    for (Index i = first; i < last; ++i) {
        const double size = std::abs(values[i]);
        most = size > most ? size : most;
        poison += 0 * size;
    }
    return most + poison;
}

} // namespace

Vector::Vector(Index size) : values_(size, next_colour()) {}

Vector& Vector::sized(Index size) {
    if (this->size() != size) {
        *this = Vector(size);
    }
    return *this;
}

double sum_over_parts(Index count, Index points, const std::function<double(Index, Index)>& work) {
    const Index parts = points < threading_threshold ? 1 : std::min<Index>(omp_get_max_threads(), count);
    if (parts <= 1) {
        return work(0, count);
    }
    std::vector<double> sums(parts);
    std::vector<std::exception_ptr> failures(parts);
    require_threads();
#pragma omp parallel for schedule(static)
    for (Index part = 0; part < parts; ++part) {
        try {
            sums[part] = work(count * part / parts, count * (part + 1) / parts);
        } catch (...) {
            failures[part] = std::current_exception();
        }
    }
    for (const std::exception_ptr& failure : failures) {
        if (failure) {
            std::rethrow_exception(failure);
        }
    }
    return std::accumulate(sums.begin(), sums.end(), 0.0);
}

void for_parts(Index count, Index points, const std::function<void(Index, Index)>& work) {
    sum_over_parts(count, points, [&](Index first, Index last) {
        work(first, last);
        return 0.0;
    });
}

double dot(const double* x, const double* y, Index count) {
    return dot_part(x, y, count);
}

double dot(const Vector& x, const Vector& y) {
    return sum_over_parts(x.size(), x.size(), [&](Index first, Index last) {
        return dot(x.data() + first, y.data() + first, last - first);
    });
}

double norm(const Vector& x) {
    return std::sqrt(dot(x, x));
}

double largest(const Vector& x, Index first, Index last) {
    return largest_part(x.data(), first, last);
}

void clear(Vector& x) {
    for_parts(x.size(), x.size(), [&](Index first, Index last) { std::fill(x.data() + first, x.data() + last, 0.0); });
}

void copy(const Vector& from, Vector& to) {
    copy_values(from.data(), to.sized(from.size()).data(), from.size());
}

void combine(double a, const Vector& x, double b, Vector& y) {
    for_parts(x.size(), x.size(),
              [&](Index first, Index last) { combine_part(a, x.data() + first, b, y.data() + first, last - first); });
}

double scatter_value(Index place) {
    constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
    std::uint64_t bits = (static_cast<std::uint64_t>(place) + 1) * golden;
    bits = (bits ^ (bits >> 29)) * golden;
    return 0.5 + static_cast<double>(bits >> 12) * 0x1p-53;
}

} // namespace stencilc::runtime::linear
