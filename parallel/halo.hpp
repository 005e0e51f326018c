#pragma once

#include "runtime/field/array.hpp"

namespace stencilc::parallel {

/// Cluster::halo, on PetscSF. A DMDA exchanges halos the same way, but only between arrays of its own, which lack the
/// aligned rows that kernels need.
[[nodiscard]] std::unique_ptr<runtime::Halo> make_halo(const runtime::Mesh& mesh, const runtime::Layout& layout,
                                                       const runtime::Box& wanted);

} // namespace stencilc::parallel
