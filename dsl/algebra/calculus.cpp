#include "dsl/algebra/calculus.hpp"

#include "dsl/algebra/node.hpp"
#include "dsl/algebra/simplify.hpp"

#include <algorithm>
#include <unordered_map>

namespace stencilc {
namespace {

/// f'(x), for the call f(x) of a function of one argument.
Expr slope(const Expr& f) {
    const Expr& x = f.arguments()[0];
    switch (f.function()) {
    case Function::sin:
        return call(Function::cos, {x});
    case Function::cos:
        return -call(Function::sin, {x});
    case Function::tan:
        return 1 + f * f;
    case Function::asin:
        return 1 / sqrt(1 - x * x);
    case Function::acos:
        return -1 / sqrt(1 - x * x);
    case Function::atan:
        return 1 / (1 + x * x);
    case Function::sinh:
        return call(Function::cosh, {x});
    case Function::cosh:
        return call(Function::sinh, {x});
    case Function::tanh:
        return 1 - f * f;
    case Function::exp:
        return f;
    case Function::log:
        return 1 / x;
    case Function::abs:
        return call(Function::sign, {x});
    case Function::erf:
        return 2 * call(Function::exp, {-x * x}) / sqrt(pi());
    case Function::erfc:
        return -2 * call(Function::exp, {-x * x}) / sqrt(pi());
    case Function::bernoulli:
        return call(Function::bernoulli_slope, {x});
    case Function::bernoulli_slope: { // from B' = B (1 - B)/x - B
        const Expr b = call(Function::bernoulli, {x});
        return choice(equal(x, 0), Rational(1, 6), f * (1 - 2 * b) / x - b * (1 - b) / (x * x) - f);
    }
    default: // constant between its jumps
        return 0;
    }
}

/// The chain rule. `known` gives the derivatives of atoms, and of anything else that is special.
class ChainRule {
public:
    explicit ChainRule(std::function<std::optional<Expr>(const Expr&)> known) : known_(std::move(known)) {}

    Expr operator()(const Expr& value) {
        if (const auto found = done_.find(value); found != done_.end()) {
            return found->second;
        }
        const std::optional<Expr> given = known_(value);
        return done_.emplace(value, given ? *given : compound(value)).first->second;
    }

private:
    Expr compound(const Expr& value) {
        const std::vector<Expr>& parts = value.arguments();
        switch (value.kind()) {
        case Kind::sum:
        case Kind::product:
        case Kind::applied:
            return over_arguments(value);
        case Kind::power: {
            const Expr along_base = (*this)(parts[0]);
            const Expr along_exponent = (*this)(parts[1]);
            return (along_base == 0 ? 0 : parts[1] * pow(parts[0], parts[1] - 1) * along_base) +
                   (along_exponent == 0 ? 0 : value * call(Function::log, {parts[0]}) * along_exponent);
        }
        case Kind::call:
            return of_call(value);
        case Kind::lookup:
            return parts[1] == 0 ? value.with_arguments({parts[0], 1}) * (*this)(parts[0]) : 0;
        case Kind::derivative:
            return (*this)(expand_derivatives(value));
        default:
            return 0;
        }
    }

    Expr over_arguments(const Expr& value) {
        std::vector<Expr> terms;
        for (std::size_t k = 0; k < value.arguments().size(); ++k) {
            const Expr inner = (*this)(value.arguments()[k]);
            if (inner == 0) {
                continue;
            }
            if (value.is(Kind::sum)) {
                terms.push_back(inner);
            } else if (value.is(Kind::product)) {
                std::vector<Expr> factors = value.arguments();
                factors[k] = inner;
                terms.push_back(product(std::move(factors)));
            } else {
                Sample derived = value.sample();
                const std::vector<Expr> coordinates = find_all(value.arguments()[k], Kind::geometry);
                ++derived.orders.at(coordinates.size() == 1 ? coordinates.front().geometry().axis : k);
                terms.push_back(applied(derived, value.arguments()) * inner);
            }
        }
        return sum(std::move(terms));
    }

