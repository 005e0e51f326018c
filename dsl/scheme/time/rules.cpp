#include "dsl/scheme/time/rules.hpp"

#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/places.hpp"
#include "dsl/scheme/time/integrators.hpp"
#include "dsl/scheme/volumes/cell_values.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

/// The least and greatest offset along an axis among the samples that `wanted` picks; {0, 0} if it picks none.
template <class Filter> std::pair<int, int> span_along(const Expr& residual, int axis, Filter wanted) {
    std::vector<int> offsets;
    for (const Expr& atom : find_all(residual, Kind::sample)) {
        if (wanted(atom.sample())) {
            offsets.push_back(whole(atom.sample().offsets[axis]));
        }
    }
    return offsets.empty() ? std::pair(0, 0) : std::pair(std::ranges::min(offsets), std::ranges::max(offsets));
}

std::pair<int, int> levels_in(const Expr& residual) {
    return span_along(residual, time_axis, [](const Sample&) { return true; });
}

void check_rule(const Draft& draft, int field) {
    const Equation& rule = draft.model.rules[field];
    if (orders_of(rule.residual()) != Orders{}) {
        throw InputError(rule.span, "a rule is written in samples, with no derivative",
                         "write an 'equation' to have it differenced");
    }
    for (const Expr& atom : find_all(rule.residual(), Kind::sample)) {
        if (!std::ranges::all_of(atom.sample().offsets, &Rational::is_integer)) {
            throw InputError(
                rule.span, fmt::format("{} lies between the points of the grid", draft.spell(atom)),
                "staggered fields are not supported: write it as a mean, or number its points by whole steps");
        }
    }
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        if (!draft.lattice.even(axis) && contains(rule.residual(), step_of(draft.model, axis))) {
            throw InputError(rule.span,
                             fmt::format("a rule in {} needs an even grid", draft.spell(step_of(draft.model, axis))));
        }
    }
    if (!holds_field(rule.residual(), draft.fields[field])) {
        throw InputError(rule.span,
                         fmt::format("this is the rule for {0}, and it does not hold {0}", draft.fields[field]),
                         "rules pair with the unknowns in order");
    }
    const auto [oldest, newest] = levels_in(rule.residual());
    const bool evolves = !draft.equations.empty() && orders_of(total(draft.equations[field]))[time_axis] > 0;
    if (oldest == newest ? evolves : time_order(draft) == 0) {
        throw InputError(rule.span, evolves ? "the equation evolves in time, but its rule has one time level"
                                            : "the equation is steady, but its rule has several time levels");
    }
}

} // namespace

Expr rule_residual(const Draft& draft, int field) {
    check_rule(draft, field);
    Expr residual = draft.model.rules[field].residual();
    const int newest = levels_in(residual).second;
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        const auto [first, last] = span_along(residual, axis, [&](const Sample& sample) {
            return sample.field == draft.fields[field] && sample.offsets[time_axis] == newest;
        });
        int own = std::clamp(0, first, last);
        if (draft.lattice.has_ends(axis) && last == first + 1) {
            // A rule over one interval, such as the box scheme, fixes the end that lies away from the condition.
            const bool low = has_conditions(draft, {axis, false}, field);
            own = low == has_conditions(draft, {axis, true}, field) ? own : low ? last : first;
        }
        residual = shift(residual, axis, -own);
    }
    residual = time_order(draft) == 0 ? shift(residual, time_axis, -newest) : residual;
    return draft.model.cells ? with_mirror_cells(draft.lattice, residual) : residual;
}

Expr newest_at_next_level(const Expr& residual) {
    return rewrite(
        shift(residual, time_axis, 1 - levels_in(residual).second), [](const Expr& part) -> std::optional<Expr> {
            if (!part.is(Kind::geometry) || part.geometry().axis != time_axis || part.geometry().offset == 1) {
                return std::nullopt;
            }
            return position(time_axis) + part.geometry().offset * symbol("dt");
        });
}

} // namespace stencilc
