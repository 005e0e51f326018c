#include "runtime/linear/line_product.hpp"

namespace stencilc::runtime::linear {
namespace {

/// How the coefficients of a run are held. A positive number is the width of a uniform stencil that stays in registers.
constexpr int any_uniform = 0;
constexpr int varying = -1;

/// The rows of one run, with `x` and `b` at its first.
template <int Lanes, int Form> struct RunRows {
    using Pack = typename Register<Lanes>::Pack;
    using InArray = typename Register<Lanes>::InArray;
    static constexpr Index lanes = Lanes;
    static constexpr int held = Form > 0 ? Form : 1;

    template <int Count> struct Packs {
        Pack packs[Count];

        [[gnu::always_inline]] void store(double* out) const {
#pragma GCC unroll 4
            for (Index pack = 0; pack < Count; ++pack) {
                *reinterpret_cast<InArray*>(out + lanes * pack) = packs[pack];
            }
        }
    };

    const Index* shifts;
    const double* values;
    const double* inverse;
    double first_inverse;
    Index count;
    int width;
    const double* x;
    const double* b;
    const double* columns[held];
    double weights[held];

    [[gnu::always_inline]] RunRows(const Line& line, const Run& run, const double* line_x, const double* line_b)
        : shifts(line.shifts.data() + run.entry), values(line.values.data() + run.values),
          inverse(line.inverse.data() + run.first), first_inverse(inverse[0]), count(run.count), width(run.width),
          x(line_x + run.first), b(line_b != nullptr ? line_b + run.first : nullptr) {
#pragma GCC unroll 9
        for (int entry = 0; entry < held; ++entry) {
            columns[entry] = entry == 0 ? x : x + shifts[entry];
            weights[entry] = values[entry];
        }
    }

    [[gnu::always_inline]] static const InArray& at(const double* place) {
        return *reinterpret_cast<const InArray*>(place);
    }

    /// A x for `Count` packs of rows, whose sums stay in registers while the entries go by.
    template <int Count> [[nodiscard, gnu::always_inline]] Packs<Count> products(Index i) const {
        Packs<Count> sums{};
        if constexpr (Form > 0) {
#pragma GCC unroll 9
            for (int entry = 0; entry < Form; ++entry) {
#pragma GCC unroll 4
                for (Index pack = 0; pack < Count; ++pack) {
                    const Pack term = weights[entry] * at(columns[entry] + i + lanes * pack);
                    sums.packs[pack] = entry == 0 ? term : sums.packs[pack] + term;
                }
            }
            return sums;
        }
        for (Index entry = 0; entry < width; ++entry) {
            const double* const column = x + i + shifts[entry];
#pragma GCC unroll 4
            for (Index pack = 0; pack < Count; ++pack) {
                if constexpr (Form == varying) {
                    sums.packs[pack] += at(values + entry * count + i + lanes * pack) * at(column + lanes * pack);
                } else {
                    sums.packs[pack] += values[entry] * at(column + lanes * pack);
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
            sum = b != nullptr ? at(b + i + lanes * pack) + sign * sum : sign * sum;
        }
        return sums;
    }

    /// x + omega D^-1 (b - A x), with an omega for each lane.
    template <int Count> [[nodiscard, gnu::always_inline]] Packs<Count> relaxed(Index i, const Pack& omega) const {
        Packs<Count> sums = products<Count>(i);
#pragma GCC unroll 4
        for (Index pack = 0; pack < Count; ++pack) {
            const Index row = i + lanes * pack;
            const Pack factor = Form == varying ? omega * at(inverse + row) : omega * first_inverse;
            sums.packs[pack] = at(x + row) + factor * (at(b + row) - sums.packs[pack]);
        }
        return sums;
    }
};

/// (A x)_i for one row of a run, with `x` at that row.
[[gnu::always_inline]] inline double row_product(const Line& line, const Run& run, int row, const double* x) {
    const Index* const shifts = line.shifts.data() + run.entry;
    const double* const values = line.values.data() + run.values + (run.uniform ? 0 : row);
    const Index stride = run.uniform ? 1 : run.count;
    double sum = 0;
    for (Index entry = 0; entry < run.width; ++entry) {
        sum += values[entry * stride] * x[shifts[entry]];
    }
    return sum;
}

// A run is a pack at its start, aligned blocks of `Count` packs, and a block at its end. Those at the ends overlap the
// others, and give the same values there.

struct Application {
    double sign;
    const double* x;
    const double* b;
    double* out;

    template <int Lanes, int Form, int Count>
    [[gnu::always_inline]] void on_blocks(const Line& line, const Run& run) const {
        const RunRows<Lanes, Form> rows(line, run, x, b);
        double* const to = out + run.first;
        const double factor = sign;
        const Index tail = rows.count - Index{Count} * Lanes;
        rows.template applied<1>(0, factor).store(to);
        for (Index i = -run.first & (Lanes - 1); i < rows.count; i += Index{Count} * Lanes) {
            rows.template applied<Count>(std::min(i, tail), factor).store(to + std::min(i, tail));
        }
    }

    [[gnu::always_inline]] void on_rows(const Line& line, const Run& run) const {
        for (int i = run.first; i < run.first + run.count; ++i) {
            out[i] = (b != nullptr ? b[i] : 0) + sign * row_product(line, run, i - run.first, x + i);
        }
    }
};

struct Relaxation {
    int parity;
    const double* omegas;
    const double* b;
    double* x;

    /// Each block is stored only after the next is found, so that the next reads old values, and waits for no store.
    template <int Lanes, int Form, int Count>
    [[gnu::always_inline]] void on_blocks(const Line& line, const Run& run) const {
        using Rows = RunRows<Lanes, Form>;
        const Rows rows(line, run, x, b);
        double* const to = x + run.first;
        const int phase = parity + run.first;
        const Index tail = rows.count - Index{Count} * Lanes;
        Index at = std::min<Index>(-run.first & (Lanes - 1), tail);
        const typename Rows::Pack first_omega = Rows::at(omegas + (phase & 1));
        const typename Rows::Pack omega = Rows::at(omegas + ((phase + at) & 1));
        const typename Rows::Pack last_omega = Rows::at(omegas + ((phase + tail) & 1));
        const auto head = rows.template relaxed<1>(0, first_omega);
        auto pending = rows.template relaxed<Count>(at, omega);
        for (; at + Index{2} * Count * Lanes <= tail; at += Index{Count} * Lanes) {
            const auto block = rows.template relaxed<Count>(at + Index{Count} * Lanes, omega);
            pending.store(to + at);
            pending = block;
        }
        const Index next = at + Index{Count} * Lanes;
        const auto last = rows.template relaxed<Count>(tail, last_omega);
        if (next < tail) {
            rows.template relaxed<Count>(next, omega).store(to + next);
        }
        pending.store(to + at);
        last.store(to + tail);
        head.store(to);
    }

    [[gnu::always_inline]] void on_rows(const Line& line, const Run& run) const {
        for (int i = run.first + ((parity + run.first) & 1); i < run.first + run.count; i += 2) {
            x[i] += omegas[0] * line.inverse[i] * (b[i] - row_product(line, run, i - run.first, x + i));
        }
    }
};

/// Gives each run of a line to the loop that suits its length and its stencil.
struct OverRuns {
    template <int Lanes, class Work> [[gnu::always_inline]] static void run(const Line* line, const Work* work) {
        for (const Run& run : line->runs) {
            const int form = run.uniform ? run.width : varying;
            if (run.count < 4 * Lanes) {
                work->on_rows(*line, run);
            } else if (form == 5) {
                work->template on_blocks<Lanes, 5, 2>(*line, run);
            } else if (form == 7) {
                work->template on_blocks<Lanes, 7, 2>(*line, run);
            } else if (form == 9) {
                work->template on_blocks<Lanes, 9, 2>(*line, run);
            } else if (form == varying) {
                work->template on_blocks<Lanes, varying, 4>(*line, run);
            } else {
                work->template on_blocks<Lanes, any_uniform, 4>(*line, run);
            }
        }
    }
};

} // namespace

void apply_line(const Line& line, int count, double sign, const double* x, const double* b, double* out) {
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
        done = run.first + run.count;
    }
    skip_to(count);
    const Application application{sign, x, b, out};
    run_widest<OverRuns>(&line, &application);
}

Colouring::Colouring(double omega) {
    for (std::size_t i = 0; i < omegas.size(); i += 2) {
        omegas[i] = omega;
    }
}

void relax_line(const Line& line, int parity, const Colouring& colouring, const double* b, double* x) {
    const Relaxation relaxation{parity, colouring.omegas.data(), b, x};
    run_widest<OverRuns>(&line, &relaxation);
}

} // namespace stencilc::runtime::linear
