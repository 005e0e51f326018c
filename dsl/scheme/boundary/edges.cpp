#include "dsl/scheme/boundary/edges.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/well_posed.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

bool is_comparison(const Expr& value) {
    return value.is(Function::equal) || value.is(Function::less) || value.is(Function::less_equal);
}

/// The condition with each comparison loosened by 10^digits of its own size, or tightened. With `across`, an equation
/// in coordinates other than that axis's is false: it names a piece that faces another way.
Expr with_margin(const Draft& draft, const Expr& condition, int digits, bool loose, int across = -1) {
    return rewrite(condition, [&](const Expr& part) -> std::optional<Expr> {
        if (part.is(Function::negation)) {
            return negation(with_margin(draft, part.arguments()[0], digits, !loose, across));
        }
        if (!is_comparison(part)) {
            return std::nullopt;
        }
        const Expr gap = part.arguments()[0] - part.arguments()[1];
        double size = 1e-200;
        for (const Point& point : draft.lattice.trial_points()) {
            size = std::max(size, std::abs(draft.lattice.estimate(gap, point)));
        }
        const Expr margin =
            pow(Rational(10), digits + static_cast<long>(std::floor(std::log10(std::min(size, 1e200)))));
        if (part.is(Function::equal)) {
            return across >= 0 && !varies_along(gap, across) ? 0 : less(call(Function::abs, {gap}), margin);
        }
        return less(gap, loose ? margin : -margin);
    });
}

/// A function that is negative inside.
Expr level_of(const Expr& condition, Span span) {
    if (condition.is(Function::less) || condition.is(Function::less_equal)) {
        return condition.arguments()[0] - condition.arguments()[1];
    }
    if (!condition.is(Function::both) && !condition.is(Function::either) && !condition.is(Function::negation)) {
        throw InputError(span, "a domain is made of inequalities, joined by and, or and not");
    }
    std::vector<Expr> parts;
    for (const Expr& part : condition.arguments()) {
        parts.push_back(level_of(part, span));
    }
    return condition.is(Function::negation) ? -parts.front()
                                            : call(condition.is(Function::both) ? Function::max : Function::min, parts);
}

/// Where some of the grid's lines along an axis leave the domain, each with the way that they leave it.
std::vector<std::pair<Side, Point>> crossings(const Draft& draft, int axis) {
    const auto thinned = [&](int along, std::size_t most) {
        const std::vector<double> lines = draft.lattice.lines(along);
        std::vector<double> kept;
        for (std::size_t line = 0; line + 1 < lines.size(); line += 1 + lines.size() / most) {
            kept.push_back(lines[line] + 0.4817 * (lines[line + 1] - lines[line]));
        }
        return kept;
    };
    std::vector<Point> starts{{}};
    for (int other = 0; other < draft.lattice.dimensions(); ++other) {
        std::vector<Point> next;
        for (const double place :
             other == axis ? std::vector{0.0} : thinned(other, draft.lattice.dimensions() == 2 ? 60 : 12)) {
            for (Point point : starts) {
                point[other] = place;
                next.push_back(point);
            }
        }
        starts = std::move(next);
    }
    std::vector<std::pair<Side, Point>> found;
    const std::vector<double> stations = thinned(axis, 80);
    for (Point point : starts) {
        const auto inside = [&](double place) {
            point[axis] = place;
            return draft.lattice.estimate(draft.model.domain->condition, point) != 0;
        };
        for (std::size_t k = 0; k + 1 < stations.size(); ++k) {
            std::array<double, 2> ends{stations[k], stations[k + 1]};
            if (const bool leaves = inside(ends[0]); leaves != inside(ends[1])) {
                for (int halving = 0; halving < 44; ++halving) {
                    const double middle = (ends[0] + ends[1]) / 2;
                    ends[inside(middle) == leaves ? 0 : 1] = middle;
                }
                found.emplace_back(Side{axis, leaves}, point);
            }
        }
    }
    return found;
}

