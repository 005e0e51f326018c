#pragma once

// What the direct solvers share: each supplies factors, and is judged by its backward error.

#include "runtime/linear/solver.hpp"

namespace stencilc::runtime::linear {

class Factors {
public:
    Factors() = default;
    Factors(const Factors&) = delete;
    Factors& operator=(const Factors&) = delete;
    virtual ~Factors() = default;

    /// x = A^-1 b at the unknowns; x is 0 elsewhere before and after.
    virtual void substitute(const Vector& b, Vector& x) const = 0;
};

/// Each is null if it meets a pivot that it cannot use. The factors do not refer to the matrix.
/// LU leaves the diagonal only for a pivot below `threshold` times the largest of its column.
[[nodiscard]] std::unique_ptr<Factors> factorise_lu(const Matrix& matrix, double threshold);
[[nodiscard]] std::unique_ptr<Factors> factorise_cholesky(const Matrix& matrix);
/// Of the part of the matrix that joins neighbours along one axis, with the diagonal.
[[nodiscard]] std::unique_ptr<Factors> factorise_lines(const Matrix& matrix, int axis);

/// Solves with the factors, and refines the solution until its backward error is that of round-off. If that fails, or
/// the factors are null, it starts again with LU and partial pivoting; factors over several ranks must have that
/// already.
[[nodiscard]] std::unique_ptr<Solver> make_direct(std::string name, const Matrix& matrix,
                                                  std::unique_ptr<Factors> factors);

} // namespace stencilc::runtime::linear
