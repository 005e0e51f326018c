#pragma once

// The edge of a `domain`: where it is, and which conditions hold on it.

#include "dsl/scheme/boundary/places.hpp"
#include "dsl/scheme/draft.hpp"

#include <array>
#include <vector>

namespace stencilc {

/// The domain's condition, with the edge taken in despite rounding.
[[nodiscard]] Expr in_or_on_domain(const Draft& draft);
/// The condition that the current cell's centre is in the domain, or that the current node is in it or on its edge.
[[nodiscard]] Expr in_domain(const Draft& draft);

/// The outward unit normal, in grid coordinates, for a point of the edge.
[[nodiscard]] std::array<Expr, 3> edge_normal(const Draft& draft);

struct Edge {
    Claim claim;
    /// At the current point, which stands for the point of the edge. The ends of a piece belong to it.
    Expr applies;
    /// It applies wherever no later one does.
    bool by_default = false;
};

/// A field's conditions on the parts of the edge that face one way. Those of `boundary` come first.
[[nodiscard]] std::vector<Edge> edges_facing(const Draft& draft, Side side, int field,
                                             const std::array<Expr, 3>& normal);

/// Throws InputError where the edge has no condition, or one that the grid cannot take.
void check_edges(Draft& draft);

} // namespace stencilc
