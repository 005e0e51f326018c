#pragma once

#include "runtime/linear/solver.hpp"

namespace stencilc::runtime::linear {

/// A few rows with a huge diagonal, as at a wall with a huge heat transfer coefficient, fill the norms of b and of the
/// residual, so an iteration meets its tolerance while the other rows are far from solved. This goes on until the
/// tolerance is nearly met with each row divided by its diagonal too.
///
/// `change` is what `outcome` found for A change = r, and `values` is what it is to be added to. The tolerance is
/// relative to r + A values if `whole`, else to r.
void polish(Solver& solver, const Matrix& matrix, const Vector& r, const Vector& values, bool whole, const Goal& goal,
            Vector& change, Outcome& outcome);

} // namespace stencilc::runtime::linear
