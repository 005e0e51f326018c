#include "dsl/model/separable.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

[[noreturn]] void refuse(const std::string& reason) {
    throw InputError({}, reason);
}

std::optional<LinearForm> linear_in_samples(const Expr& value) {
    std::optional<LinearForm> form =
        linear_form(expand_derivatives(value), [](const Expr& part) { return part.is(Kind::sample); });
    if (form) {
        std::erase_if(form->coefficients, [](const auto& term) { return is_zero(term.second); });
    }
    return form;
}

Orders along(int axis, int order) {
    Orders orders{};
    orders[axis] = order;
    return orders;
}

/// The sign of a constant. A parameter without a value has the sign that it is declared with.
double sign_of(const Model& model, Values values, const Expr& value) {
    for (const Parameter& parameter : model.parameters) {
        values.emplace(symbol(parameter.name), parameter.sign);
    }
    return evaluate(value, values).value_or(1);
}

void read_equation(const Model& model, Separable& problem) {
    const std::optional<LinearForm> form = linear_in_samples(model.equations.front().residual());
    if (!form) {
        refuse("the equation is not linear");
    }
    problem.conductivity.resize(model.axes.size());
    for (const auto& [atom, coefficient] : form->coefficients) {
        const Orders& orders = atom.sample().orders;
        const std::string name = to_string(atom, notation_of(model));
        Expr* slot = orders == Orders{} ? &problem.reaction : nullptr;
        slot = orders == along(time_axis, 1)   ? &problem.capacity
               : orders == along(time_axis, 2) ? &problem.inertia
                                               : slot;
        for (int a = 0; a < model.dimensions(); ++a) {
            slot = orders == along(a, 2) ? &problem.conductivity[a] : slot;
        }
        if (slot == nullptr) {
            refuse(fmt::format("the equation has a term in {}", name));
        }
        *slot = simplify(orders[time_axis] > 0 ? coefficient : -coefficient);
        if (contains(*slot, Kind::geometry)) {
            refuse(fmt::format("the coefficient of {} is not constant", name));
        }
    }
    problem.source = -form->constant;
    if (varies_along(problem.source, time_axis)) {
        refuse("the source depends on time");
    }
    if (problem.inertia != 0 && problem.capacity != 0) {
        refuse("the equation has both a first and a second time derivative");
    }
    if (problem.reaction != 0 && problem.capacity == 0) {
        refuse("the equation has a term without a derivative");
    }
    const Expr lead = problem.steady() ? problem.conductivity.front() : problem.inertia + problem.capacity;
    for (const Expr& conductivity : problem.conductivity) {
        if (!(sign_of(model, problem.values, conductivity * lead) > 0)) {
            refuse("the signs of its second derivatives are not those of the heat, wave or Laplace equation");
        }
    }
}

/// Where on one side a place lies: 1, 0, or a condition along the side.
Expr share_of_side(const Expr& place, int axis, const Expr& end, const Values& values) {
    const Expr on_side = substitute(place, {{position(axis), end}});
    return rewrite(on_side, [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Function::equal) && !part.is(Function::less) && !part.is(Function::less_equal)) {
            return std::nullopt;
        }
        if (contains(part, Kind::geometry)) {
            return part.is(Function::equal) ? 0 : part; // A point of the side is no piece of it.
        }
        const std::optional<double> a = evaluate(part.arguments()[0], values);
        const std::optional<double> b = evaluate(part.arguments()[1], values);
        if (a && b && std::abs(*a - *b) > 1e-12 * (std::abs(*a) + std::abs(*b))) {
            return !part.is(Function::equal) && *a < *b ? 1 : 0;
        }
        return (a && b && !part.is(Function::less)) ? 1 : 0;
    });
}

struct SideCondition {
    bool on_slope = false;
    Expr data;
};

