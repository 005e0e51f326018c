#pragma once

#include "runtime/field/state.hpp"
#include "runtime/machine/threads.hpp"

#include <algorithm>
#include <vector>

namespace stencilc::runtime {

/// Measures pieces of the boxes, on all threads if they are large. The pieces do not depend on the number of
/// threads, so neither does the rounding of a sum over them.
template <class Measure> [[nodiscard]] auto measure_pieces(const std::vector<Box>& boxes, const Measure& measure) {
    constexpr Index most_pieces = 128;
    std::vector<Box> pieces;
    Index points = 0;
    for (const Box& box : boxes) {
        const auto parts = static_cast<int>(std::min(1 + point_count(box) / (4 * threading_threshold), most_pieces));
        for (int part = 0; part < parts; ++part) {
            pieces.push_back(slice(box, part, parts));
        }
        points += point_count(box);
    }
    std::vector<decltype(measure(Box{}))> results(pieces.size());
    if (points < threading_threshold) {
        std::ranges::transform(pieces, results.begin(), measure);
        return results;
    }
    require_threads();
#pragma omp parallel for schedule(dynamic)
    for (std::size_t piece = 0; piece < pieces.size(); ++piece) {
        results[piece] = measure(pieces[piece]);
    }
    return results;
}

/// Calls visit(j, k) for each row of a box.
template <class Visit> void for_each_row(const Box& box, Visit&& visit) {
    for (Index k = box.low[2]; k < box.high[2]; ++k) {
        for (Index j = box.low[1]; j < box.high[1]; ++j) {
            visit(j, k);
        }
    }
}

} // namespace stencilc::runtime
