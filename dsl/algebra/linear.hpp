#pragma once

// Exact linear systems, of numbers or of rational functions.

#include "dsl/algebra/expr.hpp"

#include <cstddef>
#include <vector>

namespace stencilc {

/// Rows of one length.
using ExactMatrix = std::vector<std::vector<Expr>>;

/// The rows that are no combination of those above them.
[[nodiscard]] std::vector<std::size_t> independent_rows(const ExactMatrix& matrix);

/// x in matrix * x = right, simplified. Throws AlgebraError if the square matrix is singular.
[[nodiscard]] std::vector<Expr> solve_exactly(const ExactMatrix& matrix, const std::vector<Expr>& right);

} // namespace stencilc
