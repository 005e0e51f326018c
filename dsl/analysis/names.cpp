#include "dsl/analysis/names.hpp"

#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/signs.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

/// The powers of a name that cancel one of the factors of `term`.
std::vector<Rational> fitting_powers(const Expr& term, const Definition& name) {
    std::vector<Rational> powers;
    for (const Expr& part : factors_of(name.value)) {
        const Expr base = part.is(Kind::power) ? part.arguments()[0] : part;
        const Rational own = exponent_in(name.value, base);
        const Rational power = own == 0 || base.is(Kind::number) ? 0 : exponent_in(term, base) / own;
        if (power != 0 && power.is_integer() && std::find(powers.begin(), powers.end(), power) == powers.end()) {
            powers.push_back(power);
        }
    }
    return powers;
}

Expr shortened(const Expr& term, const std::vector<Definition>& names, std::size_t first, int depth) {
    Expr best = term;
    for (std::size_t k = first; depth > 0 && k < names.size(); ++k) {
        for (const Rational& power : fitting_powers(term, names[k])) {
            const Expr named = term * pow(symbol(names[k].name) / names[k].value, Expr(power));
            const Expr candidate = shortened(named, names, k + 1, depth - 1);
            best = leaves(candidate) < leaves(best) ? candidate : best;
        }
    }
    return best;
}

} // namespace

std::vector<Definition> named_numbers(const Model& model) {
    const std::vector<Expr> steps = steps_of(model);
    std::vector<Definition> names;
    for (const Definition& definition : model.definitions) {
        const auto holds = [&](const Expr& step) { return contains(definition.value, step); };
        if (!varies(definition.value) && std::any_of(steps.begin(), steps.end(), holds)) {
            names.push_back(definition);
        }
    }
    return names;
}

Expr with_names(const Expr& value, const std::vector<Definition>& names) {
    if (names.empty() || value.arguments().empty()) {
        return value;
    }
    for (const Definition& name : names) {
        if (value.is(Kind::sum) && leaves(value) == leaves(simplify(name.value))) {
            if (const Expr ratio = simplify(value / name.value); ratio.is(Kind::number)) {
                return ratio * symbol(name.name);
            }
        }
    }
    const Expr shorter = value.is(Kind::product) ? shortened(value, names, 0, 3) : value;
    std::vector<Expr> parts;
    for (const Expr& part : shorter.arguments()) {
        parts.push_back(with_names(part, names));
    }
    return parts.empty() ? shorter : shorter.with_arguments(std::move(parts));
}

Expr tidy(const Expr& value, const std::vector<Definition>& names) {
    const Expr expanded = with_names(simplify(value), names);
    Expr best = expanded;
    for (const Expr& candidate : {factor(expanded), with_names(factor(value), names)}) {
        best = leaves(candidate) < leaves(best) ? candidate : best;
    }
    return best;
}

std::string unused_name(const Model& model, std::string name) {
    const auto taken = [&](const auto& list) {
        return std::any_of(list.begin(), list.end(), [&](const auto& item) { return item.name == name; });
    };
    while (taken(model.parameters) || taken(model.definitions) || taken(model.unknowns) || taken(model.axes)) {
        name += '_';
    }
    return name;
}

Expr decimal(double value) {
    return symbol(fmt::format("{:.7g}", value));
}

Expr with_exponentials(const Expr& value) {
    return rewrite(value, [](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Function::bernoulli)) {
            return std::nullopt;
        }
        return part.arguments()[0] / (call(Function::exp, part.arguments()) - 1);
    });
}

Expr radical(const Expr& value, const Rational& power) {
    if (power != Rational(1, 2) || !value.is(Kind::number) || value.number() <= 0) {
        return pow(value, Expr(power));
    }
    Rational outside = 1 / value.number().denominator();
    Rational inside = value.number() / (outside * outside);
    for (long k = 2; k < 100; ++k) {
        while ((inside / (k * k)).is_integer()) {
            inside /= k * k;
            outside *= k;
        }
    }
    return outside * sqrt(Expr(inside));
}

int leaves(const Expr& value) {
    if (value.is(Kind::power)) {
        return leaves(value.arguments()[0]);
    }
    int count = value.arguments().empty() && !value.is(Kind::number) ? 1 : 0;
    for (const Expr& part : value.arguments()) {
        count += leaves(part);
    }
    return count;
}

Rational exponent_in(const Expr& term, const Expr& base) {
    for (const Expr& part : factors_of(term)) {
        if (part == base) {
            return 1;
        }
        if (part.is(Kind::power) && part.arguments()[0] == base && part.arguments()[1].is(Kind::number)) {
            return part.arguments()[1].number();
        }
    }
    return 0;
}

Rational number_in(const Expr& term) {
    const Expr first = factors_of(term).front();
    return first.is(Kind::number) ? first.number() : Rational(1);
}

} // namespace stencilc
