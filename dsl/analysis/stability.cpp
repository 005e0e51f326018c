#include "dsl/analysis/stability.hpp"

#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/lines/line_limit.hpp"
#include "dsl/analysis/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

bool is_internal(const Expr& atom) {
    return atom.is(Kind::symbol) && atom.name().starts_with('#');
}

/// Writes polynomials in the operators as a textbook does.
class Speller {
public:
    Speller(const Model& model, const std::vector<Operator>& operators, const Stability& symbols)
        : names_(named_numbers(model)), steps_(steps_of(model)), unit_(symbols.imaginary_unit),
          angles_(symbols.angles) {
        for (std::size_t k = 0; k < operators.size(); ++k) {
            Variables variables;
            const Poly wave = wave_symbol(operators[k], variables);
            waves_[operator_symbol(k)] = variables.expr(wave);
            operators_[operator_symbol(k)] = trigonometric(waves_[operator_symbol(k)]);
        }
        operators_[growth_factor()] = symbols.growth;
    }

    /// A quotient of products, each factor beginning with 1 where it can.
    [[nodiscard]] Expr quotient(const Expr& value) const {
        if (!contains_if(as_fraction(value).denominator, is_internal)) {
            // A product of operators may be shorter multiplied out, as that of a forward and a backward difference is.
            const Expr plain = simplify(value);
            const Expr kept = spelled(plain);
            const Expr merged = leaves(kept) < 60 ? trigonometric(substitute(plain, waves_)) : kept;
            return leaves(merged) < leaves(kept) ? merged : kept;
        }
        Expr front = 1;
        Expr sums = 1;
        for (const Expr& part : factors_of(factor(value))) {
            const bool raised = part.is(Kind::power) && part.arguments()[0].is(Kind::sum);
            const Expr base = raised ? part.arguments()[0] : part;
            const Expr exponent = raised ? part.arguments()[1] : 1;
            if (!base.is(Kind::sum) || !contains_if(base, is_internal)) {
                front *= part;
                continue;
            }
            const Expr unit = plainest_term(base);
            front *= pow(unit, exponent);
            sums *= pow(spelled(simplify(base / unit)), exponent);
        }
        return spelled(simplify(front)) * sums;
    }

    /// With the operators written out; a sum that is linear in them is multiplied out.
    [[nodiscard]] Expr spelled(const Expr& value) const {
        std::vector<Expr> terms;
        for (const Expr& term : terms_of(value)) {
            const std::vector<Expr> inner = find_all(term, is_internal);
            if (inner.size() == 1 && exponent_in(term, inner[0]) == 1) {
                for (const Expr& part : terms_of(operators_.at(inner[0]))) {
                    terms.push_back(term / inner[0] * part);
                }
            } else {
                terms.push_back(substitute(term, operators_));
            }
        }
        const Expr real = rewrite(sum(std::move(terms)), [&](const Expr& part) -> std::optional<Expr> {
            const long power = part.is(Kind::power) ? exponent_in(part, unit_).to_long().value_or(0) : 0;
            return power < 2 ? std::nullopt : std::optional((power % 4 < 2 ? 1 : -1) * pow(unit_, Expr(power % 2)));
        });
        return with_names(real, names_);
    }

private:
    /// The term with the fewest operators, powers of dt and parameters, with its constant factors gathered.
    [[nodiscard]] Expr plainest_term(const Expr& value) const {
        std::map<std::pair<std::array<Rational, 3>, Expr>, Expr> ranked;
        for (const Expr& term : terms_of(value)) {
            std::array<Rational, 3> rank{0, exponent_in(term, steps_.back()), 0};
            Expr shape = 1;
            for (const Expr& atom : atoms_of(term)) {
                const bool step = std::count(steps_.begin(), steps_.end(), atom) > 0;
                rank[is_internal(atom) ? 0 : 2] += step ? 0 : exponent_in(term, atom);
                shape *= pow(atom, Expr(exponent_in(term, atom)));
            }
            ranked[{rank, shape}] += term;
        }
        return ranked.begin()->second;
    }

    [[nodiscard]] Expr trigonometric(const Expr& value) const {
        Variables variables;
        for (int axis = 0; axis < time_axis; ++axis) {
            variables.index(haversine(axis));
            variables.index(imaginary_sine(axis));
        }
        std::map<Expr, Expr> collected;
        for (Poly::Term term : reduce_squares(variables.poly(value), variables).terms()) {
            Expr wave = 1;
            int sines = 0;
            for (std::size_t axis = 0; axis < angles_.size(); ++axis) {
                const int s = std::exchange(term.exponents[2 * axis], 0);
                const int w = std::exchange(term.exponents[2 * axis + 1], 0);
                wave *= pow(call(Function::sin, {angles_[axis] / 2}), Expr(2 * s)) *
                        pow(call(Function::sin, {angles_[axis]}), Expr(w));
                sines += w;
            }
            collected[wave * pow(unit_, Expr(sines % 2))] += variables.expr(Poly({term})) * (sines < 2 ? 1 : -1);
        }
        Expr total;
        for (const auto& [wave, coefficient] : collected) {
            total += tidy(coefficient, names_) * wave;
        }
        return total;
    }

