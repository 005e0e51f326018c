#pragma once

#include "runtime/linear/matrix.hpp"

#include <vector>

namespace stencilc::runtime::linear {

/// A matrix in compressed rows, for the methods that go one row at a time. Each row starts with its diagonal.
struct Sparse {
    /// Where each unknown is in a Vector.
    std::vector<Index> places;
    std::vector<Index> starts;
    std::vector<int> columns;
    std::vector<double> values;

    [[nodiscard]] int size() const { return static_cast<int>(places.size()); }
};

/// The places of the unknowns, x fastest, with the fields of a point together.
[[nodiscard]] std::vector<Index> natural_order(const Matrix& matrix);
/// An order that keeps factors sparse: two halves of the grid, each ordered likewise, then the points that part them.
[[nodiscard]] std::vector<Index> nested_dissection(const Matrix& matrix);
[[nodiscard]] Sparse compress_rows(const Matrix& matrix, std::vector<Index> order);

/// About how many bytes the LU factors take in nested dissection order.
[[nodiscard]] double factor_bytes(const Matrix& matrix);

} // namespace stencilc::runtime::linear
