#include "dsl/scheme/nodes/compact.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/nodes/half_cells.hpp"
#include "dsl/scheme/nodes/waves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace stencilc {
namespace {

/// A derivative along one axis that a compact stencil gives.
struct Compact {
    Expr of;
    int axis = 0;
    int m = 0;
    Difference method;
    LineStencil stencil;
};

Expr weighted(const Expr& value, int axis, const std::map<int, Rational>& weights) {
    Expr result;
    for (const auto& [offset, weight] : weights) {
        result += weight * shift(value, axis, offset);
    }
    return result;
}

std::optional<Compact> as_compact(const Draft& draft, const Expr& part) {
    if (!part.is(Kind::sample) && !part.is(Kind::derivative)) {
        return std::nullopt;
    }
    const Sample like{.field = find_all(part, Kind::sample).front().sample().field, .orders = orders_of(part)};
    const auto axis = static_cast<int>(std::ranges::max_element(like.orders) - like.orders.begin());
    const int m = like.orders[axis];
    if (m == 0 || m != space_order(like.orders) || like.orders[time_axis] > 0) {
        return std::nullopt;
    }
    const Difference method = method_for(draft.model, like, axis);
    if (!method.stencil && method.bias != Bias::compact) {
        return std::nullopt;
    }
    const Expr of = part.is(Kind::sample) ? field_sample(like.field) : part.arguments()[0];
    Compact compact{of, axis, m, method, line_stencil(draft.model, method, m)};
    return compact.stencil.mass.size() > 1 ? std::optional(compact) : std::nullopt;
}

/// Compact stencils have no flux form, so a flux that holds a derivative is multiplied out.
std::vector<Term> without_flux_form(const Draft& draft, const std::vector<Term>& terms) {
    Expr result;
    for (const Term& term : terms) {
        result += rewrite(term.value, [&](const Expr& part) -> std::optional<Expr> {
            const std::optional<Compact> compact = part.is(Kind::derivative) ? as_compact(draft, part) : std::nullopt;
            return compact && compact->m > 1 ? std::optional(expand_flux(draft, part, compact->method.span))
                                             : std::nullopt;
        });
    }
    return split_terms(result);
}

void record(Draft& draft, int field, const Expr& written, const Compact& compact) {
    const int axis = compact.axis;
    if (!draft.lattice.even(axis) || (draft.bounded && draft.model.domain)) {
        throw InputError(compact.method.span, "compact stencils need an even grid with no domain",
                         "use central stencils, or a mapped grid");
    }
    const int order = compact.method.stencil ? 4 : compact.method.order;
    draft.uses(draft.spell(written), describe(draft.model, compact.method));
    draft.differenced(axis, compact.m, order);
    if (draft.lattice.has_ends(axis) && undamped(draft, field, axis) && compact.m % 2 == 1) {
        draft.remark(Severity::warning, compact.method.span,
                     "the closure of a compact stencil may feed a wave that nothing damps",
                     "analyse tests it by the matrix method; central stencils close stably");
    }
}

bool is_constant(const Expr& value) {
    return !contains(value, Kind::sample) && !contains(value, Kind::geometry);
}

/// Each term times the masses of all the compact derivatives but its own.
std::vector<Term> cleared(Draft& draft, int field, const std::vector<Term>& terms,
                          const std::vector<Expr>& derivatives) {
    std::set<std::pair<int, std::map<int, Rational>>> masses;
    for (const Expr& written : derivatives) {
        const Compact compact = *as_compact(draft, written);
        masses.emplace(compact.axis, compact.stencil.mass);
    }
    std::vector<Term> result;
    for (const Term& term : terms) {
        const auto own =
            std::ranges::find_if(derivatives, [&](const Expr& written) { return contains(term.value, written); });
        auto remaining = masses;
        Term discrete = term;
        if (own == derivatives.end()) {
            discrete.value = total(difference_terms(draft, field, {term}));
        } else {
            const Compact compact = *as_compact(draft, *own);
            discrete.value = term.value / *own * weighted(compact.of, compact.axis, compact.stencil.weights) /
                             pow(step_of(draft.model, compact.axis), compact.m);
            remaining.erase({compact.axis, compact.stencil.mass});
            discrete.value = discrete.value / weighted(1, compact.axis, compact.stencil.mass);
        }
        for (const auto& [axis, mass] : remaining) {
            discrete.value = weighted(discrete.value, axis, mass) / weighted(1, axis, mass);
            discrete.orders[axis] = std::max(discrete.orders[axis], 1);
        }
        result.push_back(discrete);
    }
    return result;
}

/// The stencil as the equation of the field `name`; near an end, where it does not fit, an explicit difference.
Expr helper_equation(Draft& draft, const std::string& name, const Compact& compact) {
    const Expr helper = field_sample(name);
    const Expr inner = weighted(helper, compact.axis, compact.stencil.mass) -
                       weighted(compact.of, compact.axis, compact.stencil.weights) /
                           pow(step_of(draft.model, compact.axis), compact.m);
    if (!draft.lattice.has_ends(compact.axis)) {
        return inner;
    }
    Expr near_end = 0;
    for (const auto& weights : {compact.stencil.mass, compact.stencil.weights}) {
        for (const auto& [offset, weight] : weights) {
            near_end =
                offset == 0 ? near_end : either(near_end, at_layer({compact.axis, offset > 0}, std::abs(offset) - 1));
        }
    }
    return choice(near_end,
                  helper - difference_within(draft, compact.of, compact.axis, compact.m, draft.accuracy[compact.axis]),
                  inner);
}

} // namespace

void difference_equations(Draft& draft) {
    std::map<Expr, Compact> helpers;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        const auto is_compact = [&](const Expr& part) { return as_compact(draft, part).has_value(); };
        if (!contains_if(total(draft.equations[field]), is_compact)) {
            draft.rows.push_back(equation_row(draft, field, balance_terms(draft, field, draft.equations[field])));
            continue;
        }
        std::vector<Term> terms = without_flux_form(draft, draft.equations[field]);
        const std::vector<Expr> derivatives = find_all(total(terms), is_compact);
        bool constant = true;
        Substitution names;
        for (const Expr& written : derivatives) {
            record(draft, field, written, *as_compact(draft, written));
            names[written] = field_sample(draft.spell(written));
            for (const Term& term : terms) {
                constant = constant && (!contains(term.value, written) || is_constant(term.value / written));
            }
        }
        if (constant) {
            draft.rows.push_back(equation_row(draft, field, cleared(draft, field, terms, derivatives)));
            continue;
        }
        for (const Expr& written : derivatives) {
            helpers.emplace(written, *as_compact(draft, written));
        }
        for (Term& term : terms) {
            term.value = substitute(term.value, names);
        }
        draft.rows.push_back(equation_row(draft, field, difference_terms(draft, field, terms)));
    }
    for (const auto& [written, compact] : helpers) {
        const std::string name = draft.spell(written);
        draft.add_field(name, {{helper_equation(draft, name, compact), orders_of(written)}}, compact.method.span);
    }
}

} // namespace stencilc
