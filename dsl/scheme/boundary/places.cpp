#include "dsl/scheme/boundary/places.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/well_posed.hpp"
#include "dsl/scheme/flux_form.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

namespace stencilc {
namespace {

/// The middles of the intervals or cells along the side, thinned out on a fine grid.
std::vector<Point> points_on(const Draft& draft, Side side) {
    const std::size_t most = draft.lattice.dimensions() == 3 ? 150 : 20'000;
    std::vector<Point> points{draft.lattice.trial_points(side).front()};
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        if (axis == side.axis) {
            continue;
        }
        const std::vector<double> lines = draft.lattice.lines(axis);
        std::vector<Point> next;
        for (std::size_t line = 0; line + 1 < lines.size(); line += 1 + lines.size() / most) {
            for (Point point : points) {
                for (const double part : draft.model.cells ? std::vector{0.5} : std::vector{1e-3, 1 - 1e-3}) {
                    point[axis] = lines[line] + part * (lines[line + 1] - lines[line]);
                    next.push_back(point);
                }
            }
        }
        points = std::move(next);
    }
    return points;
}

/// The coordinate of the nodes or cells nearest to a side.
double first_layer(const Draft& draft, Side side) {
    const std::vector<double> lines = draft.lattice.lines(side.axis);
    const double end = side.high ? lines.back() : lines.front();
    return end + (draft.model.cells ? 0.5 : 0) * ((side.high ? lines.end()[-2] : lines[1]) - end);
}

bool domain_reaches(const Draft& draft, Side side, Point point) {
    if (!draft.model.domain) {
        return true;
    }
    point[side.axis] = first_layer(draft, side) - outward(side) * 1e-12 * draft.lattice.length(side.axis);
    return draft.lattice.estimate(draft.model.domain->condition, point) != 0;
}

/// How well a field suits a condition as the one that it determines.
auto suitability(const Claim& claim, const std::string& field, int axis) {
    const auto here = [&](const Expr& part) {
        return part.is(Kind::sample) && part.sample().field == field && part.sample().offsets == Offsets{};
    };
    return std::tuple(contains_if(claim.residual, here), orders_of(claim.residual, field)[axis],
                      holds_field(claim.condition->equation.left, field));
}

} // namespace

Expr without_idle_factors(const Claim& claim) {
    const Expr slopes =
        split_product(claim.residual, [](const Expr& factor) { return orders_of(factor) != Orders{}; }).chosen;
    if (slopes != 1 && slopes != claim.residual) {
        return slopes;
    }
    return split_product(claim.written, [](const Expr& factor) { return contains(factor, Kind::sample); }).chosen;
}

std::array<Expr, 3> normal_of(Side side) {
    std::array<Expr, 3> normal;
    normal[side.axis] = outward(side);
    return normal;
}

Expr with_normal(const Expr& value, const std::array<Expr, 3>& normal) {
    return rewrite(value, [&](const Expr& part) {
        const bool component = part.is(Kind::geometry) && part.geometry().measure == Measure::normal;
        return component ? std::optional(normal[part.geometry().axis]) : std::nullopt;
    });
}

std::vector<Claim> claims_across(const Draft& draft, Side side, const std::array<Expr, 3>& normal) {
    std::vector<Claim> claims;
    std::vector<std::vector<int>> candidates;
    for (std::size_t line = 0; line < draft.model.boundaries.size(); ++line) {
        const Boundary& boundary = draft.model.boundaries[line];
        for (const Condition& condition : boundary.conditions) {
            const Claim& claim = claims.emplace_back(
                Claim{.line = line,
                      .condition = &condition,
                      .residual = expand_derivatives(with_normal(condition.equation.residual(), normal)),
                      .written = with_normal(condition.equation.residual(), normal),
                      .label = (boundary.place.condition ? boundary.place.text : draft.lattice.name(side)) + ": " +
                               condition.equation.text});
            std::vector<int>& fields = candidates.emplace_back();
            for (int field = 0; field < draft.unknown_count(); ++field) {
                if (holds_field(condition.equation.residual(), draft.fields[field])) {
                    fields.push_back(field);
                }
            }
            if (fields.empty()) {
                throw InputError(claim.span(), "this condition holds no unknown");
            }
            std::ranges::stable_sort(fields, std::greater{},
                                     [&](int field) { return suitability(claim, draft.fields[field], side.axis); });
        }
    }
    // Conditions with less choice go first; each takes the best field that still has room at its place.
    std::map<std::pair<std::string, int>, int> taken;
    for (std::size_t choices = 1; choices <= draft.model.unknowns.size(); ++choices) {
        for (std::size_t k = 0; k < claims.size(); ++k) {
            if (candidates[k].size() != choices) {
                continue;
            }
            const std::string& place = draft.model.boundaries[claims[k].line].place.text;
            const auto open = std::ranges::find_if(candidates[k], [&](int field) {
                return choices == 1 || taken[{place, field}] < most_conditions(order_along(draft, field, side.axis));
            });
            claims[k].field = open != candidates[k].end() ? *open : candidates[k].front();
            claims[k].order = orders_of(claims[k].residual, draft.fields[claims[k].field])[side.axis];
            ++taken[{place, claims[k].field}];
        }
    }
    return claims;
}

