#include "dsl/model/manufactured.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/model/check.hpp"

#include <algorithm>
#include <numeric>

namespace stencilc {
namespace {

/// With each sample replaced by that of the exact solution.
Expr on_solution(const Model& model, const Expr& value) {
    return map_samples(expand_derivatives(value), [&](const Sample& sample) {
        const auto is_field = [&](const Unknown& unknown) { return unknown.name == sample.field; };
        Expr result = *std::find_if(model.unknowns.begin(), model.unknowns.end(), is_field)->exact;
        for (int axis = 0; axis < axis_count; ++axis) {
            for (int k = 0; k < sample.orders[axis]; ++k) {
                result = differentiate(result, axis);
            }
            result = shift(result, axis, sample.offsets[axis]);
        }
        return result;
    });
}

/// The coefficient of a derivative in the Taylor series of a rule about a uniform state:
/// the sum of dR/du_s * the product of (offset*step)^m/m!.
Expr taylor_coefficient(const Model& model, const Expr& rule, const Sample& derivative) {
    Expr total;
    for (const Expr& atom : find_all(rule, Kind::sample)) {
        const Sample& sample = atom.sample();
        Expr term = sample.field == derivative.field ? partial(rule, atom) : 0;
        for (int axis = 0; axis < axis_count; ++axis) {
            const int m = derivative.orders[axis] - sample.orders[axis];
            if (m != 0) {
                term *= m < 0 ? 0 : pow(sample.offsets[axis] * step_of(model, axis), m) / factorial(m);
            }
        }
        total += term;
    }
    return simplify(map_samples(total, [](const Sample& sample) { return Expr(Sample{sample.field, sample.orders}); }));
}

/// A rule is its equation times a factor, about some time level. Its source needs that factor and that level to leave
/// its order alone; the rule's own residual would hide its error.
Expr source_of_rule(const Model& model, const Equation& rule, const Equation& equation) {
    const Expr continuous = expand_derivatives(equation.residual());
    const Expr discrete = expand_derivatives(rule.residual());
    const std::vector<Expr> samples = find_all(continuous, Kind::sample);
    const auto rank = [](const Expr& atom) {
        const Orders& orders = atom.sample().orders;
        return std::pair(orders[time_axis], std::accumulate(orders.begin(), orders.end(), 0));
    };
    const Expr leading = *std::max_element(samples.begin(), samples.end(),
                                           [&](const Expr& a, const Expr& b) { return rank(a) < rank(b); });
    const Expr scale = simplify(taylor_coefficient(model, discrete, leading.sample()) / partial(continuous, leading));
    if (scale == 0) {
        throw InputError(rule.span,
                         "this rule lacks the leading derivative of its equation, so no source can be made for it");
    }
    // The level is where the highest space derivative D is taken: D + level*dt*D_t + ...
    std::optional<Sample> highest;
    for (const Expr& atom : samples) {
        if (rank(atom).first == 0 && (!highest || rank(atom) > rank(Expr(*highest)))) {
            highest = atom.sample();
        }
    }
    Expr source = on_solution(model, continuous);
    if (highest && rank(leading).first > 0 && highest->orders != Orders{}) {
        const Expr weight = taylor_coefficient(model, discrete, *highest);
        ++highest->orders[time_axis];
        const Expr level =
            weight == 0
                ? 0
                : simplify(taylor_coefficient(model, discrete, *highest) / (weight * step_of(model, time_axis)));
        if (!contains(level, Kind::sample)) {
            source = (1 - level) * source + level * shift(source, time_axis, 1);
        }
    }
    return on_solution(model, scale) * source;
}

} // namespace

Model manufacture(Model model, Span span) {
    if (model.equations.empty() && !model.rules.empty()) {
        throw InputError(span, "a manufactured solution needs the equation that the rule stands for",
                         "add an 'equation' line");
    }
    for (std::size_t k = 0; k < model.rules.size(); ++k) {
        model.rules[k].right += source_of_rule(model, model.rules[k], model.equations[k]);
    }
    for (Equation& equation : model.equations) {
        equation.right += on_solution(model, equation.residual());
    }
    for (Boundary& boundary : model.boundaries) {
        for (Condition& condition : boundary.conditions) {
            condition.equation.right += on_solution(model, condition.equation.residual());
        }
    }
    for (Unknown& unknown : model.unknowns) {
        const int order = time_order(model, unknown.name);
        if (evolves(model)) {
            unknown.initial = unknown.exact;
        }
        if (order > 1) {
            unknown.initial_rate = differentiate(*unknown.exact, time_axis);
        }
    }
    return model;
}

} // namespace stencilc
