#include "dsl/scheme/time/evolution.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <fmt/format.h>

namespace stencilc {

bool is_time_derivative(const Expr& value) {
    return value.is(Kind::derivative) || (value.is(Kind::sample) && value.sample().orders[time_axis] > 0);
}

Expr integrated(const Expr& atom, int times) {
    if (atom.is(Kind::derivative)) {
        return atom.arguments()[0];
    }
    Sample sample = atom.sample();
    sample.orders[time_axis] -= times;
    return Expr(sample);
}

std::optional<Evolution> evolution_of(const Draft& draft, const Row& row) {
    Expr changing;
    Expr rest;
    for (const Term& term : row.terms) {
        (term.orders[time_axis] > 0 ? changing : rest) += term.value;
    }
    if (!contains_if(changing, is_time_derivative)) {
        return std::nullopt;
    }
    const std::optional<LinearForm> form = linear_form(changing, is_time_derivative);
    if (!form || orders_of(changing)[time_axis] > 1) {
        throw InputError(
            row.span,
            fmt::format("{} needs this to be linear in its highest time derivative, and of at most second order",
                        name_of(time_method(draft).integrator)));
    }
    Evolution evolution;
    for (const auto& [atom, coefficient] : form->coefficients) {
        if (evolution.capacity == 1 && varies_along(coefficient, time_axis)) {
            evolution.capacity = coefficient;
        }
    }
    for (const auto& [atom, coefficient] : form->coefficients) {
        const Expr ratio = evolution.capacity == 1 ? coefficient : simplify(coefficient / evolution.capacity);
        if (varies_along(ratio, time_axis)) {
            throw InputError(row.span, "several time derivatives with coefficients that vary in time are not supported",
                             "write them as one, diff(..., t), or solve the equations for one each");
        }
        evolution.storage += ratio * integrated(atom);
    }
    evolution.rate = -(rest + form->constant) / evolution.capacity;
    return evolution;
}

void add_rate_fields(Draft& draft) {
    for (int field = 0; field < draft.unknown_count(); ++field) {
        const std::string name = draft.fields[field];
        if (orders_of(total(draft.equations[field]), name)[time_axis] != 2) {
            continue;
        }
        const Expr rate = field_sample(name, time_axis, 1);
        const std::string rate_name = draft.spell(rate);
        const auto through_rate = [&](std::vector<Term> terms) {
            for (Term& term : terms) {
                term.value = map_samples(expand_derivatives(term.value), [&](Sample sample) {
                    if (sample.field == name && sample.orders[time_axis] > 0) {
                        sample.field = rate_name;
                        --sample.orders[time_axis];
                    }
                    return Expr(sample);
                });
                term.orders[time_axis] = orders_of(term.value)[time_axis];
            }
            return terms;
        };
        const int added = draft.add_field(rate_name, {}, draft.span_of(field));
        const std::vector<Term> definition = split_terms(rate - field_sample(rate_name));
        for (std::size_t k = 0, count = draft.rows.size(); k < count; ++k) {
            Row twin = draft.rows[k];
            if (twin.region.field != field) {
                continue;
            }
            const int order = orders_of(twin.residual())[time_axis];
            twin.region.field = added;
            if (order == 2) {
                twin.terms = through_rate(twin.terms);
                draft.rows[k].terms = definition;
                draft.rows[k].inertia = 1;
            } else {
                // A condition on the field holds for its rate once it is differentiated; one on the rate holds as it
                // is.
                twin.terms = through_rate({{order == 0 ? differentiate(twin.residual(), time_axis) : twin.residual()}});
            }
            (static_cast<int>(k) == field ? draft.rows[added] : draft.rows.emplace_back()) = std::move(twin);
        }
    }
}

} // namespace stencilc
