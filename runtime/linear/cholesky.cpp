#include "runtime/linear/eigen.hpp"

#include <Eigen/SparseCholesky>

namespace stencilc::runtime::linear {

std::unique_ptr<Factors> factorise_cholesky(const Matrix& matrix) {
    using Cholesky = Eigen::SimplicialLLT<Eigen::SparseMatrix<double>, Eigen::Upper, Eigen::NaturalOrdering<int>>;
    auto factors = std::make_unique<EigenFactors<Cholesky>>();
    constexpr double entry_bytes = sizeof(double) + sizeof(int);
    return factors->compute(rows_to_factorise(matrix, entry_bytes), false) ? std::move(factors) : nullptr;
}

std::unique_ptr<Solver> make_cholesky(const Matrix& matrix, const Settings&) {
    require_symmetry("cholesky", matrix);
    std::unique_ptr<Factors> factors = factorise_cholesky(matrix);
    if (!factors) {
        refuse("cholesky", "the matrix is symmetric, but not positive definite", "lu or gmres");
    }
    return make_direct("cholesky", matrix, std::move(factors));
}

} // namespace stencilc::runtime::linear
