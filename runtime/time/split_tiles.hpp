#pragma once

// Tiles in time on a rank. It fetches a deep overlap once, and steps that along with its own box. Stale values spread
// in from the far edge of the overlap as fast as the stencils reach, and a pass ends before they come to the box.

#include "runtime/time/tiling.hpp"

namespace stencilc::runtime {

class SplitTiles {
public:
    /// The state must outlive it.
    explicit SplitTiles(State& state);

    /// As choose_tile_shape, with the same depth on all ranks.
    [[nodiscard]] std::optional<TileShape> choose_shape();
    /// As take_tiled_steps.
    [[nodiscard]] bool take_steps(Stepper& stepper, const TileShape& shape, const Subdivision& times, long first,
                                  long count, bool check);

private:
    State& state_;
    /// Of the rank's box and the overlap that it steps.
    Plan plan_;
    std::unique_ptr<Halo> halo_;
};

} // namespace stencilc::runtime
