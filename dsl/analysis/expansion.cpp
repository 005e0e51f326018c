#include "dsl/analysis/expansion.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/names.hpp"

#include <algorithm>
#include <numeric>

namespace stencilc {
namespace {

[[noreturn]] void no_series() {
    throw AlgebraError("it has no expansion in powers of the steps");
}

int lowest(const Expansion& a) {
    return a.parts.empty() ? a.known_below : a.parts.begin()->first;
}

Expansion constant(const Expr& value) {
    return value == 0 ? Expansion{} : Expansion{{{0, value}}};
}

Expansion gathered(const std::map<int, std::vector<Expr>>& terms, int known_below, bool simplified) {
    Expansion result{{}, known_below > Expansion::complete / 2 ? Expansion::complete : known_below};
    for (const auto& [degree, list] : terms) {
        if (degree < known_below) {
            if (const Expr part = simplified ? simplify(sum(list)) : sum(list); part != 0) {
                result.parts[degree] = part;
            }
        }
    }
    return result;
}

Expansion add(const std::vector<Expansion>& all) {
    std::map<int, std::vector<Expr>> terms;
    int known_below = Expansion::complete;
    for (const Expansion& one : all) {
        known_below = std::min(known_below, one.known_below);
        for (const auto& [degree, part] : one.parts) {
            terms[degree].push_back(part);
        }
    }
    return gathered(terms, known_below, true);
}

Expansion multiply(const Expansion& a, const Expansion& b, int cut = Expansion::complete) {
    const int known_below = std::min({a.known_below + lowest(b), b.known_below + lowest(a), cut});
    std::map<int, std::vector<Expr>> terms;
    for (const auto& [i, x] : a.parts) {
        for (const auto& [j, y] : b.parts) {
            if (i + j < known_below) {
                terms[i + j].push_back(x * y);
            }
        }
    }
    return gathered(terms, known_below, a.parts.size() > 1 && b.parts.size() > 1);
}

class Expander {
public:
    Expander(const Model& model, int depth, const Substitution& ties, Signs& signs)
        : model_(model), steps_(steps_of(model)), depth_(depth), ties_(ties), signs_(signs) {}

    const Expansion& of(const Expr& value) {
        const auto found = done_.find(value);
        return found != done_.end() ? found->second : done_.emplace(value, work_out(value)).first->second;
    }

private:
    Expansion work_out(const Expr& value) {
        const std::vector<Expr>& parts = value.arguments();
        switch (value.kind()) {
        case Kind::number:
            return constant(value);
        case Kind::symbol:
            if (ties_.contains(value)) {
                return of(ties_.at(value));
            }
            return {{{std::count(steps_.begin(), steps_.end(), value) > 0 ? 1 : 0, value}}};
        case Kind::geometry: {
            const Geometry& place = value.geometry();
            return place.offset == 0 ? constant(value)
                                     : of(position(place.axis) + place.offset * step_of(model_, place.axis));
        }
        case Kind::sample:
            return taylor(value.sample());
        case Kind::sum: {
            std::vector<Expansion> all;
            all.reserve(parts.size());
            for (const Expr& part : parts) {
                all.push_back(of(part));
            }
            return add(all);
        }
        case Kind::product:
            return std::accumulate(
                parts.begin(), parts.end(), constant(1),
                [&](const Expansion& so_far, const Expr& part) { return multiply(so_far, of(part)); });
        case Kind::power:
            return is_constant(of(parts[1]))
                       ? power(of(parts[0]), parts[1])
                       : function(call(Function::exp, {symbol("#y")}), of(parts[1] * call(Function::log, {parts[0]})));
        default:
            return other(value);
        }
    }

    static bool is_constant(const Expansion& a) {
        return a.known_below == Expansion::complete && (a.parts.empty() || (a.parts.size() == 1 && lowest(a) == 0));
    }

    /// f(x + h) = sum of h^k/k! f^(k)(x), one axis after another.
    Expansion taylor(const Sample& sample) {
        std::vector<std::pair<Sample, Expansion>> terms{{{sample.field, sample.orders}, constant(1)}};
        for (int axis = 0; axis < axis_count; ++axis) {
            if (sample.offsets[axis] == 0) {
                continue;
            }
            const Expansion distance = of(sample.offsets[axis] * step_of(model_, axis));
            if (lowest(distance) < 1) {
                no_series();
            }
            for (auto [derivative, weight] : std::vector(terms)) {
                for (long k = 1; lowest(weight) < depth_; ++k) {
                    ++derivative.orders[axis];
                    weight = multiply(multiply(weight, distance, depth_), constant(Rational(1, k)));
                    terms.emplace_back(derivative, weight);
                }
            }
        }
        std::map<int, std::vector<Expr>> parts;
        for (const auto& [derivative, weight] : terms) {
            for (const auto& [degree, part] : weight.parts) {
                parts[degree].push_back(part * Expr(derivative));
            }
        }
        return gathered(parts, terms.size() > 1 ? depth_ : Expansion::complete, false);
    }

