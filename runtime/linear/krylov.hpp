#pragma once

// The Krylov methods, for use with any preconditioner.

#include "runtime/linear/product.hpp"
#include "runtime/linear/solver.hpp"

#include <deque>

namespace stencilc::runtime::linear {

/// Overwrites its second argument with an approximation to A^-1 times its first.
using Preconditioner = std::function<void(const Vector&, Vector&)>;

/// The vectors that a method works in, kept from one solve to the next.
class Workspace {
public:
    explicit Workspace(Index size) : size_(size) {}

    Vector& operator[](std::size_t index) {
        vectors_.resize(std::max(vectors_.size(), index + 1));
        return vectors_[index].sized(size_);
    }

private:
    Index size_;
    std::deque<Vector> vectors_;
};

struct Krylov {
    const Matrix& matrix;
    Preconditioner precondition;
    Workspace work{matrix.size()};
    /// The most directions that GMRES keeps before it restarts.
    int restart = 50;
};

/// Each improves x until the progress is over, which it confirms with the true residual.
using KrylovMethod = void(Krylov& krylov, const Vector& b, Vector& x, Progress& progress);
KrylovMethod conjugate_gradients, bicgstab, gmres;

/// The method with the diagonal as its preconditioner, or with none if the diagonal has a zero.
[[nodiscard]] std::unique_ptr<Solver> make_krylov(std::string name, const Matrix& matrix, KrylovMethod& method);

} // namespace stencilc::runtime::linear
