#include "dsl/scheme/boundary/well_posed.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

std::string plural(std::size_t count) {
    return fmt::format("{} condition{}", count, count == 1 ? "" : "s");
}

std::string piece_name(const Draft& draft, Side side, const Piece& piece) {
    return draft.lattice.name(side) + (piece.where == 1 ? "" : " where " + draft.spell(piece.where));
}

[[noreturn]] void missing(const Draft& draft, Side side, int field, const Piece& piece, int wanted) {
    const std::string& name = draft.fields[field];
    const std::string place = piece_name(draft, side, piece);
    throw InputError(draft.span_of(field),
                     piece.claims.empty() ? fmt::format("{} has no condition at {}", name, place)
                                          : fmt::format("{} needs {} at {}, and has {}", name, plural(wanted), place,
                                                        piece.claims.size()),
                     fmt::format("add a line such as 'at {}: {}{} = 0'", draft.lattice.name(side), name,
                                 piece.claims.empty() ? "" : "_" + draft.model.axes[side.axis].name));
}

/// A side of an equation that is of first order there takes a condition where the flow comes in, and only there.
void check_first_order(Draft& draft, Side side, int field, const Piece& piece) {
    const std::string place = piece_name(draft, side, piece);
    bool alone = !draft.equations.empty();
    for (int other = 0; alone && other < draft.unknown_count(); ++other) {
        alone = other == field || orders_of(total(draft.equations[field]), draft.fields[other])[side.axis] == 0;
    }
    if (!alone) {
        bool any = false;
        for (int other = 0; other < draft.unknown_count(); ++other) {
            any = any || has_conditions(draft, side, other);
        }
        if (!any) {
            draft.remark(Severity::warning, {},
                         fmt::format("there is no condition at {}, so values there are extrapolated", place),
                         "that is right only if nothing enters through that side");
        }
        return;
    }
    const Expr velocity = local_transport(draft.equations[field], draft.fields[field]).velocity[side.axis];
    const auto flows = [&](int direction) {
        return [&, direction](const Point& point) {
            return direction * outward(side) * draft.orientations[field] * draft.lattice.estimate(velocity, point) >
                   1e-12;
        };
    };
    if (piece.claims.empty() && std::ranges::any_of(piece.points, flows(-1))) {
        missing(draft, side, field, piece, 1);
    }
    const bool steady_flow = !contains(velocity, Kind::sample) && !varies_along(velocity, time_axis);
    if (!piece.claims.empty() && piece.claims.front().order == 0 && steady_flow && !draft.model.cells &&
        std::ranges::all_of(piece.points, flows(1))) {
        draft.remark(Severity::warning, piece.claims.front().span(),
                     fmt::format("the flow leaves at {}, where a first-order equation takes no condition", place),
                     "a value that differs from what arrives there spoils the solution; leave the condition out");
    }
}

/// The equation's order across the side: lower where its second derivative has the coefficient 0.
int order_on(const Draft& draft, Side side, int field, const Piece& piece) {
    const int order = order_along(draft, field, side.axis);
    if (order != 2 || draft.equations.empty()) {
        return order;
    }
    const Expr diffusivity = local_transport(draft.equations[field], draft.fields[field]).diffusivity[side.axis];
    const bool vanishes =
        diffusivity != 0 && !contains(diffusivity, Kind::sample) && !varies_along(diffusivity, time_axis) &&
        std::ranges::all_of(piece.points,
                            [&](const Point& point) { return draft.lattice.estimate(diffusivity, point) == 0; });
    return vanishes && piece.claims.empty() ? 1 : order;
}

bool borrows(const Draft& draft, Side side, int field) {
    for (int other = 0; other < draft.unknown_count(); ++other) {
        const std::vector<Piece> pieces = pieces_of(draft, side, other);
        const auto lends = [&](const Piece& piece) { return lent_to(draft, side, other, piece) == field; };
        if (other != field && !pieces.empty() && std::ranges::all_of(pieces, lends)) {
            return true;
        }
    }
    return false;
}

