#pragma once

// Taylor's theorem for stencils: the one mechanism behind their weights and their errors.

#include "dsl/algebra/linear.hpp"
#include "dsl/scheme/stencils/stencil.hpp"

#include <array>
#include <vector>

namespace stencilc {

/// From one point to another, along each axis.
using Displacement = std::array<Expr, axis_count>;

/// A stencil's target, and the point about which all is expanded.
class StencilExpansion {
public:
    /// Throws InputError unless the target is linear in one function at one point.
    StencilExpansion(const StencilSpec& spec, const Notation& notation);

    [[nodiscard]] const std::vector<WeightedSample>& target() const { return target_; }
    [[nodiscard]] Span span() const { return span_; }
    /// dx, dy, dz or dt.
    [[nodiscard]] const Expr& step(int axis) const { return steps_.at(axis); }
    /// From the target's point to a sample.
    [[nodiscard]] Displacement displacement(const Expr& sample) const;
    /// The function's derivative at the target's point, as a bare name: f_xxy.
    [[nodiscard]] Expr derivative(const Orders& orders) const;
    /// The terms of a linear formula in the function. Throws InputError for any other.
    [[nodiscard]] std::vector<WeightedSample> read(const Expr& formula) const;

private:
    [[nodiscard]] Displacement place(const Expr& sample) const;

    std::vector<WeightedSample> target_;
    std::array<Expr, axis_count> steps_;
    Span span_;
};

/// The factor of the derivative `alpha` in the Taylor series of a derivative `orders` at the displacement d:
/// d^(alpha - orders)/(alpha - orders)!.
[[nodiscard]] Expr taylor_factor(const Orders& orders, const Displacement& d, const Orders& alpha);

/// The derivatives of that total order along the marked axes: f_xx, f_xy, f_yy.
[[nodiscard]] std::vector<Orders> derivatives_of_order(int order, const std::array<bool, axis_count>& axes);

/// As many equations as samples: each matches one derivative, and they are the lowest that are independent.
struct TaylorSystem {
    std::vector<Orders> derivatives;
    /// A row a derivative, a column a sample.
    ExactMatrix factors;
};

[[nodiscard]] TaylorSystem taylor_system(const StencilExpansion& expansion, const std::vector<Expr>& samples);

/// The solution of the Taylor system, which has the highest order that the samples allow; on a box of values it is the
/// tensor product of one-dimensional weights. If the samples are too few, its order is not positive.
[[nodiscard]] std::vector<WeightedSample> best_weights(const StencilExpansion& expansion,
                                                       const std::vector<WeightedSample>& target,
                                                       const std::vector<Expr>& samples);

/// The terms of formula - target that have one degree in the steps.
struct ErrorTerm {
    int degree = 0;
    /// Derivatives, as bare names, and their factors.
    std::vector<WeightedSample> parts;
    [[nodiscard]] Expr value() const;
};

/// The first `count` degrees at which the error is not zero. None if the formula is the target itself.
[[nodiscard]] std::vector<ErrorTerm> truncation_error(const StencilExpansion& expansion,
                                                      const std::vector<WeightedSample>& formula, int count);

} // namespace stencilc
