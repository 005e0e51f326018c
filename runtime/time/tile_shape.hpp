#pragma once

#include "runtime/field/plan.hpp"

#include <optional>

namespace stencilc::runtime {

/// How one axis is cut into tiles.
struct TileAxis {
    /// The points in a tile; 0 leaves the axis whole.
    Index size = 0;
    /// How far the cuts move back with each stage: at least as far as any stage reads.
    Index skew = 0;
    /// No cut falls within this many points of either end, where conditions and shifted stencils read further.
    Index end_zone = 0;
};

struct TileShape {
    std::array<TileAxis, 3> axes;
    /// The most steps in one pass over the grid.
    long depth = 1;
    /// Whether a new level may take the place of the oldest point by point, as in leapfrog, which spares the caches
    /// one.
    bool over_oldest = false;
};

/// A shape from the scheme's reach and the sizes of the caches; none if the steps cannot be tiled, or would gain
/// nothing. The environment variable STENCILC_TILES overrides the choice: `off`, or a size for each axis and a depth,
/// as in `512,4,50`.
[[nodiscard]] std::optional<TileShape> choose_tile_shape(const State& state, const Plan& plan);

} // namespace stencilc::runtime
