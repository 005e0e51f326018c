#pragma once

// `run --ranks`: the solve goes to processes of stencilc-ranks under mpiexec, so this program never loads MPI or PETSc.

#include "cli/job.hpp"

namespace stencilc::cli {

/// `--ranks` and `--petsc`.
[[nodiscard]] std::vector<Option> ranks_options();

/// Solves on as many ranks as the command was given, or else in this process.
[[nodiscard]] runtime::Result solve_as_asked(const Invocation& invocation, const Job& job);

} // namespace stencilc::cli
