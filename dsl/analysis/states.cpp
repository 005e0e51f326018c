#include "dsl/analysis/states.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/analysis/signs.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

/// The unknowns that a line's conditions fix, with their values.
Substitution fixed_values(const Boundary& boundary) {
    Substitution fixed;
    for (const Condition& condition : boundary.conditions) {
        const auto form =
            linear_form(condition.equation.residual(), [](const Expr& part) { return part.is(Kind::sample); });
        if (form && form->coefficients.size() == 1) {
            const auto& [sample, coefficient] = *form->coefficients.begin();
            if (sample == state_of(sample.sample().field) && coefficient != 0) {
                fixed[sample] = -form->constant / coefficient;
            }
        }
    }
    return fixed;
}

/// Gives a point on a side the values that are fixed there. False if there are none.
bool impose(const Model& model, const std::vector<Substitution>& fixed, Values& point) {
    const auto covers = [&](const Boundary& line) {
        return line.place.condition && evaluate(*line.place.condition, point) == 1.0;
    };
    const bool named = std::ranges::any_of(model.boundaries, covers);
    bool changed = false;
    for (std::size_t line = 0; line < fixed.size(); ++line) {
        if (named ? !covers(model.boundaries[line]) : model.boundaries[line].place.condition.has_value()) {
            continue;
        }
        for (const auto& [state, formula] : fixed[line]) {
            if (const double value = evaluate(formula, point).value_or(NAN); std::isfinite(value)) {
                point[state] = value;
                changed = true;
            }
        }
    }
    return changed;
}

std::vector<Values> side_states(const Model& model, std::vector<Expr> wanted) {
    std::vector<Substitution> fixed;
    for (const Boundary& boundary : model.boundaries) {
        for (const auto& [state, formula] : fixed.emplace_back(fixed_values(boundary))) {
            wanted.push_back(formula);
        }
    }
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        wanted.push_back(position(axis));
    }
    const std::vector<Values> points = spread_points(model, wanted);
    std::vector<Values> found;
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        const Grid& grid = *model.axes[axis].grid;
        if (grid.periodic || !points.front().contains(position(axis))) {
            continue;
        }
        for (const auto& [outermost, side] : {std::pair{&points.front(), grid.low}, {&points.back(), grid.high}}) {
            for (const Values& near : points) {
                if (near.at(position(axis)) != outermost->at(position(axis))) {
                    continue;
                }
                Values point = near;
                point[position(axis)] = evaluate(side, point).value_or(NAN);
                if (impose(model, fixed, point)) {
                    found.push_back(std::move(point));
                }
            }
        }
    }
    return found;
}

Values overlaid(Values top, const Values& below) {
    top.insert(below.begin(), below.end());
    return top;
}

} // namespace

std::vector<Values> foreseen_states(const Model& model, const std::vector<Expr>& wanted) {
    std::vector<Values> points = spread_points(model, wanted);
    if (model.has_grid() && !model.domain && contains(bundle(wanted), Kind::sample)) {
        std::ranges::move(side_states(model, wanted), std::back_inserter(points));
    }
    return points;
}

std::vector<double> new_extremes(const Model& model, const std::vector<Values>& points,
                                 std::pair<double, double> range) {
    const Expr state = state_of(model.unknowns.front().name);
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    for (const Values& point : points) {
        if (const auto found = point.find(state); found != point.end()) {
            least = std::min(least, found->second);
            greatest = std::max(greatest, found->second);
        }
    }
    std::vector<double> extremes;
    if (range.first < least) {
        extremes.push_back(range.first);
    }
    if (range.second > greatest) {
        extremes.push_back(range.second);
    }
    return extremes;
}

std::vector<Values> reached_states(const Model& model, const std::vector<Expr>& wanted, const Reached& reached) {
    std::vector<Values> found;
    const Values constants = overlaid(reached.steps, known_values(model));
    found.reserve(reached.points.size());
    for (const Values& point : reached.points) {
        found.push_back(overlaid(point, constants));
    }
    if (!found.empty() || model.unknowns.size() != 1) {
        return found;
    }
    const Expr state = state_of(model.unknowns.front().name);
    const std::vector<Values> foreseen = foreseen_states(model, wanted);
    for (const double value : new_extremes(model, foreseen, reached.range)) {
        for (const Values& point : foreseen) {
            found.push_back(overlaid({{state, value}}, overlaid(reached.steps, point)));
        }
    }
    return found;
}

} // namespace stencilc