SideCondition read_condition(const Equation& condition, int axis, bool high, const Expr& end) {
    Substitution side{{position(axis), end}};
    for (int a = 0; a < 3; ++a) {
        side[Expr(Geometry{Measure::normal, a, 0})] = a != axis ? 0 : high ? 1 : -1;
    }
    const std::optional<LinearForm> form =
        linear_in_samples(substitute(expand_derivatives(condition.residual()), side));
    const bool single = form && form->coefficients.size() == 1;
    const Sample sample = single ? form->coefficients.begin()->first.sample() : Sample{};
    if (!single || sample.offsets != Offsets{} || (sample.orders != Orders{} && sample.orders != along(axis, 1))) {
        refuse(fmt::format("'{}' neither gives a value nor insulates", condition.text));
    }
    const Expr data = -form->constant / form->coefficients.begin()->second;
    if (varies_along(data, time_axis)) {
        refuse(fmt::format("'{}' depends on time", condition.text));
    }
    return {sample.orders != Orders{}, is_zero(data) ? 0 : data};
}

SideCondition read_side(const Model& model, const Values& values, int axis, bool high) {
    const Grid& grid = *model.axes[axis].grid;
    const Expr end = high ? grid.high : grid.low;
    const std::string name = fmt::format("{} = {}", model.axes[axis].name, to_string(end));
    std::vector<const Boundary*> lines;
    for (const Boundary& boundary : model.boundaries) {
        lines.insert(boundary.place.condition ? lines.begin() : lines.end(), &boundary);
    }
    std::vector<std::pair<Expr, SideCondition>> pieces;
    for (const Boundary* const line : lines) {
        const Expr share = share_of_side(line->place.condition.value_or(1), axis, end, values);
        if (share != 0 && (pieces.empty() || pieces.back().first != 1)) {
            pieces.emplace_back(share, read_condition(line->conditions.front().equation, axis, high, end));
        }
    }
    if (pieces.empty()) {
        refuse(fmt::format("the side {} has no condition", name));
    }
    SideCondition side = pieces.back().second;
    for (auto piece = pieces.rbegin() + 1; piece != pieces.rend(); ++piece) {
        if (piece->second.on_slope != side.on_slope) {
            refuse(fmt::format("the side {} has a value on one part and a derivative on another", name));
        }
        side.data = choice(piece->first, piece->second.data, side.data);
    }
    if (side.on_slope && side.data != 0 && model.dimensions() > 1) {
        refuse(fmt::format("the side {} neither has a value nor is insulated", name));
    }
    return side;
}

/// k, m, ..., passing over the names that the file uses.
std::vector<Expr> free_indices(const Model& model) {
    const auto is_taken = [&](const std::string& name) {
        const auto named = [&](const auto& entry) { return entry.name == name; };
        return std::any_of(model.parameters.begin(), model.parameters.end(), named) ||
               std::any_of(model.definitions.begin(), model.definitions.end(), named) ||
               std::any_of(model.axes.begin(), model.axes.end(), named) || model.unknowns.front().name == name;
    };
    std::vector<Expr> indices;
    for (std::string name : {"n", "m"}) {
        while (is_taken(name)) {
            name += '_';
        }
        indices.push_back(symbol(name));
    }
    return indices;
}

} // namespace

Separable as_separable(const Model& model) {
    if (model.unknowns.size() != 1 || model.equations.size() != 1) {
        refuse(model.equations.empty() ? "there is no equation" : "there are several unknowns");
    }
    if (model.metric.coordinates != Coordinates::cartesian) {
        refuse("the coordinates are not Cartesian");
    }
    if (!model.has_grid() || model.dimensions() > 2 || model.domain) {
        refuse(model.has_grid() ? "the domain is not a segment or a rectangle" : "there is no grid to give the domain");
    }
    Separable problem;
    problem.values = known_values(model);
    read_equation(model, problem);
    const std::vector<Expr> indices = free_indices(model);
    for (int a = 0; a < model.dimensions(); ++a) {
        const Grid& grid = *model.axes[a].grid;
        if (grid.periodic) {
            refuse(fmt::format("the axis {} is periodic", model.axes[a].name));
        }
        const SideCondition low = read_side(model, problem.values, a, false);
        const SideCondition high = read_side(model, problem.values, a, true);
        problem.segments.push_back({a, grid.low, grid.high, {low.on_slope, high.on_slope}, indices[a]});
        problem.data.push_back({low.data, high.data});
    }
    return problem;
}

} // namespace stencilc
