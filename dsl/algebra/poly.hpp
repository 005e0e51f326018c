#pragma once

// Polynomials over the rationals in numbered variables, for elimination: where an Expr would be converted at every
// operation, these stay in FLINT's form.

#include "dsl/algebra/expr.hpp"

#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace stencilc {

class Poly {
public:
    static constexpr int variable_limit = 48;

    struct Term {
        Rational coefficient;
        /// One for each of the `variable_limit` variables.
        std::vector<int> exponents;
    };

    Poly();
    Poly(long value);            // NOLINT(google-explicit-constructor): numbers are polynomials
    Poly(const Rational& value); // NOLINT(google-explicit-constructor)
    explicit Poly(const std::vector<Term>& terms);
    [[nodiscard]] static Poly variable(int index);

    [[nodiscard]] bool is_zero() const { return size() == 0; }
    /// The value, if it has no variable.
    [[nodiscard]] std::optional<Rational> constant() const;
    /// The number of terms.
    [[nodiscard]] long size() const;
    /// -1 for zero.
    [[nodiscard]] int degree(int variable) const;
    [[nodiscard]] std::vector<int> variables() const;
    /// In lexicographic order, highest first.
    [[nodiscard]] std::vector<Term> terms() const;
    /// c[0] + c[1]*variable + ...; none for zero.
    [[nodiscard]] std::vector<Poly> coefficients(int variable) const;
    [[nodiscard]] Poly derivative(int variable) const;
    [[nodiscard]] Poly at(int variable, const Poly& value) const;
    /// The value at numerator/denominator, times denominator^degree.
    [[nodiscard]] Poly at(int variable, const Poly& numerator, const Poly& denominator) const;
    /// With variable^2 replaced by `square` until the degree is below 2.
    [[nodiscard]] Poly reduced(int variable, const Poly& square) const;

    friend Poly operator+(const Poly& a, const Poly& b);
    friend Poly operator-(const Poly& a, const Poly& b);
    friend Poly operator*(const Poly& a, const Poly& b);
    friend bool operator==(const Poly& a, const Poly& b);

    struct Data;
    explicit Poly(std::shared_ptr<const Data> data) : data_(std::move(data)) {}
    [[nodiscard]] const Data& data() const { return *data_; }

private:
    std::shared_ptr<const Data> data_;
};

[[nodiscard]] Poly operator-(const Poly& a);
[[nodiscard]] Poly pow(const Poly& base, long exponent);
/// a/b, if that is a polynomial.
[[nodiscard]] std::optional<Poly> divide(const Poly& a, const Poly& b);
/// Monic.
[[nodiscard]] Poly gcd(const Poly& a, const Poly& b);
[[nodiscard]] Poly resultant(const Poly& a, const Poly& b, int variable);
[[nodiscard]] Poly discriminant(const Poly& a, int variable);
[[nodiscard]] Poly determinant(std::vector<std::vector<Poly>> matrix);

struct Factors {
    Rational constant;
    /// Irreducible, with whole coprime coefficients of which the first is positive; and their multiplicities.
    std::vector<std::pair<Poly, int>> powers;
};

[[nodiscard]] Factors factorise(const Poly& value);

/// An open interval; a missing end is infinite.
struct Range {
    std::optional<Rational> low;
    std::optional<Rational> high;
};

/// An interval that holds one real root and no other; a single point if the root was hit.
struct Bracket {
    Rational low;
    Rational high;
};

/// The distinct real roots inside `range` of a non-zero polynomial in at most one variable, in increasing order.
/// Brackets touch neither each other nor the ends of the range, and are at most `width` wide if that is given.
[[nodiscard]] std::vector<Bracket> real_roots(const Poly& value, const Range& range,
                                              const std::optional<Rational>& width = {});
/// A simple number in each of the open intervals that `roots` cut `range` into.
[[nodiscard]] std::vector<Rational> points_between(const std::vector<Bracket>& roots, const Range& range);

/// Numbers the expressions that stand for variables, in the order in which they are met.
class Variables {
public:
    /// Throws AlgebraError past Poly::variable_limit.
    int index(const Expr& atom);
    [[nodiscard]] Poly variable(const Expr& atom) { return Poly::variable(index(atom)); }
    [[nodiscard]] const Expr& atom(int index) const { return atoms_.at(static_cast<std::size_t>(index)); }
    [[nodiscard]] int count() const { return static_cast<int>(atoms_.size()); }

    /// Whatever is not a number, a sum, a product or a positive whole power is a variable: 1/x and sqrt(x) are.
    [[nodiscard]] Poly poly(const Expr& value);
    [[nodiscard]] Expr expr(const Poly& value) const;

private:
    std::vector<Expr> atoms_;
};

} // namespace stencilc
