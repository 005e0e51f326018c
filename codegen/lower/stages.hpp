#pragma once

#include "codegen/lower/routines.hpp"

#include <cstdint>
#include <vector>

namespace stencilc::codegen {

enum class Phase : std::uint8_t { initial, start, step };

/// The kernels of each stage: updates if it sweeps, else rows of the residual and of its Jacobian. The program's
/// halos grow to hold what they read.
[[nodiscard]] std::vector<StageCode> lower_stages(const std::vector<Stage>& stages, Phase phase,
                                                  Environment& environment, Routines& routines);

/// Widens the program's halos for a value that is evaluated at the points of the extents.
void make_room(const Expr& value, const Extents& extents, Environment& environment);

} // namespace stencilc::codegen
