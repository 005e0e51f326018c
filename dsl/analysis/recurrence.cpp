#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/names.hpp"
#include "dsl/analysis/scan.hpp"
#include "dsl/analysis/steady.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

void find_roots(const Expr& polynomial, const std::vector<Definition>& names, Recurrence& result) {
    for (const Expr& part : factors_of(factor(polynomial))) {
        const bool raised = part.is(Kind::power) && contains(part, result.variable);
        const Expr base = raised ? part.arguments()[0] : part;
        const std::vector<Expr> c = coefficients(base, result.variable).value();
        for (Rational copy = 0; c.size() > 1 && copy < exponent_in(part, base); copy += 1) {
            if (c.size() == 2) {
                const Expr plain = with_names(factor(-c[0] / c[1]), names);
                const Expr from_one = 1 + with_names(factor(-c[0] / c[1] - 1), names);
                result.roots.push_back(leaves(from_one) < leaves(plain) ? from_one : plain);
            } else if (c.size() == 3) {
                const Expr square = factor(c[1] * c[1] / 4 - c[2] * c[0]);
                const Rational size = square == 0 ? 1 : abs(number_in(square));
                const Expr spread = radical(size, Rational(1, 2)) * sqrt(tidy(square / size, names));
                for (const int sign : {1, -1}) {
                    result.roots.push_back((with_names(simplify(-c[1] / 2), names) + sign * spread) /
                                           tidy(c[2], names));
                }
            } else {
                result.rest *= with_names(base, names);
            }
        }
    }
}

} // namespace

std::optional<Recurrence> recurrence_of(const Scheme& interior) {
    const Model& model = interior.model;
    if (!interior.steady() || model.dimensions() != 1 || interior.fields.size() != 1) {
        return std::nullopt;
    }
    Recurrence result{symbol(unused_name(model, "q"))};
    Vocabulary words{{}, Signs(model, known_values(model)), steps_of(model), named_numbers(model)};
    const FrozenStep step = freeze(interior);
    result.frozen = step.frozen;
    // A clipped weight, such as max(0, D - F/2), is decided for the roots, but stays whole in the test of their signs.
    Expr clipped;
    for (const auto& [sample, weight] : step.rows.front()) {
        clipped += words.signs.resolve(weight, true) * pow(result.variable, Expr(sample.offsets[0]));
    }
    clipped = as_fraction(clipped).numerator;
    Expr polynomial = as_fraction(with_exponentials(words.signs.resolve(clipped))).numerator;
    const std::vector<Expr> c = coefficients(polynomial, result.variable).value();
    if (c.size() < 2 || step.limited) {
        return std::nullopt;
    }
    std::vector<std::complex<double>> numbers;
    for (const Expr& coefficient : c) {
        numbers.emplace_back(evaluate(coefficient, known_values(model)).value_or(NAN));
    }
    while (numbers.size() > 1 && std::abs(numbers.back()) <= 1e-13 * std::abs(numbers[numbers.size() - 2])) {
        numbers.pop_back();
    }
    for (const std::complex<double>& root : complex_roots(numbers)) {
        if (std::isfinite(std::abs(root))) {
            result.values.emplace_back(root.real(), std::abs(root.imag()) > 1e-7 * std::abs(root) ? root.imag() : 0);
        }
    }
    std::sort(result.values.begin(), result.values.end());

    // In the Peclet number, by eliminating dx, unless the user has a name for it.
    const Expr dx = step_of(model, 0);
    if (!interior.transport.empty() && interior.transport.front().diffusivity != 0) {
        const Expr number = factor(
            words.signs.resolve(interior.transport.front().velocity * dx / interior.transport.front().diffusivity));
        const auto named = std::find_if(words.names.begin(), words.names.end(),
                                        [&](const Definition& name) { return is_zero(name.value - number); });
        const Definition peclet = named != words.names.end() ? *named : Definition{unused_name(model, "P"), number};
        const Substitution in_peclet{{dx, dx * symbol(peclet.name) / number}};
        if (exponent_in(number, dx) == 1) {
            result.peclet = peclet;

            Values point = words.signs.point();
            point[symbol(peclet.name)] = words.signs.of(number);
            for (const Expr& assumption : words.signs.assumptions()) {
                result.assumptions.push_back(assumption);
            }
            words.signs = Signs(model, point);
            polynomial = as_fraction(substitute(polynomial, in_peclet)).numerator;
            clipped = as_fraction(substitute(clipped, in_peclet)).numerator;
        }
    }
    find_roots(polynomial, words.names, result);
    // No root is negative if p(-q) keeps the sign of p(0) for all q > 0.
    const int q = words.variables.index(result.variable);
    const Poly p = words.variables.poly(clipped);
    result.smooth = solve({{p.at(q, -Poly::variable(q)) * p.at(q, 0)}, {{q, {0, std::nullopt}}}}, words);
    result.assumptions.insert(result.assumptions.end(), words.signs.assumptions().begin(),
                              words.signs.assumptions().end());
    return result;
}

} // namespace stencilc
