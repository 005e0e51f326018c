#include "dsl/analysis/truncation.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/names.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

/// The expression times those of its denominators that are sums of steps, such as 1 + 2*r.
Expr without_step_sums(const Expr& value, const Model& model) {
    const std::vector<Expr> steps = steps_of(model);
    const auto is_step_sum = [&](const Expr& part) {
        return part.is(Kind::sum) && !varies(part) && !contains(part, Kind::call) &&
               std::any_of(steps.begin(), steps.end(), [&](const Expr& step) { return contains(part, step); });
    };
    const auto divides = [&](const Expr& part) {
        return part.is(Kind::power) && is_step_sum(part.arguments()[0]) && exponent_in(part, part.arguments()[0]) < 0;
    };
    if (!contains_if(value, divides)) {
        return value;
    }
    Expr multiple = 1;
    for (const Expr& part : factors_of(factor(as_fraction(value).denominator))) {
        multiple *= is_step_sum(part.is(Kind::power) ? part.arguments()[0] : part) ? part : Expr(1);
    }
    return simplify(value * multiple);
}

void measure(Discrete& discrete, const std::vector<Sample>& samples, int stages) {
    for (int axis = 0; axis < axis_count; ++axis) {
        Rational low = samples.empty() ? 0 : samples.front().offsets[axis];
        Rational high = low;
        for (const Sample& sample : samples) {
            low = std::min(low, sample.offsets[axis]);
            high = std::max(high, sample.offsets[axis]);
        }
        const int span = static_cast<int>((high - low).floor().to_long().value());
        discrete.reaches[axis] = span > 0;
        discrete.deepest = std::max(discrete.deepest, axis == time_axis ? span + stages : span + 4);
    }
}

/// A polynomial in the rates, as derivatives of one field.
Expr as_derivatives(const Expr& value, const std::string& field) {
    const Fraction fraction = as_fraction(value);
    std::vector<Expr> terms;
    for (Expr term : terms_of(fraction.numerator)) {
        Sample derivative{field};
        for (int axis = 0; axis < axis_count; ++axis) {
            const Rational power = exponent_in(term, rate_symbol(axis));
            derivative.orders[axis] = static_cast<int>(power.to_long().value());
            term = power == 0 ? term : term / pow(rate_symbol(axis), Expr(power));
        }
        terms.push_back(term * Expr(derivative));
    }
    return sum(std::move(terms)) / fraction.denominator;
}

/// The expansion of discrete/scale, known at least below degree `wanted` or, without one, to `depth`.
Expansion expansion_of(const Discrete& discrete, const Expr& scale, int depth, std::optional<int> wanted,
                       const Model& model, Signs& signs) {
    Expansion series = expand(discrete.residual / scale, model, depth, discrete.ties, signs);
    for (int retry = 0; wanted && series.known_below < *wanted; ++retry) {
        if (retry == 4) {
            throw AlgebraError("its expansion does not converge");
        }
        depth += *wanted - series.known_below;
        series = expand(discrete.residual / scale, model, depth, discrete.ties, signs);
    }
    std::erase_if(series.parts, [&](const auto& part) { return wanted && part.first >= *wanted; });
    for (auto& [degree, part] : series.parts) {
        part = discrete.transformed ? as_derivatives(part, wave_field) : part;
    }
    return series;
}

std::pair<int, int> lateness(const Powers& powers) {
    return {powers[time_axis], total(powers)};
}

/// The terms of a derivative's coefficient with the lowest power of dt, and among those the lowest degree.
Expr first_coefficient(const Graded& terms, const Expr& derivative, const Model& model) {
    std::map<std::pair<int, int>, Expr> ranked;
    for (const auto& [powers, coefficient] : terms) {
        if (const Expr part = simplify(partial(coefficient, derivative)); part != 0) {
            ranked[lateness(powers)] += part * product_of_steps(powers, model);
        }
    }
    return ranked.empty() ? 0 : ranked.begin()->second;
}

/// The product of steps, and the derivative, that the equation hidden in an expansion comes with: the first to hold
/// a derivative in time alone, or failing that any derivative.
std::optional<std::pair<Powers, Expr>> equation_place(const Graded& terms, bool bare) {
    std::optional<std::pair<Powers, Expr>> timed;
    std::optional<std::pair<Powers, Expr>> any;
    for (const auto& [powers, coefficient] : terms) {
        for (const Expr& atom : find_all(coefficient, Kind::sample)) {
            const Orders& orders = atom.sample().orders;
            const bool in_time = orders[time_axis] > 0 && orders[time_axis] == total(orders);
            auto& best = in_time ? timed : any;
            const bool counts = total(orders) > 0 && (in_time || !bare || total(orders) % 2 == 0);
            if (counts && (!best || lateness(powers) <= lateness(best->first))) {
                best = {powers, atom};
            }
        }
    }
    return timed ? timed : any;
}

bool dominates(const Powers& a, const Powers& b) {
    return std::equal(a.begin(), a.end(), b.begin(), std::less_equal());
}

