#pragma once

// Expressions: immutable trees with shared subtrees.
//
// Every constructor returns a canonical form. Sums and products are flat, n-ary and sorted, with numbers
// folded and like terms and factors merged; a product's number comes first; a - b is a + (-1)*b and a/b is
// a*b^(-1). Nothing is multiplied out, not even a number over a sum, so (u[i-1] + u[i+1])/2 keeps its shape;
// only -(a + b) as one of several terms loses its brackets.
// A call or comparison whose exact value is known is replaced by it. Truth values are the numbers 0 and 1.
// Order and equality are structural: they never depend on an address.

#include "dsl/algebra/rational.hpp"

#include <array>
#include <compare>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace stencilc {

/// Axes 0, 1 and 2 are space, in the order of the `grid` lines. Axis 3 is time.
inline constexpr int time_axis = 3;
inline constexpr int axis_count = 4;

/// How many times a field is differentiated along each axis.
using Orders = std::array<int, axis_count>;
/// A displacement in steps along each axis.
using Offsets = std::array<Rational, axis_count>;

/// A field, or a derivative of it, at an offset from the current point: T, T_xx, T[i+1, n-1], f_x[i-1].
struct Sample {
    std::string field;
    Orders orders{};
    Offsets offsets{};
    /// From 1, the intermediate value of that stage of a time step; its time offset is then 0.
    int stage = 0;
    auto operator<=>(const Sample&) const = default;
};

enum class Measure : std::uint8_t {
    /// The coordinate at the offset. Half offsets are midpoints between nodes, or faces of cells.
    /// Wrapped on a periodic axis, mirrored beyond any other end.
    position,
    /// The distance from offset - 1/2 to offset + 1/2 on an uneven axis: an interval between nodes
    /// (at half offsets) or a cell's width (at whole ones). Wrapped and mirrored likewise.
    spacing,
    index_from_low,  ///< i + offset
    index_from_high, ///< (count - 1) - (i + offset)
    /// The fraction, in (0, 1], of the way to the neighbouring node at which the domain ends; offset 0 only.
    arm_low,
    arm_high,
    /// A component of the boundary's outward unit normal in grid coordinates. Models only.
    normal,
};

/// A fact about the grid at an offset along one axis. The coordinate x is {position, 0}, and t is {position, 3}.
struct Geometry {
    Measure measure = Measure::position;
    int axis = 0;
    Rational offset;
    auto operator<=>(const Geometry&) const = default;
};

/// Measured data, interpolated linearly. `keys` increase strictly.
struct Table {
    std::string name;
    std::vector<Rational> keys;
    std::vector<Rational> values;
    auto operator<=>(const Table&) const = default;
};

// clang-format off
enum class Function : std::uint8_t {
    sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, exp, log, abs, sign, floor, min, max, erf, erfc,
    equal, less, less_equal, both, either, negation, // `both` and `either` are n-ary, as are min and max
    choice,          ///< if(condition, a, b); only the chosen branch is evaluated
    series,          ///< sum(index symbol, first, last, term)
    bernoulli,       ///< p/(e^p - 1): 1 at p = 0, and no overflow
    bernoulli_slope, ///< its derivative
    weight,          ///< weight(m, k, d0, d1, ...): that of point k in the m-th derivative at 0 from points at d0, d1, ...
    frozen,          ///< its argument, held constant when the Jacobian is taken
};
// clang-format on

enum class Kind : std::uint8_t {
    number,
    symbol, ///< a parameter, a step (dx, dt) or `pi`
    geometry,
    sample,
    applied, ///< `sample()` taken at the position `arguments()`: f(x - a)
    sum,
    product,
    power, ///< arguments: base, exponent; a square root is the power 1/2
    call,
    lookup,     ///< `table()` at the first argument; the second is 0 for its value and 1 for its slope
    derivative, ///< of the one argument along `axis()`, kept unexpanded because flux form matters
};

class Expr {
public:
    /// Zero.
    Expr();
    Expr(long value);            // NOLINT(google-explicit-constructor): numbers are expressions
    Expr(const Rational& value); // NOLINT(google-explicit-constructor)
    template <std::floating_point T> Expr(T) = delete;
    explicit Expr(const Sample& sample);
    explicit Expr(const Geometry& geometry);

