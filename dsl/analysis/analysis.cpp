#include "dsl/analysis/analysis.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/names.hpp"
#include "dsl/scheme/discretise.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

/// What a textbook divides an equation by: the term of the new value's weight with the lowest powers of the steps.
Expr divisor_of(const Expr& weight, const Scheme& scheme) {
    const Expr simple = simplify(weight);
    std::map<std::pair<Rational, Rational>, Expr> ranked;
    for (const Expr& term : terms_of(simple)) {
        Rational degree;
        for (const Expr& step : steps_of(scheme.model)) {
            degree += exponent_in(term, step);
        }
        ranked.emplace(std::pair{exponent_in(term, step_of(scheme.model, time_axis)), abs(degree)}, term);
    }
    if (ranked.empty() || !scheme.steady()) {
        return ranked.empty() ? 1 : ranked.begin()->second;
    }
    Expr steps = 1;
    for (const Expr& step : scheme.model.cells ? std::vector<Expr>{} : steps_of(scheme.model)) {
        steps *= pow(step, Expr(exponent_in(ranked.rbegin()->second, step)));
    }
    return steps;
}

/// Switches on parameters are decided; those on the place or the solution stay in view.
Expr decided(const Expr& value, Signs& signs) {
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (part.is(Function::choice) && varies(part) && !varies(part.arguments()[0])) {
            return decided(part.arguments()[signs.resolve(choice(part.arguments()[0], 1, 2)) == 1 ? 1 : 2], signs);
        }
        return varies(part) ? std::nullopt : std::optional(signs.resolve(part, true));
    });
}

DiscreteEquation arranged(const Scheme& scheme, const Stage& stage, int field, Signs& signs) {
    const Expr whole = far_from_ends(stage.residuals[field]);
    const Expr residual = decided(whole, signs);
    DiscreteEquation result{stage.label, residual, 0};
    for (const Expr& sample : find_all(residual, Kind::sample)) {
        result.molecule[sample.sample()] = is_target(scheme, stage, sample.sample());
    }
    const std::optional<LinearForm> form =
        linear_form(residual, [](const Expr& part) { return part.is(Kind::sample); });
    if (!form || scheme.step.size() > 1) {
        return result;
    }
    const auto own = form->coefficients.find(Expr(target_of(scheme, stage, field)));
    const Expr divisor = own == form->coefficients.end() ? 1 : divisor_of(own->second, scheme);
    const std::vector<Definition> names = named_numbers(scheme.model);
    // Samples of one level that share a weight share a bracket.
    std::map<std::pair<Sample, Expr>, Expr> groups;
    for (const auto& [sample, coefficient] : form->coefficients) {
        const bool found = result.molecule.at(sample.sample());
        const Expr weight = simplify((found ? coefficient : -coefficient) / divisor);
        Sample level = sample.sample();
        level.offsets = {0, 0, 0, level.offsets[time_axis]};
        if (weight == 0) {
            result.molecule.erase(sample.sample());
        } else if (const Expr opposite = simplify(-weight);
                   groups.contains({level, opposite}) && !weight.is(Kind::number)) {
            groups[{level, opposite}] -= sample;
        } else {
            groups[{level, weight}] += sample;
        }
    }
    result.left = 0;
    result.right = tidy(-form->constant / divisor, names);
    for (const auto& [key, samples] : groups) {
        (is_target(scheme, stage, key.first) ? result.left : result.right) += tidy(key.second, names) * samples;
    }
    return result;
}

bool chooses_a_scheme(const Model& model) {
    const Methods& methods = model.methods;
    return !model.rules.empty() || methods.space || methods.time || methods.convection || methods.face_convection ||
           !methods.derivatives.empty() ||
           std::ranges::any_of(methods.axes, [](const auto& axis) { return axis.has_value(); });
}

void collect_assumptions(const Model& model, const Signs& signs, Analysis& result) {
    std::vector<Expr> all;
    std::vector<Expr> used = result.scheme ? result.scheme->step.back().residuals : std::vector<Expr>{};
    for (const Equation& equation : model.equations) {
        used.push_back(equation.residual());
    }
    for (const Parameter& parameter : model.parameters) {
        if (!parameter.value && contains(bundle(used), symbol(parameter.name))) {
            all.push_back(parameter.sign * symbol(parameter.name));
        }
    }
    const std::vector<Expr> none;
    for (const std::vector<Expr>* list : {&signs.assumptions(), result.accuracy ? &result.accuracy->assumptions : &none,
                                          result.stability ? &result.stability->assumptions : &none,
                                          result.recurrence ? &result.recurrence->assumptions : &none}) {
        all.insert(all.end(), list->begin(), list->end());
    }
    for (const Expr& assumption : all) {
        const bool internal = contains_if(
            assumption, [](const Expr& part) { return part.is(Kind::symbol) && part.name().starts_with('#'); });
        if (!internal && std::count(result.assumptions.begin(), result.assumptions.end(), assumption) == 0) {
            result.assumptions.push_back(assumption);
        }
    }
}

} // namespace

Analysis analyse(const Model& model, int extra_orders) {
    Analysis result;
    // A part whose algebra is past a limit does not take the others with it.
    const auto part = [&](const char* name, const std::function<void()>& work) {
        try {
            work();
        } catch (const AlgebraError& error) {
            result.gaps.push_back(fmt::format("{} could not be worked out: {}", name, error.what()));
        }
    };
    try {
        result.scheme = discretise_interior(model);
    } catch (const InputError& error) {
        if (model.equations.empty() || chooses_a_scheme(model)) {
            throw;
        }
        result.gaps.push_back(fmt::format("There is no automatic scheme to analyse: {}", error.what()));
    }
    Signs signs(model, known_values(model));
    if (result.scheme) {
        const Scheme& scheme = *result.scheme;
        for (const Stage& stage : scheme.step) {
            for (std::size_t field = 0; field < scheme.fields.size(); ++field) {
                result.discrete.push_back(arranged(scheme, stage, static_cast<int>(field), signs));
            }
        }
        part("The truncation error", [&] { result.accuracy = accuracy_of(scheme, extra_orders); });
        if (!scheme.steady()) {
            part("The stability", [&] { result.stability = stability_of(scheme); });
        }
        part("The recurrence", [&] { result.recurrence = recurrence_of(scheme); });
        part("The cell balance", [&] { result.cells = cell_findings(scheme); });
        result.peclet = peclet_numbers(scheme);
        if (result.stability && result.stability->verdict != Verdict::never) {
            part("The matrix method", [&] { result.matrix_method = matrix_method(model, result.stability->max_step); });
        }
    }
    std::vector<Expr> equations =
        model.equations.empty() && result.accuracy ? result.accuracy->equations : std::vector<Expr>{};
    for (const Equation& equation : model.equations) {
        equations.push_back(expand_derivatives(substitute(equation.residual(), zero_parameters(model))));
    }
    if (!equations.empty()) {
        part("The type", [&] { result.classification = classify(equations, model); });
    }
    collect_assumptions(model, signs, result);
    return result;
}

} // namespace stencilc
