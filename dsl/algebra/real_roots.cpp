// Exact isolation of real roots by bisection and Descartes' rule of signs.

#include "dsl/algebra/flint.hpp"
#include "dsl/algebra/poly.hpp"

#include <flint/fmpq_poly.h>
#include <flint/fmpz_poly.h>

namespace stencilc {
namespace {

/// A polynomial in one variable.
class Dense {
public:
    Dense() { fmpq_poly_init(&value_); }
    Dense(const Dense&) = delete;
    Dense& operator=(const Dense&) = delete;
    ~Dense() { fmpq_poly_clear(&value_); }

    [[nodiscard]] fmpq_poly_struct* get() { return &value_; }
    [[nodiscard]] const fmpq_poly_struct* get() const { return &value_; }
    void set(long power, const Rational& value) { fmpq_poly_set_coeff_fmpq(&value_, power, raw(value)); }
    [[nodiscard]] int sign_at(const Rational& x) const {
        Rational result;
        fmpq_poly_evaluate_fmpq(raw(result), &value_, raw(x));
        return result.sign();
    }

private:
    fmpq_poly_struct value_{};
};

/// At least the number of roots between a and b, and equal to it when 0 or 1: the sign changes among the
/// coefficients of (1 + y)^n p((a y + b)/(1 + y)).
int descartes_bound(const Dense& p, const Rational& a, const Rational& b) {
    Dense line;
    line.set(0, a);
    line.set(1, b - a);
    Dense mapped;
    fmpq_poly_compose(mapped.get(), p.get(), line.get());
    const long length = fmpq_poly_length(mapped.get());
    fmpz* const c = mapped.get()->coeffs;
    _fmpz_poly_reverse(c, c, length, length);
    const fmpz one = 1;
    _fmpz_poly_taylor_shift(c, &one, length);
    int changes = 0;
    int last = 0;
    for (long k = 0; k < length; ++k) {
        const int sign = fmpz_sgn(c + k);
        changes += sign * last < 0 ? 1 : 0;
        last = sign != 0 ? sign : last;
    }
    return changes;
}

/// Shrinks (a, b), which holds one simple root, until both ends have moved and it is narrow enough.
Bracket narrowed(const Dense& p, const Rational& a, const Rational& b, const std::optional<Rational>& width) {
    Dense slope;
    fmpq_poly_derivative(slope.get(), p.get());
    const int left = p.sign_at(a) != 0 ? p.sign_at(a) : slope.sign_at(a);
    Bracket bracket{a, b};
    while (bracket.low == a || bracket.high == b || (width && bracket.high - bracket.low > *width)) {
        const Rational middle = (bracket.low + bracket.high) / 2;
        const int sign = p.sign_at(middle);
        if (sign == 0) {
            return {middle, middle};
        }
        (sign == left ? bracket.low : bracket.high) = middle;
    }
    return bracket;
}

void isolate(const Dense& p, const Rational& a, const Rational& b, const std::optional<Rational>& width,
             std::vector<Bracket>& roots) {
    const int bound = descartes_bound(p, a, b);
    if (bound == 1) {
        roots.push_back(narrowed(p, a, b, width));
    } else if (bound > 1) {
        const Rational middle = (a + b) / 2;
        isolate(p, a, middle, width, roots);
        if (p.sign_at(middle) == 0) {
            roots.push_back({middle, middle});
        }
        isolate(p, middle, b, width, roots);
    }
}

/// Fujiwara's bound on the size of the roots, rounded up to a power of 2.
Rational root_bound(const Dense& p) {
    const long n = fmpq_poly_degree(p.get());
    const auto bits = [&](long k) { return static_cast<long>(fmpz_bits(p.get()->coeffs + k)); };
    long exponent = 0;
    for (long k = 0; k < n; ++k) {
        exponent = std::max(exponent, (bits(k) - bits(n) + 1) / (n - k) + 1);
    }
    return pow(Rational(2), exponent + 1);
}

/// A number with a small denominator strictly between a and b.
Rational simple_between(const Rational& a, const Rational& b) {
    for (Rational scale = 1;; scale *= 2) {
        Rational candidate = ((a * scale).floor() + 1) / scale;
        if (candidate < b) {
            return candidate;
        }
    }
}

} // namespace

std::vector<Bracket> real_roots(const Poly& value, const Range& range, const std::optional<Rational>& width) {
    const std::vector<int> used = value.variables();
    if (used.empty()) {
        return {};
    }
    Dense p;
    for (const Poly::Term& term : value.terms()) {
        p.set(term.exponents[used.front()], term.coefficient);
    }
    Dense repeated;
    fmpq_poly_derivative(repeated.get(), p.get());
    fmpq_poly_gcd(repeated.get(), p.get(), repeated.get());
    fmpq_poly_div(p.get(), p.get(), repeated.get());

    const Rational bound = root_bound(p);
    const Rational low = range.low.value_or(-bound);
    const Rational high = range.high.value_or(bound);
    std::vector<Bracket> roots;
    if (low < high) {
        isolate(p, low, high, width, roots);
    }
    return roots;
}

std::vector<Rational> points_between(const std::vector<Bracket>& roots, const Range& range) {
    std::vector<Rational> points;
    for (std::size_t k = 0; k <= roots.size(); ++k) {
        const std::optional<Rational> low = k == 0 ? range.low : roots[k - 1].high;
        const std::optional<Rational> high = k == roots.size() ? range.high : roots[k].low;
        if (low && high) {
            points.push_back(simple_between(*low, *high));
        } else if (low || high) {
            points.push_back(low ? low->floor() + 1 : high->floor() - 1);
        } else {
            points.emplace_back(0);
        }
    }
    return points;
}

} // namespace stencilc
