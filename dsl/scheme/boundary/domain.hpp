#pragma once

// Differences and balances next to the edge of a `domain`.

#include "dsl/scheme/boundary/edges.hpp"
#include "dsl/scheme/draft.hpp"

#include <vector>

namespace stencilc {

/// The m-th derivative, m < 3, from points of the domain: central where it can be, else one-sided.
[[nodiscard]] Expr difference_in_domain(const Draft& draft, const Expr& value, int axis, int m);

/// Keeps `row` to the points whose neighbours are all in the domain, and returns the row, with `terms`, of the others.
[[nodiscard]] Row split_at_edge(const Draft& draft, Row& row, std::vector<Term> terms);

/// A condition on the face between a cell of the domain and one outside.
struct CellEdge {
    Claim claim;
    Expr applies;
    /// The boundary value, and its distance from the cell's centre.
    Expr value;
    Expr gap;
};
/// For the faces that look one way; a later one that applies overrides an earlier.
[[nodiscard]] std::vector<CellEdge> cell_edges(const Draft& draft, Side side, int field);

/// On nodes, in place of `close_sides`: adds the rows next to the edge and on it.
void close_domain(Draft& draft);

} // namespace stencilc
