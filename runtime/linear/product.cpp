#include "runtime/linear/product.hpp"

#include <cmath>
#include <limits>

namespace stencilc::runtime::linear {
namespace {

constexpr Index lanes = 8;
using Pack = double __attribute__((vector_size(64)));
/// The same anywhere in an array of doubles.
using PackInArray = double __attribute__((vector_size(64), aligned(8), may_alias));

[[gnu::always_inline]] inline const PackInArray& pack_at(const double* values) {
    return *reinterpret_cast<const PackInArray*>(values);
}

template <int Count> struct Packs {
    Pack packs[Count];

    [[gnu::always_inline]] void store(double* out) const {
#pragma GCC unroll 4
        for (Index pack = 0; pack < Count; ++pack) {
            *reinterpret_cast<PackInArray*>(out + lanes * pack) = packs[pack];
        }
    }
};

/// The rows of one run, with `x` and `b` at its first.
template <bool Uniform> struct RunRows {
    const Index* shifts;
    const double* values;
    const double* inverse;
    Index count;
    int width;
    const double* x;
    const double* b;

    RunRows(const Line& line, const Run& run, const double* line_x, const double* line_b)
        : shifts(line.shifts.data() + run.entry), values(line.values.data() + run.values),
          inverse(line.inverse.data() + run.first), count(run.count), width(run.width), x(line_x + run.first),
          b(line_b != nullptr ? line_b + run.first : nullptr) {}

    /// (A x)_i
    [[nodiscard, gnu::always_inline]] double product(Index i) const {
        double sum = 0;
        for (Index entry = 0; entry < width; ++entry) {
            sum += values[Uniform ? entry : entry * count + i] * x[i + shifts[entry]];
        }
        return sum;
    }

    /// The same for `Count` packs of rows. Their sums stay in registers while the entries go by, so one loop serves any
    /// stencil at the speed of an unrolled one.
    template <int Count> [[nodiscard, gnu::always_inline]] Packs<Count> products(Index i) const {
        Packs<Count> sums{};
        for (Index entry = 0; entry < width; ++entry) {
            const double* const column = x + i + shifts[entry];
#pragma GCC unroll 4
            for (Index pack = 0; pack < Count; ++pack) {
                if constexpr (Uniform) {
                    sums.packs[pack] += values[entry] * pack_at(column + lanes * pack);
                } else {
                    sums.packs[pack] +=
                        pack_at(values + entry * count + i + lanes * pack) * pack_at(column + lanes * pack);
                }
            }
        }
        return sums;
    }

    /// b + sign*A x
    template <int Count> [[nodiscard, gnu::always_inline]] Packs<Count> applied(Index i, double sign) const {
        Packs<Count> sums = products<Count>(i);
#pragma GCC unroll 4
        for (Index pack = 0; pack < Count; ++pack) {
            Pack& sum = sums.packs[pack];
            sum = b != nullptr ? pack_at(b + i + lanes * pack) + sign * sum : sign * sum;
        }
        return sums;
    }

    /// x + omega D^-1 (b - A x), where omegas[0] is for the even rows and omegas[1] for the odd ones.
    template <int Count> [[nodiscard, gnu::always_inline]] Packs<Count> relaxed(Index i, const double* omegas) const {
        Packs<Count> sums = products<Count>(i);
        const Pack omega = pack_at(omegas + (i & 1));
#pragma GCC unroll 4
        for (Index pack = 0; pack < Count; ++pack) {
            const Index at = i + lanes * pack;
            const Pack factor = Uniform ? omega * inverse[0] : omega * pack_at(inverse + at);
            sums.packs[pack] = pack_at(x + at) + factor * (pack_at(b + at) - sums.packs[pack]);
        }
        return sums;
    }
};

// A run is a pack at its start, aligned blocks of `Count` packs, and a block at its end. Those at the ends overlap the
// others, and give the same values there.

template <int Count, bool Uniform>
[[gnu::always_inline]] inline void apply_blocks(const RunRows<Uniform>& rows, Index aligned, double sign, double* out) {
    const Index tail = rows.count - Count * lanes;
    if (aligned > 0) {
        rows.template applied<1>(0, sign).store(out);
    }
    for (Index i = aligned; i < rows.count; i += Count * lanes) {
        rows.template applied<Count>(std::min(i, tail), sign).store(out + std::min(i, tail));
    }
}

/// Each block is stored only after the next is found, so that the next reads old values, and waits for no store.
template <int Count, bool Uniform>
[[gnu::always_inline]] inline void relax_blocks(const RunRows<Uniform>& rows, Index aligned, const double* omegas,
                                                double* x) {
    const Index tail = rows.count - Count * lanes;
    const Packs<1> head = rows.template relaxed<1>(0, omegas);
    Index at = std::min(aligned, tail);
    Packs<Count> pending = rows.template relaxed<Count>(at, omegas);
    while (at < tail) {
        const Index next = std::min(at + Count * lanes, tail);
        const Packs<Count> block = rows.template relaxed<Count>(next, omegas);
        pending.store(x + at);
        pending = block;
        at = next;
    }
    pending.store(x + at);
    head.store(x);
}

template <bool Uniform>
[[gnu::always_inline]] inline void apply_run(const Line& line, const Run& run, double sign, const double* x,
                                             const double* b, double* out) {
    const RunRows<Uniform> rows(line, run, x, b);
    if (run.count >= 4 * lanes) {
        apply_blocks<4>(rows, -run.first & (lanes - 1), sign, out + run.first);
    } else if (run.count >= lanes) {
        apply_blocks<1>(rows, 0, sign, out + run.first);
    } else {
        for (Index i = 0; i < run.count; ++i) {
            out[run.first + i] = (b != nullptr ? rows.b[i] : 0) + sign * rows.product(i);
        }
    }
}

template <bool Uniform>
[[gnu::always_inline]] inline void relax_run(const Line& line, const Run& run, int parity, const double* omegas,
                                             const double* b, double* x) {
    const RunRows<Uniform> rows(line, run, x, b);
    const int first = (parity + run.first) & 1;
    if (run.count >= 4 * lanes) {
        relax_blocks<4>(rows, -run.first & (lanes - 1), omegas + first, x + run.first);
    } else if (run.count >= lanes) {
        relax_blocks<1>(rows, 0, omegas + first, x + run.first);
    } else {
        for (Index i = first; i < run.count; i += 2) {
            x[run.first + i] += omegas[0] * rows.inverse[i] * (b[run.first + i] - rows.product(i));
        }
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

        if (run.uniform) {
            apply_run<true>(line, run, sign, x, b, out);
        } else {
            apply_run<false>(line, run, sign, x, b, out);
        }
        done = run.first + run.count;
    }
    skip_to(count);
}

Colouring::Colouring(double omega) {
    for (std::size_t i = 0; i < omegas.size(); i += 2) {
        omegas[i] = omega;
    }
}

STENCILC_WIDE void relax_line(const Line& line, int parity, const Colouring& colouring, const double* b, double* x) {
    for (const Run& run : line.runs) {
        if (run.uniform) {
            relax_run<true>(line, run, parity, colouring.omegas.data(), b, x);
        } else {
            relax_run<false>(line, run, parity, colouring.omegas.data(), b, x);
        }
    }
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
