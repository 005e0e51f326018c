#pragma once

// What the classical iterations share: each supplies one sweep.

#include "runtime/linear/product.hpp"
#include "runtime/linear/solver.hpp"
#include "runtime/linear/sparse.hpp"

namespace stencilc::runtime::linear {

class Stationary : public Solver {
public:
    Outcome solve(const Vector& b, Vector& x, const Goal& goal) final {
        clear(x);
        Vector left;
        copy(b, left);
        Progress progress(matrix_, goal, norm(b));
        while (!progress.over()) {
            sweep(b, left, x);
            progress.record(residual(matrix_, b, x, left), x);
        }
        return progress.outcome();
    }

    [[nodiscard]] std::string name() const final { return name_; }

protected:
    Stationary(std::string name, const Matrix& matrix) : name_(std::move(name)), matrix_(matrix) {
        require_diagonal(name_, matrix);
    }

    [[nodiscard]] const Matrix& matrix() const { return matrix_; }
    /// Improves x. `left` holds b - A x, and may be overwritten.
    virtual void sweep(const Vector& b, Vector& left, Vector& x) = 0;

private:
    std::string name_;
    const Matrix& matrix_;
};

/// x_i += omega * (b - A x)_i / a_ii for each row in turn, always with the newest values.
void relax_rows(const Sparse& rows, double omega, const Vector& b, Vector& x);

} // namespace stencilc::runtime::linear
