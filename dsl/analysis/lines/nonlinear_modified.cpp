#include "dsl/analysis/lines/nonlinear_modified.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/lines/spectrum.hpp"
#include "dsl/analysis/truncation.hpp"
#include "dsl/scheme/discretise.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <algorithm>
#include <array>

namespace stencilc {
namespace {

/// Warming and Hyett's elimination, a degree at a time: an error of degree d has its time derivatives removed by the
/// modified equation itself, as far as that is known. Entry k is the part of degree k of what `lead` equals.
std::vector<Expr> parts_by_degree(const Comparison& row, const Expr& lead, const Graded& errors, int degree,
                                  const Model& model) {
    const Expr unit = partial(row.target, lead);
    std::vector<Expr> parts{simplify(lead - row.target / unit)};
    std::vector<Solutions> solutions;
    for (int wanted = 1; wanted <= degree; ++wanted) {
        solutions.emplace_back(std::vector{lead - sum(parts)});
        Expr part;
        for (const auto& [powers, coefficient] : errors) {
            if (total(powers) > wanted) {
                continue;
            }
            const Expr reduced = solutions[wanted - total(powers)].reduce(coefficient / unit);
            for (const auto& [more, value] : graded(reduced, model)) {
                const bool counts = total(powers) + total(more) == wanted;
                part -= counts ? value * product_of_steps(powers, model) * product_of_steps(more, model) : 0;
            }
        }
        parts.push_back(simplify(part));
    }
    return parts;
}

/// The weights of dt^3 F'F'F and of dt^3 F''(F, F) in a step of u_t = F, less those of the exact solution: Butcher's
/// series, carried through the stages. The method must be of second order at least.
std::array<Expr, 2> third_order_errors(const TimeMethod& method) {
    // The weights of dt F, dt^2 F'F, dt^3 F'F'F and dt^3 F''(F, F).
    using Series = std::array<Expr, 4>;
    std::map<State, Series> states;
    for (const StageFormula& formula : formulas_of(method)) {
        const auto& [own, target] = formula.storage.front();
        for (std::size_t k = 0; k < 4; ++k) {
            Expr value;
            for (const auto& [weight, state] : formula.storage) {
                value -= state == target ? 0 : weight * states[state][k];
            }
            for (const auto& [weight, state] : formula.rates) {
                const Series& u = states[state];
                value += weight * Series{1, u[0], u[1], u[0] * u[0] / 2}[k];
            }
            states[target][k] = simplify(value / own);
        }
    }
    return {states[level(1)][2] - Rational(1, 6), states[level(1)][3] - Rational(1, 6)};
}

/// What those add to u_t = rate.
Expr integrator_error(const Model& model, const Expr& lead, const Expr& rate) {
    Solutions solutions({lead - rate});
    const Expr once = solutions.reduce(differentiate(rate, time_axis));
    const Expr twice = solutions.reduce(differentiate(once, time_axis));
    Expr chained;
    for (const Expr& atom : find_all(rate, Kind::sample)) {
        Expr change = once;
        for (int axis = 0; axis < time_axis; ++axis) {
            for (int k = 0; k < atom.sample().orders[axis]; ++k) {
                change = differentiate(change, axis);
            }
        }
        chained += partial(rate, atom) * change;
    }
    const auto [of_chain, of_curvature] = third_order_errors(integrator_of(model));
    return pow(step_of(model, time_axis), 2) * (of_chain * chained + of_curvature * (twice - chained));
}

/// Each term goes with the highest derivative that it has as a factor, or else with the unknown.
std::map<Expr, Expr> by_highest_factor(const Expr& value, const Expr& unknown) {
    std::map<Expr, Expr> groups;
    const Fraction fraction = as_fraction(value);
    for (const Expr& term : terms_of(fraction.numerator)) {
        Expr highest = unknown;
        for (const Expr& factor : factors_of(term)) {
            const Expr base = factor.is(Kind::power) ? factor.arguments()[0] : factor;
            if (base.is(Kind::sample) && total(base.sample().orders) > total(highest.sample().orders)) {
                highest = base;
            }
        }
        groups[highest] += term / highest / fraction.denominator;
    }
    return groups;
}

/// Up to that degree in the steps; for a step of several stages, at most 2.
std::optional<ModifiedEquation> nonlinear_modified_equation(const Scheme& interior, const Expr& equation, int degree,
                                                            Signs& signs) {
    const Model& model = interior.model;
    const bool staged = interior.step.size() > 1;
    const Expr lead = leading_derivative(equation).value_or(state_of(""));
    const int m = lead.sample().orders[time_axis];
    if (interior.fields.size() > 1 || (staged && !steps_along_lines(interior)) || m == 0 ||
        m != total(lead.sample().orders) || contains(partial(equation, lead), lead)) {
        return std::nullopt;
    }
    // The errors in space of a step of several stages are those of Euler's.
    Model single = model;
    single.methods.time = staged ? TimeMethod{Integrator::euler} : model.methods.time;
    degree = staged ? std::min(degree, 2) : degree;
    const Comparison row = compare(discrete_of(discretise_interior(single), 0), equation, model, signs);
    Graded errors = error_terms(row, degree, model, signs);
    std::erase_if(errors, [&](const auto& term) { return term.second == 0 || (staged && term.first[time_axis] != 0); });
    if (std::ranges::any_of(errors, [](const auto& term) { return total(term.first) < 1; })) {
        return std::nullopt;
    }
    std::vector<Expr> parts = parts_by_degree(row, lead, errors, degree, model);
    if (staged && degree == 2) {
        parts.back() += integrator_error(model, lead, parts.front());
    }
    const Expr unknown = state_of(lead.sample().field);
    std::map<Expr, Expr> own = by_highest_factor(parts.front(), unknown);
    std::map<Expr, Expr> added = by_highest_factor(sum(parts) - parts.front(), unknown);
    for (const auto& [derivative, coefficient] : own) {
        added.try_emplace(derivative);
    }
    ModifiedEquation result{.left = lead, .cut_at = degree, .nonlinear = true};
    for (const auto& [derivative, more] : added) {
        const Orders& orders = derivative.sample().orders;
        ModifiedTerm term{derivative, simplify(own[derivative] + more), simplify(more)};
        if (term.added != 0 && total(orders) - orders[time_axis] > 1) {
            term.effect = (total(orders) + m) % 2 == 0 ? Effect::dispersion : Effect::diffusion;
        }
        result.terms.push_back(std::move(term));
    }
    std::ranges::stable_sort(result.terms, {},
                             [](const ModifiedTerm& term) { return total(term.derivative.sample().orders); });
    return result;
}

bool tends_to(const ModifiedEquation& modified, const Expr& equation) {
    Expr limit = modified.left;
    for (const ModifiedTerm& term : modified.terms) {
        limit -= (term.coefficient - term.added) * term.derivative;
    }
    // Sources are left out of it.
    return !contains(simplify(equation - partial(equation, modified.left) * limit), Kind::sample);
}

/// The leading errors on solutions are what the modified equation adds, with the other sign.
void take_errors(Accuracy& accuracy, const Model& model) {
    const ModifiedEquation& modified = *accuracy.modified;
    if (std::ranges::max(accuracy.order) > modified.cut_at) {
        return;
    }
    Expr added;
    for (const ModifiedTerm& term : modified.terms) {
        added += term.added * term.derivative;
    }
    Graded terms = graded(simplify(-partial(accuracy.equations.front(), modified.left) * added), model);
    std::erase_if(terms, [&](const auto& term) {
        return std::ranges::count(accuracy.sizes, product_of_steps(term.first, model)) == 0;
    });
    accuracy.errors = accuracy.on_solutions = {ungraded(terms, model)};
    accuracy.eliminated = accuracy.frozen = false;
    accuracy.tied.reset();
}

} // namespace

void unfreeze(Accuracy& accuracy, const Scheme& interior, int extra_orders, Signs& signs) {
    const auto is_sample = [](const Expr& part) { return part.is(Kind::sample); };
    if (!accuracy.modified || accuracy.equations.empty() || linear_form(accuracy.equations.front(), is_sample) ||
        tends_to(*accuracy.modified, accuracy.equations.front())) {
        return;
    }
    accuracy.modified.reset();
    for (int degree = std::max(extra_orders - 1, 1); degree > 0 && !accuracy.modified; --degree) {
        try {
            accuracy.modified = nonlinear_modified_equation(interior, accuracy.equations.front(), degree, signs);
        } catch (const AlgebraError&) {
            continue; // A lower degree has fewer terms.
        }
    }
    if (accuracy.modified && accuracy.eliminated) {
        take_errors(accuracy, interior.model);
    }
}

} // namespace stencilc
