#pragma once

#include <compare>
#include <concepts>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace stencilc {

/// Division by zero, or an exact number or expression past its size limit. Callers that know the
/// place in the source turn it into an InputError.
class AlgebraError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// An exact fraction in lowest terms.
class Rational {
public:
    Rational() = default;
    Rational(long value); // NOLINT(google-explicit-constructor): integers are rationals
    Rational(long numerator, long denominator);
    template <std::floating_point T> Rational(T) = delete;
    Rational(const Rational& other);
    Rational(Rational&& other) noexcept;
    Rational& operator=(const Rational& other);
    Rational& operator=(Rational&& other) noexcept;
    ~Rational();

    /// From a literal such as "12", "0.1" or "2e-3".
    [[nodiscard]] static Rational parse(std::string_view literal);
    /// The shortest decimal that reads back as `value`, which must be finite.
    [[nodiscard]] static Rational from_double(double value);

    [[nodiscard]] Rational numerator() const;
    [[nodiscard]] Rational denominator() const;
    [[nodiscard]] Rational floor() const;
    [[nodiscard]] int sign() const;
    [[nodiscard]] bool is_integer() const;
    /// The value, if it is an integer that fits.
    [[nodiscard]] std::optional<long> to_long() const;
    /// The nearest double.
    [[nodiscard]] double to_double() const;
    /// "-3/4" or "12".
    [[nodiscard]] std::string to_string() const;
    [[nodiscard]] std::size_t hash() const;

    friend Rational operator+(const Rational& a, const Rational& b);
    friend Rational operator-(const Rational& a, const Rational& b);
    friend Rational operator*(const Rational& a, const Rational& b);
    friend Rational operator/(const Rational& a, const Rational& b);
    friend Rational operator-(const Rational& a);
    friend bool operator==(const Rational& a, const Rational& b);
    friend std::strong_ordering operator<=>(const Rational& a, const Rational& b);
    Rational& operator+=(const Rational& other) { return *this = *this + other; }
    Rational& operator-=(const Rational& other) { return *this = *this - other; }
    Rational& operator*=(const Rational& other) { return *this = *this * other; }
    Rational& operator/=(const Rational& other) { return *this = *this / other; }

private:
    friend struct FlintAccess;
    // The two words of a FLINT fmpq, so that no other file needs FLINT's headers.
    long numerator_ = 0;
    long denominator_ = 1;
};

[[nodiscard]] Rational abs(const Rational& value);
[[nodiscard]] Rational pow(const Rational& base, long exponent);
/// The largest rational that divides both a whole number of times.
[[nodiscard]] Rational gcd(const Rational& a, const Rational& b);
/// The n-th root of a value that is not negative, if that is rational.
[[nodiscard]] std::optional<Rational> exact_root(const Rational& value, long n);
[[nodiscard]] Rational factorial(int n);

/// FLINT keeps a pool of large integers for each thread. This has the caller's freed when its thread ends. Numbers
/// that are still in use then stay valid.
void free_pool_with_thread();

} // namespace stencilc
