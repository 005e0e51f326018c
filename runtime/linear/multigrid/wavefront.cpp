// Each stage trails the one before by a line. Threads take slabs of the slowest axis, which narrow from stage to stage
// and so are independent; the wedges left between them follow, cut in the same way along y if they are too few. In
// three dimensions a slab is cut into skewed tiles along y, so that the planes in flight stay in the cache.

#include "runtime/linear/multigrid/wavefront.hpp"

#include <omp.h>

namespace stencilc::runtime::linear {
namespace {

/// What the planes in flight may take of the second-level cache.
constexpr Index cache_bytes = 512 * 1024L;

/// The indices [low + stage*low_slope, high + stage*high_slope), which may run over the end of a periodic axis.
struct Range {
    int low;
    int low_slope;
    int high;
    int high_slope;

    [[nodiscard]] int first(int stage) const { return low + stage * low_slope; }
    [[nodiscard]] int last(int stage) const { return high + stage * high_slope; }
};

/// Slab `part` of `parts`, and the wedge after it.
Range slab(int count, bool periodic, int part, int parts) {
    const int narrows_low = periodic || part > 0 ? 1 : 0;
    const int narrows_high = periodic || part < parts - 1 ? 1 : 0;
    const auto cut = [&](int n) { return static_cast<int>(Index{count} * n / parts); };
    return {cut(part) + narrows_low, narrows_low, cut(part + 1) - narrows_high, -narrows_high};
}

Range wedge(int count, int part, int parts) {
    const auto cut = static_cast<int>(Index{count} * (part + 1) / parts);
    return {cut - 1, -1, cut + 1, 1};
}

class Wavefront {
public:
    Wavefront(const Lattice& lattice, int stages, const LineWork& work)
        : lattice_(lattice), stages_(stages), work_(work), outer_(lattice.count[2] > 1 ? 2 : 1), inner_(3 - outer_) {}

    [[nodiscard]] double run() const {
        const int count = lattice_.count[outer_];
        const bool periodic = lattice_.periodic[outer_];
        if (too_short(outer_) || too_short(inner_)) {
            return stage_by_stage();
        }
        const int parts = parts_along(outer_);
        const int wedges = periodic ? parts : parts - 1;
        const auto slabs = [&](int part) { return slab(count, periodic, part, parts); };
        const auto between = [&](int part) { return wedge(count, part, parts); };
        const double of_slabs = across(parts, slabs, 1);
        return of_slabs + across(wedges, between, wedges < parts ? parts_along(inner_) : 1);
    }

private:
    [[nodiscard]] int shortest() const { return 2 * stages_ + 4; }
    [[nodiscard]] bool too_short(int axis) const {
        return lattice_.periodic[axis] && lattice_.count[axis] < shortest();
    }

    [[nodiscard]] int parts_along(int axis) const {
        const bool threaded = lattice_.size() >= threading_threshold;
        return threaded ? std::clamp(lattice_.count[axis] / shortest(), 1, omp_get_max_threads()) : 1;
    }

    /// Sweeps some independent ranges of the outer axis, each as `parts` slabs of the inner one and then their wedges.
    template <class Outer> [[nodiscard]] double across(int ranges, const Outer& outer, int parts) const {
        const int count = lattice_.count[inner_];
        const bool periodic = lattice_.periodic[inner_];
        const auto each = [&](int pieces, const auto& inner) {
            return sum_over_parts(Index{ranges} * pieces, lattice_.size(), [&](Index first, Index last) {
                Array scratch(2 * lattice_.pitch() + 32);
                double sum = 0;
                for (auto job = static_cast<int>(first); job < last; ++job) {
                    sum += sweep(outer(job / pieces), inner(job % pieces), scratch);
                }
                return sum;
            });
        };
        const double of_slabs = each(parts, [&](int part) { return slab(count, periodic, part, parts); });
        return of_slabs + each(periodic ? parts : parts - 1, [&](int part) { return wedge(count, part, parts); });
    }

    [[nodiscard]] double stage_by_stage() const {
        Array scratch(2 * lattice_.pitch() + 32);
        double sum = 0;
        for (int stage = 0; stage < stages_; ++stage) {
            for (Index line = 0; line < lattice_.lines(); ++line) {
                sum += work_(stage, lattice_.start_of(line), scratch.data());
            }
        }
        return sum;
    }

    double sweep(const Range& outer, const Range& inner, Array& scratch) const {
        const int height = static_cast<int>(std::max<Index>(8, cache_bytes / (16 * lattice_.pitch() * (stages_ + 2))));
        const auto wrapped = [&](int index, int axis) {
            return index < lattice_.count[axis] ? index : index - lattice_.count[axis];
        };
        double sum = 0;
        Site line;
        for (int tile = inner.low; tile < inner.last(stages_) + stages_ + 1; tile += height) {
            for (int front = outer.low; front < outer.last(stages_) + stages_ + 1; ++front) {
                for (int stage = 0; stage < stages_; ++stage) {
                    if (front - stage < outer.first(stage) || front - stage >= outer.last(stage)) {
                        continue;
                    }
                    line.at[outer_] = wrapped(front - stage, outer_);
                    const int last = std::min(tile + height - stage, inner.last(stage));
                    for (int index = std::max(tile - stage, inner.first(stage)); index < last; ++index) {
                        line.at[inner_] = wrapped(index, inner_);
                        sum += work_(stage, line, scratch.data());
                    }
                }
            }
        }
        return sum;
    }

    const Lattice& lattice_;
    int stages_;
    const LineWork& work_;
    int outer_;
    int inner_;
};

} // namespace

double run_wavefront(const Lattice& lattice, int stages, const LineWork& work) {
    return stages == 0 ? 0 : Wavefront(lattice, stages, work).run();
}

} // namespace stencilc::runtime::linear
