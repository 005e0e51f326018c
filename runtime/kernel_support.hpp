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

/// Updates `Rows` rows at once, so that they share the loads of the rows between them.
template <int Rows, class Formula>
[[gnu::always_inline]] inline void sweep_rows(Index first, Index last, Index j, Index k, const Values& target,
                                              const Formula& formula) {
    for (Index i = first & -lane_count; i < last; i += lane_count) {
        Pack values[Rows];
#pragma GCC unroll 8
        for (int row = 0; row < Rows; ++row) {
            values[row] = formula(Lanes{i}, j + row, k);
        }
        if (__builtin_expect(first <= i && i + lane_count <= last, 1)) {
#pragma GCC unroll 8
            for (int row = 0; row < Rows; ++row) {
                store(&target(i, j + row, k), values[row]);
            }
        } else {
            const unsigned from_first = first > i ? ~0U << (first - i) : ~0U;
            const unsigned before_last = last < i + lane_count ? ~(~0U << (last - i)) : ~0U;
#pragma GCC unroll 8
            for (int row = 0; row < Rows; ++row) {
                store_lanes(&target(i, j + row, k), values[row], from_first & before_last);
            }
        }
    }
}

/// target(i, j, k) = formula(i, j, k) in a box, in whole aligned vectors and `Rows` rows at a time. The vectors at the
/// ends of a row are stored in part, so there is no scalar loop that could round differently.
template <int Rows, class Formula>
[[gnu::always_inline]] inline void sweep(const Box bounds, const Values target, const Formula formula) {
    for (Index k = bounds.low[2]; k < bounds.high[2]; ++k) {
        Index j = bounds.low[1];
#ifndef STENCILC_QUICK_BUILD
        if constexpr (Rows > 1) {
            for (; j + Rows <= bounds.high[1]; j += Rows) {
                sweep_rows<Rows>(bounds.low[0], bounds.high[0], j, k, target, formula);
            }
        }
#endif
        for (; j < bounds.high[1]; ++j) {
            sweep_rows<1>(bounds.low[0], bounds.high[0], j, k, target, formula);
        }
    }
}

} // namespace stencilc::kernel

/// After the parameters of a formula for `sweep`.
#define STENCILC_INLINE __attribute__((always_inline))