/// The one axis whose step a product is a positive power of.
std::optional<int> lone_axis(const Powers& powers) {
    const auto first = std::find_if(powers.begin(), powers.end(), [](int power) { return power != 0; });
    const bool lone = std::count(powers.begin(), powers.end(), 0) == axis_count - 1 && *first > 0;
    return lone ? std::optional(static_cast<int>(first - powers.begin())) : std::nullopt;
}

/// Whether all the products vanish when each step is some power of one small number.
bool can_vanish(const Graded& terms) {
    constexpr std::array rates{1, 2, 3, 4, 5, 6, 9, 20};
    for (std::size_t choice = 0; choice < std::size_t{1} << (3 * axis_count); ++choice) {
        const auto shrinks = [&](const auto& term) {
            int rate = 0;
            for (int axis = 0; axis < axis_count; ++axis) {
                rate += term.first[axis] * rates[(choice >> (3 * axis)) % rates.size()];
            }
            return rate > 0;
        };
        if (std::all_of(terms.begin(), terms.end(), shrinks)) {
            return true;
        }
    }
    return false;
}

} // namespace

std::optional<Expr> leading_derivative(const Expr& equation) {
    const std::vector<Expr> atoms = find_all(equation, Kind::sample);
    const auto rank = [](const Expr& atom) {
        const Orders& orders = atom.sample().orders;
        return Orders{orders[time_axis], orders[0], orders[1], orders[2]};
    };
    const auto best =
        std::max_element(atoms.begin(), atoms.end(), [&](const Expr& a, const Expr& b) { return rank(a) < rank(b); });
    return best == atoms.end() ? std::nullopt : std::optional(*best);
}

Solutions::Solutions(const std::vector<Expr>& equations) {
    for (const Expr& written : equations) {
        const Expr equation = reduce(written);
        const std::optional<Expr> lead = leading_derivative(equation);
        const auto c = lead ? coefficients(equation, *lead) : std::nullopt;
        if (c && c->size() == 2) {
            leading_[lead->sample()] = -(*c)[0] / (*c)[1];
            known_.clear();
        }
    }
}

std::optional<Expr> Solutions::replacement(const Sample& sample) {
    if (const auto found = known_.find(sample); found != known_.end()) {
        return found->second;
    }
    for (const auto& [lead, value] : leading_) {
        if (lead.field != sample.field || !dominates(lead.orders, sample.orders)) {
            continue;
        }
        for (int axis = 0; axis < axis_count; ++axis) {
            if (sample.orders[axis] > lead.orders[axis]) {
                Sample lower = sample;
                --lower.orders[axis];
                const Expr result = reduce(differentiate(replacement(lower).value(), axis));
                return known_[sample] = result;
            }
        }
        const Expr result = reduce(value);
        return known_[sample] = result;
    }
    return std::nullopt;
}

Expr Solutions::reduce(const Expr& value) {
    Expr result =
        simplify(map_samples(value, [&](const Sample& sample) { return replacement(sample).value_or(Expr(sample)); }));
    constexpr std::size_t most_terms = 3000;
    if (terms_of(result).size() > most_terms) {
        throw AlgebraError("it has too many terms");
    }
    return result;
}

Expr rate_symbol(int axis) {
    return symbol(fmt::format("#rate{}", axis));
}

Discrete discrete_of(const Scheme& interior, int field) {
    const Expr residual =
        substitute(far_from_ends(interior.step.front().residuals[field]), zero_parameters(interior.model));
    Discrete discrete{without_step_sums(residual, interior.model)};
    std::vector<Sample> samples;
    for (const Expr& sample : find_all(residual, Kind::sample)) {
        samples.push_back(sample.sample());
    }
    measure(discrete, samples, 1);
    if (!discrete.reaches[time_axis] && !samples.empty()) {
        discrete.residual = shift(discrete.residual, time_axis, -samples.front().offsets[time_axis]);
    }
    return discrete;
}

Discrete discrete_of(const Scheme& interior, const FrozenStep& step) {
    const Model& model = interior.model;
    const Characteristic characteristic = characteristic_of(interior, step);
    const auto wave = [&](int axis, int offset) {
        return offset == 0 ? Expr(1) : call(Function::exp, {offset * step_of(model, axis) * rate_symbol(axis)});
    };
    Substitution waves{{growth_factor(), wave(time_axis, 1)}};
    for (std::size_t k = 0; k < characteristic.operators.size(); ++k) {
        for (const auto& [offset, weight] : characteristic.operators[k]) {
            waves[operator_symbol(k)] += weight * wave(0, offset[0]) * wave(1, offset[1]) * wave(2, offset[2]);
        }
    }
    Discrete discrete{substitute(characteristic.polynomial, waves), true};
    std::vector<Sample> samples;
    for (const Weights& row : step.rows) {
        for (const auto& [sample, weight] : row) {
            samples.push_back(sample);
        }
    }
    measure(discrete, samples, static_cast<int>(interior.step.size()));
    return discrete;
}

