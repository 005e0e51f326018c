#pragma once

#include "runtime/mesh/ranks.hpp"

namespace stencilc::parallel {

/// Cluster::open, on MPI-IO.
[[nodiscard]] std::unique_ptr<runtime::JointFile> open_file(const runtime::Ranks& ranks, const std::string& path);

} // namespace stencilc::parallel
