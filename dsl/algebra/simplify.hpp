#pragma once

// Rational-function algebra on FLINT. Whatever is not a number, a sum, a product or an integer power is an opaque
// variable, with its arguments simplified; square roots obey sqrt(a)^2 = a.

#include "dsl/algebra/expr.hpp"

#include <optional>
#include <utility>
#include <vector>

namespace stencilc {

/// Coprime expanded polynomials.
struct Fraction {
    Expr numerator;
    Expr denominator;
};

/// A term as its number and the rest: 3*x*y is {3, x*y}, and 3 is {3, 1}.
[[nodiscard]] std::pair<Rational, Expr> split_coefficient(const Expr& term);

[[nodiscard]] Fraction as_fraction(const Expr& value);
/// One canonical form for equal rational functions: the numerator over the denominator, multiplied out as a sum of
/// terms where the denominator is a single term.
[[nodiscard]] Expr simplify(const Expr& value);
/// A product of powers of irreducible polynomials.
[[nodiscard]] Expr factor(const Expr& value);
/// Whether it vanishes as a rational function of its opaque variables.
[[nodiscard]] bool is_zero(const Expr& value);
/// c[0] + c[1]*variable + ..., each simplified; nothing if it is no polynomial in `variable`.
[[nodiscard]] std::optional<std::vector<Expr>> coefficients(const Expr& value, const Expr& variable);

} // namespace stencilc
