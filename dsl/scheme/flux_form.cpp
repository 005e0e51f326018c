#include "dsl/scheme/flux_form.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

Expr base_of(const Expr& factor) {
    return factor.is(Kind::power) ? factor.arguments()[0] : factor;
}

Expr exponent_of(const Expr& factor) {
    return factor.is(Kind::power) ? factor.arguments()[1] : 1;
}

/// The quotient at one point, if it holds no unknown and is the same all over the grid.
std::optional<Expr> uniform_value(const Lattice& lattice, const Expr& quotient) {
    if (contains(quotient, Kind::sample) || varies_along(quotient, time_axis)) {
        return std::nullopt;
    }
    const Point first = lattice.trial_points().front();
    const double reference = lattice.estimate(quotient, first);
    // A thin layer may lie between any two lines of the grid.
    for (const Point& start : lattice.trial_points()) {
        for (int axis = 0; axis < lattice.dimensions(); ++axis) {
            const std::vector<double> lines = lattice.has_grid() ? lattice.lines(axis) : std::vector<double>{0, 1};
            for (std::size_t line = 0; line + 1 < lines.size(); line += 1 + lines.size() / 200) {
                Point point = start;
                point[axis] = (lines[line] + lines[line + 1]) / 2;
                if (!(std::abs(lattice.estimate(quotient, point) - reference) <= 1e-13 * std::abs(reference))) {
                    return std::nullopt;
                }
            }
        }
    }
    Substitution there;
    for (int axis = 0; axis < lattice.dimensions(); ++axis) {
        there[position(axis)] = Rational::from_double(first[axis]);
    }
    return substitute(quotient, there);
}

} // namespace

std::vector<Divergence> as_divergences(const Lattice& lattice, const Expr& term, const std::string& field) {
    const std::optional<Factored> parts = factor_out_derivative(term, field);
    if (!parts || orders_of(term)[time_axis] > 0) {
        return {};
    }
    std::vector<Divergence> result;
    const auto add = [&](const Expr& share, int axis, const Expr& flux) {
        const Expr shell = lattice.shell(axis);
        const bool curved = shell != 1 && std::ranges::count(factors_of(parts->coefficient), 1 / shell) > 0;
        const Expr metric = curved ? shell : 1;
        Expr plain;
        for (const Expr& part : terms_of(flux)) {
            plain += part / metric;
        }
        result.push_back({share * parts->coefficient * metric, axis, metric, plain});
    };
    if (parts->principal.is(Kind::derivative)) {
        add(1, parts->principal.axis(), parts->principal.arguments()[0]);
        return result;
    }
    const Sample& sample = parts->principal.sample();
    for (int axis = 0; axis < time_axis; ++axis) {
        if (Sample lowered = sample; lowered.orders[axis]-- > 0) {
            add(Rational(sample.orders[axis], space_order(sample.orders)), axis, Expr(lowered));
        }
    }
    return result;
}

bool is_gradient(const Expr& value) {
    if (value.is(Kind::derivative)) {
        return value.axis() != time_axis && orders_of(value.arguments()[0]) == Orders{};
    }
    return value.is(Kind::sample) && space_order(value.sample().orders) == 1 && value.sample().orders[time_axis] == 0;
}

Expr potential_of(const Expr& gradient) {
    return gradient.is(Kind::derivative) ? gradient.arguments()[0] : field_sample(gradient.sample().field);
}

int axis_of(const Expr& gradient) {
    const Orders orders = orders_of(gradient);
    return static_cast<int>(std::ranges::max_element(orders) - orders.begin());
}

SplitProduct split_product(const Expr& value, const Predicate& test) {
    SplitProduct parts;
    for (const Expr& factor : factors_of(value)) {
        (test(factor) ? parts.chosen : parts.rest) *= factor;
    }
    return parts;
}

Expr material_factors(const Expr& value, int axis) {
    return split_product(value,
                         [&](const Expr& factor) { return !contains(factor, Kind::sample) && can_jump(factor, axis); })
        .chosen;
}

std::optional<Expr> multiple_of(const Lattice& lattice, const Expr& value, const Expr& diffusivity, int axis) {
    const Expr varying =
        split_product(diffusivity, [&](const Expr& factor) { return varies_along(factor, axis); }).chosen;
    const Expr quotient = value / diffusivity;
    // What the division leaves of a factor has the opposite sign in its exponent.
    const auto is_left = [&](const Expr& factor) {
        return std::ranges::any_of(factors_of(quotient), [&](const Expr& left) {
            return base_of(left) == base_of(factor) &&
                   !(lattice.estimate(exponent_of(left) * exponent_of(factor), {}) > 0);
        });
    };
    const Expr left = split_product(varying, is_left).chosen;
    if (varying == 1 || left == 1) {
        return quotient;
    }
    const auto [doubtful, rest] = split_product(
        quotient, [&](const Expr& factor) { return contains(left, Kind::sample) || !contains(factor, Kind::sample); });
    const Expr simple = simplified_if_possible(doubtful);
    const std::optional<Expr> uniform = !varies_along(simple, axis) ? simple
                                        : can_jump(left, axis)      ? uniform_value(lattice, simple)
                                                                    : std::nullopt;
    return uniform ? std::optional(*uniform * rest) : std::nullopt;
}

Expr without_cancelled_derivatives(const Expr& value) {
    const std::optional<LinearForm> form = linear_form(value, is_gradient);
    if (!form) {
        return value;
    }
    Expr result = form->constant;
    for (const auto& [gradient, coefficient] : form->coefficients) {
        result += simplified_if_possible(coefficient) == 0 ? 0 : coefficient * gradient;
    }
    return result;
}

Expr simplified_if_possible(const Expr& value) {
    try {
        return simplify(value);
    } catch (const AlgebraError&) {
        return value;
    }
}

bool cancels_shell(const Lattice& lattice, const Expr& coefficient, int axis) {
    const Expr shell = lattice.shell(axis);
    return shell != 1 && std::ranges::any_of(factors_of(coefficient), [&](const Expr& factor) {
               return factor.is(Kind::power) && factor.arguments()[0] == base_of(shell) &&
                      factor.arguments()[1].is(Kind::number) && factor.arguments()[1].number() < 0;
           });
}

} // namespace stencilc
