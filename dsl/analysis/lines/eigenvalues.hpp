#pragma once

// Small dense eigenproblems. The analysis needs no compiler and may not see the runtime, where Eigen is.

#include <complex>
#include <vector>

namespace stencilc {

/// Of an n by n matrix, stored row by row. Throws AlgebraError if the QR iteration does not converge.
[[nodiscard]] std::vector<std::complex<double>> eigenvalues(std::vector<std::complex<double>> matrix, std::size_t n);

} // namespace stencilc