    std::vector<Definition> names_;
    std::vector<Expr> steps_;
    Expr unit_;
    std::vector<Expr> angles_;
    Substitution waves_;
    Substitution operators_;
};

void spell(const Scheme& interior, const Characteristic& characteristic, Stability& result) {
    const Speller speller(interior.model, characteristic.operators, result);
    const std::vector<Expr> c = coefficients(characteristic.polynomial, growth_factor()).value();
    constexpr std::size_t longest = 400;
    if (terms_of(characteristic.polynomial).size() > longest) {
        return;
    }
    if (c.size() <= 2 && interior.levels <= 2) {
        result.amplification = c.size() < 2 ? 0 : speller.quotient(-c[0] / c[1]);
    } else {
        Expr monic;
        for (std::size_t k = 0; k < c.size(); ++k) {
            monic += speller.quotient(c[k] / c.back()) * pow(result.growth, Expr(static_cast<long>(k)));
        }
        result.characteristic = monic;
    }
    for (const std::vector<Expr>& row : characteristic.matrix) {
        result.matrix.emplace_back();
        for (const Expr& entry : row) {
            result.matrix.back().push_back(speller.quotient(entry));
        }
    }
}

std::optional<Derived> derive(const Scheme& interior, const FrozenStep& step, Signs& signs, Stability* spelled) {
    try {
        const Characteristic characteristic = characteristic_of(interior, step);
        if (spelled != nullptr) {
            spell(interior, characteristic, *spelled);
        }
        Vocabulary words{{}, signs, steps_of(interior.model), named_numbers(interior.model)};
        std::optional<Derived> derived = stability_condition(characteristic, WaveScan(interior, step), words);
        signs = words.signs;
        return derived;
    } catch (const AlgebraError&) {
        return std::nullopt;
    }
}

/// The one product of parameters and steps that the whole step depends on, if there is one.
std::optional<Expr> only_group(const FrozenStep& step, const Expr& dt) {
    std::vector<Expr> ratios;
    for (const Weights& row : step.rows) {
        for (const auto& [sample, weight] : row) {
            for (const Expr& term : terms_of(weight)) {
                const Expr ratio = term / terms_of(row.begin()->second).front();
                if (!atoms_of(ratio).empty()) {
                    ratios.push_back(ratio / number_in(ratio));
                }
            }
        }
    }
    std::optional<Expr> group;
    for (const Expr& ratio : ratios) {
        const Rational power = exponent_in(ratio, dt);
        const Expr root = power == 0 ? Expr(0) : pow(ratio, Expr(1 / power));
        if (root == 0 || (group && *group != root)) {
            return std::nullopt;
        }
        group = root;
    }
    return group;
}

/// Whatever the locale of a program that embeds stencilc.
double to_digits(double value, int digits) {
    return Rational::parse(fmt::format("{:.{}g}", value, digits)).to_double();
}

/// The numerical limit, moved onto the edge of the exact condition that it lies next to, and rid of rounding.
double polished(double limit, const Stability& result, Values values, const Model& model) {
    const auto holds = [&](double step) {
        values[step_of(model, time_axis)] = step;
        for (const Definition& name : named_numbers(model)) {
            values[symbol(name.name)] = evaluate(name.value, values).value_or(NAN);
        }
        return evaluate(result.requirement->exact, values) == 1.0;
    };
    double low = limit * 0.99;
    double high = limit * 1.01;
    if (result.proof == Proof::numerical || !holds(low) || holds(high)) {
        return to_digits(limit, 7);
    }
    for (int k = 0; k < 50; ++k) {
        const double middle = (low + high) / 2;
        (holds(middle) ? low : high) = middle;
    }
    return to_digits(low, 13);
}

/// The values of the parameters, and of the place and state at which coefficients are frozen.
Substitution given_values(const Model& model, const Values& point) {
    Substitution given;
    for (const auto& [atom, value] : point) {
        if (varies(atom)) {
            given[atom] = Rational::from_double(value);
        }
    }
    for (const Parameter& parameter : model.parameters) {
        if (parameter.value) {
            given[symbol(parameter.name)] = *parameter.value;
        }
    }
    return given;
}

/// A part of the condition that holds no step only says that a reaction damps, without which it would be left out.
void assume_decay(const Model& model, const Values& values, Stability& result) {
    if (!result.requirement || !result.requirement->exact.is(Function::both) ||
        result.requirement->exact != result.requirement->readable) {
        return;
    }
    std::vector<Expr> stepped = steps_of(model);
    for (const Definition& name : named_numbers(model)) {
        stepped.push_back(symbol(name.name));
    }
    Expr rest = 1;
    for (const Expr& part : result.requirement->exact.arguments()) {
        if (part.is(Function::less_equal) && evaluate(part, values) == 1.0 &&
            std::ranges::none_of(stepped, [&](const Expr& step) { return contains(part, step); })) {
            result.assumptions.push_back(part.arguments()[1] - part.arguments()[0]);
        } else {
            rest = both(rest, part);
        }
    }
    result.requirement->exact = result.requirement->readable = rest;
}