Expr place_on(const Draft& draft, Side side, const Place& place) {
    if (!place.condition) {
        return 1;
    }
    if (contains(*place.condition, Kind::sample) || contains(*place.condition, position(time_axis))) {
        throw InputError(place.span, "a place cannot depend on time or on an unknown",
                         "put an if(...) in the condition");
    }
    const Lattice& lattice = draft.lattice;
    return rewrite(*place.condition, [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Function::equal) && !part.is(Function::less) && !part.is(Function::less_equal)) {
            return std::nullopt;
        }
        const Expr gap = part.arguments()[0] - part.arguments()[1];
        double scale = 0;
        for (const Point& point : lattice.trial_points()) {
            scale = std::max(scale, std::abs(lattice.estimate(gap, point)));
        }
        const bool meets = std::ranges::all_of(lattice.trial_points(side), [&](const Point& point) {
            return std::abs(lattice.estimate(gap, point)) <= 1e-9 * scale;
        });
        if (!meets && part.is(Function::equal) && draft.model.cells && draft.model.domain &&
            varies_along(gap, side.axis)) {
            // The domain's edge may pass between the last centre and the side, whose face then takes its condition.
            const auto at = [&](const Expr& x) { return substitute(gap, {{position(side.axis), x}}); };
            const Expr between =
                less_equal(at(lattice.bound(side)) * at(Rational::from_double(first_layer(draft, side))), 0);
            const bool somewhere = std::ranges::any_of(
                points_on(draft, side), [&](const Point& point) { return lattice.estimate(between, point) != 0; });
            return somewhere ? between : 0;
        }
        if (meets || part.is(Function::equal)) {
            return meets && !part.is(Function::less) ? 1 : 0;
        }
        const Expr on_side = substitute(part, {{position(side.axis), lattice.bound(side)}});
        return contains(on_side, Kind::geometry) ? on_side : Expr(lattice.estimate(on_side, {}) != 0 ? 1 : 0);
    });
}

std::vector<Piece> pieces_of(const Draft& draft, Side side, int field) {
    std::shared_ptr<const std::vector<Claim>>& all = draft.side_claims[side];
    all = all ? all : std::make_shared<const std::vector<Claim>>(claims_across(draft, side, normal_of(side)));
    std::vector<Claim> claims;
    std::ranges::copy_if(*all, std::back_inserter(claims), [&](const Claim& claim) { return claim.field == field; });
    std::ranges::stable_sort(claims, {}, &Claim::order);
    std::map<std::size_t, Expr> named;
    bool uniform = !draft.model.domain;
    for (const Claim& claim : claims) {
        if (const Place& place = draft.model.boundaries[claim.line].place; place.condition) {
            uniform = (named[claim.line] = place_on(draft, side, place)).is(Kind::number) && uniform;
        }
    }
    std::map<std::vector<std::size_t>, Piece, std::greater<>> pieces;
    for (const Point& point : uniform ? draft.lattice.trial_points(side) : points_on(draft, side)) {
        std::vector<std::size_t> lines;
        for (const auto& [line, where] : named) {
            if (draft.lattice.estimate(where, point) != 0) {
                lines.push_back(line);
            }
        }
        if (domain_reaches(draft, side, point)) {
            pieces[lines].points.push_back(point);
        }
    }
    std::vector<Piece> result;
    for (auto& [lines, piece] : pieces) {
        for (const auto& [line, where] : named) {
            piece.where = both(piece.where, std::ranges::count(lines, line) > 0 ? where : negation(where));
        }
        for (const Claim& claim : claims) {
            const bool rest = !named.contains(claim.line) && lines.empty() && !draft.lattice.is_axis(side);
            if (rest || std::ranges::count(lines, claim.line) > 0) {
                piece.claims.push_back(claim);
            }
        }
        result.push_back(std::move(piece));
    }
    return result;
}

bool has_conditions(const Draft& draft, Side side, int field) {
    return std::ranges::any_of(pieces_of(draft, side, field), [](const Piece& piece) { return !piece.claims.empty(); });
}

std::vector<Expr> around_node(const Draft& draft, Side side, const Expr& where) {
    std::vector<Expr> probes{where};
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        if (axis == side.axis || !varies_along(where, axis)) {
            continue;
        }
        const Expr low = draft.lattice.bound({axis, false});
        const Expr high = draft.lattice.bound({axis, true});
        const Expr nudge = Rational(1, 1'000'000'000) * (high - low);
        const Expr before = draft.lattice.has_ends(axis) ? low + nudge : high - nudge;
        std::vector<Expr> next;
        for (const Expr& probe : probes) {
            next.push_back(substitute(
                probe, {{position(axis), choice(at_layer({axis, false}, 0), before, position(axis) - nudge)}}));
            next.push_back(
                substitute(probe, {{position(axis), call(Function::min, {position(axis) + nudge, high - nudge})}}));
        }
        probes = std::move(next);
    }
    return probes;
}

} // namespace stencilc
