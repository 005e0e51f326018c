#include "dsl/analysis/stencil_response.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace stencilc {
namespace {

constexpr int decades = 12;
constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

struct ComplexSum {
    Expr real;
    Expr imaginary;

    /// Adds size * I^quarter_turns * exp(I * phase).
    void add(const Expr& size, int quarter_turns, const Expr& phase) {
        const Expr cosine = call(Function::cos, {phase});
        const Expr sine = call(Function::sin, {phase});
        const std::array turned{cosine, -sine, -cosine, sine};
        const int turns = (quarter_turns % 4 + 4) % 4;
        real += size * turned.at(turns);
        imaginary += size * turned.at((turns + 3) % 4);
    }
};

Expr derivative_of(Expr function, const Orders& orders) {
    for (int axis = 0; axis < axis_count; ++axis) {
        for (int k = 0; k < orders[axis]; ++k) {
            function = differentiate(function, axis);
        }
    }
    return function;
}

/// Evaluates formulas in the samples of one function.
class Experiment {
public:
    Experiment(const StencilFindings& stencil, Expr function, Values known)
        : expansion_(stencil.spec, stencil.notation), function_(std::move(function)), values_(std::move(known)) {
        for (int axis = 0; axis < axis_count; ++axis) {
            steps_.push_back(expansion_.step(axis));
        }
        for (const Expr& name : find_all(stencil.formula, Kind::applied)) {
            for (const Expr& distance : find_all(name, Kind::symbol)) {
                if (distance != pi() && !values_.contains(distance)) {
                    steps_.push_back(distance);
                }
            }
        }
        const auto shrinks = [&](const Expr& step) { return contains(stencil.formula, step); };
        if (stencil.formula.holds(Kind::applied) && std::none_of(steps_.begin(), steps_.end(), shrinks)) {
            throw InputError(stencil.spec.span, "this stencil has no step to vary: its distances are all numbers",
                             "write them with a name that has no value, as in f(x + h)");
        }
    }

    void set_step(double step) {
        for (const Expr& name : steps_) {
            values_[name] = step;
        }
    }

    /// With samples taken where they lie, and every operation rounded to Real.
    template <typename Real> Real formula(const Expr& value) {
        if (value.is(Kind::sample) || value.is(Kind::applied)) {
            Values there = values_;
            const Displacement d = expansion_.displacement(value);
            for (int axis = 0; axis < axis_count; ++axis) {
                double& coordinate = there[position(axis)];
                coordinate = static_cast<Real>(coordinate) + formula<Real>(d[axis]);
            }
            return static_cast<Real>(number(derivative(value.sample().orders), there));
        }
        if (!value.is(Kind::sum) && !value.is(Kind::product)) {
            return static_cast<Real>(number(value, values_));
        }
        Real result = value.is(Kind::sum) ? 0 : 1;
        for (const Expr& part : value.arguments()) {
            result = value.is(Kind::sum) ? result + formula<Real>(part) : result * formula<Real>(part);
        }
        return result;
    }

    /// Of derivatives at the target's point, each times its factor.
    double at_target(const std::vector<WeightedSample>& terms) {
        double total = 0;
        for (const auto& [sample, weight] : terms) {
            total += number(weight, values_) * number(derivative(sample.sample().orders), values_);
        }
        return total;
    }

    double target() { return at_target(expansion_.target()); }

    /// The sum of |weight * sample|, to which the round-off error is proportional.
    double magnitude(const std::vector<WeightedSample>& weights) {
        double total = 0;
        for (const auto& [sample, weight] : weights) {
            total += std::abs(formula<double>(weight * sample));
        }
        return total;
    }

private:
    const Expr& derivative(const Orders& orders) {
        const auto found = derivatives_.find(orders);
        return found != derivatives_.end() ? found->second : derivatives_[orders] = derivative_of(function_, orders);
    }

    double number(const Expr& value, const Values& values) const {
        if (const std::optional<double> result = evaluate(value, values)) {
            return *result;
        }
        for (const Expr& name : find_all(value, Kind::symbol)) {
            if (name != pi() && !values.contains(name)) {
                throw InputError(expansion_.span(), fmt::format("'{}' needs a value to try the stencil", name.name()),
                                 fmt::format("give it one: --set {}=1", name.name()));
            }
        }
        return undefined;
    }

