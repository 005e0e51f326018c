#include "dsl/algebra/rational.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "dsl/algebra/flint.hpp"

namespace stencilc {
namespace {

constexpr long max_digits = 10000;
constexpr double bits_per_digit = 3.321928094887362;

[[noreturn]] void too_many_digits() {
    throw AlgebraError("an exact number would be past the limit of 10,000 digits");
}

Rational checked(Rational value) {
    check_bits(static_cast<double>(fmpq_height_bits(raw(value))));
    return value;
}

Rational from_integer(const fmpz* value) {
    Rational result;
    fmpz_set(fmpq_numref(raw(result)), value);
    return result;
}

long parse_exponent(std::string_view text) {
    if (text.starts_with('+')) {
        text.remove_prefix(1);
    }
    long exponent = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), exponent);
    if (error == std::errc::result_out_of_range || exponent > 2 * max_digits || exponent < -2 * max_digits) {
        too_many_digits();
    }
    if (error != std::errc{} || end != text.data() + text.size()) {
        throw AlgebraError(fmt::format("'{}' is not an exponent", text));
    }
    return exponent;
}

} // namespace

void check_bits(double bits) {
    if (bits > max_digits * bits_per_digit + 1) {
        too_many_digits();
    }
}

Rational::Rational(long value) {
    fmpz_set_si(&numerator_, value);
}

Rational::Rational(long numerator, long denominator) : Rational(Rational(numerator) / Rational(denominator)) {}

Rational::Rational(const Rational& other) {
    *this = other;
}

Rational::Rational(Rational&& other) noexcept
    : numerator_(std::exchange(other.numerator_, 0)), denominator_(std::exchange(other.denominator_, 1)) {}

Rational& Rational::operator=(const Rational& other) {
    fmpz_set(&numerator_, &other.numerator_);
    fmpz_set(&denominator_, &other.denominator_);
    return *this;
}

Rational& Rational::operator=(Rational&& other) noexcept {
    std::swap(numerator_, other.numerator_);
    std::swap(denominator_, other.denominator_);
    return *this;
}

Rational::~Rational() {
    fmpz_clear(&numerator_);
    fmpz_clear(&denominator_);
}

Rational Rational::parse(std::string_view literal) {
    const std::size_t mark = literal.find_first_of("eE");
    long exponent = mark == std::string_view::npos ? 0 : parse_exponent(literal.substr(mark + 1));
    std::string digits(literal.substr(0, mark));
    const bool negative = digits.starts_with('-');
    if (negative || digits.starts_with('+')) {
        digits.erase(0, 1);
    }
    if (const std::size_t point = digits.find('.'); point != std::string::npos) {
        digits.erase(point, 1);
        exponent -= static_cast<long>(digits.size() - point);
    }
    if (digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) {
        throw AlgebraError(fmt::format("'{}' is not a number", literal));
    }
    if (digits.size() > max_digits) {
        too_many_digits();
    }
    Rational mantissa;
    fmpz_set_str(&mantissa.numerator_, digits.c_str(), 10);
    return (negative ? -mantissa : mantissa) * pow(Rational(10), exponent);
}

Rational Rational::from_double(double value) {
    if (!std::isfinite(value)) {
        throw AlgebraError("a value is not finite");
    }
    return parse(fmt::format("{}", value));
}

Rational Rational::numerator() const {
    return from_integer(&numerator_);
}

Rational Rational::denominator() const {
    return from_integer(&denominator_);
}

Rational Rational::floor() const {
    Rational result;
    fmpz_fdiv_q(&result.numerator_, &numerator_, &denominator_);
    return result;
}

int Rational::sign() const {
    return fmpz_sgn(&numerator_);
}

bool Rational::is_integer() const {
    return fmpz_is_one(&denominator_) != 0;
}

std::optional<long> Rational::to_long() const {
    return is_integer() && fmpz_fits_si(&numerator_) != 0 ? std::optional(fmpz_get_si(&numerator_)) : std::nullopt;
}

