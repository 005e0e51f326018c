#include "dsl/scheme/time/integrators.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/nodes/differences.hpp"

#include <algorithm>
#include <map>
#include <span>

namespace stencilc {
namespace {

std::vector<StageFormula> theta_method(const Expr& theta) {
    return {{"step", {{1, level(1)}, {-1, level(0)}}, {{theta, level(1)}, {1 - theta, level(0)}}}};
}

/// The trapezoidal rule to t + gamma dt, then BDF2 through the three values; gamma = 2 - sqrt(2).
std::vector<StageFormula> tr_bdf2() {
    const Expr root = sqrt(Expr(2));
    const Expr weight = 1 - root / 2;
    const State middle{1, 0, 2 - root};
    return {
        {"trapezoidal stage", {{1, middle}, {-1, level(0)}}, {{weight, middle}, {weight, level(0)}}},
        {"BDF2 stage", {{1, level(1)}, {-(root + 1) / 2, middle}, {(root - 1) / 2, level(0)}}, {{weight, level(1)}}}};
}

/// Runge-Kutta methods in Shu and Osher's form, which takes the rate once a stage.
std::vector<StageFormula> runge_kutta(Integrator integrator) {
    const Rational half(1, 2);
    const Rational third(1, 3);
    const State now = level(0);
    if (integrator == Integrator::rk2) {
        const State first{1, 0, 1};
        return {{"stage 1", {{1, first}, {-1, now}}, {{1, now}}},
                {"stage 2", {{1, level(1)}, {-half, now}, {-half, first}}, {{half, first}}}};
    }
    if (integrator == Integrator::rk3) {
        const State first{1, 0, 1};
        const State second{2, 0, half};
        return {{"stage 1", {{1, first}, {-1, now}}, {{1, now}}},
                {"stage 2", {{1, second}, {Rational(-3, 4), now}, {-half / 2, first}}, {{half / 2, first}}},
                {"stage 3", {{1, level(1)}, {-third, now}, {-2 * third, second}}, {{2 * third, second}}}};
    }
    const State first{1, 0, half};
    const State second{2, 0, half};
    const State last{3, 0, 1};
    return {{"stage 1", {{1, first}, {-1, now}}, {{half, now}}},
            {"stage 2", {{1, second}, {-1, now}}, {{half, first}}},
            {"stage 3", {{1, last}, {-1, now}}, {{1, second}}},
            {"stage 4",
             {{1, level(1)}, {third, now}, {-third, first}, {-2 * third, second}, {-third, last}},
             {{third / 2, last}}}};
}

bool names_time_difference(const Model& model) {
    return std::ranges::any_of(model.methods.derivatives, [](const DerivativeDifference& entry) {
        return entry.derivative.orders[time_axis] > 0;
    });
}

int order_in_time(const Draft& draft, int field) {
    return orders_of(total(draft.equations[field]))[time_axis];
}

} // namespace

State level(int offset) {
    return {0, offset, offset};
}

Expr in_state(const Expr& value, const State& state) {
    const Expr time = state.time == 1 ? position(time_axis, 1) : position(time_axis) + state.time * symbol("dt");
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Kind::sample)) {
            return part == position(time_axis) ? std::optional(time) : std::nullopt;
        }
        Sample sample = part.sample();
        sample.stage = state.stage;
        sample.offsets[time_axis] = state.level;
        return Expr(sample);
    });
}

std::vector<StageFormula> formulas_of(const TimeMethod& method) {
    switch (method.integrator) {
    case Integrator::euler:
        return theta_method(0);
    case Integrator::backward_euler:
        return theta_method(1);
    case Integrator::crank_nicolson:
        return theta_method(Rational(1, 2));
    case Integrator::theta:
        return theta_method(method.theta);
    case Integrator::bdf2:
        return {{"step", {{Rational(3, 2), level(1)}, {-2, level(0)}, {Rational(1, 2), level(-1)}}, {{1, level(1)}}}};
    case Integrator::tr_bdf2:
        return tr_bdf2();
    case Integrator::rk2:
    case Integrator::rk3:
    case Integrator::rk4:
        return runge_kutta(method.integrator);
    default:
        return {};
    }
}