    StencilExpansion expansion_;
    Expr function_;
    Values values_;
    std::vector<Expr> steps_;
    std::map<Orders, Expr> derivatives_;
};

/// Round-off is at most `rounding` times the sum of |weight * sample|, and margins[k] is the truncation error over that
/// sum at the step 10^-k. They meet at this step, interpolated as a power law.
std::optional<double> crossing(const std::vector<double>& margins, double noise) {
    for (std::size_t k = 0; k + 1 < margins.size(); ++k) {
        if (margins[k] > noise && margins[k + 1] <= noise) {
            const double part = std::log(margins[k] / noise) / std::log(margins[k] / margins[k + 1]);
            return std::pow(10.0, -static_cast<double>(k) - part);
        }
    }
    return std::nullopt;
}

} // namespace

std::optional<ModifiedWavenumber> modified_wavenumber(const StencilFindings& stencil) {
    const Expr& target = stencil.spec.target;
    if (!target.is(Kind::sample) && !target.is(Kind::applied)) {
        return std::nullopt;
    }
    const Orders& orders = target.sample().orders;
    const auto axis = static_cast<int>(std::max_element(orders.begin(), orders.end()) - orders.begin());
    const auto only_along_axis = [&](const auto& values) {
        return std::count(values.begin(), values.end(), 0) - (values[axis] == 0 ? 1 : 0) == axis_count - 1;
    };
    if (axis == time_axis || orders[axis] == 0 || !only_along_axis(orders)) {
        return std::nullopt;
    }
    const StencilExpansion expansion(stencil.spec, stencil.notation);
    ModifiedWavenumber result{orders[axis], expansion.step(axis), symbol("theta_" + stencil.notation.axes[axis]), 0, 0};
    // A compact formula is solved for its target: (k* dx)^m = right/left.
    ComplexSum left{1, 0};
    ComplexSum right;
    for (const auto& [sample, weight] : stencil.weights) {
        const Displacement d = expansion.displacement(sample);
        const Expr offset = d[axis] / result.step;
        const int own = sample.sample().orders[axis];
        if (!only_along_axis(d) || !only_along_axis(sample.sample().orders) || !offset.is(Kind::number)) {
            return std::nullopt;
        }
        const Expr size = simplify(weight * pow(result.step, result.derivative - own));
        if (own == result.derivative && offset != 0 && offset.number().is_integer()) {
            left.add(-size, 0, offset * result.angle);
        } else {
            right.add(size * pow(result.angle, own), own - result.derivative, offset * result.angle);
        }
    }
    if (is_zero(left.imaginary)) {
        result.real = simplify(right.real / left.real);
        result.imaginary = simplify(right.imaginary / left.real);
    } else {
        const Expr norm = left.real * left.real + left.imaginary * left.imaginary;
        result.real = simplify(right.real * left.real + right.imaginary * left.imaginary) / norm;
        result.imaginary = simplify(right.imaginary * left.real - right.real * left.imaginary) / norm;
    }
    return result;
}

RoundOff try_on(const StencilFindings& stencil, const Expr& function, const Values& known) {
    Experiment experiment(stencil, function, known);
    experiment.set_step(1);
    RoundOff result{experiment.target(), {}, {}, {}};
    experiment.set_step(0.5);
    if (!std::isfinite(result.exact) || experiment.target() != result.exact) {
        throw InputError(stencil.spec.span, fmt::format("{} has no {} value for that function at that point",
                                                        to_string(stencil.spec.target, stencil.notation),
                                                        std::isfinite(result.exact) ? "fixed" : "finite"));
    }
    std::vector<double> margins;
    for (int decade = 0; decade <= decades; ++decade) {
        const double step = pow(Rational(10), -decade).to_double();
        experiment.set_step(step);
        const Trial trial{step, experiment.formula<float>(stencil.formula), experiment.formula<double>(stencil.formula),
                          stencil.error.empty() ? 0 : experiment.at_target(stencil.error.front().parts)};
        margins.push_back(std::abs(trial.predicted_error) / experiment.magnitude(stencil.weights));
        result.trials.push_back(trial);
    }
    if (stencil.consistent()) {
        result.single_limit = crossing(margins, std::numeric_limits<float>::epsilon() / 2);
        result.double_limit = crossing(margins, std::numeric_limits<double>::epsilon() / 2);
    }
    return result;
}

} // namespace stencilc
