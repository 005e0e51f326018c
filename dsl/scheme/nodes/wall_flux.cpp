#include "dsl/scheme/nodes/wall_flux.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/boundary/conormal.hpp"
#include "dsl/scheme/boundary/places.hpp"
#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/nodes/differences.hpp"

#include <algorithm>

namespace stencilc {
namespace {

bool holds_samples_elsewhere(const Claim& claim) {
    return contains_if(claim.residual,
                       [](const Expr& part) { return part.is(Kind::sample) && part.sample().offsets != Offsets{}; });
}

/// The condition of a piece, if it is one relation between values and first derivatives in space.
const Claim* slope_condition(const Piece& piece) {
    const Claim* const claim = piece.claims.size() == 1 ? &piece.claims.front() : nullptr;
    return claim != nullptr && claim->order == 1 && orders_of(claim->residual)[time_axis] == 0 &&
                   !holds_samples_elsewhere(*claim)
               ? claim
               : nullptr;
}

/// The flux without `slope`, by a condition in it.
std::optional<Expr> eliminated(const Draft& draft, const Expr& flux, const Expr& condition, const Expr& slope) {
    const auto is_slope = [&](const Expr& part) { return part == slope; };
    const std::optional<LinearForm> given = linear_form(condition, is_slope);
    if (!given) {
        const Expr ratio = simplified_if_possible(partial(flux, slope) / partial(condition, slope));
        const Expr left = simplified_if_possible(flux - ratio * condition);
        return contains(left, slope) ? std::nullopt : std::optional(left);
    }
    if (given->coefficients.empty()) {
        return std::nullopt;
    }
    const Expr& factor = given->coefficients.begin()->second;
    const std::optional<LinearForm> wanted = linear_form(flux, is_slope);
    if (!wanted || wanted->coefficients.empty()) {
        return substitute(flux, {{slope, -given->constant / factor}});
    }
    // The diffusivity cancels where the condition holds it, and so may vanish on the wall.
    const Expr& diffusivity = wanted->coefficients.begin()->second;
    const Expr ratio = multiple_of(draft.lattice, diffusivity, factor, axis_of(slope)).value_or(diffusivity / factor);
    return without_cancelled_derivatives(wanted->constant - ratio * given->constant);
}

/// The part of a node's half cell that lies on a piece.
Expr share_of(const Draft& draft, Side side, const Piece& piece) {
    const std::vector<Expr> around = around_node(draft, side, piece.where);
    Expr share;
    for (const Expr& touches : around) {
        share += choice(touches, Rational(1, std::ssize(around)), 0);
    }
    return share;
}

} // namespace

bool keeps_ghosts(const Draft& draft, Side side, int field) {
    for (const Piece& piece : pieces_of(draft, side, field)) {
        const bool ghost = std::ranges::any_of(piece.claims, [&](const Claim& claim) {
            return is_oblique(draft, side, claim) || claim.condition->closure == Closure::ghost ||
                   holds_samples_elsewhere(claim) || claim.order > 1;
        });
        if (ghost || piece.claims.size() > 1) {
            return true;
        }
    }
    return false;
}

bool closes_by_flux(const Draft& draft, Side side, int field) {
    return !keeps_ghosts(draft, side, field) &&
           std::ranges::any_of(pieces_of(draft, side, field), [](const Piece& piece) {
               return piece.claims.empty() || (slope_condition(piece) != nullptr &&
                                               piece.claims.front().condition->closure == Closure::automatic);
           });
}

std::optional<Expr> flux_on_wall(Draft& draft, Side side, int field, const Expr& flux,
                                 const ImpliedCondition& implied) {
    Expr result = flux;
    for (int turn = 0; turn < draft.unknown_count(); ++turn) {
        const int other = turn == 0 ? field : turn - (turn <= field ? 1 : 0);
        const Expr slope = field_sample(draft.fields[other], side.axis, 1);
        if (!contains(result, slope)) {
            continue;
        }
        Expr mean;
        // A node that touches a piece with a given value has that value, and one flux for all of its wall.
        std::vector<std::pair<Expr, Expr>> fixed;
        for (const Piece& piece : pieces_of(draft, side, other)) {
            const bool asks = other != field && piece.claims.size() == 1;
            std::optional<Expr> condition = asks ? implied(other, piece.claims.front().order == 0) : std::nullopt;
            if (const Claim* const claim = slope_condition(piece); claim != nullptr && !condition) {
                condition = expand_derivatives(without_idle_factors(*claim));
            } else if (piece.claims.empty() && draft.lattice.is_axis(side)) {
                condition = slope;
            }
            const std::optional<Expr> closed = condition ? eliminated(draft, result, *condition, slope) : result;
            if (!closed && other == field) {
                return std::nullopt;
            }
            const Expr share = share_of(draft, side, piece);
            mean += choice(equal(share, 0), 0, share * closed.value_or(result));
            if (asks && piece.claims.front().order == 0 && condition && closed) {
                fixed.emplace_back(share, *closed);
            }
        }
        for (const auto& [share, value] : fixed) {
            mean = choice(equal(share, 0), mean, value);
        }
        result = mean;
    }
    return replace_derivatives(result, [&](const Expr& value, const std::string&, int axis, int m) {
        if (axis != side.axis) {
            return difference_within(draft, value, axis, m, 2);
        }
        draft.needs_points(axis, m + 2);
        return draft.lattice.difference(value, axis, m, offsets_from(side, 0, m + 2));
    });
}

bool gives_total_flux(const Draft& draft, Side side, int field, const Expr& flux) {
    const Expr own = field_sample(draft.fields[field]);
    return std::ranges::any_of(pieces_of(draft, side, field), [&](const Piece& piece) {
        const Claim* const claim = slope_condition(piece);
        const std::optional<Expr> left =
            claim != nullptr ? eliminated(draft, flux, claim->residual, field_sample(draft.fields[field], side.axis, 1))
                             : std::nullopt;
        return left && simplified_if_possible(partial(*left, own)) == 0;
    });
}

} // namespace stencilc