    Expr of_call(const Expr& value) {
        const std::vector<Expr>& parts = value.arguments();
        switch (value.function()) {
        case Function::atan2:
            return (parts[1] * (*this)(parts[0]) - parts[0] * (*this)(parts[1])) /
                   (parts[0] * parts[0] + parts[1] * parts[1]);
        case Function::min:
        case Function::max: {
            const Expr rest = call(value.function(), {parts.begin() + 1, parts.end()});
            const Expr first_wins = value.is(Function::min) ? less_equal(parts[0], rest) : less_equal(rest, parts[0]);
            return choice(first_wins, (*this)(parts[0]), (*this)(rest));
        }
        case Function::choice:
            return choice(parts[0], (*this)(parts[1]), (*this)(parts[2]));
        case Function::series: {
            ChainRule bound([&](const Expr& part) { return part == parts[0] ? Expr(0) : known_(part); });
            return value.with_arguments({parts[0], parts[1], parts[2], bound(parts[3])});
        }
        case Function::weight:
            if (std::all_of(parts.begin(), parts.end(), [&](const Expr& part) { return (*this)(part) == 0; })) {
                return 0;
            }
            return (*this)(lagrange_weight(static_cast<int>(parts[0].number().to_long().value()),
                                           parts[1].number().to_long().value(), {parts.begin() + 2, parts.end()}));
        case Function::frozen:
            return call(Function::frozen, {(*this)(parts[0])});
        default: {
            const Expr inner = (*this)(parts[0]);
            return inner == 0 ? inner : slope(value) * inner;
        }
        }
    }

    std::function<std::optional<Expr>(const Expr&)> known_;
    std::unordered_map<Expr, Expr> done_;
};

bool holds_field(const Expr& value) {
    return value.holds(Kind::sample) || value.holds(Kind::applied);
}

/// Whether a sum is a flux whose known terms must be differenced with the others: they balance a gradient, as gravity
/// does in K*p_z - K, or they jump.
bool is_one_flux(const Expr& value, int axis) {
    const bool conducts = contains_if(value, [](const Expr& part) {
        return part.is(Kind::derivative) || (part.is(Kind::sample) && part.sample().orders != Orders{});
    });
    return axis != time_axis && std::ranges::any_of(value.arguments(), [&](const Expr& term) {
               return !holds_field(term) && varies_along(term, axis) && (conducts || can_jump(term, axis));
           });
}

Expr without_infinite_powers(const Expr& value, const Expr& atom) {
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Kind::power)) {
            return std::nullopt;
        }
        const Expr& base = part.arguments()[0];
        const Expr& exponent = part.arguments()[1];
        const bool harmless = exponent.is(Kind::number) && (exponent.number().is_integer() || exponent.number() > 0);
        if (harmless || !contains(base, atom)) {
            return std::nullopt;
        }
        const Expr finite = without_infinite_powers(base, atom);
        return choice(both(equal(finite, 0), less(exponent, 0)), 0, pow(finite, exponent));
    });
}

class Splitter {
public:
    using Form = std::optional<LinearForm>;

    explicit Splitter(const Predicate& is_atom) : is_atom_(is_atom) {}

    const Form& operator()(const Expr& value) {
        if (const auto found = done_.find(value); found != done_.end()) {
            return found->second;
        }
        return done_.emplace(value, split(value)).first->second;
    }

private:
    Form split(const Expr& value) {
        if (is_atom_(value)) {
            return LinearForm{{{value, 1}}, 0};
        }
        std::vector<const LinearForm*> forms;
        std::vector<std::size_t> varying;
        for (const Expr& argument : value.arguments()) {
            const Form& form = (*this)(argument);
            if (!form) {
                return std::nullopt;
            }
            if (!form->coefficients.empty()) {
                varying.push_back(forms.size());
            }
            forms.push_back(&*form);
        }
        if (varying.empty()) {
            return LinearForm{{}, value};
        }
        if (value.is(Kind::sum)) {
            return add(forms);
        }
        if (value.is(Function::choice) && varying.front() != 0) {
            return through(value, forms, {1, 2});
        }
        if (varying.size() == 1 && (value.is(Kind::product) || is_sum_of_fixed_atoms(value, *forms.back()))) {
            return through(value, forms, varying);
        }
        return std::nullopt;
    }

