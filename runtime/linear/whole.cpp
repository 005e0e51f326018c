#include "runtime/linear/whole.hpp"

#include "runtime/linear/overlap.hpp"
#include "runtime/linear/product.hpp"

namespace stencilc::runtime::linear {

// The foreign places are no part of a vector's value.
Whole::Fetched::Fetched(const Matrix& matrix, const Vector& x) : overlap_(matrix.overlap), x_(const_cast<Vector&>(x)) {
    if (overlap_ != nullptr) {
        overlap_->fetch(x_);
    }
}

Whole::Fetched::~Fetched() {
    if (overlap_ != nullptr) {
        overlap_->clear(x_);
    }
}

Whole::Whole(const Matrix& matrix)
    : matrix_(matrix), ranks_(matrix.overlap != nullptr ? matrix.overlap->mesh().ranks : Ranks()) {}

double Whole::joined(double own_norm) const {
    return ranks_.several() ? std::sqrt(ranks_.sum(own_norm * own_norm)) : own_norm;
}

Shape Whole::shape() const {
    Shape shape = shape_of(matrix_);
    if (!ranks_.several()) {
        return shape;
    }
    std::array<double, 7> most{1.0 * shape.reach[0],   1.0 * shape.reach[1],      1.0 * shape.reach[2],
                               shape.star ? 0.0 : 1.0, shape.coupled ? 1.0 : 0.0, -shape.least_diagonal,
                               shape.most_diagonal};
    ranks_.reduce(most, Fold::maximum);
    return {.unknowns = std::lround(ranks_.sum(static_cast<double>(shape.unknowns))) - matrix_.overlap->lent_rows,
            .reach = {static_cast<int>(most[0]), static_cast<int>(most[1]), static_cast<int>(most[2])},
            .star = most[3] == 0,
            .coupled = most[4] > 0,
            .least_diagonal = -most[5],
            .most_diagonal = most[6]};
}

double Whole::norm(const Vector& x) const {
    return joined(linear::norm(x));
}

double Whole::largest(const Vector& x) const {
    return ranks_.maximum(linear::largest(x));
}

double Whole::largest(const Vector& x, int field) const {
    const Index size = matrix_.lattice.field_size();
    return ranks_.maximum(linear::largest(x, field * size, (field + 1) * size));
}

void Whole::multiply(const Vector& x, Vector& y) const {
    const Fetched fetched(matrix_, x);
    linear::multiply(matrix_, x, y);
}

double Whole::residual(const Vector& b, const Vector& x, Vector& r) const {
    const Fetched fetched(matrix_, x);
    return joined(linear::residual(matrix_, b, x, r));
}

double Whole::norm_of_sum(const Vector& b, double sign, const Vector& x) const {
    const Fetched fetched(matrix_, x);
    return joined(linear::norm_of_sum(matrix_, b, sign, x));
}

double Whole::round_off(const Vector& x, int field) const {
    const Fetched fetched(matrix_, x);
    return joined(linear::round_off(matrix_, x, field));
}

} // namespace stencilc::runtime::linear