StageFormula net_formula(const std::vector<StageFormula>& formulas) {
    std::map<State, Expr> storage;
    std::map<State, Expr> rates;
    for (auto formula = formulas.rbegin(); formula != formulas.rend(); ++formula) {
        // As much of this stage as cancels its own Q in the later ones.
        const Weighted& found = formula->storage.front();
        const Expr multiple = formula == formulas.rbegin() ? Expr(1) : -storage[found.state] / found.weight;
        for (const Weighted& term : formula->storage) {
            storage[term.state] += multiple * term.weight;
        }
        for (const Weighted& term : formula->rates) {
            rates[term.state] += multiple * term.weight;
        }
    }
    StageFormula net;
    for (const auto& [state, weight] : storage) {
        net.storage.push_back({simplify(weight), state});
    }
    for (const auto& [state, weight] : rates) {
        net.rates.push_back({simplify(weight), state});
    }
    return net;
}

std::vector<Weighted> stage_data(const std::vector<StageFormula>& formulas, int stage) {
    // Each stage as a polynomial in z = dt d/dt, applied to the values of level n.
    const Expr z = symbol("(z)");
    std::map<int, Expr> polynomials{{0, 1}};
    for (const StageFormula& formula : std::span(formulas).first(stage)) {
        Expr value;
        for (const Weighted& term : std::span(formula.storage).subspan(1)) {
            value -= term.weight * polynomials.at(term.state.stage);
        }
        for (const Weighted& term : formula.rates) {
            value += term.weight * z * polynomials.at(term.state.stage);
        }
        polynomials[formula.storage.front().state.stage] = value / formula.storage.front().weight;
    }
    const std::vector<Expr> times{0, Rational(1, 3), Rational(2, 3), 1};
    std::vector<Weighted> result;
    for (const Expr& time : times) {
        result.push_back({0, {stage, 0, time}});
    }
    const std::vector<Expr> powers = coefficients(polynomials.at(stage), z).value();
    for (int m = 0; m < std::ssize(powers); ++m) {
        const std::vector<Expr> weights = taylor_weights(m, times);
        for (std::size_t k = 0; k < times.size(); ++k) {
            result[k].weight += powers[m] * weights[k];
        }
    }
    return result;
}

int time_order(const Draft& draft) {
    int order = 0;
    for (std::size_t field = 0; field < draft.equations.size(); ++field) {
        order = std::max(order, order_in_time(draft, static_cast<int>(field)));
    }
    for (std::size_t field = 0; draft.equations.empty() && field < draft.model.rules.size(); ++field) {
        const std::vector<Expr> samples = find_all(draft.model.rules[field].residual(), Kind::sample);
        const bool evolves = std::ranges::any_of(samples, [&](const Expr& atom) {
            return atom.sample().offsets[time_axis] != samples.front().sample().offsets[time_axis];
        });
        order = std::max(order, !evolves ? 0 : draft.model.unknowns[field].initial_rate ? 2 : 1);
    }
    return order;
}

TimeMethod time_method(const Draft& draft) {
    if (draft.model.methods.time) {
        return *draft.model.methods.time;
    }
    bool waves = time_order(draft) == 2;
    for (std::size_t field = 0; field < draft.equations.size(); ++field) {
        waves = waves && order_in_time(draft, static_cast<int>(field)) != 1;
    }
    return {.integrator = waves || names_time_difference(draft.model) ? Integrator::leapfrog : Integrator::tr_bdf2};
}

bool differences_directly(const Draft& draft) {
    const Integrator integrator = time_method(draft).integrator;
    return integrator == Integrator::leapfrog || integrator == Integrator::dufort_frankel;
}

bool takes_flux_step(const Model& model) {
    constexpr std::array methods{Integrator::lax, Integrator::lax_wendroff, Integrator::maccormack,
                                 Integrator::rusanov};
    return model.methods.time && std::ranges::count(methods, model.methods.time->integrator) > 0;
}

bool steps_explicitly(const Draft& draft) {
    const std::vector<StageFormula> formulas = formulas_of(time_method(draft));
    const bool implicit =
        time_method(draft).integrator == Integrator::adi ||
        std::ranges::any_of(formulas, [](const StageFormula& formula) {
            return formula.rates.front().state == formula.storage.front().state && formula.rates.front().weight != 0;
        });
    return time_order(draft) > 0 && !implicit;
}

bool leaps_first_order(const Draft& draft, int field) {
    const Sample rate = field_sample(draft.fields[field], time_axis, 1).sample();
    return !draft.equations.empty() && draft.model.rules.empty() && differences_directly(draft) &&
           order_in_time(draft, field) == 1 && method_for(draft.model, rate, time_axis).bias == Bias::central;
}

} // namespace stencilc
