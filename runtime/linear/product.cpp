#include "runtime/linear/product.hpp"

#include "runtime/linear/line_product.hpp"

#include <cmath>
#include <limits>

namespace stencilc::runtime::linear {
namespace {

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

double round_off(const Matrix& matrix, const Vector& x, int field) {
    const double squares = sum_over_lines(matrix, [&](const Line& line, Index start) {
        return field < 0 || start / matrix.lattice.field_size() == field ? squared_round_off(line, x.data() + start)
                                                                         : 0;
    });
    return std::numeric_limits<double>::epsilon() * std::sqrt(squares);
}

} // namespace stencilc::runtime::linear
