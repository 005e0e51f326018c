// The canonical forms of sums, products and powers.

#include "dsl/algebra/expr.hpp"
#include "dsl/algebra/node.hpp"
#include "dsl/algebra/simplify.hpp"

#include <algorithm>
#include <map>

namespace stencilc {
namespace {

using Node = Expr::Node;

/// coefficient * rest, where `rest` is canonical and has no number of its own.
Expr with_coefficient(const Rational& coefficient, const Expr& rest) {
    if (rest.is(Kind::number)) {
        return coefficient;
    }
    if (coefficient == 1) {
        return rest;
    }
    std::vector<Expr> factors{coefficient};
    if (rest.is(Kind::product)) {
        factors.insert(factors.end(), rest.arguments().begin(), rest.arguments().end());
    } else {
        factors.push_back(rest);
    }
    return Node::make(Kind::product, 0, std::move(factors));
}

/// The terms of a sum that differ only in their number.
struct LikeTerms {
    Rational coefficient;
    /// The term itself while it is the only one, which keeps it shared.
    std::optional<Expr> alone;
};

void add_term(std::map<Expr, LikeTerms>& terms, const Expr& term, const Rational& sign) {
    const auto [coefficient, rest] = split_coefficient(term);
    const auto [place, is_new] = terms.try_emplace(rest);
    place->second.coefficient += sign * coefficient;
    place->second.alone = is_new && sign == 1 ? std::optional(term) : std::nullopt;
    if (place->second.coefficient.sign() == 0) {
        terms.erase(place);
    }
}

Expr power_of_number(const Rational& base, const Rational& exponent) {
    if (base.sign() == 0) {
        return exponent.sign() > 0 ? base : pow(base, -1);
    }
    if (base == -1 && exponent.is_integer()) {
        return (exponent / 2).is_integer() ? 1 : -1;
    }
    const std::optional<long> degree = exponent.denominator().to_long();
    if (const std::optional<Rational> root = degree == 1 ? base : exact_root(base, degree.value_or(0))) {
        const std::optional<long> times = exponent.numerator().to_long();
        if (!times) {
            throw AlgebraError("an exact number would be past the limit of 10,000 digits");
        }
        return pow(*root, *times);
    }
    return Node::make(Kind::power, 0, {base, exponent});
}

bool is_integer(const Expr& value) {
    return value.is(Kind::number) && value.number().is_integer();
}

} // namespace

std::pair<Rational, Expr> split_coefficient(const Expr& term) {
    if (term.is(Kind::number)) {
        return {term.number(), 1};
    }
    const std::vector<Expr>& factors = term.arguments();
    if (!term.is(Kind::product) || !factors.front().is(Kind::number)) {
        return {1, term};
    }
    return {factors.front().number(),
            factors.size() == 2 ? factors.back() : Node::make(Kind::product, 0, {factors.begin() + 1, factors.end()})};
}

Expr sum(std::vector<Expr> terms) {
    std::map<Expr, LikeTerms> merged;
    for (const Expr& term : terms) {
        add_term(merged, term, 1);
    }
    // Brackets open only after like terms have met, so that 2*(a + b) - (a + b) is a + b.
    while (merged.size() > 1) {
        const auto bracket = std::find_if(merged.begin(), merged.end(), [](const auto& entry) {
            return entry.first.is(Kind::sum) && abs(entry.second.coefficient) == 1;
        });
        if (bracket == merged.end()) {
            break;
        }
        const auto opened = merged.extract(bracket);
        for (const Expr& term : opened.key().arguments()) {
            add_term(merged, term, opened.mapped().coefficient);
        }
    }
    terms.clear();
    for (const auto& [rest, like] : merged) {
        terms.push_back(like.alone ? *like.alone : with_coefficient(like.coefficient, rest));
    }
    if (terms.size() <= 1) {
        return terms.empty() ? Expr() : terms.front();
    }
    return Node::make(Kind::sum, 0, std::move(terms));
}

Expr product(std::vector<Expr> factors) {
    Rational coefficient = 1;
    std::map<Expr, Expr> by_base;
    while (!factors.empty()) {
        const Expr factor = std::move(factors.back());
        factors.pop_back();
        if (factor.is(Kind::number)) {
            coefficient *= factor.number();
        } else if (factor.is(Kind::product)) {
            factors.insert(factors.end(), factor.arguments().begin(), factor.arguments().end());
        } else {
            const Expr& base = factor.is(Kind::power) ? factor.arguments()[0] : factor;
            const auto [place, is_new] = by_base.try_emplace(base, factor);
            if (!is_new) {
                const auto exponent = [&](const Expr& power) { return power == base ? 1 : power.arguments()[1]; };
                factors.push_back(pow(base, exponent(factor) + exponent(place->second)));
                by_base.erase(place);
            }
        }
    }
    if (coefficient.sign() == 0 || by_base.empty()) {
        return coefficient;
    }
    if (coefficient != 1) {
        factors.emplace_back(coefficient);
    }
    for (const auto& [base, factor] : by_base) {
        factors.push_back(factor);
    }
    return factors.size() == 1 ? factors.front() : Node::make(Kind::product, 0, std::move(factors));
}

Expr pow(const Expr& base, const Expr& exponent) {
    if (exponent == 0 || base == 1) {
        return 1;
    }
    if (exponent == 1) {
        return base;
    }
    if (base.is(Kind::number) && exponent.is(Kind::number)) {
        return power_of_number(base.number(), exponent.number());
    }
    // (a^b)^c = a^(bc) and (ab)^c = a^c b^c hold for every a and b only if c is an integer.
    if (base.is(Kind::power) && is_integer(exponent)) {
        return pow(base.arguments()[0], base.arguments()[1] * exponent);
    }
    if (base.is(Kind::product) && is_integer(exponent)) {
        std::vector<Expr> factors;
        for (const Expr& factor : base.arguments()) {
            factors.push_back(pow(factor, exponent));
        }
        return product(std::move(factors));
    }
    return Node::make(Kind::power, 0, {base, exponent});
}

Expr sqrt(const Expr& value) {
    return pow(value, Rational(1, 2));
}

Expr operator+(const Expr& a, const Expr& b) {
    return a.is(Kind::number) && b.is(Kind::number) ? Expr(a.number() + b.number()) : sum({a, b});
}

Expr operator-(const Expr& a, const Expr& b) {
    return a + -b;
}

Expr operator*(const Expr& a, const Expr& b) {
    return a.is(Kind::number) && b.is(Kind::number) ? Expr(a.number() * b.number()) : product({a, b});
}

Expr operator/(const Expr& a, const Expr& b) {
    return a * pow(b, -1);
}

Expr operator-(const Expr& a) {
    return Expr(-1) * a;
}

} // namespace stencilc
