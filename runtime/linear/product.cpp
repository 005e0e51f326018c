#include "runtime/linear/product.hpp"

#include <cmath>
#include <limits>

namespace stencilc::runtime::linear {
namespace {

/// The stencil of one run, with the coefficients of row i at values[entry*stride + i] unless it is uniform.
struct Stencil {
    const Index* shifts;
    const double* values;
    Index stride;
    int width;
};

using Pack = double __attribute__((vector_size(64), aligned(8), may_alias));
constexpr int lanes = 8;

[[gnu::always_inline]] inline const Pack& pack_at(const double* values) {
    return *reinterpret_cast<const Pack*>(values);
}

/// `Count` packs of rows from i on. Their sums stay in registers while the entries go by, so one loop serves any
/// stencil at the speed of an unrolled one.
template <int Count, bool Uniform>
[[gnu::always_inline]] inline void apply_packs(const Stencil& stencil, Index i, double sign, const double* x,
                                               const double* b, double* out) {
    Pack sums[Count] = {};
    for (int entry = 0; entry < stencil.width; ++entry) {
        const double* const column = x + i + stencil.shifts[entry];
#pragma GCC unroll 4
        for (Index pack = 0; pack < Count; ++pack) {
            if constexpr (Uniform) {
                sums[pack] += stencil.values[entry] * pack_at(column + lanes * pack);
            } else {
                sums[pack] += pack_at(stencil.values + entry * stencil.stride + i + lanes * pack) *
                              pack_at(column + lanes * pack);
            }
        }
    }
#pragma GCC unroll 4
    for (Index pack = 0; pack < Count; ++pack) {
        const Index at = i + lanes * pack;
        *reinterpret_cast<Pack*>(out + at) = b != nullptr ? pack_at(b + at) + sign * sums[pack] : sign * sums[pack];
    }
}

template <bool Uniform>
[[gnu::always_inline]] inline void apply_run(const Line& line, const Run& run, double sign, const double* x,
                                             const double* b, double* out) {
    const Stencil stencil{line.shifts.data() + run.entry, line.values.data() + run.values, run.count, run.width};
    if (run.count < lanes) {
        for (Index i = 0; i < run.count; ++i) {
            double sum = 0;
            for (int entry = 0; entry < run.width; ++entry) {
                sum += stencil.values[Uniform ? entry : entry * stencil.stride + i] * x[i + stencil.shifts[entry]];
            }
            out[i] = (b != nullptr ? b[i] : 0) + sign * sum;
        }
        return;
    }
    // The packs at either end overlap the aligned ones between them.
    Index i = (lanes - run.first % lanes) % lanes;
    if (i > 0) {
        apply_packs<1, Uniform>(stencil, 0, sign, x, b, out);
    }
    for (; i + 4 * lanes <= run.count; i += 4 * lanes) {
        apply_packs<4, Uniform>(stencil, i, sign, x, b, out);
    }
    for (; i < run.count; i += lanes) {
        apply_packs<1, Uniform>(stencil, std::min<Index>(i, run.count - lanes), sign, x, b, out);
    }
}

STENCILC_WIDE double squared_round_off(const Line& line, const double* x) {
    double sum = 0;
    for (const Run& run : line.runs) {
        const double* const values = line.values.data() + run.values;
        const double* const at = x + run.first;
        double of_run = 0;
        for (Index entry = 0; entry < run.width; ++entry) {
            const bool own_field = line.steps[run.entry + entry].field == 0;
            const double* const column = own_field ? at : at + line.shifts[run.entry + entry];
            if (!run.uniform) {
#pragma omp simd reduction(+ : of_run)
                for (Index i = 0; i < run.count; ++i) {
                    const double term = values[entry * run.count + i] * column[i];
                    of_run += term * term;
                }
            } else if (own_field) {
                of_run += values[entry] * values[entry];
            } else {
                sum += values[entry] * values[entry] * dot(column, column, run.count);
            }
        }
        sum += run.uniform ? of_run * dot(at, at, run.count) : of_run;
    }
    return sum;
}

/// Adds up visit(line, its place) over the lines.
template <class Visit> double sum_over_lines(const Matrix& matrix, const Visit& visit) {
    const Index pitch = matrix.lattice.pitch();
    return sum_over_parts(matrix.lattice.lines(), matrix.size(), [&](Index first, Index last) {
        double sum = 0;
        for (Index line = first; line < last; ++line) {
            sum += visit(*matrix.lines[line], line * pitch);
        }
        return sum;
    });
}

} // namespace

STENCILC_WIDE void apply_line(const Line& line, int count, double sign, const double* x, const double* b, double* out) {
    int done = 0;
    const auto skip_to = [&](int last) {
        if (last == done + 1) {
            out[done] = 0;
        } else if (last > done) {
            std::fill(out + done, out + last, 0.0);
        }
    };
    for (const Run& run : line.runs) {
        skip_to(run.first);
        const double* const data = b != nullptr ? b + run.first : nullptr;
        if (run.uniform) {
            apply_run<true>(line, run, sign, x + run.first, data, out + run.first);
        } else {
            apply_run<false>(line, run, sign, x + run.first, data, out + run.first);
        }
        done = run.first + run.count;
    }
    skip_to(count);
}

void multiply(const Matrix& matrix, const Vector& x, Vector& y) {
    sum_over_lines(matrix, [&](const Line& line, Index start) {
        apply_line(line, matrix.lattice.count[0], 1, x.data() + start, nullptr, y.data() + start);
        return 0.0;
    });
}

double residual(const Matrix& matrix, const Vector& b, const Vector& x, Vector& r) {
    const int count = matrix.lattice.count[0];
    return std::sqrt(sum_over_lines(matrix, [&](const Line& line, Index start) {
        apply_line(line, count, -1, x.data() + start, b.data() + start, r.data() + start);
        return dot(r.data() + start, r.data() + start, count);
    }));
}

double norm_of_sum(const Matrix& matrix, const Vector& b, double sign, const Vector& x) {
    const int count = matrix.lattice.count[0];
    const Index pitch = matrix.lattice.pitch();
    return std::sqrt(sum_over_parts(matrix.lattice.lines(), matrix.size(), [&](Index first, Index last) {
        Array sums(pitch);
        double total = 0;
        for (Index line = first; line < last; ++line) {
            apply_line(*matrix.lines[line], count, sign, x.data() + line * pitch, b.data() + line * pitch, sums.data());
            total += dot(sums.data(), sums.data(), count);
        }
        return total;
    }));
}

void divide_by_diagonal(const Matrix& matrix, const Vector& x, Vector& y) {
    const int count = matrix.lattice.count[0];
    sum_over_lines(matrix, [&](const Line& line, Index start) {
#pragma omp simd
        for (int i = 0; i < count; ++i) {
            y[start + i] = line.inverse[i] * x[start + i];
        }
        return 0.0;
    });
}

double round_off(const Matrix& matrix, const Vector& x) {
    const double squares = sum_over_lines(
        matrix, [&](const Line& line, Index start) { return squared_round_off(line, x.data() + start); });
    return std::numeric_limits<double>::epsilon() * std::sqrt(squares);
}

} // namespace stencilc::runtime::linear
