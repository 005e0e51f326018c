#pragma once

// Cell-centred finite volumes.

#include "dsl/scheme/draft.hpp"

namespace stencilc {

/// Adds each unknown's balance, signed so that diffusion makes a_P positive, with its ledgers.
void balance_cells(Draft& draft);

/// Adds the rows that give the values on the boundary faces.
void close_faces(Draft& draft);

/// An expression in derivatives on a boundary face of the current cell, with the values, gradients and diffusivities
/// that the scheme's own flux has there.
[[nodiscard]] Expr on_boundary_face(Draft& draft, const Expr& value, Side side);

} // namespace stencilc
