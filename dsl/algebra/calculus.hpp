#pragma once

#include "dsl/algebra/expr.hpp"
#include "dsl/algebra/traverse.hpp"

#include <map>
#include <optional>
#include <vector>

namespace stencilc {

/// The partial derivative with respect to a symbol, sample or geometry atom. Conditions and frozen(...) count as
/// constant.
[[nodiscard]] Expr partial(const Expr& value, const Expr& atom);

/// The same, but 0 where a fractional power of 0 would make it infinite, as that of sqrt(u) is at u = 0. Newton's
/// method and wave speeds need a number there.
[[nodiscard]] Expr finite_partial(const Expr& value, const Expr& atom);

/// Whether it switches with the position along an axis, by if, sign, floor or a table, as a layered material does.
[[nodiscard]] bool can_jump(const Expr& value, int axis);

/// The total derivative along an axis, by the chain rule: T becomes T_x. No Kind::derivative is left.
[[nodiscard]] Expr differentiate(const Expr& value, int axis);

/// Carries out every Kind::derivative by the chain rule.
[[nodiscard]] Expr expand_derivatives(const Expr& value);

/// value = constant + the sum of coefficient * atom.
struct LinearForm {
    std::map<Expr, Expr> coefficients;
    Expr constant;
};

/// Splits `value` over the subexpressions that `is_atom` picks, which are not searched further; an if(...) is split
/// branch by branch. Nothing if an atom occurs in any other way than linearly. Coefficients are not simplified.
[[nodiscard]] std::optional<LinearForm> linear_form(const Expr& value, const Predicate& is_atom);

/// The Taylor weights of the m-th derivative at 0 from values at distinct `distances`, of which there are more than m.
/// Exact numbers where the distances are multiples of one step; formulas for up to three symbolic distances, and
/// Function::weight calls for more.
[[nodiscard]] std::vector<Expr> taylor_weights(int m, const std::vector<Expr>& distances);

/// The formula that a Function::weight call stands for.
[[nodiscard]] Expr lagrange_weight(int m, std::size_t k, const std::vector<Expr>& distances);

} // namespace stencilc