    /// The sum of coefficient(k) small^k.
    Expansion compose(const Expansion& small, const std::function<Expr(long)>& coefficient) const {
        const int cut = is_constant(small) ? Expansion::complete : std::min(small.known_below, depth_);
        std::vector<Expansion> terms{{{}, cut}};
        Expansion raised = constant(1);
        for (long k = 0; lowest(raised) < cut; ++k) {
            terms.push_back(multiply(raised, constant(coefficient(k))));
            raised = multiply(raised, small, cut);
        }
        return add(terms);
    }

    /// (a (1 + small))^p by the binomial series.
    Expansion power(const Expansion& base, const Expr& exponent) const {
        const std::optional<long> whole = exponent.is(Kind::number) ? exponent.number().to_long() : std::nullopt;
        if (whole && *whole > 0 && *whole < 20) {
            Expansion result = base;
            for (long k = 1; k < *whole; ++k) {
                result = multiply(result, base);
            }
            return result;
        }
        const Expr degree = lowest(base) * exponent;
        if (base.parts.empty() || !degree.is(Kind::number) || !degree.number().is_integer()) {
            no_series();
        }
        const Expr& first = base.parts.begin()->second;
        Expansion small = multiply(base, {{{-lowest(base), 1 / first}}});
        small.parts.erase(0);
        Expr binomial = 1;
        const Expansion series =
            compose(small, [&](long k) { return std::exchange(binomial, binomial * (exponent - k) / (k + 1)); });
        return multiply(series, {{{static_cast<int>(*degree.number().to_long()), pow(first, exponent)}}});
    }

    /// A function of symbol("#y"), at an expansion.
    Expansion function(Expr shape, Expansion argument) const {
        if (lowest(argument) < 0 || argument.known_below < 1) {
            no_series();
        }
        const Expr centre = lowest(argument) == 0 ? argument.parts[0] : 0;
        argument.parts.erase(0);
        if (shape.is(Function::bernoulli) && centre == 0) {
            return power(compose(argument, [](long k) { return 1 / factorial(static_cast<int>(k) + 1); }), -1);
        }
        return compose(argument, [&](long k) {
            shape = k == 0 ? shape : partial(shape, symbol("#y")) / k;
            return substitute(shape, {{symbol("#y"), centre}});
        });
    }

    Expansion other(const Expr& value) {
        const auto leading_sign = [&](const Expr& difference) {
            const Expansion& series = of(difference);
            return series.parts.empty() ? 0 : signs_.of(series.parts.begin()->second);
        };
        if (const std::optional<Expr> chosen = Signs::branch(value, leading_sign)) {
            return of(*chosen);
        }
        std::vector<Expr> arguments = value.arguments();
        std::optional<Expansion> moving;
        for (Expr& argument : arguments) {
            if (const Expansion& series = of(argument); !is_constant(series)) {
                if (moving) {
                    no_series();
                }
                moving = series;
                argument = symbol("#y");
            }
        }
        return moving ? function(value.with_arguments(arguments), *moving) : constant(value);
    }

    const Model& model_;
    std::vector<Expr> steps_;
    int depth_;
    const Substitution& ties_;
    Signs& signs_;
    std::map<Expr, Expansion> done_;
};

/// The powers of the steps in a product, and what is left of it.
std::pair<Powers, Expr> split(const Expr& term, const Model& model) {
    Powers powers{};
    for (int axis = 0; axis < axis_count; ++axis) {
        if (axis == time_axis || axis < model.dimensions()) {
            powers[axis] = static_cast<int>(exponent_in(term, step_of(model, axis)).to_long().value_or(0));
        }
    }
    const Expr rest = term / product_of_steps(powers, model);
    for (const Expr& step : steps_of(model)) {
        if (contains(rest, step)) {
            no_series();
        }
    }
    return {powers, rest};
}

} // namespace

Expansion expand(const Expr& value, const Model& model, int depth, const Substitution& ties, Signs& signs) {
    return add({Expander(model, depth, ties, signs).of(value)});
}

Graded graded(const Expr& value, const Model& model) {
    const Fraction fraction = as_fraction(value);
    const Expr below = fraction.denominator.is(Kind::sum) ? factor(fraction.denominator) : fraction.denominator;
    std::map<Powers, std::vector<Expr>> terms;
    for (const Expr& term : terms_of(fraction.numerator)) {
        const auto [powers, rest] = split(term / below, model);
        terms[powers].push_back(rest);
    }
    Graded result;
    for (const auto& [powers, list] : terms) {
        result[powers] = sum(list);
    }
    return result;
}

Expr product_of_steps(const Powers& powers, const Model& model) {
    Expr result = 1;
    for (int axis = 0; axis < axis_count; ++axis) {
        result *= powers[axis] == 0 ? Expr(1) : pow(step_of(model, axis), Expr(powers[axis]));
    }
    return result;
}

int total(const std::array<int, axis_count>& counts) {
    return std::accumulate(counts.begin(), counts.end(), 0);
}

} // namespace stencilc
