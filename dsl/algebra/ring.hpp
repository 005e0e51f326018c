#pragma once

// The bridge between Expr and FLINT's polynomials in several variables. For the .cpp files of this folder only; include
// it last, as flint.hpp.

#include "dsl/algebra/expr.hpp"

#include <optional>
#include <unordered_map>
#include <vector>

#include "dsl/algebra/flint.hpp"

#include <flint/fmpq_mpoly.h>

namespace stencilc {

class Ring;

/// A polynomial with rational coefficients. It must not outlive its ring.
class Polynomial {
public:
    explicit Polynomial(const Ring& ring, const Rational& constant = 0);
    Polynomial(const Polynomial& other);
    Polynomial(Polynomial&& other) noexcept;
    Polynomial& operator=(Polynomial other) noexcept;
    ~Polynomial();

    [[nodiscard]] const Ring& ring() const { return *ring_; }
    [[nodiscard]] fmpq_mpoly_struct* get() { return &value_; }
    [[nodiscard]] const fmpq_mpoly_struct* get() const { return &value_; }
    [[nodiscard]] const fmpq_mpoly_ctx_struct* context() const;

    /// The number of terms; 0 for zero.
    [[nodiscard]] long length() const;
    [[nodiscard]] bool is_constant() const;
    /// In one variable; -1 for zero.
    [[nodiscard]] long degree(long variable) const;
    /// That of variable^power, a polynomial in the other variables.
    [[nodiscard]] Polynomial coefficient(long variable, long power) const;
    /// The number that leaves coprime integer coefficients, the leading one positive.
    [[nodiscard]] Rational content() const;
    [[nodiscard]] Expr to_expr() const;

private:
    const Ring* ring_;
    fmpq_mpoly_struct value_{};
};

// Products and powers throw AlgebraError rather than grow past the size limit.
[[nodiscard]] Polynomial operator+(const Polynomial& a, const Polynomial& b);
[[nodiscard]] Polynomial operator-(const Polynomial& a, const Polynomial& b);
[[nodiscard]] Polynomial operator*(const Polynomial& a, const Polynomial& b);
/// b must divide a.
[[nodiscard]] Polynomial operator/(const Polynomial& a, const Polynomial& b);
[[nodiscard]] Polynomial pow(const Polynomial& base, long exponent);
[[nodiscard]] Polynomial gcd(const Polynomial& a, const Polynomial& b);

/// A quotient of coprime polynomials.
struct Quotient {
    Polynomial numerator;
    Polynomial denominator;
};

[[nodiscard]] Quotient operator+(const Quotient& a, const Quotient& b);
[[nodiscard]] Quotient operator*(const Quotient& a, const Quotient& b);
[[nodiscard]] Quotient pow(const Quotient& base, long exponent);

/// The polynomials in the opaque variables of some expressions: whatever is not a number, a sum, a product or an
/// integer power. Arguments of calls are taken as they are, so simplify the expressions first if they may differ in
/// form.
class Ring {
public:
    explicit Ring(const std::vector<Expr>& expressions);
    Ring(const Ring&) = delete;
    Ring& operator=(const Ring&) = delete;
    ~Ring();

    /// Sorted.
    [[nodiscard]] const std::vector<Expr>& variables() const { return variables_; }
    [[nodiscard]] std::optional<long> index_of(const Expr& variable) const;
    [[nodiscard]] const fmpq_mpoly_ctx_struct* context() const { return &context_; }
    [[nodiscard]] Polynomial generator(long variable) const;

    /// An expression in the ring's variables, in lowest terms with integer coefficients. No root is raised to its
    /// degree or higher, and the denominator has no square root of a number.
    [[nodiscard]] Quotient quotient(const Expr& value) const;

private:
    using Converted = std::unordered_map<Expr, Quotient>;
    const Quotient& convert(const Expr& value, Converted& done) const;
    Quotient convert_new(const Expr& value, Converted& done) const;
    Quotient reduce_roots(Quotient value, Converted& done) const;

    std::vector<Expr> variables_;
    /// The variables that are roots, each before any root inside it.
    std::vector<Expr> roots_;
    fmpq_mpoly_ctx_struct context_{};
};

} // namespace stencilc