void check_side(Draft& draft, Side side, int field) {
    for (const Piece& piece : pieces_of(draft, side, field)) {
        const int order = order_on(draft, side, field, piece);
        const auto given = static_cast<int>(piece.claims.size());
        if (given > most_conditions(order) && lent_to(draft, side, field, piece) < 0) {
            const Claim& last =
                *std::ranges::max_element(piece.claims, {}, [](const Claim& c) { return c.span().begin; });
            throw InputError(last.span(),
                             fmt::format("{} has {} at {}, and its equation takes {}", draft.fields[field],
                                         plural(given), piece_name(draft, side, piece), most_conditions(order)));
        }
        if (draft.lattice.is_axis(side)) {
            continue;
        }
        if (given < order / 2 && !borrows(draft, side, field)) {
            missing(draft, side, field, piece, order / 2);
        }
        if (order == 1) {
            check_first_order(draft, side, field, piece);
        } else if (order % 2 == 1 && side.high) {
            const std::vector<Piece> opposite = pieces_of(draft, {side.axis, false}, field);
            if (!opposite.empty() && given + static_cast<int>(opposite.front().claims.size()) < order) {
                missing(draft, side, field, piece, given + 1);
            }
        }
    }
}

/// What a rule with no equation tells: a rule that leans to one side along the axis may be of first order.
int order_of_rules(const Draft& draft, int field, int axis) {
    int order = 0;
    for (const Equation& rule : draft.model.rules) {
        Expr lean;
        for (const Expr& atom : find_all(rule.residual(), Kind::sample)) {
            if (atom.sample().field == draft.fields[field] && atom.sample().offsets[axis] != 0) {
                lean += atom.sample().offsets[axis] * partial(rule.residual(), atom);
                order = std::max(order, 1);
            }
        }
        const double size = std::abs(draft.lattice.estimate(lean, draft.lattice.trial_points().front()));
        if (order > 0 && size < 1e-9 && !contains(lean, Kind::sample)) {
            int reach = 0;
            Expr curvature;
            for (const Expr& atom : find_all(rule.residual(), Kind::sample)) {
                const Rational& offset = atom.sample().offsets[axis];
                reach = std::max(reach, whole(abs(offset)));
                curvature += offset * offset * partial(rule.residual(), atom);
            }
            const bool flat = std::abs(draft.lattice.estimate(curvature, draft.lattice.trial_points().front())) < 1e-9;
            order = std::max(order, flat && reach > 1 ? 4 : 2);
        }
    }
    return order;
}

} // namespace

int most_conditions(int order) {
    return std::max(1, (order + 1) / 2);
}

int order_along(const Draft& draft, int field, int axis) {
    if (draft.equations.empty()) {
        return order_of_rules(draft, field, axis);
    }
    int order = 0;
    for (const std::vector<Term>& terms : draft.equations) {
        order = std::max(order, orders_of(total(terms), draft.fields[field])[axis]);
    }
    return order;
}

int lent_to(const Draft& draft, Side side, int field, const Piece& piece) {
    if (draft.model.cells || draft.equations.empty() || piece.claims.size() != 2 || piece.claims[0].order != 0 ||
        piece.claims[1].order != 1 || order_along(draft, field, side.axis) != 2) {
        return -1;
    }
    for (int other = 0; other < draft.unknown_count(); ++other) {
        if (other != field && contains(total(draft.equations[field]), field_sample(draft.fields[other])) &&
            order_along(draft, other, side.axis) == 2 && !has_conditions(draft, side, other)) {
            return other;
        }
    }
    return -1;
}

void check_conditions(Draft& draft) {
    std::vector<bool> used(draft.model.boundaries.size(), draft.model.domain.has_value());
    for (const Side side : draft.lattice.sides()) {
        for (int field = 0; field < draft.unknown_count(); ++field) {
            for (const Piece& piece : pieces_of(draft, side, field)) {
                for (const Claim& claim : piece.claims) {
                    used[claim.line] = true;
                }
            }
        }
    }
    std::string sides;
    for (const Side side : draft.lattice.sides()) {
        sides += (sides.empty() ? "the sides are " : ", ") + draft.lattice.name(side);
    }
    for (std::size_t line = 0; line < used.size(); ++line) {
        const Place& place = draft.model.boundaries[line].place;
        if (!used[line] && place.condition) {
            throw InputError(place.span, fmt::format("'{}' is no piece of the boundary on this grid", place.text),
                             sides.empty() ? "a periodic axis has no boundary" : sides);
        }
        if (!used[line]) {
            draft.remark(Severity::warning, place.span, "no boundary is left for this line, so it has no effect");
        }
    }
    for (const Side side : draft.lattice.sides()) {
        for (int field = 0; field < draft.unknown_count(); ++field) {
            check_side(draft, side, field);
        }
    }
}

} // namespace stencilc
