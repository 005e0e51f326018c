#include "dsl/audit/subject.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/analysis/signs.hpp"

#include <fmt/format.h>

namespace stencilc {

Subject::Subject(const Model& problem) : model(problem), draft(problem, true), known(known_values(problem)) {
    for (const Equation& equation : model.equations) {
        try {
            draft.equations.push_back(split_terms(substitute(equation.residual(), zero_parameters(model))));
        } catch (const AlgebraError&) {
            // A branch that is never taken may divide by such a parameter.
            draft.equations.push_back(split_terms(equation.residual()));
        }
    }
    for (const Unknown& unknown : model.unknowns) {
        unknowns.push_back(state_of(unknown.name));
    }
}

InputBox Subject::box(std::optional<Side> side) const {
    const auto number = [&](const Expr& value) { return evaluate(value, known).value_or(0); };
    InputBox ranges(axis_count, {0, 0});
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        ranges[axis] = {number(model.axes[axis].grid->low), number(model.axes[axis].grid->high)};
    }
    if (model.time) {
        ranges[time_axis] = {number(model.time->start), number(model.time->end)};
    }
    if (side) {
        Interval& across = ranges[side->axis];
        across.low = across.high = side->high ? across.high : across.low;
    }
    return ranges;
}

Orders Subject::orders(int field) const {
    return orders_of(residual(field), model.unknowns[field].name);
}

std::string Subject::describe(const double* site, unsigned axes) const {
    std::string text;
    const InputBox ranges = box();
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        if ((axes >> axis & 1) != 0) {
            // Four digits of the axis, wherever its origin is.
            const double unit = std::pow(10.0, std::floor(std::log10(ranges[axis].high - ranges[axis].low)) - 4);
            text += fmt::format("{}{} = {:.10g}", text.empty() ? "" : ", ", model.axes[axis].name,
                                std::round(site[axis] / unit) * unit + 0.0);
        }
    }
    return text;
}

bool is_plain_value(const Expr& condition, const Expr& own) {
    const Expr slope = partial(condition, own);
    return slope == 1 || slope == -1;
}

bool switches_along(const Expr& value, int axis) {
    return contains_if(value, [&](const Expr& part) {
        return (part.is(Function::choice) || part.is(Function::sign) || part.is(Function::floor)) &&
               contains(part.arguments()[0], position(axis));
    });
}

} // namespace stencilc
