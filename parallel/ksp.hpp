#pragma once

// Linear solvers on PETSc's KSP. They stop, and are judged, as the serial ones are.

#include "parallel/grid.hpp"

#include <petscksp.h>

namespace stencilc::parallel {

/// A Krylov method and its preconditioner.
struct Method {
    /// In the language; empty if the user's options choose them.
    std::string name;
    KSPType krylov = KSPGMRES;
    PCType preconditioner = PCJACOBI;
    /// As for linear::Progress.
    long patience = 0;
    /// For PCSOR; 0 for its default.
    double omega = 0;
};

/// hypre's BoomerAMG if PETSc has it, and else its own GAMG.
[[nodiscard]] PCType algebraic_multigrid();
/// Sets the types, with defaults that suit a grid, and leaves the user's options to the caller.
void choose(KSP ksp, const Method& method, const Grid& grid);

/// The grid and the matrix must outlive both.
[[nodiscard]] std::unique_ptr<linear::Solver> make_iterative(const Method& method, const Grid& grid,
                                                             const linear::Matrix& matrix);
[[nodiscard]] std::unique_ptr<linear::Solver> make_factorisation(const Grid& grid, const linear::Matrix& matrix);

} // namespace stencilc::parallel
