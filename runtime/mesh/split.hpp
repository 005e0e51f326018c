#pragma once

// How a grid is shared among ranks: each axis is cut into near-equal parts, and the ranks take the boxes, x fastest.

#include "runtime/mesh/mesh.hpp"

namespace stencilc::runtime {

/// Cuts the axes so that the busiest rank has the least to do. Throws Failure if some rank would have no point.
void split_among_ranks(const Problem& problem, Mesh& mesh);

/// The rank that owns a point, which is moved onto the grid if it is an image across a cut periodic axis.
[[nodiscard]] int find_owner(const Mesh& mesh, Point& point);

/// For people: "4, as 1 x 2 x 2".
[[nodiscard]] std::string describe_split(const Mesh& mesh);

} // namespace stencilc::runtime
