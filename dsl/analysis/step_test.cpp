#include "dsl/analysis/step_test.hpp"

#include "dsl/analysis/names.hpp"
#include "dsl/analysis/stability.hpp"
#include "dsl/scheme/discretise.hpp"

#include <algorithm>

namespace stencilc {
namespace {

/// Every expression that the guard's verdict rests on.
std::vector<Expr> grounds_of_stability(const Scheme& interior) {
    const Model& model = interior.model;
    const FrozenStep step = freeze(interior);
    std::vector<Expr> grounds = all_weights(step);
    // Freezing drops the terms of a parameter that is 0, and those that vanish on a uniform state.
    for (const Stage& stage : interior.step) {
        for (const Expr& residual : stage.residuals) {
            for (const Expr& term : terms_of(residual)) {
                grounds.push_back(contains(term, Kind::sample) ? term : 0);
            }
        }
    }
    for (const Axis& axis : model.axes) {
        grounds.insert(grounds.end(), {axis.grid->low, axis.grid->high, axis.grid->count, axis.grid->stretch});
        grounds.insert(grounds.end(), axis.grid->listed.begin(), axis.grid->listed.end());
    }
    grounds.insert(grounds.end(), {model.time->start, model.time->end, model.time->step.value_or(0),
                                   model.time->steps.value_or(0), model.domain ? model.domain->condition : 0});
    for (const Unknown& unknown : model.unknowns) {
        grounds.push_back(step.nonlinear ? unknown.initial.value_or(0) : 0);
    }
    for (const Boundary& boundary : model.boundaries) {
        for (const Condition& condition : boundary.conditions) {
            const Expr residual = condition.equation.residual();
            grounds.push_back(step.nonlinear || find_all(residual, Kind::sample).size() > 1 ? residual : 0);
        }
    }
    return grounds;
}

std::optional<Expr> verdict_formula(const Scheme& interior) {
    const Model& model = interior.model;
    const Stability stability = stability_of(interior);
    if (!stability.requirement || stability.proof == Proof::numerical) {
        return std::nullopt;
    }
    Substitution spelled;
    for (const Definition& name : named_numbers(model)) {
        spelled[symbol(name.name)] = name.value;
    }
    const Expr condition = substitute(stability.requirement->exact, spelled);
    if (condition != 1 && (stability.frozen || stability.uneven || stability.limited)) {
        return std::nullopt;
    }
    if (stability.growth_left_out) {
        return std::nullopt; // at other values the same terms may damp, and then they limit the step
    }
    Expr assumed = 1;
    for (const Expr& assumption : stability.assumptions) {
        assumed = both(assumed, less(0, substitute(assumption, spelled)));
    }
    const Expr verdict = choice(assumed, choice(condition, 1, 0), -1);
    const std::vector<Expr> steps = steps_of(model);
    const auto is_known = [&](const Expr& atom) {
        return std::ranges::count(steps, atom) > 0 || std::ranges::any_of(model.parameters, [&](const Parameter& one) {
                   return one.value && symbol(one.name) == atom;
               });
    };
    return std::ranges::all_of(atoms_of(verdict), is_known) ? std::optional(verdict) : std::nullopt;
}

} // namespace

StepTest step_test_of(const Model& model) {
    const std::optional<Scheme> interior = model.time ? std::optional(discretise_interior(model)) : std::nullopt;
    if (!interior || interior->steady()) {
        return {};
    }
    StepTest test;
    std::optional<Expr> grounds;
    try {
        grounds = bundle(grounds_of_stability(*interior));
        test.verdict = verdict_formula(*interior);
    } catch (const AlgebraError&) {
        test.verdict.reset();
    }
    for (const Parameter& parameter : model.parameters) {
        if (!grounds || contains(*grounds, symbol(parameter.name))) {
            test.parameters.push_back(parameter.name);
        }
    }
    return test;
}

} // namespace stencilc