Comparison compare(const Discrete& discrete, const std::optional<Expr>& target, const Model& model, Signs& signs) {
    const std::optional<Expr> lead = target ? leading_derivative(*target) : std::nullopt;
    const bool bare = !contains(discrete.residual, step_of(model, time_axis)) && model.dimensions() > 0 &&
                      !contains(discrete.residual, step_of(model, 0)) &&
                      contains(bundle({discrete.residual}), Kind::symbol);
    for (int depth = std::max(lead ? total(lead->sample().orders) + 2 : 0, 4); depth < 16; depth += 2) {
        const Expansion series = expansion_of(discrete, 1, depth, std::nullopt, model, signs);
        Graded terms;
        for (const auto& [degree, part] : series.parts) {
            terms.merge(graded(part, model));
        }
        if (lead) {
            const Expr coefficient = first_coefficient(terms, *lead, model);
            if (coefficient != 0) {
                return {discrete, factor(coefficient / partial(*target, *lead)), *target};
            }
        }
        if (const auto place = equation_place(terms, bare)) {
            const Expr& equation = terms.at(place->first);
            const Expr coefficient = factor(partial(equation, leading_derivative(equation).value()));
            const Expr unit = varies(coefficient) && !discrete.transformed ? number_in(coefficient) : coefficient;
            return {discrete, unit * product_of_steps(place->first, model), target.value_or(simplify(equation / unit))};
        }
    }
    throw AlgebraError("it approximates no derivative");
}

Expr governing_equation(const Comparison& comparison) {
    if (!comparison.discrete.transformed) {
        return comparison.target;
    }
    const Expr in_rates = map_samples(comparison.target, [](const Sample& sample) {
        Expr term = 1;
        for (int axis = 0; axis < axis_count; ++axis) {
            term *= pow(rate_symbol(axis), Expr(sample.orders[axis]));
        }
        return term;
    });
    std::vector<Expr> factors = factors_of(factor(in_rates));
    std::erase_if(factors, [](const Expr& part) { return !contains(part, rate_symbol(time_axis)); });
    return factors.empty() ? comparison.target : as_derivatives(simplify(product(factors)), wave_field);
}

Graded error_terms(const Comparison& comparison, int degree, const Model& model, Signs& signs) {
    const int order = total(leading_derivative(comparison.target).value_or(state_of("")).sample().orders);
    Expansion series =
        expansion_of(comparison.discrete, comparison.scale, degree + 1 + order, degree + 1, model, signs);
    series.parts[0] -= comparison.target;
    Graded terms;
    for (const auto& [own, part] : series.parts) {
        terms.merge(graded(part, model));
    }
    return terms;
}

LeadingError leading_error(const Comparison& comparison, Solutions& solutions, const Model& model, Signs& signs,
                           bool orders) {
    const Discrete& discrete = comparison.discrete;
    LeadingError error;
    const auto open = [&](int axis) {
        const bool tied =
            (axis == time_axis || axis < model.dimensions()) && discrete.ties.contains(step_of(model, axis));
        return discrete.reaches[axis] && !tied && error.order[axis] == 0;
    };
    int done = -Expansion::complete;
    for (error.searched = 2;;
         error.searched = std::min(error.searched + std::max(2, error.searched / 2), discrete.deepest)) {
        const Graded all = error_terms(comparison, error.searched, model, signs);
        std::vector<std::pair<Powers, Expr>> sorted(all.begin(), all.end());
        std::sort(sorted.begin(), sorted.end(), [](const auto& a, const auto& b) {
            return std::pair(total(a.first), a.first) < std::pair(total(b.first), b.first);
        });
        for (const auto& [powers, coefficient] : sorted) {
            const std::optional<int> axis = lone_axis(powers);
            const bool needed =
                (axis && error.order[*axis] == 0) ||
                std::none_of(error.terms.begin(), error.terms.end(),
                             [&, own = powers](const auto& term) { return dominates(term.first, own); });
            const Expr reduced = needed && total(powers) > done ? solutions.reduce(coefficient) : 0;
            if (reduced != 0) {
                error.terms[powers] = reduced;
                error.order[axis.value_or(0)] += axis ? powers[*axis] : 0;
            }
        }
        done = error.searched;
        error.obstacle = error.terms;
        std::erase_if(error.obstacle, [](const auto& term) { return vanishes(term.first); });
        if (!error.obstacle.empty()) {
            error.consistent = can_vanish(error.obstacle) ? Consistency::conditional : Consistency::no;
        }
        const bool complete = !(open(0) || open(1) || open(2) || open(time_axis));
        if (complete || error.consistent == Consistency::no || error.searched >= (orders ? discrete.deepest : 4)) {
            return error;
        }
    }
}

Expr ungraded(const Graded& terms, const Model& model) {
    Expr result;
    for (const auto& [powers, coefficient] : terms) {
        const Expr factored = factor(coefficient);
        const auto is_sum_of_fields = [](const Expr& part) {
            return part.is(Kind::sum) && contains(part, Kind::sample);
        };
        const std::vector<Expr> parts = factors_of(factored);
        result += product_of_steps(powers, model) *
                  (std::count_if(parts.begin(), parts.end(), is_sum_of_fields) > 1 ? simplify(coefficient) : factored);
    }
    return result;
}

bool vanishes(const Powers& powers) {
    return dominates({}, powers) && total(powers) > 0;
}

} // namespace stencilc
