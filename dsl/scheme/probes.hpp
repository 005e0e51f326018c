#pragma once

#include "dsl/scheme/draft.hpp"

namespace stencilc {

/// An expression in space derivatives at any point of the grid, from points of the grid alone.
[[nodiscard]] Expr on_grid(Draft& draft, const Expr& value);

/// Fills in the scheme's probes, reports, expectations and balance. Its levels must be known.
void add_probes(Scheme& scheme, Draft& draft);

} // namespace stencilc
