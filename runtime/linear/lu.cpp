#include "runtime/linear/eigen.hpp"

#include <Eigen/SparseLU>

namespace stencilc::runtime::linear {

std::unique_ptr<Factors> factorise_lu(const Matrix& matrix, double threshold) {
    using Lu = Eigen::SparseLU<Eigen::SparseMatrix<double>, Eigen::NaturalOrdering<int>>;
    auto factors = std::make_unique<EigenFactors<Lu>>();
    factors->decomposition().isSymmetric(true);
    factors->decomposition().setPivotThreshold(threshold);
    return factors->compute(matrix, true) ? std::move(factors) : nullptr;
}

std::unique_ptr<Solver> make_lu(const Matrix& matrix, const Settings&) {
    // Pivots off the diagonal spoil the ordering, so they are a last resort; refinement mends what that costs.
    return make_direct("lu", matrix, factorise_lu(matrix, 1e-6));
}

} // namespace stencilc::runtime::linear
