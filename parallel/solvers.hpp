#pragma once

#include "runtime/linear/overlap.hpp"

namespace stencilc::parallel {

/// Cluster::solvers: for each solver of the language, its counterpart in PETSc.
[[nodiscard]] std::unique_ptr<runtime::linear::JointSolvers> make_solvers(const runtime::linear::Overlap& overlap);

} // namespace stencilc::parallel
