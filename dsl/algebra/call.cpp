// The canonical forms of calls: exact values, symmetries and decided conditions.

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/evaluate.hpp"
#include "dsl/algebra/expr.hpp"
#include "dsl/algebra/node.hpp"
#include "dsl/algebra/simplify.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

using Node = Expr::Node;
using Folded = std::optional<Expr>;

/// The sign of a - b where it is certain: exactly, or for constants such as pi - 3 that are far apart.
std::optional<int> sign_of_difference(const Expr& a, const Expr& b) {
    if (const Expr difference = a - b; difference.is(Kind::number)) {
        return difference.number().sign();
    }
    const std::optional<double> x = evaluate(a);
    const std::optional<double> y = x ? evaluate(b) : std::nullopt;
    if (y && std::abs(*x - *y) > 1e-9 * (1 + std::abs(*x) + std::abs(*y))) {
        return *x > *y ? 1 : -1;
    }
    return std::nullopt;
}

/// sin(q*pi) at the multiples of 30 and 45 degrees.
Folded sine_of_multiple(Rational q) {
    q -= 2 * (q / 2).floor();
    const long sign = q > 1 ? -1 : 1;
    q -= q.floor();
    switch ((12 * std::min(q, 1 - q)).to_long().value_or(-1)) {
    case 0:
        return Expr(0);
    case 2:
        return Expr(Rational(sign, 2));
    case 3:
        return sqrt(Expr(2)) * Rational(sign, 2);
    case 4:
        return sqrt(Expr(3)) * Rational(sign, 2);
    case 6:
        return Expr(sign);
    default:
        return std::nullopt;
    }
}

Folded fold_circular(Function function, const Expr& angle) {
    const auto [q, rest] = split_coefficient(angle);
    if (rest != pi() && q != 0) {
        return std::nullopt;
    }
    const Folded sine = sine_of_multiple(q);
    const Folded cosine = sine_of_multiple(q + Rational(1, 2));
    if (function == Function::tan) {
        return sine && cosine ? Folded(*sine / *cosine) : std::nullopt;
    }
    return function == Function::sin ? sine : cosine;
}

Folded fold_magnitude(Function function, const Expr& x) {
    if (const std::optional<int> sign = sign_of_difference(x, 0)) {
        return function == Function::abs ? x * *sign : Expr(*sign);
    }
    if (x.is(function)) {
        return x;
    }
    const auto [coefficient, rest] = split_coefficient(x);
    if (coefficient == 1) {
        return std::nullopt;
    }
    return call(function, {rest}) * (function == Function::abs ? abs(coefficient) : coefficient.sign());
}

Folded fold_at_special_point(Function function, const Expr& x) {
    using enum Function;
    struct Known {
        Function function;
        long argument;
        Expr value;
    };
    static const std::vector<Known> known{
        {asin, 0, 0},     {asin, 1, pi() / 2}, {acos, 0, pi() / 2}, {acos, 1, 0},
        {acos, -1, pi()}, {atan, 0, 0},        {atan, 1, pi() / 4}, {sinh, 0, 0},
        {cosh, 0, 1},     {tanh, 0, 0},        {exp, 0, 1},         {log, 1, 0},
        {erf, 0, 0},      {erfc, 0, 1},        {bernoulli, 0, 1},   {bernoulli_slope, 0, Rational(-1, 2)}};
    for (const Known& entry : known) {
        if (entry.function == function && x.is(Kind::number) && x.number() == entry.argument) {
            return entry.value;
        }
    }
    return std::nullopt;
}

Folded fold_symmetry(Function function, const Expr& x) {
    using enum Function;
    if (split_coefficient(x).first.sign() >= 0) {
        return std::nullopt;
    }
    if (function == cos || function == cosh) {
        return call(function, {-x});
    }
    constexpr std::array odd{sin, tan, asin, atan, sinh, tanh, erf};
    return std::find(odd.begin(), odd.end(), function) != odd.end() ? Folded(-call(function, {-x})) : std::nullopt;
}

Folded fold_negation(const Expr& x) {
    if (x.is(Kind::number)) {
        return Expr(x == 0 ? 1 : 0);
    }
    if (x.is(Function::less)) {
        return less_equal(x.arguments()[1], x.arguments()[0]);
    }
    if (x.is(Function::less_equal)) {
        return less(x.arguments()[1], x.arguments()[0]);
    }
    return x.is(Function::negation) ? Folded(x.arguments()[0]) : std::nullopt;
}

