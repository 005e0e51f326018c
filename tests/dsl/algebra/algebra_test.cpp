#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/evaluate.hpp"
#include "dsl/algebra/linear.hpp"
#include "dsl/algebra/print.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "tests/support/catch.hpp"

#include <cmath>
#include <random>

using namespace stencilc;

template <> struct Catch::StringMaker<Expr> {
    static std::string convert(const Expr& value) { return to_string(value); }
};

namespace {

const Expr a = symbol("a");
const Expr b = symbol("b");
const Expr c = symbol("c");
const Expr dx = symbol("dx");
const Expr x = position(0);

Expr f(const Rational& offset, int order = 0) {
    return Expr(Sample{"f", {order}, {offset}});
}

Expr of(Function function, const Expr& argument) {
    return call(function, {argument});
}

Expr random_expression(std::mt19937& random, int depth) {
    if (depth == 0) {
        const std::vector<Expr> leaves{a, b, 2, Rational(-1, 3), sqrt(Expr(2)), sqrt(Expr(6)), sqrt(a + b)};
        return leaves[random() % leaves.size()];
    }
    const Expr left = random_expression(random, depth - 1);
    const Expr right = random_expression(random, depth - 1);
    const std::vector<Expr> choices{left + right, left - right, left * right, left / (1 + right * right),
                                    of(Function::sin, left) * right};
    return choices[random() % choices.size()];
}

} // namespace