    static bool is_sum_of_fixed_atoms(const Expr& value, const LinearForm& term) {
        return value.is(Function::series) && !term.coefficients.empty() &&
               std::none_of(term.coefficients.begin(), term.coefficients.end(),
                            [&](const auto& entry) { return contains(entry.first, value.arguments()[0]); });
    }

    static LinearForm add(const std::vector<const LinearForm*>& forms) {
        std::map<Expr, std::vector<Expr>> terms;
        std::vector<Expr> constants;
        for (const LinearForm* form : forms) {
            constants.push_back(form->constant);
            for (const auto& [atom, coefficient] : form->coefficients) {
                terms[atom].push_back(coefficient);
            }
        }
        LinearForm result{{}, sum(std::move(constants))};
        for (const auto& [atom, coefficients] : terms) {
            if (const Expr total = sum(coefficients); total != 0) {
                result.coefficients.emplace(atom, total);
            }
        }
        return result;
    }

    /// For an operation that is linear in the arguments at `places`, taken together.
    static LinearForm through(const Expr& value, const std::vector<const LinearForm*>& forms,
                              const std::vector<std::size_t>& places) {
        std::vector<Expr> arguments = value.arguments();
        LinearForm result;
        for (const std::size_t k : places) {
            arguments[k] = forms[k]->constant;
            result.coefficients.insert(forms[k]->coefficients.begin(), forms[k]->coefficients.end());
        }
        result.constant = value.with_arguments(arguments);
        for (auto& [atom, coefficient] : result.coefficients) {
            for (const std::size_t k : places) {
                const auto found = forms[k]->coefficients.find(atom);
                arguments[k] = found == forms[k]->coefficients.end() ? Expr(0) : found->second;
            }
            coefficient = value.with_arguments(arguments);
        }
        return result;
    }

    const Predicate& is_atom_;
    std::unordered_map<Expr, Form> done_;
};

/// The weights of lagrange_weight, all from one product P(x) of the (x - d_j): that of point k divides out (x - d_k).
std::vector<Rational> lagrange_weights(int m, const std::vector<Rational>& distances) {
    // Only the lowest coefficients of P are needed, if the division goes from those upwards.
    std::vector<Rational> whole(m + 2);
    whole[0] = 1;
    for (const Rational& distance : distances) {
        for (std::size_t p = whole.size(); p-- > 0;) {
            whole[p] = (p > 0 ? whole[p - 1] : Rational(0)) - distance * whole[p];
        }
    }
    const long count = std::ssize(distances);
    const bool consecutive = std::ranges::adjacent_find(distances, [](const Rational& a, const Rational& b) {
                                 return b - a != 1;
                             }) == distances.end();
    std::vector<Rational> weights;
    Rational denominator;
    for (long k = 0; k < count; ++k) {
        Rational coefficient = distances[k] == 0 ? whole[m + 1] : Rational(0);
        for (int p = 0; distances[k] != 0 && p <= m; ++p) {
            coefficient = (coefficient - whole[p]) / distances[k];
        }
        if (consecutive && k > 0) {
            denominator *= Rational(-k, count - k);
        } else {
            denominator = 1;
            for (long j = 0; j < count; ++j) {
                denominator *= j == k ? Rational(1) : distances[k] - distances[j];
            }
        }
        weights.push_back(factorial(m) * coefficient / denominator);
    }
    return weights;
}

/// The distances as multiples of one step, if that is what they are.
std::optional<std::pair<std::vector<Rational>, Expr>> in_steps(const std::vector<Expr>& distances) {
    std::vector<Rational> multiples;
    std::optional<Expr> step;
    for (const Expr& distance : distances) {
        const auto [multiple, unit] = split_coefficient(distance);
        if (multiple != 0 && step && *step != unit) {
            return std::nullopt;
        }
        if (multiple != 0) {
            step = unit;
        }
        multiples.push_back(multiple);
    }
    return std::pair{multiples, step.value_or(1)};
}

} // namespace

