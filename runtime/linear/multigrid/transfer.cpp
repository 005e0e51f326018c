#include "runtime/linear/multigrid/coarsen.hpp"

namespace stencilc::runtime::linear {
namespace {

/// A coarse line that a fine line draws on, with the weights along y and z; null stands for 1.
struct Source {
    Index place;
    const double* along_y;
    const double* along_z;
};

/// Calls visit(site, weights) for the one or two lines of the next lattice that a line draws on along y or z.
template <class Visit> void for_each_parent(const Transfer& transfer, int axis, Site site, const Visit& visit) {
    const Lattice& lattice = transfer.lattices[axis];
    if (!transfer.coarsens(axis)) {
        visit(site, nullptr);
        return;
    }
    const int shifted = site.at[axis] - lattice.origin[axis] % 2;
    if (shifted % 2 == 0) {
        site.at[axis] = shifted / 2;
        visit(site, nullptr);
        return;
    }
    const Weights& weights = *transfer.weights[axis][lattice.line_of(site)];
    if (shifted > 0) {
        site.at[axis] = shifted / 2;
        visit(site, weights.below.data() + Rows::margin);
    }
    site.at[axis] = (shifted + 1) / 2;
    if (site.at[axis] == transfer.lattices[axis + 1].count[axis]) {
        if (!lattice.periodic[axis]) {
            return;
        }
        site.at[axis] = 0;
    }
    visit(site, weights.above.data() + Rows::margin);
}

/// Returns how many there are.
int find_sources(const Transfer& transfer, const Site& line, std::array<Source, 4>& sources) {
    int count = 0;
    for_each_parent(transfer, 1, line, [&](const Site& middle, const double* along_y) {
        for_each_parent(transfer, 2, middle, [&](const Site& coarse, const double* along_z) {
            sources[count++] = {transfer.lattices[3].place_of(coarse), along_y, along_z};
        });
    });
    return count;
}

/// to += weights * from
STENCILC_WIDE void add_weighted(const Source& source, Index count, const double* from, double* to) {
    const double* const first = source.along_y != nullptr ? source.along_y : source.along_z;
    if (first == nullptr) {
#pragma omp simd
        for (Index i = 0; i < count; ++i) {
            to[i] += from[i];
        }
    } else if (source.along_y == nullptr || source.along_z == nullptr) {
#pragma omp simd
        for (Index i = 0; i < count; ++i) {
            to[i] += first[i] * from[i];
        }
    } else {
        const double* const second = source.along_z;
#pragma omp simd
        for (Index i = 0; i < count; ++i) {
            to[i] += first[i] * second[i] * from[i];
        }
    }
}

STENCILC_WIDE void spread(const Weights& weights, Index count, const double* coarse, double* fine) {
    const double* const before = weights.before.data();
    const double* const after = weights.after.data();
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
        fine[2 * i] += coarse[i];
        fine[2 * i + 1] += after[i] * coarse[i] + before[i + 1] * coarse[i + 1];
    }
}

STENCILC_WIDE void collect(const Weights& weights, Index count, const double* fine, double* coarse) {
    const double* const before = weights.before.data();
    const double* const after = weights.after.data();
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
        coarse[i] = before[i] * fine[2 * i - 1] + fine[2 * i] + after[i] * fine[2 * i + 1];
    }
}

} // namespace

void interpolate_line(const Transfer& transfer, const Site& line, const double* coarse, double* x, double* scratch) {
    const Lattice& fine = transfer.lattices[0];
    const int count = transfer.lattices[1].count[0];
    std::array<Source, 4> sources{};
    const int found = find_sources(transfer, line, sources);
    double* const sum = transfer.coarsens(0) ? scratch : x;
    std::fill_n(scratch, count + 1, 0.0);
    for (int n = 0; n < found; ++n) {
        add_weighted(sources[n], count, coarse + sources[n].place, sum);
    }
    if (transfer.coarsens(0)) {
        const Weights& weights = *transfer.weights[0][fine.line_of(line)];
        const int first = fine.origin[0] % 2;
        sum[count] = fine.periodic[0] ? sum[0] : 0;
        x[0] += first * weights.before[0] * sum[0];
        spread(weights, count, sum, x + first);
    }
}

void restrict_line(const Transfer& transfer, const Site& line, double* r, double* coarse, double* scratch) {
    const Lattice& fine = transfer.lattices[0];
    const int count = transfer.lattices[1].count[0];
    if (transfer.coarsens(0)) {
        r[-1] = fine.periodic[0] ? r[fine.count[0] - 1] : 0;
        r[fine.count[0]] = 0;
        collect(*transfer.weights[0][fine.line_of(line)], count, r + fine.origin[0] % 2, scratch);
    }
    std::array<Source, 4> sources{};
    const int found = find_sources(transfer, line, sources);
    for (int n = 0; n < found; ++n) {
        add_weighted(sources[n], count, transfer.coarsens(0) ? scratch : r, coarse + sources[n].place);
    }
}

} // namespace stencilc::runtime::linear