    [[nodiscard]] Kind kind() const;
    [[nodiscard]] bool is(Kind wanted) const { return kind() == wanted; }
    /// Whether this is a call of that function.
    [[nodiscard]] bool is(Function wanted) const { return is(Kind::call) && function() == wanted; }
    /// Whether this or any subexpression is of that kind, in constant time.
    [[nodiscard]] bool holds(Kind wanted) const;
    /// Empty for numbers, symbols, geometry and samples.
    [[nodiscard]] const std::vector<Expr>& arguments() const;

    // Each of these is for one kind only.
    [[nodiscard]] const Rational& number() const;
    [[nodiscard]] const std::string& name() const;
    [[nodiscard]] const Geometry& geometry() const;
    [[nodiscard]] const Sample& sample() const;
    [[nodiscard]] Function function() const;
    [[nodiscard]] const std::shared_ptr<const Table>& table() const;
    [[nodiscard]] int axis() const;

    /// The same operation on other arguments, in canonical form.
    [[nodiscard]] Expr with_arguments(std::vector<Expr> arguments) const;
    /// Structural, and the same on every run.
    [[nodiscard]] std::size_t hash() const;

    friend bool operator==(const Expr& a, const Expr& b);
    friend std::strong_ordering operator<=>(const Expr& a, const Expr& b);

    struct Node;
    explicit Expr(std::shared_ptr<const Node> node) : node_(std::move(node)) {}

private:
    std::shared_ptr<const Node> node_;
};

[[nodiscard]] Expr symbol(std::string name);
[[nodiscard]] Expr pi();
[[nodiscard]] Expr position(int axis, const Rational& offset = 0);
[[nodiscard]] Expr applied(const Sample& sample, std::vector<Expr> place);
[[nodiscard]] Expr sum(std::vector<Expr> terms);
[[nodiscard]] Expr product(std::vector<Expr> factors);
[[nodiscard]] Expr pow(const Expr& base, const Expr& exponent);
[[nodiscard]] Expr sqrt(const Expr& value);
[[nodiscard]] Expr call(Function function, std::vector<Expr> arguments);
[[nodiscard]] Expr lookup(std::shared_ptr<const Table> table, const Expr& key);
/// d/d(axis). It is carried out at once if `value` holds no sample or is one sample; it goes into the terms
/// of a sum and past factors that are constant in space and time; what is left stays a Kind::derivative. So does a
/// sum whose known terms vary beside a derivative, or jump: they are part of one flux.
[[nodiscard]] Expr derivative(const Expr& value, int axis);

[[nodiscard]] Expr operator+(const Expr& a, const Expr& b);
[[nodiscard]] Expr operator-(const Expr& a, const Expr& b);
[[nodiscard]] Expr operator*(const Expr& a, const Expr& b);
[[nodiscard]] Expr operator/(const Expr& a, const Expr& b);
[[nodiscard]] Expr operator-(const Expr& a);
inline Expr& operator+=(Expr& a, const Expr& b) {
    return a = a + b;
}
inline Expr& operator-=(Expr& a, const Expr& b) {
    return a = a - b;
}
inline Expr& operator*=(Expr& a, const Expr& b) {
    return a = a * b;
}

[[nodiscard]] inline Expr equal(const Expr& a, const Expr& b) {
    return call(Function::equal, {a, b});
}
[[nodiscard]] inline Expr less(const Expr& a, const Expr& b) {
    return call(Function::less, {a, b});
}
[[nodiscard]] inline Expr less_equal(const Expr& a, const Expr& b) {
    return call(Function::less_equal, {a, b});
}
[[nodiscard]] inline Expr both(const Expr& a, const Expr& b) {
    return call(Function::both, {a, b});
}
[[nodiscard]] inline Expr either(const Expr& a, const Expr& b) {
    return call(Function::either, {a, b});
}
[[nodiscard]] inline Expr negation(const Expr& a) {
    return call(Function::negation, {a});
}
[[nodiscard]] inline Expr choice(const Expr& condition, const Expr& a, const Expr& b) {
    return call(Function::choice, {condition, a, b});
}

} // namespace stencilc

template <> struct std::hash<stencilc::Expr> {
    std::size_t operator()(const stencilc::Expr& value) const noexcept { return value.hash(); }
};