Expr partial(const Expr& value, const Expr& atom) {
    return ChainRule([&](const Expr& part) -> std::optional<Expr> {
        if (part == atom) {
            return 1;
        }
        return part.is(Function::frozen) || !part.holds(atom.kind()) ? std::optional(Expr(0)) : std::nullopt;
    })(value);
}

Expr finite_partial(const Expr& value, const Expr& atom) {
    return without_infinite_powers(partial(value, atom), atom);
}

bool can_jump(const Expr& value, int axis) {
    return contains_if(value, [&](const Expr& part) {
        const bool switches =
            part.is(Function::choice) || part.is(Function::sign) || part.is(Function::floor) || part.is(Kind::lookup);
        return switches && !holds_field(part.arguments()[0]) && varies_along(part.arguments()[0], axis);
    });
}

Expr differentiate(const Expr& value, int axis) {
    return ChainRule([&](const Expr& part) -> std::optional<Expr> {
        if (part.is(Kind::sample)) {
            Sample derived = part.sample();
            ++derived.orders[axis];
            return Expr(derived);
        }
        if (part.is(Kind::geometry)) {
            return part.geometry().measure == Measure::position && part.geometry().axis == axis ? 1 : 0;
        }
        return std::nullopt;
    })(expand_derivatives(value));
}

Expr expand_derivatives(const Expr& value) {
    return rewrite(value, [](const Expr& part) -> std::optional<Expr> {
        if (part.is(Kind::derivative)) {
            return differentiate(part.arguments()[0], part.axis());
        }
        return part.holds(Kind::derivative) ? std::nullopt : std::optional(part);
    });
}

Expr derivative(const Expr& value, int axis) {
    if (!holds_field(value) || value.is(Kind::sample) || value.is(Kind::applied)) {
        return differentiate(value, axis);
    }
    if (value.is(Kind::sum) && !is_one_flux(value, axis)) {
        std::vector<Expr> terms;
        for (const Expr& term : value.arguments()) {
            terms.push_back(derivative(term, axis));
        }
        return sum(std::move(terms));
    }
    std::vector<Expr> constant;
    std::vector<Expr> varying;
    for (const Expr& factor : factors_of(value)) {
        (holds_field(factor) || factor.holds(Kind::geometry) ? varying : constant).push_back(factor);
    }
    if (constant.empty()) {
        return Expr::Node::make(Kind::derivative, axis, {value});
    }
    return product(std::move(constant)) * derivative(product(std::move(varying)), axis);
}

std::optional<LinearForm> linear_form(const Expr& value, const Predicate& is_atom) {
    return Splitter(is_atom)(value);
}

Expr lagrange_weight(int m, std::size_t k, const std::vector<Expr>& distances) {
    // m! times the coefficient of x^m in the product over j != k of (x - d_j)/(d_k - d_j)
    std::vector<Expr> powers(m + 1);
    powers[0] = 1;
    Expr denominator = 1;
    for (std::size_t j = 0; j < distances.size(); ++j) {
        if (j == k) {
            continue;
        }
        for (int p = m; p >= 0; --p) {
            powers[p] = (p > 0 ? powers[p - 1] : Expr(0)) - distances[j] * powers[p];
        }
        denominator *= distances[k] - distances[j];
    }
    return factorial(m) * powers[m] / denominator;
}

std::vector<Expr> taylor_weights(int m, const std::vector<Expr>& distances) {
    constexpr std::size_t most_in_a_formula = 3;
    std::vector<Expr> weights;
    if (const auto even = in_steps(distances)) {
        for (const Rational& weight : lagrange_weights(m, even->first)) {
            weights.push_back(weight * pow(even->second, -m));
        }
        return weights;
    }
    for (std::size_t k = 0; k < distances.size(); ++k) {
        if (distances.size() <= most_in_a_formula) {
            weights.push_back(factor(lagrange_weight(m, k, distances)));
        } else {
            std::vector<Expr> arguments{m, static_cast<long>(k)};
            arguments.insert(arguments.end(), distances.begin(), distances.end());
            weights.push_back(call(Function::weight, std::move(arguments)));
        }
    }
    return weights;
}

} // namespace stencilc
