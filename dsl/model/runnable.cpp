// What a model needs before it can be solved.

#include "dsl/algebra/calculus.hpp"
#include "dsl/model/check.hpp"
#include "dsl/model/scope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace stencilc {
namespace {

/// Every expression that a solve evaluates.
std::vector<Expr> expressions_of(const Model& model) {
    std::vector<Expr> all{model.metric.jacobian};
    const auto add = [&](std::initializer_list<std::optional<Expr>> values) {
        for (const std::optional<Expr>& value : values) {
            all.push_back(value.value_or(0));
        }
    };
    for (const Axis& axis : model.axes) {
        add({axis.grid->low, axis.grid->high, axis.grid->count, axis.grid->stretch});
        all.insert(all.end(), axis.grid->listed.begin(), axis.grid->listed.end());
    }
    for (const Definition& coordinate : model.metric.mapped) {
        add({coordinate.value});
    }
    if (model.domain) {
        add({model.domain->condition});
    }
    if (model.time) {
        add({model.time->start, model.time->end, model.time->step, model.time->steps});
    }
    for (const Unknown& unknown : model.unknowns) {
        add({unknown.initial, unknown.initial_rate, unknown.exact});
    }
    for (const Equation& equation : model.rules.empty() ? model.equations : model.rules) {
        add({equation.left, equation.right});
    }
    for (const Boundary& boundary : model.boundaries) {
        add({boundary.place.condition});
        for (const Condition& condition : boundary.conditions) {
            add({condition.equation.left, condition.equation.right});
        }
    }
    const Solvers& solvers = model.methods.solvers;
    add({solvers.linear_tolerance, solvers.linear_iterations, solvers.omega, solvers.nonlinear_tolerance,
         solvers.nonlinear_iterations, solvers.relax, model.methods.time.value_or(TimeMethod{}).theta});
    for (const Measurement& measurement : model.measurements) {
        add({measurement.of, measurement.place.value_or(Place{}).condition});
        all.insert(all.end(), measurement.point.begin(), measurement.point.end());
    }
    for (const Report& report : model.reports) {
        add({report.value});
    }
    for (const Expectation& expectation : model.expectations) {
        add({expectation.value, expectation.expected, expectation.tolerance});
    }
    for (const Output& output : model.outputs) {
        add({output.every});
    }
    return all;
}

void require_values(const Model& model, std::vector<Diagnostic>& errors) {
    std::map<Expr, const Parameter*> open;
    for (const Parameter& parameter : model.parameters) {
        if (!parameter.value) {
            open[symbol(parameter.name)] = &parameter;
        }
    }
    std::vector<Expr> pending = expressions_of(model);
    while (!pending.empty() && !open.empty()) {
        const std::vector<Expr> names = find_all(pending.back(), Kind::symbol);
        pending.pop_back();
        for (const Expr& name : names) {
            const auto entry = open.extract(name);
            if (entry && entry.mapped()->definition) {
                pending.push_back(*entry.mapped()->definition);
            } else if (entry) {
                errors.push_back({entry.mapped()->span, fmt::format("'{}' has no value", name.name()),
                                  fmt::format("give it one here, or with --set {}=VALUE", name.name())});
            }
        }
    }
}

void require_start(const Model& model, std::vector<Diagnostic>& errors) {
    if (!model.time) {
        errors.push_back({(model.rules.empty() ? model.equations : model.rules).front().span,
                          "this problem evolves, but there is no 'time' line",
                          "for example: time t in [0, 1], step 0.01"});
    }
    for (const Unknown& unknown : model.unknowns) {
        const int order = time_order(model, unknown.name);
        if (order > 0 && !unknown.initial) {
            errors.push_back({unknown.span, fmt::format("'{}' has no initial value", unknown.name),
                              fmt::format("add: initial {} = ...", unknown.name)});
        }
        if (order > 1 && !model.equations.empty() && !unknown.initial_rate) {
            errors.push_back({unknown.span,
                              fmt::format("'{}' is of second order in time, but has no initial rate", unknown.name),
                              fmt::format("add: initial {}_t = 0, if it starts at rest", unknown.name)});
        }
    }
}

/// The least that any method needs: two time levels, or a field and the rows of its linear system.
void require_room(const Model& model, const Room& room, std::vector<Diagnostic>& errors) {
    const Values values = known_values(model);
    double points = 1;
    for (const Axis& axis : model.axes) {
        points *= evaluate(axis.grid->count, values).value_or(1);
    }
    const double doubles = evolves(model) ? 2 : 2 * model.dimensions() + 4;
    const double bytes = points * static_cast<double>(model.unknowns.size() * sizeof(double)) * doubles;
    if (bytes > room.bytes) {
        errors.push_back({model.axes.back().grid->span,
                          fmt::format("a grid of {:.3g} points needs at least {:.3g} GB of memory, and {} {:.3g} GB",
                                      points, bytes / 1e9, room.holder, room.bytes / 1e9),
                          "use fewer points"});
    }
    if (!model.time || !evolves(model)) {
        return;
    }
    const std::optional<double> span = evaluate(model.time->end - model.time->start, values);
    const std::optional<double> size = evaluate(model.time->step.value_or(model.time->steps.value_or(1)), values);
    if (!(span.value_or(1) > 0 && size.value_or(1) > 0)) {
        errors.push_back({model.time->span, "the span of time and its step must be positive"});
    } else if (span && size && !((model.time->step ? *span / *size : *size) <= 1e12)) {
        errors.push_back({model.time->span, "this is past the limit of 1e12 time steps"});
    }
}

} // namespace

int time_order(const Model& model, const std::string& field) {
    int order = 0;
    for (const Equation& equation : model.equations.empty() ? model.rules : model.equations) {
        std::set<Rational> levels;
        for (const Expr& atom : find_all(expand_derivatives(equation.residual()), Kind::sample)) {
            if (atom.sample().field == field) {
                order = std::max(order, atom.sample().orders[time_axis]);
                levels.insert(atom.sample().offsets[time_axis]);
            }
        }
        if (levels.size() > 1) {
            order = std::max(order, static_cast<int>(std::ceil((*levels.rbegin() - *levels.begin()).to_double())));
        }
    }
    return order;
}

bool evolves(const Model& model) {
    return std::any_of(model.unknowns.begin(), model.unknowns.end(),
                       [&](const Unknown& unknown) { return time_order(model, unknown.name) > 0; });
}

void require_runnable(const Model& model, const Room& room) {
    if (model.equations.empty() && model.rules.empty()) {
        throw InputError({}, "there is no equation or rule to solve",
                         model.stencils.empty() ? "add 'unknown' and 'equation' lines"
                                                : "for stencils, use 'derive' or 'check'");
    }
    if (!model.has_grid()) {
        throw InputError((model.rules.empty() ? model.equations : model.rules).front().span,
                         "there is no grid to solve this on", "for example: grid x in [0, 1], nodes 11");
    }
    std::vector<Diagnostic> errors;
    require_values(model, errors);
    if (evolves(model)) {
        require_start(model, errors);
    }
    require_room(model, room, errors);
    if (!errors.empty()) {
        checking::sort_by_place(errors);
        throw InputError(std::move(errors));
    }
}

} // namespace stencilc