TEST_CASE("numbers are exact, and refuse what they cannot hold") {
    CHECK(Rational::parse("0.1") == Rational(1, 10));
    CHECK(Rational::parse("2e-3") == Rational(1, 500));
    CHECK(Rational::from_double(-1.5e20).to_string() == "-150000000000000000000");
    CHECK(Rational(-7, 2).floor() == -4);
    CHECK(Rational::parse("0.12345678901234567890123").to_double() == 0.12345678901234567890123);
    CHECK(Rational::parse("1e9999").to_string().size() == 10000);
    CHECK_THROWS_AS(Rational(1, 0), AlgebraError);
    CHECK_THROWS_AS(Rational::parse("1e10001"), AlgebraError);
    CHECK_THROWS_AS(pow(Rational(9), 999'999'999'999), AlgebraError);
    CHECK_THROWS_AS(factorial(2'000'000'000), AlgebraError);
    CHECK_THROWS_AS(a / (b - b), AlgebraError);
}

TEST_CASE("constructors give canonical forms") {
    const std::vector<std::pair<Expr, Expr>> equal_pairs{{a + b - a, b},
                                                         {a - (a + b), -b},
                                                         {c * (a + b) - (b + a) * c, 0},
                                                         {2 * (a + b) - (a + b), a + b},
                                                         {pow(a * b, 2) / a, a * b * b},
                                                         {sqrt(a * b) * sqrt(a * b) * a, a * a * b},
                                                         {sqrt(Expr(Rational(9, 4))), Rational(3, 2)},
                                                         {of(Function::sin, 3 * pi()), 0},
                                                         {of(Function::sin, 7 * pi() / 6), Rational(-1, 2)},
                                                         {of(Function::cos, pi()), -1},
                                                         {of(Function::cos, -a), of(Function::cos, a)},
                                                         {of(Function::abs, -2 * a), 2 * of(Function::abs, a)},
                                                         {call(Function::max, {1, pi(), 3}), pi()},
                                                         {less(a, a + 1), 1},
                                                         {both(less(a, b), less(4, pi())), 0},
                                                         {choice(less(a, b), c, c), c},
                                                         {derivative(a * f(0) + x * x, 0), a * f(0, 1) + 2 * x},
                                                         {substitute(choice(less(0, a), 1 / a, b), {{a, 0}}), b},
                                                         {shift(x * f(0), 0, 1), position(0, 1) * f(1)}};
    for (const auto& [built, expected] : equal_pairs) {
        CHECK(built == expected);
    }
    CHECK(sqrt(a * a) != a);
    CHECK(derivative(x * f(0, 1), 0).is(Kind::derivative));
}

TEST_CASE("a shared subtree is visited once") {
    const auto doubled = [](Expr value) {
        for (int level = 0; level < 100; ++level) {
            value = of(Function::sin, value) * of(Function::cos, value);
        }
        return value;
    };
    CHECK((doubled(a) == doubled(a)));
    CHECK((doubled(a) < doubled(b)));
    CHECK((substitute(doubled(a), {{a, b}}) == doubled(b)));
    CHECK(evaluate(partial(doubled(a), a), {{a, 0}}) == 1);
    CHECK_THROWS_AS(to_string(doubled(a)), AlgebraError);
}

TEST_CASE("derivatives agree with difference quotients") {
    std::vector<Expr> cases{pow(a, a), call(Function::atan2, {a, 1 - a}), call(Function::min, {a, a * a, 1}),
                            call(Function::series, {c, 1, 3, pow(a, c)}), call(Function::weight, {1, 0, a, 1, 2, 3})};
    for (const Function function :
         {Function::sin, Function::cos, Function::tan, Function::asin, Function::acos, Function::atan, Function::sinh,
          Function::cosh, Function::tanh, Function::exp, Function::log, Function::abs, Function::erf, Function::erfc,
          Function::bernoulli, Function::bernoulli_slope}) {
        cases.push_back(of(function, a * a));
    }
    for (const Expr& value : cases) {
        CAPTURE(value);
        const double quotient = (*evaluate(value, {{a, 0.60001}}) - *evaluate(value, {{a, 0.59999}})) / 2e-5;
        CHECK_THAT(*evaluate(partial(value, a), {{a, 0.6}}), WithinAbs(quotient, 1e-7));
    }
    CHECK(partial(of(Function::frozen, a) * a, a) == of(Function::frozen, a));
}

TEST_CASE("linear forms") {
    const auto is_sample = [](const Expr& part) { return part.is(Kind::sample); };
    const auto form = linear_form(a * choice(less(0, b), f(0) - f(-1), f(0) + c), is_sample);
    REQUIRE(form);
    CHECK(form->coefficients.at(f(0)) == a);
    CHECK(form->coefficients.at(f(-1)) == a * choice(less(0, b), -1, 0));
    CHECK(form->constant == a * choice(less(0, b), 0, c));
    CHECK_FALSE(linear_form(f(0) * f(1), is_sample));
    CHECK_FALSE(linear_form(choice(less(0, f(0)), a, b), is_sample));
}

TEST_CASE("simplification is canonical") {
    const Expr root = sqrt(Expr(2));
    CHECK(simplify((a * a - b * b) / (a - b)) == a + b);
    CHECK(simplify((a + b) / (2 * a)) == Rational(1, 2) + b / a / 2);
    CHECK(simplify(1 / (2 - root)) == 1 + root / 2);
    CHECK(simplify(sqrt(Expr(12)) / root) == sqrt(Expr(6)));
    CHECK(simplify(pow(1 + sqrt(Expr(-1)), 4)) == -4);
    CHECK(is_zero(pow(sqrt(a + b) + 1, 2) - a - b - 1 - 2 * sqrt(a + b)));
    CHECK(is_zero(of(Function::exp, a * (b + 1)) - of(Function::exp, a * b + a)));
    CHECK(factor(2 * b * b - 2 * a * a) == -2 * (a - b) * (a + b));
    CHECK(coefficients(pow(a + b, 2) / c, a) == std::vector{b * b / c, 2 * b / c, 1 / c});
    CHECK_FALSE(coefficients(a * of(Function::sin, a), a));
    CHECK_FALSE(coefficients(1 / a, a));
    CHECK_THROWS_AS(simplify(pow(a + b + c + x + 1, 1000)), AlgebraError);
    CHECK(solve_exactly({{a, 1}, {1, 0}}, {b, 1}) == std::vector{Expr(1), b - a});
    CHECK(independent_rows({{1, 2}, {2, 4}, {0, 1}}) == std::vector<std::size_t>{0, 2});
}

TEST_CASE("simplifying and factoring keep the value of random expressions") {
    std::mt19937 random(1);
    const Values values{{a, 0.7}, {b, 1.9}};
    for (int trial = 0; trial < 150; ++trial) {
        const Expr value = random_expression(random, 3);
        CAPTURE(value);
        const double expected = *evaluate(value, values);
        CHECK_THAT(*evaluate(simplify(value), values), WithinAbs(expected, 1e-6 * (1 + std::abs(expected))));
        CHECK_THAT(*evaluate(factor(value), values), WithinAbs(expected, 1e-6 * (1 + std::abs(expected))));
        CHECK(is_zero(simplify(value) - value));
    }
}

TEST_CASE("Taylor weights are the same from numbers, formulas and calls") {
    CHECK(taylor_weights(2, {-dx, 0, dx}) == std::vector{1 / (dx * dx), -2 / (dx * dx), 1 / (dx * dx)});
    CHECK(is_zero(taylor_weights(1, {-a, 0, b})[2] - a / (b * (a + b))));
    const std::vector<Expr> calls = taylor_weights(2, {-a, 0, b, c});
    const std::vector<Expr> numbers = taylor_weights(2, {-1, 0, 2, 5});
    for (std::size_t k = 0; k < calls.size(); ++k) {
        CHECK(substitute(calls[k], {{a, 1}, {b, 2}, {c, 5}}) == numbers[k]);
        CHECK_THAT(*evaluate(calls[k], {{a, 1}, {b, 2}, {c, 5}}), WithinAbs(*evaluate(numbers[k]), 1e-14));
    }
}

TEST_CASE("formulas are printed as a person writes them") {
    Notation indexed;
    indexed.indices[0] = true;
    const std::vector<std::pair<Expr, std::string>> cases{
        {2 * f(1) / (3 * dx), "2*f[i+1]/(3*dx)"},
        {(f(1) - f(-1)) / (2 * dx), "(f[i+1] - f[i-1])/(2*dx)"},
        {4 * f(1) - 3 * f(0) - f(2), "-3*f[i] + 4*f[i+1] - f[i+2]"},
        {-dx * dx * f(0, 3) / 6, "-dx^2*f_xxx/6"},
        {-(a - b) * c, "c*(b - a)"},
        {1 - 2 * a, "1 - 2*a"},
        {a - 1, "a - 1"},
        {-(a + b), "-(a + b)"},
        {pow(-a, b) * pow(c, -b) / sqrt(a), "c^(-b)*(-a)^b/sqrt(a)"},
        {pow(pow(a, 2), Rational(1, 3)), "(a^2)^(1/3)"},
        {both(less(0, x), either(less_equal(a, 1), equal(2, b))), "x > 0 and (b = 2 or a <= 1)"}};
    for (const auto& [value, text] : cases) {
        CHECK(to_string(value, indexed) == text);
    }
    const Expr biased = (f(-2) - 6 * f(-1) + 3 * f(0) + 2 * f(1)) / (6 * dx);
    CHECK(to_text(biased, indexed) == "(f[i-2] - 6 f[i-1] + 3 f[i] + 2 f[i+1]) / (6 dx)");
    CHECK(to_latex(symbol("alpha") * f(1) / (symbol("c_p") * dx * dx)) ==
          R"(\frac{\alpha\,f_{i+1}}{c_{p}\,\Delta x^{2}})");
    CHECK(to_mathml(less(a, 1)) == "<mi>a</mi><mo>&lt;</mo><mn>1</mn>");
}