Folded fold_unary(Function function, const Expr& x) {
    switch (function) {
    case Function::sin:
    case Function::cos:
    case Function::tan: {
        const Folded exact = fold_circular(function, x);
        return exact ? exact : fold_symmetry(function, x);
    }
    case Function::abs:
    case Function::sign:
        return fold_magnitude(function, x);
    case Function::floor:
        return x.is(Kind::number) ? Folded(x.number().floor()) : std::nullopt;
    case Function::negation:
        return fold_negation(x);
    case Function::frozen:
        return x.is(Kind::number) || x.is(Function::frozen) ? Folded(x) : std::nullopt;
    default: {
        if (function == Function::log && x.is(Function::exp)) {
            return x.arguments()[0];
        }
        const Folded exact = fold_at_special_point(function, x);
        return exact ? exact : fold_symmetry(function, x);
    }
    }
}

std::vector<Expr> flat_and_sorted(Function function, const std::vector<Expr>& arguments) {
    std::vector<Expr> flat;
    for (const Expr& argument : arguments) {
        if (argument.is(function)) {
            flat.insert(flat.end(), argument.arguments().begin(), argument.arguments().end());
        } else {
            flat.push_back(argument);
        }
    }
    std::sort(flat.begin(), flat.end());
    flat.erase(std::unique(flat.begin(), flat.end()), flat.end());
    return flat;
}

Expr extremum(Function function, const std::vector<Expr>& arguments) {
    std::vector<Expr> kept;
    for (const Expr& argument : flat_and_sorted(function, arguments)) {
        const std::optional<int> sign = kept.empty() ? std::nullopt : sign_of_difference(argument, kept.back());
        if (!sign) {
            kept.push_back(argument);
        } else if ((*sign > 0) == (function == Function::max)) {
            kept.back() = argument;
        }
    }
    return kept.size() == 1 ? kept.front() : Node::make(Kind::call, function, std::move(kept));
}

Expr connective(Function function, const std::vector<Expr>& arguments) {
    const long neutral = function == Function::both ? 1 : 0;
    std::vector<Expr> kept;
    for (const Expr& argument : flat_and_sorted(function, arguments)) {
        if (!argument.is(Kind::number)) {
            kept.push_back(argument);
        } else if ((argument != 0) != (neutral != 0)) {
            return 1 - neutral;
        }
    }
    if (kept.size() <= 1) {
        return kept.empty() ? Expr(neutral) : kept.front();
    }
    return Node::make(Kind::call, function, std::move(kept));
}

Folded fold_comparison(Function function, const Expr& a, const Expr& b) {
    const std::optional<int> sign = sign_of_difference(a, b);
    if (!sign) {
        return std::nullopt;
    }
    const bool holds = *sign == 0 ? function != Function::less : *sign < 0 && function != Function::equal;
    return Expr(holds ? 1 : 0);
}

Folded fold_weight(const std::vector<Expr>& arguments) {
    if (!std::all_of(arguments.begin(), arguments.end(), [](const Expr& x) { return x.is(Kind::number); })) {
        return std::nullopt;
    }
    return lagrange_weight(static_cast<int>(arguments[0].number().to_long().value()),
                           arguments[1].number().to_long().value(), {arguments.begin() + 2, arguments.end()});
}

Folded fold(Function function, const std::vector<Expr>& arguments) {
    switch (function) {
    case Function::min:
    case Function::max:
        return extremum(function, arguments);
    case Function::both:
    case Function::either:
        return connective(function, arguments);
    case Function::equal:
    case Function::less:
    case Function::less_equal:
        return fold_comparison(function, arguments.at(0), arguments.at(1));
    case Function::choice:
        if (arguments.at(0).is(Kind::number) || arguments.at(1) == arguments.at(2)) {
            return arguments.at(arguments[0] == 0 ? 2 : 1);
        }
        return std::nullopt;
    case Function::series:
        return arguments.at(3) == 0 ? Folded(0) : std::nullopt;
    case Function::atan2:
        return arguments.at(0) == 0 && sign_of_difference(arguments.at(1), 0) == 1 ? Folded(0) : std::nullopt;
    case Function::weight:
        return fold_weight(arguments);
    default:
        return fold_unary(function, arguments.at(0));
    }
}

} // namespace

Expr call(Function function, std::vector<Expr> arguments) {
    const Folded folded = fold(function, arguments);
    return folded ? *folded : Node::make(Kind::call, function, std::move(arguments));
}

} // namespace stencilc
