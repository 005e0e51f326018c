#include "dsl/algebra/poly.hpp"

#include "dsl/algebra/flint.hpp"

#include <flint/fmpq_mpoly.h>
#include <flint/fmpq_mpoly_factor.h>

#include <algorithm>

namespace stencilc {
namespace {

const fmpq_mpoly_ctx_struct* ring() {
    static const fmpq_mpoly_ctx_struct context = [] {
        fmpq_mpoly_ctx_struct made;
        fmpq_mpoly_ctx_init(&made, Poly::variable_limit, ORD_LEX);
        return made;
    }();
    return &context;
}

} // namespace

struct Poly::Data {
    Data() { fmpq_mpoly_init(&value, ring()); }
    Data(const Data&) = delete;
    Data& operator=(const Data&) = delete;
    ~Data() { fmpq_mpoly_clear(&value, ring()); }
    fmpq_mpoly_struct value{};
};

namespace {

const fmpq_mpoly_struct* mpoly(const Poly& value) {
    return &value.data().value;
}

/// The polynomial that `fill` writes.
template <class Fill> Poly make(const Fill& fill) {
    auto data = std::make_shared<Poly::Data>();
    fill(&data->value);
    return Poly(std::shared_ptr<const Poly::Data>(std::move(data)));
}

void require(int succeeded) {
    if (succeeded == 0) {
        throw AlgebraError("a polynomial is too large");
    }
}

} // namespace

Poly::Poly() : data_(std::make_shared<Data>()) {}

Poly::Poly(long value) : Poly(Rational(value)) {}

Poly::Poly(const Rational& value) : Poly(make([&](auto* out) { fmpq_mpoly_set_fmpq(out, raw(value), ring()); })) {}

Poly::Poly(const std::vector<Term>& terms)
    : Poly(make([&](auto* out) {
          for (const Term& term : terms) {
              const std::vector<ulong> exponents(term.exponents.begin(), term.exponents.end());
              fmpq_mpoly_push_term_fmpq_ui(out, raw(term.coefficient), exponents.data(), ring());
          }
          fmpq_mpoly_sort_terms(out, ring());
          fmpq_mpoly_combine_like_terms(out, ring());
      })) {}

Poly Poly::variable(int index) {
    return make([&](auto* out) { fmpq_mpoly_gen(out, index, ring()); });
}

std::optional<Rational> Poly::constant() const {
    if (fmpq_mpoly_is_fmpq(mpoly(*this), ring()) == 0) {
        return std::nullopt;
    }
    Rational value;
    fmpq_mpoly_get_fmpq(raw(value), mpoly(*this), ring());
    return value;
}

long Poly::size() const {
    return fmpq_mpoly_length(mpoly(*this), ring());
}

int Poly::degree(int variable) const {
    return static_cast<int>(fmpq_mpoly_degree_si(mpoly(*this), variable, ring()));
}

std::vector<int> Poly::variables() const {
    std::array<long, variable_limit> degrees{};
    fmpq_mpoly_degrees_si(degrees.data(), mpoly(*this), ring());
    std::vector<int> used;
    for (int k = 0; k < variable_limit; ++k) {
        if (degrees[k] > 0) {
            used.push_back(k);
        }
    }
    return used;
}

std::vector<Poly::Term> Poly::terms() const {
    std::vector<Term> all(static_cast<std::size_t>(size()));
    std::array<long, variable_limit> exponents{};
    for (long k = 0; k < size(); ++k) {
        fmpq_mpoly_get_term_coeff_fmpq(raw(all[k].coefficient), mpoly(*this), k, ring());
        fmpq_mpoly_get_term_exp_si(exponents.data(), mpoly(*this), k, ring());
        all[k].exponents.assign(exponents.begin(), exponents.end());
    }
    return all;
}

std::vector<Poly> Poly::coefficients(int variable) const {
    std::vector<Poly> all;
    const long which = variable;
    const int count = degree(variable) + 1;
    for (int k = 0; k < count; ++k) {
        const auto power = static_cast<ulong>(k);
        all.push_back(
            make([&](auto* out) { fmpq_mpoly_get_coeff_vars_ui(out, mpoly(*this), &which, &power, 1, ring()); }));
    }
    return all;
}

Poly Poly::derivative(int variable) const {
    return make([&](auto* out) { fmpq_mpoly_derivative(out, mpoly(*this), variable, ring()); });
}

Poly Poly::at(int variable, const Poly& value) const {
    if (const std::optional<Rational> number = value.constant()) {
        return make([&](auto* out) {
            require(fmpq_mpoly_evaluate_one_fmpq(out, mpoly(*this), variable, raw(*number), ring()));
        });
    }
    return at(variable, value, 1);
}

Poly Poly::at(int variable, const Poly& numerator, const Poly& denominator) const {
    std::vector<Poly> c = coefficients(variable);
    std::reverse(c.begin(), c.end());
    Poly result;
    Poly scale = 1;
    for (const Poly& term : c) {
        result = result * numerator + term * scale;
        scale = scale * denominator;
    }
    return result;
}

Poly Poly::reduced(int variable, const Poly& square) const {
    if (degree(variable) < 2) {
        return *this;
    }
    const std::vector<Poly> c = coefficients(variable);
    std::array<Poly, 2> parts;
    for (std::size_t k = c.size(); k-- > 0;) {
        parts[k % 2] = parts[k % 2] * square + c[k];
    }
    return parts[0] + parts[1] * Poly::variable(variable);
}

Poly operator+(const Poly& a, const Poly& b) {
    return make([&](auto* out) { fmpq_mpoly_add(out, mpoly(a), mpoly(b), ring()); });
}

Poly operator-(const Poly& a, const Poly& b) {
    return make([&](auto* out) { fmpq_mpoly_sub(out, mpoly(a), mpoly(b), ring()); });
}

Poly operator*(const Poly& a, const Poly& b) {
    constexpr long most_products = 4'000'000;
    require(static_cast<int>(a.size() * b.size() <= most_products));
    return make([&](auto* out) { fmpq_mpoly_mul(out, mpoly(a), mpoly(b), ring()); });
}

bool operator==(const Poly& a, const Poly& b) {
    return fmpq_mpoly_equal(mpoly(a), mpoly(b), ring()) != 0;
}

Poly operator-(const Poly& a) {
    return Poly() - a;
}

Poly pow(const Poly& base, long exponent) {
    Poly result = 1;
    for (long k = 0; k < exponent; ++k) {
        result = result * base;
    }
    return result;
}

std::optional<Poly> divide(const Poly& a, const Poly& b) {
    if (b.is_zero()) {
        return std::nullopt;
    }
    int exact = 0;
    const Poly quotient = make([&](auto* out) { exact = fmpq_mpoly_divides(out, mpoly(a), mpoly(b), ring()); });
    return exact != 0 ? std::optional(quotient) : std::nullopt;
}

Poly gcd(const Poly& a, const Poly& b) {
    return make([&](auto* out) { require(fmpq_mpoly_gcd(out, mpoly(a), mpoly(b), ring())); });
}

Poly resultant(const Poly& a, const Poly& b, int variable) {
    return make([&](auto* out) { require(fmpq_mpoly_resultant(out, mpoly(a), mpoly(b), variable, ring())); });
}

Poly discriminant(const Poly& a, int variable) {
    return make([&](auto* out) { require(fmpq_mpoly_discriminant(out, mpoly(a), variable, ring())); });
}

// Bareiss's elimination, in which every division is exact.
Poly determinant(std::vector<std::vector<Poly>> matrix) {
    Poly previous = 1;
    bool negated = false;
    for (std::size_t k = 0; k < matrix.size(); ++k) {
        std::size_t pivot = k;
        while (pivot < matrix.size() && matrix[pivot][k].is_zero()) {
            ++pivot;
        }
        if (pivot == matrix.size()) {
            return 0;
        }
        if (pivot != k) {
            std::swap(matrix[pivot], matrix[k]);
            negated = !negated;
        }
        for (std::size_t row = k + 1; row < matrix.size(); ++row) {
            for (std::size_t column = k + 1; column < matrix.size(); ++column) {
                matrix[row][column] =
                    divide(matrix[row][column] * matrix[k][k] - matrix[row][k] * matrix[k][column], previous).value();
            }
        }
        previous = matrix[k][k];
    }
    return negated ? -previous : previous;
}

Factors factorise(const Poly& value) {
    fmpq_mpoly_factor_t found;
    fmpq_mpoly_factor_init(found, ring());
    const int succeeded =
        fmpq_mpoly_factor(found, mpoly(value), ring()) != 0 ? fmpq_mpoly_factor_make_integral(found, ring()) : 0;
    Factors factors;
    fmpq_set(raw(factors.constant), found->constant);
    for (long k = 0; k < found->num; ++k) {
        factors.powers.emplace_back(make([&](auto* out) { fmpq_mpoly_set(out, found->poly + k, ring()); }),
                                    static_cast<int>(fmpz_get_si(found->exp + k)));
    }
    fmpq_mpoly_factor_clear(found, ring());
    require(succeeded);
    std::sort(factors.powers.begin(), factors.powers.end(),
              [](const auto& a, const auto& b) { return fmpq_mpoly_cmp(mpoly(a.first), mpoly(b.first), ring()) < 0; });
    return factors;
}

int Variables::index(const Expr& atom) {
    const auto found = std::find(atoms_.begin(), atoms_.end(), atom);
    if (found != atoms_.end()) {
        return static_cast<int>(found - atoms_.begin());
    }
    if (count() == Poly::variable_limit) {
        throw AlgebraError("a polynomial has too many variables");
    }
    atoms_.push_back(atom);
    return count() - 1;
}

Poly Variables::poly(const Expr& value) {
    if (value.is(Kind::number)) {
        return value.number();
    }
    if (value.is(Kind::sum) || value.is(Kind::product)) {
        Poly result = value.is(Kind::sum) ? 0 : 1;
        for (const Expr& part : value.arguments()) {
            result = value.is(Kind::sum) ? result + poly(part) : result * poly(part);
        }
        return result;
    }
    if (value.is(Kind::power) && value.arguments()[1].is(Kind::number)) {
        const Expr& base = value.arguments()[0];
        const Rational& exponent = value.arguments()[1].number();
        if (const std::optional<long> count = abs(exponent).numerator().to_long(); count && *count < 1000) {
            const Rational unit = exponent / Rational(*count);
            return pow(unit == 1 ? poly(base) : variable(pow(base, Expr(unit))), static_cast<int>(*count));
        }
    }
    return variable(value);
}

Expr Variables::expr(const Poly& value) const {
    std::vector<Expr> terms;
    for (const Poly::Term& term : value.terms()) {
        std::vector<Expr> factors{term.coefficient};
        for (int k = 0; k < count(); ++k) {
            if (term.exponents[k] != 0) {
                factors.push_back(pow(atom(k), Expr(term.exponents[k])));
            }
        }
        terms.push_back(product(std::move(factors)));
    }
    return sum(std::move(terms));
}

} // namespace stencilc
