#pragma once

// Fields as Eigen maps. Nothing is copied, and a map can be written if its view can.

#include <stencilc/solution.hpp>

#include <Eigen/Core>

#include <stdexcept>
#include <type_traits>

namespace stencilc {
inline namespace v1 {

/// Row i and column j are point (i, j, k). A field of one axis is one column.
template <class Value> [[nodiscard]] auto as_matrix(const FieldView<Value>& field, Eigen::Index k = 0) {
    using Plain = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
    using Matrix = std::conditional_t<std::is_const_v<Value>, const Plain, Plain>;
    if (k < 0 || k >= field.size[2]) {
        throw std::out_of_range("the field has no such plane");
    }
    return Eigen::Map<Matrix, Eigen::Unaligned, Eigen::OuterStride<>>(&field(0, 0, k), field.size[0], field.size[1],
                                                                      Eigen::OuterStride<>(field.stride[1]));
}

/// For a field of one axis.
template <class Value> [[nodiscard]] auto as_vector(const FieldView<Value>& field) {
    using Vector = std::conditional_t<std::is_const_v<Value>, const Eigen::VectorXd, Eigen::VectorXd>;
    if (field.size[1] != 1 || field.size[2] != 1) {
        throw std::invalid_argument("the field has more than one axis; use as_matrix");
    }
    return Eigen::Map<Vector>(field.data, field.size[0]);
}

} // namespace v1
} // namespace stencilc
