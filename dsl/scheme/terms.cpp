#include "dsl/scheme/terms.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"

#include <algorithm>
#include <tuple>

namespace stencilc {
namespace {

bool is_derivative(const Expr& value) {
    return value.is(Kind::derivative) || (value.is(Kind::sample) && value.sample().orders != Orders{});
}

void require_few_terms(std::size_t count) {
    if (count > 10'000) {
        throw InputError({}, "multiplied out, an equation is past the limit of 10,000 terms with derivatives");
    }
}

/// The terms of a flux, with those that hold no unknown joined to one that does, so that they are not differentiated.
std::vector<Expr> with_known_terms_joined(const std::vector<Expr>& parts, int axis) {
    std::vector<Expr> joined;
    Expr known;
    for (const Expr& part : parts) {
        for (const Expr& term : terms_of(part)) {
            if (contains(term, Kind::sample) || !varies_along(term, axis)) {
                joined.push_back(term);
            } else {
                known += term;
            }
        }
    }
    const auto host = std::ranges::max_element(joined, {}, [&](const Expr& term) {
        return std::tuple(orders_of(term)[axis], space_order(orders_of(term)), contains(term, Kind::sample));
    });
    (host == joined.end() ? joined.emplace_back() : *host) += known;
    return joined;
}

std::vector<Expr> distribute(const Expr& value) {
    if (!contains_if(value, is_derivative)) {
        return {value};
    }
    std::vector<Expr> result;
    if (value.is(Kind::sum)) {
        std::vector<Expr> plain;
        for (const Expr& term : value.arguments()) {
            if (contains_if(term, is_derivative)) {
                std::ranges::copy(distribute(term), std::back_inserter(result));
            } else {
                plain.push_back(term);
            }
        }
        if (!plain.empty()) {
            result.push_back(sum(std::move(plain)));
        }
    } else if (value.is(Kind::product)) {
        result = {1};
        for (const Expr& factor : value.arguments()) {
            std::vector<Expr> next;
            for (const Expr& part : distribute(factor)) {
                require_few_terms(next.size() + result.size());
                for (const Expr& so_far : result) {
                    next.push_back(so_far * part);
                }
            }
            result = std::move(next);
        }
    } else if (value.is(Kind::derivative)) {
        for (const Expr& part : with_known_terms_joined(distribute(value.arguments()[0]), value.axis())) {
            std::ranges::copy(terms_of(derivative(part, value.axis())), std::back_inserter(result));
        }
    } else {
        result = {value};
    }
    require_few_terms(result.size());
    return result;
}

/// u^n as u^(n-1) times u, for a whole n above 1; else 1 times the factor.
Factored last_power(const Expr& factor) {
    if (factor.is(Kind::power) && factor.arguments()[1].is(Kind::number)) {
        const Rational& exponent = factor.arguments()[1].number();
        if (exponent.is_integer() && exponent > 1) {
            return {pow(factor.arguments()[0], exponent - 1), factor.arguments()[0]};
        }
    }
    return {1, factor};
}

Expr frozen_factors(const Expr& coefficient) {
    Expr result = 1;
    for (const Expr& factor : factors_of(coefficient)) {
        result *= contains(factor, Kind::sample) ? call(Function::frozen, {factor}) : factor;
    }
    return result;
}

} // namespace

Orders orders_of(const Expr& value, const std::string& field) {
    Orders result{};
    for (const Expr& part : find_all(value, is_derivative)) {
        if (!field.empty() && !holds_field(part, field)) {
            continue;
        }
        Orders orders = part.is(Kind::sample) ? part.sample().orders : orders_of(part.arguments()[0], field);
        if (part.is(Kind::derivative)) {
            ++orders[part.axis()];
        }
        std::ranges::transform(result, orders, result.begin(), std::ranges::max);
    }
    return result;
}

int space_order(const Orders& orders) {
    return orders[0] + orders[1] + orders[2];
}

bool holds_field(const Expr& value, const std::string& field) {
    return contains_if(value, [&](const Expr& part) { return part.is(Kind::sample) && part.sample().field == field; });
}

std::vector<Term> split_terms(const Expr& residual) {
    std::vector<Term> terms;
    for (const Expr& term : distribute(residual)) {
        terms.push_back({term, orders_of(term)});
    }
    // As a person lists them: time first, then axis by axis.
    std::ranges::stable_sort(terms, std::greater{},
                             [](const Term& term) { return std::tuple(term.orders[time_axis], term.orders); });
    return terms;
}

Expr total(const std::vector<Term>& terms) {
    std::vector<Expr> values;
    values.reserve(terms.size());
    for (const Term& term : terms) {
        values.push_back(term.value);
    }
    return sum(std::move(values));
}

std::optional<Factored> factor_out_derivative(const Expr& term, const std::string& field) {
    const auto weight = [&](const Expr& factor) {
        const Orders orders = orders_of(factor);
        return std::tuple(orders[time_axis], space_order(orders), holds_field(factor, field));
    };
    std::optional<Expr> best;
    for (const Expr& factor : factors_of(term)) {
        const Expr candidate = last_power(factor).principal;
        if (is_derivative(candidate) && (!best || weight(candidate) > weight(*best))) {
            best = candidate;
        }
    }
    return best ? std::optional(Factored{term / *best, *best}) : std::nullopt;
}

Expr freeze_flux(const Expr& flux, const std::string& field) {
    if (flux.is(Kind::sum)) {
        Expr result;
        for (const Expr& term : flux.arguments()) {
            result += freeze_flux(term, field);
        }
        return result;
    }
    if (factor_out_derivative(flux, field)) {
        return freeze_coefficients(flux, field);
    }
    const Expr own = field_sample(field);
    const bool carried =
        std::ranges::any_of(factors_of(flux), [&](const Expr& f) { return last_power(f).principal == own; });
    return carried ? frozen_factors(flux / own) * own : flux;
}

bool freezes_coefficients(const Model& model) {
    return model.methods.solvers.nonlinear.value_or(NonlinearSolver::newton) != NonlinearSolver::newton;
}

Expr thawed(const Expr& value) {
    return rewrite(value, [](const Expr& part) {
        return part.is(Function::frozen) ? std::optional(thawed(part.arguments()[0])) : std::nullopt;
    });
}

Expr freeze_coefficients(const Expr& term, const std::string& field) {
    const std::optional<Factored> parts = factor_out_derivative(term, field);
    if (!parts) {
        return term;
    }
    Expr principal = parts->principal;
    if (principal.is(Kind::derivative) && principal.axis() != time_axis) {
        principal = derivative(freeze_flux(principal.arguments()[0], field), principal.axis());
    }
    return frozen_factors(parts->coefficient) * principal;
}

LocalTransport local_transport(const std::vector<Term>& terms, const std::string& field) {
    LocalTransport result;
    for (const Term& term : terms) {
        const Orders own = orders_of(term.value, field);
        if (own == Orders{}) {
            continue;
        }
        const Expr expanded = expand_derivatives(thawed(term.value));
        if (own[time_axis] == 1) {
            result.capacity += partial(expanded, field_sample(field, time_axis, 1));
        }
        for (int axis = 0; axis < time_axis; ++axis) {
            if (own[axis] == 1 && (space_order(own) == 1 || !contains(term.value, Kind::derivative))) {
                result.velocity[axis] += partial(expanded, field_sample(field, axis, 1));
            } else if (own[axis] == 2) {
                result.diffusivity[axis] -= partial(expanded, field_sample(field, axis, 2));
            }
        }
    }
    return result;
}

int orientation(const LocalTransport& transport, const Lattice& lattice) {
    int sign = lattice.usual_sign(transport.capacity);
    for (const Expr& diffusivity : transport.diffusivity) {
        sign = sign != 0 ? sign : lattice.usual_sign(diffusivity);
    }
    return sign;
}

} // namespace stencilc
