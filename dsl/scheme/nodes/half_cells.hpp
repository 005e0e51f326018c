#pragma once

// Equations of second order on nodes, as a balance over the cell around each node. A node on a side has half a cell,
// whose outer flux comes from the condition. What leaves one cell enters the next, on any grid.

#include "dsl/scheme/draft.hpp"

#include <vector>

namespace stencilc {

/// Whether a field's equation takes this form along an axis: it has a flux in diff(...) or div(...), a mixed
/// derivative, or a drift with a condition on the total flux. For any other equation it would be that of ghost nodes.
[[nodiscard]] bool balances_along(const Draft& draft, int field, int axis);
/// Whether a term's coefficient is infinite on a side only by the shell that the half cell integrates.
[[nodiscard]] bool half_cell_takes(const Draft& draft, int field, const Term& term, Side side);

/// Terms of a field's equation, balanced where that applies, and otherwise as by `difference_terms`.
[[nodiscard]] std::vector<Term> balance_terms(Draft& draft, int field, std::vector<Term> terms);

/// The mean of an axis's shell over a node's cell, if fluxes are balanced with it; else its value at the node.
[[nodiscard]] Expr shell_of_node(const Draft& draft, int axis);

} // namespace stencilc