double Rational::to_double() const {
    constexpr int precision = 53;
    if (fmpq_height_bits(raw(*this)) <= precision) {
        return fmpz_get_d(&numerator_) / fmpz_get_d(&denominator_);
    }
    mpfr_t rounded;
    mpfr_init2(rounded, precision);
    fmpq_get_mpfr(rounded, raw(*this), MPFR_RNDN);
    const double result = mpfr_get_d(rounded, MPFR_RNDN);
    mpfr_clear(rounded);
    return result;
}

std::string Rational::to_string() const {
    std::string text(fmpz_sizeinbase(&numerator_, 10) + fmpz_sizeinbase(&denominator_, 10) + 3, '\0');
    fmpq_get_str(text.data(), 10, raw(*this));
    text.resize(text.find('\0'));
    return text;
}

std::size_t Rational::hash() const {
    constexpr std::size_t prime = (std::size_t{1} << 61U) - 1;
    return fmpz_fdiv_ui(&numerator_, prime) * 0x9e3779b97f4a7c15U + fmpz_fdiv_ui(&denominator_, prime);
}

Rational operator+(const Rational& a, const Rational& b) {
    Rational result;
    fmpq_add(raw(result), raw(a), raw(b));
    return checked(std::move(result));
}

Rational operator-(const Rational& a, const Rational& b) {
    Rational result;
    fmpq_sub(raw(result), raw(a), raw(b));
    return checked(std::move(result));
}

Rational operator*(const Rational& a, const Rational& b) {
    Rational result;
    fmpq_mul(raw(result), raw(a), raw(b));
    return checked(std::move(result));
}

Rational operator/(const Rational& a, const Rational& b) {
    if (b.sign() == 0) {
        throw AlgebraError("division by zero");
    }
    Rational result;
    fmpq_div(raw(result), raw(a), raw(b));
    return checked(std::move(result));
}

Rational operator-(const Rational& a) {
    Rational result;
    fmpq_neg(raw(result), raw(a));
    return result;
}

bool operator==(const Rational& a, const Rational& b) {
    return fmpq_equal(raw(a), raw(b)) != 0;
}

std::strong_ordering operator<=>(const Rational& a, const Rational& b) {
    return fmpq_cmp(raw(a), raw(b)) <=> 0;
}

Rational abs(const Rational& value) {
    return value.sign() < 0 ? -value : value;
}

Rational pow(const Rational& base, long exponent) {
    if (base.sign() == 0 && exponent < 0) {
        throw AlgebraError("division by zero");
    }
    if (abs(base) == 1) {
        return exponent % 2 == 0 ? 1 : base;
    }
    // An integer of b bits is at least 2^(b - 1).
    check_bits((static_cast<double>(fmpq_height_bits(raw(base))) - 1) * std::abs(static_cast<double>(exponent)));
    Rational result;
    fmpq_pow_si(raw(result), raw(base), exponent);
    return checked(std::move(result));
}

Rational gcd(const Rational& a, const Rational& b) {
    Rational result;
    fmpq_gcd(raw(result), raw(a), raw(b));
    return checked(std::move(result));
}

std::optional<Rational> exact_root(const Rational& value, long n) {
    if (value.sign() < 0 || n < 1) {
        return std::nullopt;
    }
    Rational root;
    fmpz_root(fmpq_numref(raw(root)), fmpq_numref(raw(value)), n);
    fmpz_root(fmpq_denref(raw(root)), fmpq_denref(raw(value)), n);
    fmpq_canonicalise(raw(root));
    return pow(root, n) == value ? std::optional(root) : std::nullopt;
}

Rational factorial(int n) {
    check_bits(n * (std::log2(std::max(n, 1)) - 1.5)); // n! > (n/e)^n
    Rational result;
    fmpz_fac_ui(fmpq_numref(raw(result)), std::max(n, 0));
    return checked(std::move(result));
}

void free_pool_with_thread() {
    struct Pool {
        ~Pool() { flint_cleanup(); }
    };
    thread_local const Pool pool;
}

} // namespace stencilc
