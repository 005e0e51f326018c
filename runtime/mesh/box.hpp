#pragma once

#include "runtime/kernel.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace stencilc::runtime {

/// The indices (i, j, k) of a point.
using Point = std::array<Index, 3>;

[[nodiscard]] inline bool is_empty(const Box& box) {
    return box.low[0] >= box.high[0] || box.low[1] >= box.high[1] || box.low[2] >= box.high[2];
}

[[nodiscard]] inline Index point_count(const Box& box) {
    return is_empty(box) ? 0 : (box.high[0] - box.low[0]) * (box.high[1] - box.low[1]) * (box.high[2] - box.low[2]);
}

[[nodiscard]] inline Box intersection(const Box& a, const Box& b) {
    return {{std::max(a.low[0], b.low[0]), std::max(a.low[1], b.low[1]), std::max(a.low[2], b.low[2])},
            {std::min(a.high[0], b.high[0]), std::min(a.high[1], b.high[1]), std::min(a.high[2], b.high[2])}};
}

[[nodiscard]] inline Box box_of(const Point& point) {
    return {{point[0], point[1], point[2]}, {point[0] + 1, point[1] + 1, point[2] + 1}};
}

[[nodiscard]] inline Box moved(Box box, const Point& step, Index times) {
    for (int axis = 0; axis < 3; ++axis) {
        box.low[axis] += times * step[axis];
        box.high[axis] += times * step[axis];
    }
    return box;
}

[[nodiscard]] inline bool contains(const Box& box, const Point& point) {
    return !is_empty(intersection(box, box_of(point)));
}

/// Calls visit(i, j, k), x fastest.
template <class Visit> void for_each_point(const Box& box, Visit&& visit) {
    for (Index k = box.low[2]; k < box.high[2]; ++k) {
        for (Index j = box.low[1]; j < box.high[1]; ++j) {
            for (Index i = box.low[0]; i < box.high[0]; ++i) {
                visit(i, j, k);
            }
        }
    }
}

/// Disjoint boxes that hold the points of `whole` that are not in `inner`.
[[nodiscard]] std::vector<Box> outside(Box whole, const Box& inner);

/// Part number `part` of `parts` near-equal slices across the slowest axis that is long enough. It may be empty.
[[nodiscard]] Box slice(const Box& box, int part, int parts);

} // namespace stencilc::runtime
