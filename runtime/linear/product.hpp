#pragma once

// A matrix applied to a vector.

#include "runtime/linear/matrix.hpp"

namespace stencilc::runtime::linear {

/// y = A x
void multiply(const Matrix& matrix, const Vector& x, Vector& y);
/// r = b - A x, and its norm.
double residual(const Matrix& matrix, const Vector& b, const Vector& x, Vector& r);
/// |b + sign*A x|, with nothing stored.
[[nodiscard]] double norm_of_sum(const Matrix& matrix, const Vector& b, double sign, const Vector& x);
/// y = D^-1 x, where D is the diagonal.
void divide_by_diagonal(const Matrix& matrix, const Vector& x, Vector& y);
/// The residual norm that rounding x is bound to cause: epsilon times the 2-norm of all the terms a_ij x_j.
[[nodiscard]] double round_off(const Matrix& matrix, const Vector& x, int field = -1);

} // namespace stencilc::runtime::linear
