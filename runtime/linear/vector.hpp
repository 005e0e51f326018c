#pragma once

#include "runtime/field/array.hpp"
#include "runtime/field/state.hpp"
#include "runtime/field/wide.hpp"

#include <algorithm>
#include <functional>

namespace stencilc::runtime::linear {

/// One value for each place of a Lattice. Places that are not unknowns hold 0.
class Vector {
public:
    Vector() = default;
    /// All zero.
    explicit Vector(Index size);

    [[nodiscard]] Index size() const { return values_.size(); }
    [[nodiscard]] double* data() { return values_.data(); }
    [[nodiscard]] const double* data() const { return values_.data(); }
    double& operator[](Index place) { return data()[place]; }
    double operator[](Index place) const { return data()[place]; }

    /// Allocates on first use.
    Vector& sized(Index size);

private:
    Array values_;
};

/// Calls work(first, last) on parts of [0, count), one for each thread if the `points` in all are many, and adds the
/// results in order.
double sum_over_parts(Index count, Index points, const std::function<double(Index, Index)>& work);
void for_parts(Index count, Index points, const std::function<void(Index, Index)>& work);

[[nodiscard]] double dot(const double* x, const double* y, Index count);
[[nodiscard]] double dot(const Vector& x, const Vector& y);
[[nodiscard]] double norm(const Vector& x);
/// The largest magnitude among the places [first, last); NaN if one is NaN.
[[nodiscard]] double largest(const Vector& x, Index first, Index last);
[[nodiscard]] inline double largest(const Vector& x) {
    return largest(x, 0, x.size());
}

void clear(Vector& x);
void copy(const Vector& from, Vector& to);
/// y = a*x + b*y, where y is not read if b is 0.
void combine(double a, const Vector& x, double b, Vector& y);

/// A fixed number in [1/2, 1) for each place, with no pattern that a stencil could notice.
[[nodiscard]] double scatter_value(Index place);

} // namespace stencilc::runtime::linear
