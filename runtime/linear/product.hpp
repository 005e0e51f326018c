#pragma once

// A matrix applied to a vector.

#include "runtime/linear/matrix.hpp"

namespace stencilc::runtime::linear {

/// out = b + sign*A x on the `count` sites of one line, and 0 where there is no unknown. The pointers are to the start
/// of the line; b may be null for 0, and out is neither of the others.
void apply_line(const Line& line, int count, double sign, const double* x, const double* b, double* out);

/// The factor omega and 0 in turn, as vector code reads it.
struct Colouring {
    explicit Colouring(double omega);
    std::array<double, 10> omegas{};
};

/// x += omega D^-1 (b - A x) at the even sites of one line, or at the odd ones. The stencil is compact.
void relax_line(const Line& line, int parity, const Colouring& colouring, const double* b, double* x);

/// y = A x
void multiply(const Matrix& matrix, const Vector& x, Vector& y);
/// r = b - A x, and its norm.
double residual(const Matrix& matrix, const Vector& b, const Vector& x, Vector& r);
/// |b + sign*A x|, with nothing stored.
[[nodiscard]] double norm_of_sum(const Matrix& matrix, const Vector& b, double sign, const Vector& x);
/// y = D^-1 x, where D is the diagonal.
void divide_by_diagonal(const Matrix& matrix, const Vector& x, Vector& y);
/// The residual norm that rounding x is bound to cause: epsilon times the 2-norm of all the terms a_ij x_j.
[[nodiscard]] double round_off(const Matrix& matrix, const Vector& x);

} // namespace stencilc::runtime::linear
