#pragma once

// Tiling in time: several explicit steps in one pass over the grid, each part being stepped while it is in a cache.
//
// The stages of those steps are numbered q = 0, 1, ... At stage q, tile m of an axis holds the points from
// m*size - q*skew up to (m + 1)*size - q*skew. Since the cuts move back as fast as any stencil reaches, a tile needs
// only itself and tiles of lower numbers, and overwrites nothing that a later one needs: the levels are updated in
// place. On a periodic axis, stage q covers the points from q*skew up to count + q*skew, which the last tiles reach by
// wrapping round. Conditions and ghosts are updated by the tile that holds them.
//
// A column of tiles runs along the slowest axis. Threads take the columns in order, each trailing the one before it.
// The kernels and their inputs are those of plain steps, so the results have the same bits.

#include "runtime/mesh/subdivision.hpp"
#include "runtime/time/stepper.hpp"
#include "runtime/time/tile_shape.hpp"

#include <string>

namespace stencilc::runtime {

/// Takes `count` steps of Problem::step from level `first`, where `count` is at most the shape's depth. With `check`,
/// returns whether the newest level is finite; without, false.
[[nodiscard]] bool take_tiled_steps(State& state, const Plan& plan, Stepper& stepper, const TileShape& shape,
                                    const Subdivision& times, long first, long count, bool check);

/// For people: "time tiles of 512 x 4 points and up to 50 steps".
[[nodiscard]] std::string describe(const TileShape& shape, const Mesh& mesh);

} // namespace stencilc::runtime
