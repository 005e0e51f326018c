#include "dsl/analysis/refinement.hpp"

#include "dsl/analysis/accuracy.hpp"
#include "dsl/scheme/discretise.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

void halve(Grid& grid, bool cells) {
    grid.count = 2 * grid.count - (cells || grid.periodic ? 0 : 1);
    if (grid.spacing == Spacing::ratio) {
        grid.stretch = sqrt(grid.stretch);
    }
    std::vector<Expr> listed;
    for (const Expr& place : grid.listed) {
        if (!listed.empty()) {
            listed.push_back((listed.back() + place) / 2);
        }
        listed.push_back(place);
    }
    grid.listed = std::move(listed);
}

/// p, if `size` goes like h^p.
std::optional<double> power_of(const Expr& size, const Model& model, double space, double time) {
    Values values = known_values(model);
    const auto at = [&](double h) {
        for (int axis = 0; axis < axis_count; ++axis) {
            values[step_of(model, axis)] = std::pow(h, axis == time_axis ? time : space);
        }
        return evaluate(size, values);
    };
    const std::optional<double> coarse = at(0x1p-20);
    const std::optional<double> fine = at(0x1p-21);
    return coarse && fine ? std::optional(std::round(100 * std::log2(*coarse / *fine)) / 100) : std::nullopt;
}

/// The model with the coefficients that a mapped grid has at one point. They leave the order as it is, and expanding
/// them can take minutes.
Model with_metric_frozen(Model model) {
    Substitution place;
    for (int axis = 0; model.metric.coordinates == Coordinates::mapped && axis < model.dimensions(); ++axis) {
        if (const std::optional<Grid>& grid = model.axes[axis].grid) {
            place[position(axis)] = grid->low + Rational(3 + axis, 7) * (grid->high - grid->low);
        }
    }
    for (Equation& equation : model.equations) {
        equation.left = substitute(equation.left, place);
        equation.right = substitute(equation.right, place);
    }
    model.metric.jacobian = substitute(model.metric.jacobian, place);
    return model;
}

} // namespace

Model refined(Model model, int space, int time) {
    bool follows_grid = false;
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        for (int k = 0; k < space; ++k) {
            halve(*model.axes[axis].grid, model.cells);
        }
        follows_grid = follows_grid || (model.time && contains(model.time->step.value_or(model.time->steps.value_or(0)),
                                                               step_of(model, axis)));
    }
    const Expr factor = pow(Expr(2), std::max(0, time - (follows_grid ? space : 0)));
    if (model.time && model.time->step) {
        model.time->step = *model.time->step / factor;
    } else if (model.time && model.time->steps) {
        model.time->steps = *model.time->steps * factor;
    }
    return model;
}

std::optional<double> predicted_order(const Model& model, double space, double time) {
    Accuracy accuracy;
    try {
        accuracy = accuracy_of(discretise_interior(with_metric_frozen(model)), 1);
    } catch (const AlgebraError&) {
        return std::nullopt;
    } catch (const InputError&) {
        return std::nullopt;
    }
    if (accuracy.consistent == Consistency::no) {
        return std::nullopt;
    }
    const Expr dt = step_of(model, time_axis);
    if (accuracy.tied && accuracy.tied->order && space > 0) {
        // Terms that cancel at one ratio of the steps stay cancelled only if the refinement keeps that ratio.
        const Substitution& ties = accuracy.tied->ties;
        if (!ties.contains(dt) || power_of(ties.at(dt), model, space, time) == time) {
            return *accuracy.tied->order * space;
        }
    }
    std::optional<double> order;
    for (const Expr& size : accuracy.sizes) {
        const bool shrinks = contains_if(
            size, [&](const Expr& part) { return part.is(Kind::symbol) && (part == dt ? time : space) > 0; });
        if (const std::optional<double> power = shrinks ? power_of(size, model, space, time) : std::nullopt) {
            order = std::min(order.value_or(*power), *power);
        }
    }
    return order;
}

} // namespace stencilc
