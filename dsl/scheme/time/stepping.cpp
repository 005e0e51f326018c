#include "dsl/scheme/time/stepping.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/stencils/stencil.hpp"
#include "dsl/scheme/time/conservation.hpp"
#include "dsl/scheme/time/evolution.hpp"
#include "dsl/scheme/time/integrators.hpp"
#include "dsl/scheme/time/rules.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <span>
#include <utility>

namespace stencilc {
namespace {

const Expr& dt() {
    static const Expr step = symbol("dt");
    return step;
}

bool holds_levels(const Row& row) {
    return contains_if(row.residual(),
                       [](const Expr& part) { return part.is(Kind::sample) && part.sample().offsets[time_axis] != 0; });
}

Expr by_formula(const Draft& draft, const Evolution& evolution, const Row& row, const StageFormula& formula) {
    std::vector<Expr> stored;
    std::vector<Expr> rates;
    for (const Weighted& term : formula.storage) {
        stored.push_back(term.weight * in_state(evolution.storage, term.state));
    }
    for (const Weighted& term : formula.rates) {
        rates.push_back(term.weight * in_state(evolution.rate, term.state));
    }
    return (row.inertia != 1 && steps_explicitly(draft) ? row.inertia : 1) * sum(stored) / dt() - sum(rates);
}

using RowStep = std::function<Expr(const Row&, const Evolution&)>;

/// A stage in which the equations follow `equation`. A condition with a time derivative follows the trapezoidal rule
/// from level n unless `for_conditions` too, and any other row holds at the target.
Stage stage_of(const Draft& draft, const std::string& label, const State& target, const RowStep& equation,
               bool for_conditions) {
    Stage stage{.label = label, .target = target.stage, .time = target.time};
    const StageFormula trapezoid{
        "", {{1, target}, {-1, level(0)}}, {{target.time / 2, target}, {target.time / 2, level(0)}}};
    for (const Row& row : draft.rows) {
        if (holds_levels(row)) {
            if (target.stage != 0) {
                throw InputError(row.span, "a condition in time levels needs a scheme of one stage",
                                 "write it with a time derivative instead");
            }
            stage.residuals.push_back(newest_at_next_level(row.residual()));
        } else if (const std::optional<Evolution> evolution = evolution_of(draft, row); !evolution) {
            stage.residuals.push_back(in_state(row.residual(), target));
        } else if (for_conditions || row.region.role == Role::equation) {
            stage.residuals.push_back(equation(row, *evolution));
        } else {
            stage.residuals.push_back(by_formula(draft, *evolution, row, trapezoid));
        }
    }
    return stage;
}

/// Whether a condition's data vary in time, and it holds no time derivative.
bool has_timed_data(const Row& row) {
    const Expr residual = row.residual();
    return row.region.role != Role::equation && contains(residual, position(time_axis)) &&
           orders_of(residual)[time_axis] == 0 && !holds_levels(row);
}

/// Whether a Runge-Kutta method's stages must take boundary data with their own errors. Exact data leave an error of
/// second order by the side, which shows only beside differences of higher order.
bool matches_stage_data(const Draft& draft, const TimeMethod& method) {
    return (method.integrator == Integrator::rk3 || method.integrator == Integrator::rk4) &&
           std::ranges::max(draft.accuracy) > 2 && std::ranges::any_of(draft.rows, has_timed_data);
}

std::vector<Stage> by_formulas(const Draft& draft, const TimeMethod& method) {
    std::vector<Stage> stages;
    for (const StageFormula& formula : formulas_of(method)) {
        const auto step = [&](const Row& row, const Evolution& evolution) {
            return by_formula(draft, evolution, row, formula);
        };
        stages.push_back(stage_of(draft, formula.label, formula.storage.front().state, step, true));
        const int stage = stages.back().target;
        for (std::size_t k = 0; stage != 0 && matches_stage_data(draft, method) && k < draft.rows.size(); ++k) {
            if (has_timed_data(draft.rows[k])) {
                Expr matched;
                for (const Weighted& term : stage_data(formulas_of(method), stage)) {
                    matched += term.weight * in_state(draft.rows[k].residual(), term.state);
                }
                stages.back().residuals[k] = matched;
            }
        }
    }
    return stages;
}

/// The part of a row's rate that differences along one axis. What differences along none goes with the first.
Expr rate_along(const Draft& draft, const Row& row, const Evolution& evolution, int axis) {
    Expr part;
    for (const Term& term : row.terms) {
        const int order = space_order(term.orders);
        if (std::ranges::max(std::span(term.orders).first(time_axis)) < order ||
            (order > 0 && term.orders[time_axis] > 0)) {
            throw InputError(time_method(draft).span,
                             "adi cannot split a mixed derivative or a compact stencil into sweeps",
                             "use crank_nicolson or tr_bdf2");
        }
        if (term.orders[time_axis] == 0 && (order == 0 ? axis == 0 : term.orders[axis] > 0)) {
            part -= term.value;
        }
    }
    return part / evolution.capacity;
}

/// Peaceman and Rachford's two half steps in 2D; else Douglas's predictor and corrections.
std::vector<Stage> alternating_directions(const Draft& draft) {
    const int dimensions = draft.lattice.dimensions();
    std::vector<Stage> stages;
    State before = level(0);
    for (int axis = 0; axis < dimensions; ++axis) {
        const State target =
            axis + 1 == dimensions ? level(1) : State{axis + 1, 0, Rational(1, dimensions == 2 ? 2 : 1)};
        const auto sweep = [&](const Row& row, const Evolution& evolution) {
            const Expr change = (in_state(evolution.storage, target) - in_state(evolution.storage, before)) / dt();
            const Expr along = rate_along(draft, row, evolution, axis);
            if (dimensions == 2) {
                return 2 * change - in_state(along, target) -
                       in_state(rate_along(draft, row, evolution, 1 - axis), before);
            }
            return change - (in_state(along, target) - along) / 2 - (axis == 0 ? evolution.rate : 0);
        };
        stages.push_back(stage_of(draft, "sweep along " + draft.model.axes[axis].name, target, sweep, false));
        before = target;
    }
    return stages;
}

std::vector<Stage> by_fluxes(Draft& draft) {
    std::vector<Stage> stages;
    for (const FluxStage& stage : conservation_stages(draft)) {
        const auto step = [&](const Row& row, const Evolution&) { return stage.residuals[row.region.field]; };
        stages.push_back(stage_of(draft, stage.label, stage.target, step, false));
    }
    return stages;
}

/// A time derivative by the difference that `scheme T_t` names, else centrally.
Expr time_difference(Draft& draft, const Expr& atom) {
    const int m = atom.is(Kind::sample) ? atom.sample().orders[time_axis] : 1;
    const Expr like = field_sample(find_all(atom, Kind::sample).front().sample().field, time_axis, m);
    const Difference method = method_for(draft.model, like.sample(), time_axis);
    draft.uses(draft.spell(like), describe(draft.model, method));
    if (!method.stencil && method.bias != Bias::upwind && method.bias != Bias::compact) {
        return draft.lattice.difference(integrated(atom, m), time_axis, m,
                                        stencil_offsets(method.bias, m, method.order, method.span));
    }
    const LineStencil stencil = method.stencil ? line_stencil(draft.model, method, m) : LineStencil{};
    if (stencil.mass.size() != 1) {
        throw InputError(method.span,
                         "a time derivative is differenced forward, backward, centrally or by an explicit stencil");
    }
    Expr result;
    for (const auto& [offset, weight] : stencil.weights) {
        result += weight * shift(integrated(atom, m), time_axis, offset);
    }
    return result / pow(dt(), m);
}

Expr differenced_in_time(Draft& draft, const Row& row) {
    Expr residual = row.residual();
    if (orders_of(residual)[time_axis] > 1) {
        residual = expand_derivatives(residual);
    }
    if (time_method(draft).integrator == Integrator::dufort_frankel) {
        // In the second derivatives, the middle value becomes the mean of its neighbours in time.
        const Expr own = field_sample(draft.fields[row.region.field]);
        for (const Term& term : row.terms) {
            if (space_order(term.orders) == 2 && term.orders[time_axis] == 0) {
                residual +=
                    partial(term.value, own) * ((shift(own, time_axis, 1) + shift(own, time_axis, -1)) / 2 - own);
            }
        }
    }
    return rewrite(residual, [&](const Expr& part) {
        return is_time_derivative(part) ? std::optional(row.inertia * time_difference(draft, part)) : std::nullopt;
    });
}

/// One stage, from the user's rules or with each time derivative differenced about level n.
Stage directly(Draft& draft) {
    Stage stage{.label = "step"};
    const StageFormula trapezoid = formulas_of({.integrator = Integrator::crank_nicolson}).front();
    for (std::size_t k = 0; k < draft.rows.size(); ++k) {
        const Row& row = draft.rows[k];
        if (k < draft.model.rules.size()) {
            stage.residuals.push_back(newest_at_next_level(rule_residual(draft, static_cast<int>(k))));
        } else if (row.region.role != Role::equation && orders_of(row.residual())[time_axis] == 1) {
            stage.residuals.push_back(by_formula(draft, *evolution_of(draft, row), row, trapezoid));
        } else {
            stage.residuals.push_back(newest_at_next_level(differenced_in_time(draft, row)));
        }
    }
    return stage;
}

/// The step itself as the first step, with the levels before n made up: from the start rate where there is one, which
/// is the Taylor start, and else by a straight line through levels n and n+1.
Stage self_started(const Draft& draft, Stage stage) {
    stage.label = "first step";
    for (std::size_t k = 0; k < stage.residuals.size(); ++k) {
        const Expr own = shift(field_sample(draft.fields[draft.rows[k].region.field]), time_axis, 1);
        stage.residuals[k] = map_samples(stage.residuals[k], [&](Sample sample) {
            const Rational back = -std::exchange(sample.offsets[time_axis], 0);
            const Expr now(sample);
            const int field = draft.field_index(sample.field);
            if (back <= 0) {
                return shift(now, time_axis, -back);
            }
            if (field >= draft.unknown_count() || !draft.model.unknowns[field].initial_rate || time_order(draft) < 2) {
                return now - back * (shift(now, time_axis, 1) - now);
            }
            Expr rate = *draft.model.unknowns[field].initial_rate;
            for (int axis = 0; axis < time_axis; ++axis) {
                rate = shift(rate, axis, sample.offsets[axis]);
            }
            return shift(now, time_axis, 1) - 2 * dt() * rate;
        });
        if (k < draft.model.rules.size() && is_zero(partial(stage.residuals[k], own))) {
            throw InputError(draft.rows[k].span, "this rule is of second order in time, and has no start rate",
                             fmt::format("add 'initial {}_t = ...'", draft.fields[k]));
        }
    }
    return stage;
}

std::vector<Stage> start_for(Draft& draft, const Stepping& stepping) {
    if (time_order(draft) == 2 && (differences_directly(draft) || !draft.model.rules.empty())) {
        if (stepping.levels > 3) {
            throw InputError(draft.span_of(0),
                             "a second-order equation cannot be started on more than three time levels");
        }
        draft.uses("start", "Taylor step from the start rate");
        return {self_started(draft, stepping.step.back())};
    }
    if (draft.equations.empty() || std::ranges::any_of(draft.rows, holds_levels)) {
        if (stepping.levels > 3) {
            draft.remark(Severity::warning, draft.span_of(0),
                         "with no equation to start this rule from, the order in time is at most 2");
        }
        draft.uses("start", "the rule, with older levels extrapolated");
        return {self_started(draft, stepping.step.back())};
    }
    const bool stiff = std::ranges::max(draft.highest_derivative) > 1 || !steps_explicitly(draft);
    const Integrator starter = stiff ? Integrator::tr_bdf2 : Integrator::rk4;
    if (stiff && stepping.levels > 4) {
        draft.remark(Severity::warning, draft.span_of(0), "the start by tr_bdf2 limits the order in time to 3");
    }
    draft.uses("start", name_of(starter));
    return by_formulas(draft, {.integrator = starter});
}

Expr start_value(const Draft& draft, int field) {
    for (const Unknown& unknown : draft.model.unknowns) {
        if (unknown.name == draft.fields[field]) {
            return unknown.initial.value_or(0);
        }
        if (draft.spell(field_sample(unknown.name, time_axis, 1)) == draft.fields[field]) {
            return unknown.initial_rate.value_or(0);
        }
    }
    return 0;
}

/// What evolves takes its start value, and the other rows hold from the start. A steady problem has only a guess, and
/// the values that conditions give outright.
Stage initial_stage(Draft& draft, bool steady) {
    Stage stage{.label = "start values"};
    for (std::size_t k = 0; k < draft.rows.size(); ++k) {
        const Row& row = draft.rows[k];
        const Expr own = field_sample(draft.fields[row.region.field]);
        const Expr residual = row.residual();
        const bool outright = row.region.role != Role::equation &&
                              find_all(residual, Kind::sample) == std::vector{own} &&
                              !contains(partial(residual, own), own);
        const bool holds = steady ? outright : orders_of(residual)[time_axis] == 0 && !holds_levels(row);
        draft.rows[k].region.evolves = !holds;
        Expr guess = start_value(draft, row.region.field);
        for (int axis = 0; axis < time_axis && row.region.role == Role::ghost; ++axis) {
            // A ghost takes the value of the nearest point of the grid.
            const Extent& extent = row.region.extents[axis];
            guess = extent.first == extent.last ? shift(guess, axis, -extent.first.offset) : guess;
        }
        const Expr value = holds ? residual : own - guess;
        stage.residuals.push_back(steady ? value : in_state(value, level(1)));
    }
    return stage;
}

} // namespace

Stepping integrate_in_time(Draft& draft) {
    Stepping stepping;
    if (time_order(draft) == 0) {
        Stage& stage = stepping.step.emplace_back(Stage{.label = "steady state", .time = 0});
        for (std::size_t k = 0; k < draft.rows.size(); ++k) {
            const Row& row = draft.rows[k];
            if (orders_of(row.residual())[time_axis] > 0 || (k >= draft.model.rules.size() && holds_levels(row))) {
                throw InputError(row.span, "a steady problem cannot have a condition that evolves in time");
            }
            stage.residuals.push_back(k < draft.model.rules.size() ? rule_residual(draft, static_cast<int>(k))
                                                                   : row.residual());
        }
    } else if (!draft.model.rules.empty() || differences_directly(draft)) {
        stepping.step = {directly(draft)};
    } else if (takes_flux_step(draft.model)) {
        stepping.step = by_fluxes(draft);
    } else if (time_method(draft).integrator == Integrator::adi) {
        stepping.step = alternating_directions(draft);
    } else {
        stepping.step = by_formulas(draft, time_method(draft));
        if (matches_stage_data(draft, time_method(draft))) {
            const bool fourth = time_method(draft).integrator == Integrator::rk4;
            draft.uses("boundary data", fourth ? "matched to the stages; of order 3 in time by a side where a source, "
                                                 "or a coefficient that varies, is not 0"
                                               : "matched to the stages");
        }
    }
    for (const Expr& residual : time_order(draft) > 0 ? stepping.step.back().residuals : std::vector<Expr>{}) {
        for (const Expr& atom : find_all(residual, Kind::sample)) {
            stepping.levels = std::max({stepping.levels, 2, 2 - whole(atom.sample().offsets[time_axis])});
        }
    }
    if (draft.bounded) {
        stepping.initial = initial_stage(draft, stepping.levels == 1);
        stepping.start = stepping.levels > 2 ? start_for(draft, stepping) : std::vector<Stage>{};
    }
    return stepping;
}

} // namespace stencilc
