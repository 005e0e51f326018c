// The Thomas algorithm on all the lines along one axis, a bundle of them at a time.

#include "runtime/linear/direct.hpp"

#include <cmath>

namespace stencilc::runtime::linear {
namespace {

/// Lines that are eliminated side by side. Point n of line l is at start + n*step + l*gap.
struct Bundle {
    Index start;
    Index step;
    Index lines;
    Index gap;
};

/// A = L U, with the rows of L divided by their pivots.
struct Triangles {
    const double* lower;
    const double* inverse;
    const double* upper;
};

/// Lines that lie next to each other in memory fill the lanes of a vector. Lines along x do not, but taking several
/// in turn still hides the latency of the recurrence.
template <bool Adjacent>
[[gnu::always_inline]] inline void sweep(const Triangles& factors, const Bundle& bundle, Index count, const double* b,
                                         double* x) {
    const Index gap = Adjacent ? 1 : bundle.gap;
    const Index step = bundle.step;
    for (Index line = 0; line < bundle.lines; ++line) {
        const Index at = bundle.start + line * gap;
        x[at] = b[at] * factors.inverse[at];
    }
    for (Index n = 1; n < count; ++n) {
#pragma omp simd if (Adjacent)
        for (Index line = 0; line < bundle.lines; ++line) {
            const Index at = bundle.start + n * step + line * gap;
            x[at] = b[at] * factors.inverse[at] - factors.lower[at] * x[at - step];
        }
    }
    for (Index n = count - 2; n >= 0; --n) {
#pragma omp simd if (Adjacent)
        for (Index line = 0; line < bundle.lines; ++line) {
            const Index at = bundle.start + n * step + line * gap;
            x[at] -= factors.upper[at] * x[at + step];
        }
    }
}

STENCILC_WIDE void substitute_bundle(const Triangles& factors, const Bundle& bundle, Index count, const double* b,
                                     double* x) {
    if (bundle.gap == 1) {
        sweep<true>(factors, bundle, count, b, x);
    } else {
        sweep<false>(factors, bundle, count, b, x);
    }
}

/// The last point of a cyclic line is a border: the others are x = y - x_last*z, where y solves the open line for b
/// and z for the last column.
class LineFactors final : public Factors {
public:
    LineFactors(const Matrix& matrix, int axis)
        : count_(matrix.lattice.count[axis]), cyclic_(matrix.lattice.periodic[axis] && count_ > 1),
          lower_(matrix.size()), inverse_(matrix.size()), upper_(matrix.size()), border_(cyclic_ ? matrix.size() : 0) {
        make_bundles(matrix.lattice, axis);
        read(matrix, axis);
        const double zeros = sum_over_parts(bundle_count(), inverse_.size(), [&](Index first, Index last) {
            return std::count_if(bundles_.begin() + first, bundles_.begin() + last,
                                 [&](const Bundle& bundle) { return !eliminate(bundle); });
        });
        usable_ = zeros == 0;
    }

    [[nodiscard]] bool usable() const { return usable_; }

    void substitute(const Vector& b, Vector& x) const override {
        for_parts(bundle_count(), b.size(), [&](Index first, Index last) {
            for (Index index = first; index < last; ++index) {
                substitute_bundle(triangles(), bundles_[index], open_count(), b.data(), x.data());
                if (cyclic_) {
                    close(bundles_[index], b, x);
                }
            }
        });
    }

private:
    [[nodiscard]] Index bundle_count() const { return static_cast<Index>(bundles_.size()); }
    [[nodiscard]] Index open_count() const { return count_ - (cyclic_ ? 1 : 0); }
    [[nodiscard]] Triangles triangles() const { return {lower_.data(), inverse_.data(), upper_.data()}; }

    void make_bundles(const Lattice& lattice, int axis) {
        const Index step = lattice.stride(axis);
        if (axis == 0) {
            for (Index line = 0; line < lattice.lines(); line += 4) {
                bundles_.push_back(
                    {line * lattice.pitch(), 1, std::min<Index>(4, lattice.lines() - line), lattice.pitch()});
            }
            return;
        }
        const Index pieces = 2 * (step / 512 + 1);
        const Index width = (step / 8 + pieces - 1) / pieces * 8;
        for (Index block = 0; block < lattice.size(); block += step * count_) {
            for (Index first = 0; first < step; first += width) {
                bundles_.push_back({block + first, step, std::min(width, step - first), 1});
            }
        }
    }

