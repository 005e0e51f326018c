#include "runtime/linear/eigen.hpp"

#include <Eigen/SparseLU>

#include <limits>

namespace stencilc::runtime::linear {
namespace {

/// Takes the place of SparseLU's way to size an array of its factors. When memory runs out, that frees the array twice,
/// or goes on to write past its end; and it lets the array outgrow the indices.
template <class Storage> Index size_factor_array(Storage& array, Index& length, bool keeps_length, Index& expansions) {
    constexpr Index longest = std::numeric_limits<int>::max();
    const bool grows = expansions > 0 && !keeps_length;
    require_indexable(grows ? static_cast<double>(length) + 1 : 0);
    const Index wanted = std::min(grows ? length + length / 2 + 1 : length, longest);
    try {
        array.conservativeResize(wanted); // unlike resize, this leaves the array whole if it fails
    } catch (const std::bad_alloc&) {
        if (expansions > 0) {
            throw;
        }
        return -1; // the first sizes are guesses, which SparseLU then halves
    }
    length = wanted;
    expansions += expansions > 0 ? 1 : 0;
    return 0;
}

} // namespace
} // namespace stencilc::runtime::linear

namespace Eigen::internal {

template <>
template <>
Index SparseLUImpl<double, int>::expand(VectorXd& array, Index& length, Index, Index keeps_length, Index& expansions) {
    return stencilc::runtime::linear::size_factor_array(array, length, keeps_length != 0, expansions);
}

template <>
template <>
Index SparseLUImpl<double, int>::expand(VectorXi& array, Index& length, Index, Index keeps_length, Index& expansions) {
    return stencilc::runtime::linear::size_factor_array(array, length, keeps_length != 0, expansions);
}

} // namespace Eigen::internal

namespace stencilc::runtime::linear {

std::unique_ptr<Factors> factorise_lu(const Matrix& matrix, double threshold) {
    using Lu = Eigen::SparseLU<Eigen::SparseMatrix<double>, Eigen::NaturalOrdering<int>>;
    auto factors = std::make_unique<EigenFactors<Lu>>();
    factors->decomposition().isSymmetric(true);
    factors->decomposition().setPivotThreshold(threshold);
    // An entry of L and one of U, which has an index too.
    constexpr double entry_bytes = 2 * sizeof(double) + sizeof(int);
    return factors->compute(rows_to_factorise(matrix, entry_bytes), true) ? std::move(factors) : nullptr;
}

std::unique_ptr<Solver> make_lu(const Matrix& matrix, const Settings&) {
    // Pivots off the diagonal spoil the ordering, so they are a last resort; refinement mends what that costs.
    return make_direct("lu", matrix, factorise_lu(matrix, 1e-6));
}

} // namespace stencilc::runtime::linear
