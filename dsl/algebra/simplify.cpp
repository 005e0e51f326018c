#include "dsl/algebra/simplify.hpp"

#include "dsl/algebra/traverse.hpp"

#include <unordered_map>

#include "dsl/algebra/ring.hpp"

#include <flint/fmpq_mpoly_factor.h>

namespace stencilc {
namespace {

Expr to_expr(const Quotient& value) {
    const Expr numerator = value.numerator.to_expr();
    const Expr reciprocal = 1 / value.denominator.to_expr();
    if (value.denominator.length() > 1) {
        return numerator * reciprocal;
    }
    std::vector<Expr> terms = terms_of(numerator);
    for (Expr& term : terms) {
        term *= reciprocal;
    }
    return sum(std::move(terms));
}

Expr normal_form(const Expr& value) {
    if (value.arguments().empty()) {
        return value;
    }
    const Ring ring({value});
    return to_expr(ring.quotient(value));
}

/// The same expression with the arguments of its opaque parts simplified, so that equal ones are identical.
Expr with_simple_arguments(const Expr& value, std::unordered_map<Expr, Expr>& done) {
    if (value.arguments().empty()) {
        return value;
    }
    if (const auto found = done.find(value); found != done.end()) {
        return found->second;
    }
    const bool integer_power =
        value.is(Kind::power) && value.arguments()[1].is(Kind::number) && value.arguments()[1].number().is_integer();
    const bool opaque = !value.is(Kind::sum) && !value.is(Kind::product) && !integer_power;
    std::vector<Expr> arguments;
    for (const Expr& argument : value.arguments()) {
        const Expr inner = with_simple_arguments(argument, done);
        arguments.push_back(opaque ? normal_form(inner) : inner);
    }
    return done.emplace(value, value.with_arguments(std::move(arguments))).first->second;
}

Expr with_simple_arguments(const Expr& value) {
    std::unordered_map<Expr, Expr> done;
    return with_simple_arguments(value, done);
}

/// An expression as a quotient in a ring of its own.
struct Normalised {
    explicit Normalised(const Expr& original)
        : value(with_simple_arguments(original)), ring({value}), quotient(ring.quotient(value)) {}
    Expr value;
    Ring ring;
    Quotient quotient;
};

Expr factored(const Polynomial& value) {
    if (value.length() <= 1) {
        return value.to_expr();
    }
    fmpq_mpoly_factor_t found;
    fmpq_mpoly_factor_init(found, value.context());
    const bool succeeded = fmpq_mpoly_factor(found, value.get(), value.context()) != 0;
    std::vector<std::pair<Polynomial, long>> powers;
    for (long k = 0; succeeded && k < found->num; ++k) {
        powers.emplace_back(Polynomial(value.ring()), fmpz_get_si(found->exp + k));
        fmpq_mpoly_swap(powers.back().first.get(), found->poly + k, value.context());
    }
    fmpq_mpoly_factor_clear(found, value.context());
    if (!succeeded) {
        return value.to_expr();
    }
    // By Gauss's lemma the content of a product is the product of the contents.
    std::vector<Expr> factors{value.content()};
    for (const auto& [base, exponent] : powers) {
        factors.push_back(pow((base / Polynomial(value.ring(), base.content())).to_expr(), exponent));
    }
    return product(std::move(factors));
}

} // namespace

Fraction as_fraction(const Expr& value) {
    const Normalised normal(value);
    return {normal.quotient.numerator.to_expr(), normal.quotient.denominator.to_expr()};
}

Expr simplify(const Expr& value) {
    return normal_form(with_simple_arguments(value));
}

Expr factor(const Expr& value) {
    const Normalised normal(value);
    return factored(normal.quotient.numerator) / factored(normal.quotient.denominator);
}

bool is_zero(const Expr& value) {
    return value.arguments().empty() ? value == 0 : Normalised(value).quotient.numerator.length() == 0;
}

std::optional<std::vector<Expr>> coefficients(const Expr& value, const Expr& variable) {
    const Normalised normal(value);
    const auto& [numerator, denominator] = normal.quotient;
    const Expr wanted = with_simple_arguments(variable);
    const std::optional<long> index = normal.ring.index_of(wanted);
    for (long k = 0; k < static_cast<long>(normal.ring.variables().size()); ++k) {
        const bool misplaced = denominator.degree(k) > 0 || (k != index && numerator.degree(k) > 0);
        if (misplaced && contains(normal.ring.variables()[k], wanted)) {
            return std::nullopt;
        }
    }
    if (!index || numerator.length() == 0) {
        return std::vector{to_expr(normal.quotient)};
    }
    std::vector<Expr> result;
    for (long power = 0; power <= numerator.degree(*index); ++power) {
        result.push_back(normal_form(numerator.coefficient(*index, power).to_expr() / denominator.to_expr()));
    }
    return result;
}

} // namespace stencilc
