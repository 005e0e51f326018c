#include "dsl/scheme/nodes/singular.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/nodes/half_cells.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

bool vanishes_on(const Draft& draft, Side side, const Expr& value) {
    const double inside = std::abs(draft.lattice.estimate(value, draft.lattice.trial_points().front()));
    return !contains(value, Kind::sample) &&
           std::ranges::all_of(draft.lattice.trial_points(side), [&](const Point& point) {
               return std::abs(draft.lattice.estimate(value, point)) < 1e-13 * inside;
           });
}

/// L'Hopital's rule. Odd derivatives across the side vanish on it. Nothing if the limit is infinite.
std::optional<Expr> limit_on(const Draft& draft, Side side, const Expr& term) {
    const auto on_side = [&](const Expr& value) {
        const Expr even =
            map_samples(value, [&](const Sample& s) { return s.orders[side.axis] % 2 == 0 ? Expr(s) : 0; });
        return substitute(even,
                          {{position(side.axis), substitute(draft.lattice.bound(side), known_constants(draft.model))}});
    };
    Fraction fraction = as_fraction(expand_derivatives(term));
    constexpr int highest_pole = 6;
    for (int pole = 0; pole < highest_pole; ++pole) {
        if (!is_zero(on_side(fraction.denominator))) {
            return simplify(on_side(fraction.numerator) / on_side(fraction.denominator));
        }
        if (!is_zero(on_side(fraction.numerator))) {
            break;
        }
        fraction = {differentiate(fraction.numerator, side.axis), differentiate(fraction.denominator, side.axis)};
    }
    return std::nullopt;
}

bool along_side(const Term& term, Side side) {
    return space_order(term.orders) > 0 && term.orders[side.axis] == 0;
}

bool needs_limit(const Draft& draft, Side side, int field, const Term& term) {
    return singular_on(draft, side, term.value) && !half_cell_takes(draft, field, term, side);
}

/// The terms as they are on a singular side.
std::vector<Term> limit_terms(const Draft& draft, Side side, int field, const std::vector<Term>& equation) {
    const auto refuse = [&](const std::string& what) {
        throw InputError(draft.span_of(field), fmt::format("{} on the nodes at {}", what, draft.lattice.name(side)),
                         "give a value there, or use cells, which have no point on it");
    };
    std::vector<Term> terms;
    Expr across;
    for (const Term& term : equation) {
        if (!needs_limit(draft, side, field, term)) {
            terms.push_back(term);
        } else if (along_side(term, side)) {
            // The nodes of a ring are one point. Each stands for its own sector, a ten-thousandth of a step off the
            // axis, where the angular terms tie it to the others; together they give the mean over the next ring.
            if (draft.accuracy[side.axis] > 2 || steps_explicitly(draft)) {
                refuse("an explicit scheme, or an order above 2, is not supported with an angle");
            }
            const Expr off_axis =
                draft.lattice.bound(side) + draft.lattice.distance(side.axis, 0, -outward(side)) / 10'000;
            terms.push_back({substitute(term.value, {{position(side.axis), off_axis}}), term.orders});
        } else {
            across += term.value;
        }
    }
    if (const std::optional<Expr> limit = limit_on(draft, side, across)) {
        std::ranges::copy(split_terms(*limit), std::back_inserter(terms));
    } else {
        refuse("the equation has no finite limit");
    }
    return terms;
}

} // namespace

bool turns_about(const Draft& draft, Side side) {
    return std::ranges::any_of(draft.equations, [&](const std::vector<Term>& terms) {
        return std::ranges::any_of(
            terms, [&](const Term& term) { return along_side(term, side) && singular_on(draft, side, term.value); });
    });
}

bool singular_on(const Draft& draft, Side side, const Expr& value) {
    return contains_if(value, [&](const Expr& part) {
        return part.is(Kind::power) && part.arguments()[1].is(Kind::number) && part.arguments()[1].number() < 0 &&
               varies_along(part, side.axis) && vanishes_on(draft, side, part.arguments()[0]);
    });
}

void add_singular_row(Draft& draft, Side side, int field, const Expr& where) {
    if (!draft.model.rules.empty() || std::ranges::none_of(draft.equations[field], [&](const Term& term) {
            return needs_limit(draft, side, field, term);
        })) {
        return;
    }
    const std::vector<Approximation> listed = draft.approximations;
    const auto add = [&](const std::vector<Term>& terms, const Extents& extents, const Expr& part, int rank) {
        Row row = equation_row(draft, field, balance_terms(draft, field, terms));
        row.region = {row.region.label + " at " + draft.lattice.name(side), field, Role::equation, extents, part, rank};
        draft.rows.push_back(std::move(row));
    };
    // Where this side meets a singular side of an earlier axis, as at the centre of a ball, both limits are taken.
    for (const Side other : draft.lattice.sides()) {
        const bool singular = other.axis != side.axis && std::ranges::any_of(draft.rows, [&](const Row& row) {
                                  return row.region.field == field && row.region.role == Role::equation &&
                                         row.region.extents == layer_extents(other, 0);
                              });
        if (singular) {
            Extents corner = layer_extents(side, 0);
            corner[other.axis] = layer_extents(other, 0)[other.axis];
            add(limit_terms(draft, side, field, limit_terms(draft, other, field, draft.equations[field])), corner, 1,
                rank_corner);
        }
    }
    add(limit_terms(draft, side, field, draft.equations[field]), layer_extents(side, 0), where, rank_special);
    draft.approximations = listed;
    draft.uses("at " + draft.lattice.name(side), "the limit of the equation, by symmetry");
}

} // namespace stencilc