void check_crossing(Draft& draft, int field, const std::vector<Edge>& edges, const Point& point, double facing) {
    std::string place;
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        place += fmt::format("{}{} = {:.4g}", axis > 0 ? ", " : "", draft.model.axes[axis].name, point[axis]);
    }
    const auto applies = std::find_if(edges.rbegin(), edges.rend(), [&](const Edge& edge) {
        return draft.lattice.estimate(edge.applies, point) != 0;
    });
    if (applies == edges.rend()) {
        const std::string message = fmt::format("{} has no condition on the domain's edge", draft.fields[field]);
        if (order_along(draft, field, 0) > 1) {
            throw InputError(draft.model.domain->span, message + " at " + place,
                             "'at boundary' takes all that is left");
        }
        draft.remark(Severity::warning, draft.model.domain->span, message + ", where it takes no gradient");
        return;
    }
    const Claim& claim = applies->claim;
    const bool plain =
        std::ranges::all_of(find_all(claim.condition->equation.residual(), Kind::sample), [](const Expr& atom) {
            return atom.sample().orders == Orders{} && atom.sample().offsets == Offsets{};
        });
    if (plain || facing > 1 - 1e-9) {
        return;
    }
    if (!draft.model.cells) {
        throw InputError(
            claim.span(),
            fmt::format("on nodes, an edge that is curved or slanted takes only values; it is so at {}", place),
            "use cells, or a mapped grid that follows the edge");
    }
    draft.remark(Severity::warning, claim.span(),
                 "a derivative condition on a curved or slanted edge of cells is met to first order");
}

} // namespace

Expr in_or_on_domain(const Draft& draft) {
    return with_margin(draft, draft.model.domain->condition, -11, true);
}

Expr in_domain(const Draft& draft) {
    return draft.model.cells ? draft.model.domain->condition : in_or_on_domain(draft);
}

std::array<Expr, 3> edge_normal(const Draft& draft) {
    const Expr level = level_of(draft.model.domain->condition, draft.model.domain->span);
    std::array<Expr, 3> normal;
    Expr square;
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        normal[axis] = partial(level, position(axis));
        square += normal[axis] * normal[axis];
    }
    for (Expr& component : normal) {
        component = component / sqrt(square);
    }
    return normal;
}

std::vector<Edge> edges_facing(const Draft& draft, Side side, int field, const std::array<Expr, 3>& normal) {
    constexpr int digits = -7;
    std::vector<Edge> edges;
    const bool on_axis = draft.lattice.has_ends(side.axis) && draft.lattice.is_axis(side);
    Expr named = on_axis ? with_margin(draft, equal(position(side.axis), draft.lattice.bound(side)), digits, true) : 0;
    std::vector<Claim> claims = claims_across(draft, side, normal);
    std::erase_if(claims, [&](const Claim& claim) { return claim.field != field; });
    for (Claim& claim : claims) {
        const Place& place = draft.model.boundaries[claim.line].place;
        claim.label = place.text + ": " + claim.condition->equation.text;
        if (place.condition) {
            edges.push_back({claim, with_margin(draft, *place.condition, digits, true, side.axis)});
            named = either(named, with_margin(draft, *place.condition, digits, false, side.axis));
        }
    }
    for (const Claim& claim : claims) {
        if (!draft.model.boundaries[claim.line].place.condition) {
            edges.insert(edges.begin(), {claim, negation(named), !on_axis});
        }
    }
    std::erase_if(edges, [](const Edge& edge) { return edge.applies == 0; });
    return edges;
}

void check_edges(Draft& draft) {
    const std::array<Expr, 3> normal = edge_normal(draft);
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        const std::vector<std::pair<Side, Point>> found = crossings(draft, axis);
        for (int field = 0; field < draft.unknown_count(); ++field) {
            const std::array edges{edges_facing(draft, {axis, false}, field, normal),
                                   edges_facing(draft, {axis, true}, field, normal)};
            for (const auto& [side, point] : found) {
                check_crossing(draft, field, edges[side.high ? 1 : 0], point,
                               std::abs(draft.lattice.estimate(normal[axis], point)));
            }
        }
    }
    draft.uses("domain", draft.model.cells ? "cells whose centres are in it; a value is met on the edge itself"
                                           : "Shortley-Weller: the edge is met between the nodes");
}

} // namespace stencilc
