#pragma once

#include "parallel/grid.hpp"

namespace stencilc::parallel {

/// JointSolvers::solve, on PETSc's SNES.
void solve_by_snes(const Grid& grid, linear::Equations& equations, const runtime::SolverSpec& spec,
                   runtime::SolverSummary& summary);

} // namespace stencilc::parallel
