#pragma once

#include "dsl/scheme/draft.hpp"

#include <string>
#include <vector>

namespace stencilc {

/// How far beyond a side a residual reads a field, from the point `layer` in from that side or any further in.
[[nodiscard]] int ghosts_read(const Expr& residual, const std::string& field, Side side, int layer);

/// Gives a row to each ghost that `residuals`, one for each row so far, read and no condition gives. It extrapolates,
/// which makes a stencil that reaches it the same as one shifted to fit the grid.
void extrapolate_ghosts(Draft& draft, const std::vector<Expr>& residuals);

} // namespace stencilc
