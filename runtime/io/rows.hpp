#pragma once

#include "runtime/mesh/mesh.hpp"

#include <functional>

namespace stencilc::runtime {

/// Points that follow each other both in a file and in one of this rank's rows.
struct RowPart {
    /// How many points of the file's box come before them.
    Index position;
    /// Where the rank has the first. Across a cut periodic axis, that is the point that an image stands for.
    Point first;
    Index count;
};

/// Visits in order those parts of a box, x fastest, whose values are this rank's to give.
void for_each_own_part(const Mesh& mesh, const Box& box, const std::function<void(const RowPart&)>& visit);

} // namespace stencilc::runtime