void name_symbols(const Model& model, Stability& result) {
    result.growth = symbol(unused_name(model, "g"));
    result.imaginary_unit = symbol(unused_name(model, "I"));
    for (const Axis& axis : model.axes) {
        result.angles.push_back(symbol(unused_name(model, "theta_" + axis.name)));
    }
}

void record_own_values(const Model& model, const WorstPoint& worst, bool timed, Stability& result) {
    for (const auto& [atom, value] : worst.values) {
        if (varies(atom)) {
            result.frozen_at.emplace_back(atom, value);
        }
    }
    if (worst.limit.largest && result.verdict != Verdict::never) {
        result.max_step = polished(*worst.limit.largest, result, worst.values, model);
    }
    if (const auto own = worst.values.find(step_of(model, time_axis)); own != worst.values.end()) {
        result.own_step = own->second;
    }
    if (result.own_step || !timed) {
        result.own_step_stable = worst.stable && result.verdict != Verdict::never;
    }
}

/// With no closed form, from the rates of the method of lines.
Stability by_rates(const Model& model, const WorstPoint& worst, Stability result) {
    result.verdict = worst.limit.verdict;
    result.proof = Proof::numerical;
    result.growth_left_out = worst.growth_left_out;
    record_own_values(model, worst, true, result);
    return result;
}

} // namespace

Stability stability_of(const Scheme& interior) {
    const Model& model = interior.model;
    const Expr dt = step_of(model, time_axis);
    Stability result;
    name_symbols(model, result);
    const FrozenStep plain = freeze(interior);
    result.frozen = plain.frozen;
    result.limited = plain.limited;
    result.uneven = has_uneven_axis(model);
    if (const std::optional<BoundedStep> bounded = bounded_step(interior)) {
        result.bounded_step = to_digits(bounded->largest, 12);
    }
    if (const auto large = is_large_system(interior) ? worst_on_lines(interior) : std::nullopt) {
        return by_rates(model, *large, result);
    }
    FrozenStep marked = plain;
    const std::vector<Reaction> reactions = mark_reactions(interior, marked);
    const WaveScan scan(interior, marked);
    const std::optional<WorstPoint> worst = worst_point(interior, scan, reactions);
    if (const auto second = worst ? second_opinion(interior, plain, *worst) : std::nullopt) {
        return by_rates(model, *second, result);
    }

    // Without a grid, the signs of coefficients are those at a typical point.
    Signs signs(model, worst ? worst->values : known_values(model));
    const Expr everything = bundle(all_weights(plain));
    Values typical = signs.typical(everything);
    if (!worst) {
        choose_reactions(scan, reactions, dt, typical);
    }
    Substitution kept;
    for (const Reaction& reaction : reactions) {
        kept[reaction.kept] = typical.at(reaction.kept) == 0 ? 0 : 1;
        result.growth_left_out = result.growth_left_out || kept[reaction.kept] == 0;
    }
    const FrozenStep step = transform(result.growth_left_out ? marked : plain, [&](const Expr& weight) {
        return signs.resolve(substitute(weight, kept), true);
    });

    const bool timed = contains(everything, dt);
    std::optional<Derived> derived = derive(interior, step, signs, &result);
    const Limit limit = worst ? worst->limit : (timed ? limit_of(scan, typical, dt) : Limit{Verdict::conditional});
    // Coefficients that the algebra took for independent, or for positive, may not be so.
    if (derived && timed && derived->requirement.verdict == Verdict::always && limit.verdict != Verdict::always) {
        derived.reset();
    }
    if (!derived && limit.blind) {
        throw AlgebraError("it has no closed form, and its weights have no finite values to scan");
    }
    result.verdict = derived ? derived->requirement.verdict : (timed ? limit.verdict : Verdict::conditional);
    result.proof = derived ? derived->proof : Proof::numerical;
    if (derived) {
        result.requirement = derived->requirement;
    } else if (const std::optional<Expr> group = only_group(step, dt); group && limit.largest && limit.from_zero) {
        typical[dt] = *limit.largest;
        const double edge = evaluate(*group, typical).value();
        const Expr bound =
            less_equal(with_names(edge < 0 ? -*group : *group, named_numbers(model)), decimal(std::abs(edge)));
        result.requirement = {Verdict::conditional, bound, bound};
    }
    // A parameter's value, such as theta = 1/2, may settle what the condition leaves open.
    if (derived && timed && result.verdict == Verdict::conditional && limit.verdict != Verdict::conditional) {
        const Substitution given = given_values(model, signs.point());
        Signs same = signs;
        const auto special =
            derive(interior, transform(step, [&](const Expr& w) { return substitute(w, given); }), same, nullptr);
        result.verdict = special ? special->requirement.verdict : result.verdict;
    }
    if (worst) {
        record_own_values(model, *worst, timed, result);
    }
    result.assumptions = signs.assumptions();
    if (timed && !reactions.empty()) {
        assume_decay(model, typical, result);
    }
    return result;
}

} // namespace stencilc
