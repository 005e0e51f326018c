#pragma once

// Whether sparse factors will fit in memory, and in the 32-bit indices that Eigen's decompositions use here.

#include "runtime/linear/sparse.hpp"

namespace stencilc::runtime::linear {

/// The entries of the Cholesky factor, with its diagonal, for the pattern of the matrix plus its transpose. LU without
/// pivoting has as many in each factor. The count stops once it has passed `most`.
[[nodiscard]] double count_factor_entries(const Sparse& rows, double most);

/// The rows in nested dissection order. Throws Failure (input) if their factors cannot fit, at `entry_bytes` for each
/// entry of that count.
[[nodiscard]] Sparse rows_to_factorise(const Matrix& matrix, double entry_bytes);

/// Throws Failure (input) if that many entries are past the indices.
void require_indexable(double entries);

} // namespace stencilc::runtime::linear
