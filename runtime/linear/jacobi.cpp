#include "runtime/linear/stationary.hpp"

namespace stencilc::runtime::linear {
namespace {

class Jacobi final : public Stationary {
public:
    explicit Jacobi(const Matrix& matrix) : Stationary("jacobi", matrix) {}

private:
    // x += D^-1 (b - A x)
    void sweep(const Vector&, Vector& left, Vector& x) override {
        divide_by_diagonal(matrix(), left, left);
        combine(1, left, 1, x);
    }
};

} // namespace

std::unique_ptr<Solver> make_jacobi(const Matrix& matrix, const Settings&) {
    return std::make_unique<Jacobi>(matrix);
}

} // namespace stencilc::runtime::linear
