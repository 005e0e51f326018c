#include "dsl/algebra/expr.hpp"

#include <algorithm>
#include <unordered_set>

#include "dsl/algebra/ring.hpp"

#include <flint/fmpz_factor.h>

namespace stencilc {
namespace {

constexpr long max_terms = 100'000;
constexpr long max_degree = 10'000;
/// Of one multiplication, in products of machine words.
constexpr double max_work = 2e8;
/// A higher root, such as the one in x^0.123, is opaque as a whole.
constexpr long max_root_degree = 12;

[[noreturn]] void too_large() {
    throw AlgebraError("an expression is too large to multiply out exactly");
}

double coefficient_bits(const Polynomial& value) {
    return static_cast<double>(fmpq_height_bits(value.get()->content)) +
           std::abs(static_cast<double>(fmpz_mpoly_max_bits(value.get()->zpoly)));
}

/// The exponent p/q of a power that the ring takes apart as (base^(1/q))^p.
std::optional<Rational> small_exponent(const Expr& value) {
    if (!value.is(Kind::power) || !value.arguments()[1].is(Kind::number)) {
        return std::nullopt;
    }
    const Rational& exponent = value.arguments()[1].number();
    return exponent.denominator() <= max_root_degree ? std::optional(exponent) : std::nullopt;
}

bool is_root_of_number(const Expr& value) {
    return small_exponent(value) == Rational(1, 2) && value.arguments()[0].is(Kind::number);
}

/// sqrt(p/q) = sqrt(pq)/q, as a number times square roots of distinct primes and of -1.
Expr split_square_root(const Rational& value) {
    constexpr int most_bits_to_factor = 80;
    const Rational integer = value.numerator() * value.denominator();
    std::vector<Expr> factors{1 / value.denominator()};
    if (fmpq_height_bits(raw(integer)) > most_bits_to_factor) {
        return factors.front() * sqrt(Expr(integer));
    }
    fmpz_factor_t primes;
    fmpz_factor_init(primes);
    fmpz_factor(primes, fmpq_numref(raw(integer)));
    for (long k = 0; k < primes->num; ++k) {
        Rational prime;
        fmpz_set(fmpq_numref(raw(prime)), primes->p + k);
        factors.emplace_back(pow(prime, static_cast<long>(primes->exp[k] / 2)));
        factors.push_back(primes->exp[k] % 2 == 0 ? Expr(1) : sqrt(Expr(prime)));
    }
    fmpz_factor_clear(primes);
    factors.push_back(sqrt(Expr(value.sign())));
    return product(std::move(factors));
}

/// base^(1/q), for a power with the exponent p/q, with any number taken out of a square root.
Expr unit_root(const Expr& base, const Rational& exponent) {
    if (exponent.denominator() == 2 && base.is(Kind::number)) {
        return split_square_root(base.number());
    }
    if (exponent.denominator() == 2 && base.is(Kind::product) && base.arguments()[0].is(Kind::number)) {
        const Rational size = abs(base.arguments()[0].number());
        return split_square_root(size) * sqrt(base / size);
    }
    return pow(base, 1 / exponent.denominator());
}

/// Lists inner variables before the roots that hold them.
void collect_variables(const Expr& value, std::unordered_set<Expr>& seen, std::vector<Expr>& found) {
    if (value.is(Kind::number) || !seen.insert(value).second) {
        return;
    }
    if (value.is(Kind::sum) || value.is(Kind::product)) {
        for (const Expr& argument : value.arguments()) {
            collect_variables(argument, seen, found);
        }
        return;
    }
    if (const std::optional<Rational> exponent = small_exponent(value)) {
        const Expr root = unit_root(value.arguments()[0], *exponent);
        collect_variables(root == value ? value.arguments()[0] : root, seen, found);
        if (root != value) {
            return;
        }
    }
    found.push_back(value);
}

Quotient lowest_terms(const Polynomial& numerator, const Polynomial& denominator) {
    if (denominator.length() == 0) {
        throw AlgebraError("division by zero");
    }
    const Polynomial common = denominator.is_constant() ? denominator : gcd(numerator, denominator);
    return {numerator / common, denominator / common};
}

} // namespace

Polynomial::Polynomial(const Ring& ring, const Rational& constant) : ring_(&ring) {
    fmpq_mpoly_init(&value_, context());
    fmpq_mpoly_set_fmpq(&value_, raw(constant), context());
}

Polynomial::Polynomial(const Polynomial& other) : Polynomial(other.ring()) {
    fmpq_mpoly_set(&value_, other.get(), context());
}

Polynomial::Polynomial(Polynomial&& other) noexcept : ring_(other.ring_) {
    fmpq_mpoly_init(&value_, context());
    std::swap(value_, other.value_);
}

Polynomial& Polynomial::operator=(Polynomial other) noexcept {
    std::swap(ring_, other.ring_);
    std::swap(value_, other.value_);
    return *this;
}

Polynomial::~Polynomial() {
    fmpq_mpoly_clear(&value_, context());
}

const fmpq_mpoly_ctx_struct* Polynomial::context() const {
    return ring_->context();
}

long Polynomial::length() const {
    return fmpq_mpoly_length(&value_, context());
}

bool Polynomial::is_constant() const {
    return fmpq_mpoly_is_fmpq(&value_, context()) != 0;
}

long Polynomial::degree(long variable) const {
    return fmpq_mpoly_degree_si(&value_, variable, context());
}

Polynomial Polynomial::coefficient(long variable, long power) const {
    Polynomial result(*ring_);
    const auto exponent = static_cast<ulong>(power);
    fmpq_mpoly_get_coeff_vars_ui(result.get(), &value_, &variable, &exponent, 1, context());
    return result;
}

Rational Polynomial::content() const {
    Rational result;
    fmpq_set(raw(result), value_.content);
    return result;
}

Expr Polynomial::to_expr() const {
    const std::vector<Expr>& variables = ring_->variables();
    std::vector<long> exponents(variables.size() + 1);
    std::vector<Expr> terms;
    for (long term = 0; term < length(); ++term) {
        Rational number;
        fmpq_mpoly_get_term_coeff_fmpq(raw(number), &value_, term, context());
        fmpq_mpoly_get_term_exp_si(exponents.data(), &value_, term, context());
        std::vector<Expr> factors{number};
        Rational radicand = 1;
        for (std::size_t k = 0; k < variables.size(); ++k) {
            if (exponents[k] == 1 && is_root_of_number(variables[k]) && variables[k].arguments()[0] > 0) {
                radicand *= variables[k].arguments()[0].number();
            } else if (exponents[k] != 0) {
                factors.push_back(pow(variables[k], exponents[k]));
            }
        }
        factors.push_back(sqrt(Expr(radicand)));
        terms.push_back(product(std::move(factors)));
    }
    return sum(std::move(terms));
}

Polynomial operator+(const Polynomial& a, const Polynomial& b) {
    Polynomial result(a.ring());
    fmpq_mpoly_add(result.get(), a.get(), b.get(), a.context());
    return result;
}

Polynomial operator-(const Polynomial& a, const Polynomial& b) {
    Polynomial result(a.ring());
    fmpq_mpoly_sub(result.get(), a.get(), b.get(), a.context());
    return result;
}

Polynomial operator*(const Polynomial& a, const Polynomial& b) {
    const double bits = coefficient_bits(a) + coefficient_bits(b);
    const double words = 8 + bits / 64 + static_cast<double>(a.ring().variables().size()) / 8;
    check_bits(bits / 2);
    if (static_cast<double>(a.length()) * static_cast<double>(b.length()) * words > max_work) {
        too_large();
    }
    Polynomial result(a.ring());
    fmpq_mpoly_mul(result.get(), a.get(), b.get(), a.context());
    if (result.length() > max_terms || fmpq_mpoly_total_degree_si(result.get(), a.context()) > max_degree) {
        too_large();
    }
    return result;
}

Polynomial operator/(const Polynomial& a, const Polynomial& b) {
    Polynomial result(a.ring());
    if (b.length() == 0 || fmpq_mpoly_divides(result.get(), a.get(), b.get(), a.context()) == 0) {
        throw AlgebraError(b.length() == 0 ? "division by zero" : "a division of polynomials leaves a remainder");
    }
    return result;
}

Polynomial pow(const Polynomial& base, long exponent) {
    if (exponent <= 1) {
        return exponent == 1 ? base : Polynomial(base.ring(), 1);
    }
    const Polynomial half = pow(base, exponent / 2);
    return exponent % 2 == 0 ? half * half : half * half * base;
}

Polynomial gcd(const Polynomial& a, const Polynomial& b) {
    Polynomial result(a.ring());
    if (fmpq_mpoly_gcd(result.get(), a.get(), b.get(), a.context()) == 0) {
        too_large();
    }
    return result;
}

Quotient operator+(const Quotient& a, const Quotient& b) {
    if (fmpq_mpoly_equal(a.denominator.get(), b.denominator.get(), a.denominator.context()) != 0) {
        return lowest_terms(a.numerator + b.numerator, a.denominator);
    }
    // Only the common factor of the denominators can cancel.
    const Polynomial common = gcd(a.denominator, b.denominator);
    const Polynomial only_a = a.denominator / common;
    const Polynomial only_b = b.denominator / common;
    const Quotient reduced = lowest_terms(a.numerator * only_b + b.numerator * only_a, common);
    return {reduced.numerator, reduced.denominator * only_a * only_b};
}

Quotient operator*(const Quotient& a, const Quotient& b) {
    const Quotient first = lowest_terms(a.numerator, b.denominator);
    const Quotient second = lowest_terms(b.numerator, a.denominator);
    return {first.numerator * second.numerator, first.denominator * second.denominator};
}

Quotient pow(const Quotient& base, long exponent) {
    if (exponent >= 0) {
        return {pow(base.numerator, exponent), pow(base.denominator, exponent)};
    }
    if (base.numerator.length() == 0) {
        throw AlgebraError("division by zero");
    }
    return {pow(base.denominator, -exponent), pow(base.numerator, -exponent)};
}

Ring::Ring(const std::vector<Expr>& expressions) {
    std::unordered_set<Expr> seen;
    for (const Expr& expression : expressions) {
        collect_variables(expression, seen, variables_);
    }
    std::copy_if(variables_.rbegin(), variables_.rend(), std::back_inserter(roots_),
                 [](const Expr& variable) { return small_exponent(variable).has_value(); });
    std::sort(variables_.begin(), variables_.end());
    fmpq_mpoly_ctx_init(&context_, std::max(static_cast<long>(variables_.size()), 1L), ORD_LEX);
}

Ring::~Ring() {
    fmpq_mpoly_ctx_clear(&context_);
}

std::optional<long> Ring::index_of(const Expr& variable) const {
    const auto found = std::lower_bound(variables_.begin(), variables_.end(), variable);
    return found != variables_.end() && *found == variable ? std::optional(found - variables_.begin()) : std::nullopt;
}

Polynomial Ring::generator(long variable) const {
    Polynomial result(*this);
    fmpq_mpoly_gen(result.get(), variable, context());
    return result;
}

const Quotient& Ring::convert(const Expr& value, Converted& done) const {
    const auto found = done.find(value);
    return found != done.end() ? found->second : done.emplace(value, convert_new(value, done)).first->second;
}

Quotient Ring::convert_new(const Expr& value, Converted& done) const {
    if (value.is(Kind::number)) {
        return {Polynomial(*this, value.number()), Polynomial(*this, 1)};
    }
    if (value.is(Kind::sum) || value.is(Kind::product)) {
        std::vector<Quotient> parts;
        for (const Expr& argument : value.arguments()) {
            parts.push_back(convert(argument, done));
        }
        // In pairs, so that a long sum takes n log n.
        for (std::size_t k = 0; k + 1 < parts.size(); k += 2) {
            const Quotient first = std::move(parts[k]);
            const Quotient second = std::move(parts[k + 1]);
            parts.push_back(value.is(Kind::sum) ? first + second : first * second);
        }
        return std::move(parts.back());
    }
    if (const std::optional<long> index = index_of(value)) {
        return {generator(*index), Polynomial(*this, 1)};
    }
    const Rational exponent = small_exponent(value).value();
    if (abs(exponent.numerator()) > max_degree) {
        too_large();
    }
    return pow(convert(unit_root(value.arguments()[0], exponent), done), exponent.numerator().to_long().value());
}

Quotient Ring::reduce_roots(Quotient value, Converted& done) const {
    const Polynomial one(*this, 1);
    for (const Expr& root : roots_) {
        const long index = index_of(root).value();
        const long degree = root.arguments()[1].number().denominator().to_long().value();
        if (value.numerator.degree(index) < degree && value.denominator.degree(index) < degree) {
            continue;
        }
        // r^(qk + l) = base^k r^l
        const auto reduced = [&](const Polynomial& whole) {
            Quotient total{Polynomial(*this), one};
            for (long power = 0; power <= whole.degree(index); ++power) {
                const Quotient low{whole.coefficient(index, power) * pow(generator(index), power % degree), one};
                total = total + low * pow(convert(root.arguments()[0], done), power / degree);
            }
            return total;
        };
        value = reduced(value.numerator) * pow(reduced(value.denominator), -1);
    }
    return value;
}

Quotient Ring::quotient(const Expr& value) const {
    Converted done;
    Quotient result = reduce_roots(convert(value, done), done);
    for (const Expr& root : roots_) {
        const long index = index_of(root).value();
        if (is_root_of_number(root) && result.denominator.degree(index) > 0) {
            const Polynomial conjugate =
                result.denominator.coefficient(index, 0) - result.denominator.coefficient(index, 1) * generator(index);
            result = reduce_roots({result.numerator * conjugate, result.denominator * conjugate}, done);
            result = lowest_terms(result.numerator, result.denominator);
        }
    }
    if (result.numerator.length() == 0) {
        return {result.numerator, Polynomial(*this, 1)};
    }
    const Rational ratio = result.numerator.content() / result.denominator.content();
    const Polynomial scale(*this, ratio.denominator() / result.denominator.content());
    return {result.numerator * scale, result.denominator * scale};
}

} // namespace stencilc
