#pragma once

// A field floats if adding a constant to it changes no row. Such a system has a solution only if its data balance.

#include "runtime/linear/assembly/ownership.hpp"
#include "runtime/linear/solver.hpp"

namespace stencilc::runtime::linear {

[[nodiscard]] std::vector<int> floating_fields(const Matrix& matrix);

/// Solves A x = b - sum(source_f * w_f) over the floating fields f, where w_f is the weight of each equation of f, and
/// source_f is the even source that makes the data balance. It ties one point of each such field to 0.
class Anchored {
public:
    Anchored(const Matrix& matrix, const Ownership& ownership, const std::vector<int>& fields);

    /// The matrix with the ties, which is not singular.
    [[nodiscard]] const Matrix& matrix() const { return matrix_; }
    /// `solver` is for matrix().
    [[nodiscard]] Outcome solve(Solver& solver, const Vector& b, Vector& x, const Goal& goal);

    struct Anchor {
        int field = 0;
        Index place = 0; ///< -1 if it is on another rank
        /// The sum of w, and the solution for the load w.
        double weight = 0;
        Vector response;
        /// Of the last solve.
        double source = 0;
    };
    [[nodiscard]] const std::vector<Anchor>& anchors() const { return anchors_; }

private:
    [[nodiscard]] double at_tie(const Anchor& anchor, const Vector& values) const;
    [[nodiscard]] Outcome find_responses(Solver& solver, const Goal& goal);

    Matrix matrix_;
    const Ownership& ownership_;
    std::vector<Anchor> anchors_;
    bool prepared_ = false;
};

/// Over the points of the grid, weighted by volume.
[[nodiscard]] double mean_of(const Ownership& ownership, const Vector& values, int field);
/// Adds a constant to the unknowns of one field.
void raise(const Matrix& matrix, int field, double by, Vector& values);

} // namespace stencilc::runtime::linear