    /// Copies the three diagonals. Sites that are not unknowns get an infinite one, and so the solution 0.
    void read(const Matrix& matrix, int axis) {
        const Index pitch = matrix.lattice.pitch();
        Site forward;
        Site backward;
        forward.at[axis] = 1;
        backward.at[axis] = -1;
        for_parts(matrix.lattice.lines(), matrix.size(), [&](Index first, Index last) {
            std::fill(inverse_.data() + first * pitch, inverse_.data() + last * pitch, HUGE_VAL);
            for (Index index = first; index < last; ++index) {
                const Line& line = *matrix.lines[index];
                for (const Run& run : line.runs) {
                    for (int entry = 0; entry < run.width; ++entry) {
                        const Site& step = line.steps[run.entry + entry];
                        if (entry > 0 && step != forward && step != backward) {
                            continue;
                        }
                        Vector& into = entry == 0 ? inverse_ : (step == forward ? upper_ : lower_);
                        for (int row = 0; row < run.count; ++row) {
                            into[index * pitch + run.first + row] = line.value(run, entry, row);
                        }
                    }
                }
            }
        });
    }

    /// False if a pivot is 0.
    bool eliminate(const Bundle& bundle) {
        const Index step = bundle.step;
        const Index last = (count_ - 1) * step;
        const Index end = bundle.start + bundle.lines * bundle.gap;
        for (Index at = bundle.start; cyclic_ && at < end; at += bundle.gap) {
            border_[at] = lower_[at];
            border_[at + last - step] += upper_[at + last - step];
        }
        bool usable = true;
        for (Index n = 0; n < open_count(); ++n) {
            for (Index at = bundle.start + n * step; at < end + n * step; at += bundle.gap) {
                const double pivot = inverse_[at] - (n > 0 ? lower_[at] * upper_[at - step] : 0);
                usable &= pivot != 0;
                inverse_[at] = 1 / pivot;
                lower_[at] *= inverse_[at];
                upper_[at] *= inverse_[at];
            }
        }
        if (cyclic_) {
            substitute_bundle(triangles(), bundle, open_count(), border_.data(), border_.data());
            for (Index at = bundle.start + last; at < end + last; at += bundle.gap) {
                const double pivot = inverse_[at] - lower_[at] * border_[at - step] - upper_[at] * border_[at - last];
                usable &= pivot != 0;
                inverse_[at] = 1 / pivot;
            }
        }
        return usable;
    }

    void close(const Bundle& bundle, const Vector& b, Vector& x) const {
        const Index step = bundle.step;
        const Index last = (count_ - 1) * step;
        const Index end = bundle.start + bundle.lines * bundle.gap;
        for (Index at = bundle.start + last; at < end + last; at += bundle.gap) {
            x[at] = (b[at] - lower_[at] * x[at - step] - upper_[at] * x[at - last]) * inverse_[at];
        }
        for (Index along = 0; along < last; along += step) {
            for (Index at = bundle.start; at < end; at += bundle.gap) {
                x[at + along] -= border_[at + along] * x[at + last];
            }
        }
    }

    Index count_;
    bool cyclic_;
    bool usable_ = false;
    Vector lower_;
    Vector inverse_;
    Vector upper_;
    Vector border_;
    std::vector<Bundle> bundles_;
};

} // namespace

std::unique_ptr<Factors> factorise_lines(const Matrix& matrix, int axis) {
    auto factors = std::make_unique<LineFactors>(matrix, axis);
    return factors->usable() ? std::move(factors) : nullptr;
}

std::unique_ptr<Solver> make_thomas(const Matrix& matrix, const Settings&) {
    const Shape shape = shape_of(matrix);
    if (!shape.tridiagonal()) {
        refuse("thomas",
               shape.axes() > 1 ? "it needs a tridiagonal matrix, and this one joins points along several axes"
               : shape.coupled  ? "it needs a tridiagonal matrix, and this one couples several unknowns"
                                : "it needs a tridiagonal matrix, and this one has rows of more than three points",
               shape.axes() > 1 ? "line or lu" : "lu");
    }
    const int axis = shape.reach[2] > 0 ? 2 : shape.reach[1];
    return make_direct("thomas", matrix, factorise_lines(matrix, axis));
}

} // namespace stencilc::runtime::linear
