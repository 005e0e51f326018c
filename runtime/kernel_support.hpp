#pragma once

// The one header that generated code includes: views of the arrays in a Context, and the loops over a box.

#include "runtime/kernel.hpp"
#include "runtime/kernel_lanes.hpp"
#include "runtime/kernel_math.hpp"

namespace stencilc::kernel {

using runtime::Box;
using runtime::Context;

/// An array along one axis: x[i + 1].
struct Line {
    double* data;

    [[gnu::always_inline]] explicit Line(const double* values) : data(const_cast<double*>(values)) {}
    [[gnu::always_inline]] double& operator[](Index i) const { return data[i]; }
    [[gnu::always_inline]] Pack operator[](Lanes i) const { return load(data + i.first); }
    [[gnu::always_inline]] Pack operator[](ShiftedLanes i) const { return load(data + i.first + i.shift); }
};

/// A value at each point of the grid: T(i + 1, j).
struct Values {
    double* data;
    Index row;
    Index plane;

    [[gnu::always_inline]] Values(const Context& context, double* values)
        : data(values), row(context.stride[1]), plane(context.stride[2]) {}
    [[gnu::always_inline]] double& operator()(Index i, Index j = 0, Index k = 0) const {
        return data[i + j * row + k * plane];
    }
    [[gnu::always_inline]] Pack operator()(Lanes i, Index j = 0, Index k = 0) const {
        return load(&(*this)(i.first, j, k));
    }
    [[gnu::always_inline]] Pack operator()(ShiftedLanes i, Index j = 0, Index k = 0) const {
        return load_shifted(&(*this)(i.first, j, k), i.shift);
    }
};

/// Numbers of points at the two ends of each axis.
struct Layers {
    int low[3];
    int high[3];
};

/// The part of a box that is in none of the layers, which may be empty. Negative layers reach beyond the grid.
inline Box without(const Context& context, Box box, const Layers& layers) {
    for (int axis = 0; axis < 3; ++axis) {
        const Index low = layers.low[axis];
        const Index high = context.axes[axis].count - layers.high[axis];
        box.low[axis] = box.low[axis] > low ? box.low[axis] : low < box.high[axis] ? low : box.high[axis];
        box.high[axis] = box.high[axis] < high ? box.high[axis] : high > box.low[axis] ? high : box.low[axis];
    }
    return box;
}

/// Calls `near_ends` on the parts of a box that are in the layers, and `interior` on the rest.
template <class Interior, class NearEnds>
void peel(const Context& context, const Box& box, const Layers& layers, Interior interior, NearEnds near_ends) {
    const Box inner = without(context, box, layers);
    Box rest = box;
    for (int axis = 2; axis >= 0; --axis) {
        if (rest.low[axis] < inner.low[axis]) {
            Box slab = rest;
            rest.low[axis] = slab.high[axis] = inner.low[axis];
            near_ends(context, slab);
        }
        if (inner.high[axis] < rest.high[axis]) {
            Box slab = rest;
            rest.high[axis] = slab.low[axis] = inner.high[axis];
            near_ends(context, slab);
        }
        if (rest.low[axis] == rest.high[axis]) {
            return;
        }
    }
    interior(context, rest);
}

using RowKernel = void (*)(const Context&, Index first, Index last, Index j, Index k, double* out);

/// The same for a row whose kernels write `width` values a point.
inline void peel_row(const Context& context, Index first, Index last, Index j, Index k, double* out, int width,
                     const Layers& layers, RowKernel interior, RowKernel near_ends) {
    const auto on_box = [=](RowKernel kernel) {
        return [=](const Context& same_context, const Box& part) {
            kernel(same_context, part.low[0], part.high[0], j, k, out + (part.low[0] - first) * width);
        };
    };
    peel(context, {{first, j, k}, {last, j + 1, k + 1}}, layers, on_box(interior), on_box(near_ends));
}

/// Updates the lanes in `mask` of one vector in `Rows` rows of `Planes` planes, which so share their loads.
template <int Rows, int Planes, class Formula>
[[gnu::always_inline]] inline void update_lanes(Index i, Index j, Index k, unsigned mask, const Values& target,
                                                const Formula& formula) {
    Pack values[Rows * Planes];
#pragma GCC unroll 8
    for (int n = 0; n < Rows * Planes; ++n) {
        values[n] = formula(Lanes{i}, j + n % Rows, k + n / Rows);
    }
#pragma GCC unroll 8
    for (int n = 0; n < Rows * Planes; ++n) {
        double* const place = &target(i, j + n % Rows, k + n / Rows);
        mask == ~0U ? store(place, values[n]) : store_lanes(place, values[n], mask);
    }
}

/// The same along the rows. If `Hot`, the whole vectors have a loop of their own, with no test in it.
template <int Rows, int Planes, bool Hot, class Formula>
[[gnu::always_inline]] inline void sweep_rows(Index first, Index last, Index j, Index k, const Values& target,
                                              const Formula& formula) {
    for (Index i = first & -lane_count; i < last; i += lane_count) {
        if constexpr (Hot) {
            for (const Index end = i >= first ? last & -lane_count : i; i < end; i += lane_count) {
                update_lanes<Rows, Planes>(i, j, k, ~0U, target, formula);
            }
        }
        if (i < last) {
            const unsigned from_first = first > i ? ~0U << (first - i) : ~0U;
            const unsigned before_last = last < i + lane_count ? ~(~0U << (last - i)) : ~0U;
            update_lanes<Rows, Planes>(i, j, k, from_first & before_last, target, formula);
        }
    }
}

/// target(i, j, k) = formula(i, j, k) in a box, in whole aligned vectors and up to `Rows` rows of `Planes` planes at a
/// time. The vectors at the ends of a row are stored in part, so there is no scalar loop that could round differently.
template <int Rows, int Planes = 1, class Formula>
[[gnu::always_inline]] inline void sweep(const Box bounds, const Values target, const Formula formula) {
    // More than two planes pay only with the registers of AVX-512.
    constexpr int planes = Planes > 2 && lane_count < 8 ? 2 : Planes;
    for (Index k = bounds.low[2]; k < bounds.high[2]; k += planes) {
        Index j = bounds.low[1];
#ifndef STENCILC_QUICK_BUILD
        for (; k + planes <= bounds.high[2] && j + Rows <= bounds.high[1]; j += Rows) {
            sweep_rows<Rows, planes, true>(bounds.low[0], bounds.high[0], j, k, target, formula);
        }
        if constexpr (Rows * planes == 1) {
            continue;
        }
#endif
        for (Index plane = k; plane < k + planes && plane < bounds.high[2]; ++plane) {
            for (Index row = j; row < bounds.high[1]; ++row) {
                sweep_rows<1, 1, false>(bounds.low[0], bounds.high[0], row, plane, target, formula);
            }
        }
    }
}

} // namespace stencilc::kernel

/// After the parameters of a formula for `sweep`.
#define STENCILC_INLINE __attribute__((always_inline))
