#include "dsl/scheme/boundary/domain.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/nodes/singular.hpp"

#include <algorithm>
#include <map>

namespace stencilc {
namespace {

Expr at_end(const Draft& draft, Side side) {
    return draft.lattice.has_ends(side.axis) ? at_layer(side, 0) : 0;
}

Expr arm(Side side) {
    return Expr(Geometry{side.high ? Measure::arm_high : Measure::arm_low, side.axis, 0});
}

/// A value given at the point itself would pull on it with no bound.
Expr never_zero(const Expr& arm) {
    return call(Function::max, {arm, Rational(1, 1'000'000'000)});
}

/// Whether there is a point of the domain that many steps towards a side.
Expr reaches(const Draft& draft, Side side, int steps) {
    Expr result = 1;
    for (int step = 1; step <= steps; ++step) {
        const Expr last = shift(at_end(draft, side), side.axis, outward(side) * (step - 1));
        result = both(result, both(negation(last), shift(in_domain(draft), side.axis, outward(side) * step)));
    }
    return result;
}

/// value * u + slope * u_x + constant = 0 for the field at the signed distance `at`, linearised about the current
/// point.
struct Constraint {
    Expr value;
    Expr slope;
    Expr constant;
    Expr at;
};

Constraint linearised(const Draft& draft, const Expr& residual, const std::string& field, const Expr& gradient,
                      int axis, const Expr& at) {
    const Expr own = field_sample(field);
    const auto there = [&](const Expr& part) {
        return replace_derivatives(substitute(part, {{gradient, 0}, {position(axis), position(axis) + at}}),
                                   [&](const Expr& value, const std::string&, int along, int m) {
                                       return difference_in_domain(draft, value, along, m);
                                   });
    };
    const Expr value = there(partial(residual, own));
    const std::optional<LinearForm> form = linear_form(residual, [&](const Expr& part) { return part == own; });
    return {value, there(partial(residual, gradient)), form ? there(form->constant) : there(residual) - value * own,
            at};
}

/// What is known of a field one way along an axis: its neighbour, or the condition where the edge cuts the way there.
Constraint known_towards(const Draft& draft, Side side, int field, Expr& inertia) {
    const std::string& name = draft.fields[field];
    const Expr step = draft.lattice.distance(side.axis, 0, outward(side));
    const Expr fraction = choice(at_end(draft, side), 0, arm(side));
    Constraint cut{0, 1, 0, fraction * step};
    const Substitution there{{position(side.axis), position(side.axis) + cut.at}};
    Expr shortened = 1;
    for (const Edge& edge : edges_facing(draft, side, field, normal_of(side))) {
        const Expr applies = edge.by_default ? 1 : substitute(edge.applies, there);
        const Expr reach = edge.claim.order == 0 ? never_zero(fraction) : fraction;
        const Constraint given =
            linearised(draft, edge.claim.residual, name, field_sample(name, side.axis, 1), side.axis, reach * step);
        cut = {choice(applies, given.value, cut.value), choice(applies, given.slope, cut.slope),
               choice(applies, given.constant, cut.constant), choice(applies, given.at, cut.at)};
        shortened = choice(applies, edge.claim.order == 0 ? reach : 1, shortened);
    }
    const Expr open = reaches(draft, side, 1);
    inertia *= choice(open, 1, shortened);
    return {choice(open, 1, cut.value), choice(open, 0, cut.slope),
            choice(open, -shift(field_sample(name), side.axis, outward(side)), cut.constant),
            choice(open, step, cut.at)};
}

/// Shortley and Weller's formula, for any condition: a missing neighbour lies on the parabola u + a s + b s^2 that
/// meets what is known on either side.
void replace_neighbours(const Draft& draft, Row& row) {
    Substitution ghosts;
    std::vector<Expr> shortest{1};
    for (int field = 0; field < draft.unknown_count(); ++field) {
        const Expr own = field_sample(draft.fields[field]);
        for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
            Expr inertia = 1;
            std::array<std::array<Expr, 3>, 2> rows;
            for (const bool high : {false, true}) {
                const Constraint c = known_towards(draft, {axis, high}, field, inertia);
                rows[high ? 1 : 0] = {c.value * c.at + c.slope, (c.value * c.at + 2 * c.slope) * c.at,
                                      -c.constant - c.value * own};
            }
            const auto minor = [&](int p, int q) { return rows[0][p] * rows[1][q] - rows[0][q] * rows[1][p]; };
            for (const Side side : {Side{axis, false}, Side{axis, true}}) {
                const Expr s = draft.lattice.distance(axis, 0, outward(side));
                const Expr neighbour = shift(own, axis, outward(side));
                ghosts[neighbour] =
                    choice(reaches(draft, side, 1), neighbour, own + (minor(2, 1) + minor(0, 2) * s) * s / minor(0, 1));
            }
            if (field == row.region.field) {
                shortest.push_back(inertia);
            }
        }
    }
    for (Term& term : row.terms) {
        for (const Expr& atom : find_all(term.value, Kind::sample)) {
            Sample plain = atom.sample();
            plain.orders = {};
            if (plain.offsets != Offsets{} && !ghosts.contains(atom)) {
                throw InputError(
                    draft.model.domain->span,
                    "on a domain of nodes, a stencil may reach only the nearest node along each axis",
                    "mixed derivatives, orders above 2 and derivatives above the second are not supported there");
            }
        }
        term.value = substitute(term.value, ghosts);
    }
    row.inertia = 1 / call(Function::min, shortest);
}

/// Whether the current node lies on a part of the boundary that faces that way.
Expr on_edge(const Draft& draft, Side side) {
    const auto nudge = [&](int axis) {
        return Rational(1, 100'000'000) * (draft.lattice.bound({axis, true}) - draft.lattice.bound({axis, false}));
    };
    const auto moved = [](const Expr& value, int axis, const Expr& by) {
        return substitute(value, {{position(axis), position(axis) + by}});
    };
    const Expr& inside = draft.model.domain->condition;
    const Expr out = outward(side) * nudge(side.axis);
    Expr crossing = both(moved(inside, side.axis, -out), negation(moved(inside, side.axis, out)));
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        if (axis != side.axis) {
            crossing = either(moved(crossing, axis, nudge(axis) / 16), moved(crossing, axis, -nudge(axis) / 16));
        }
    }
    return either(at_end(draft, side), crossing);
}

void fix_edge_nodes(Draft& draft, int field) {
    std::map<std::size_t, Row> rows;
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        for (const Side side : {Side{axis, false}, Side{axis, true}}) {
            for (const Edge& edge : edges_facing(draft, side, field, normal_of(side))) {
                if (edge.claim.condition->closure == Closure::one_sided || edge.claim.order > 1 ||
                    orders_of(edge.claim.residual)[time_axis] > 0) {
                    throw InputError(
                        edge.claim.span(),
                        "on a domain, a condition holds values and first derivatives in space, and closes by a ghost");
                }
                if (edge.claim.order > 0 ||
                    orders_of(edge.claim.condition->equation.residual(), draft.fields[field]) != Orders{}) {
                    continue;
                }
                const Expr residual = replace_derivatives(edge.claim.residual,
                                                          [&](const Expr& value, const std::string&, int along, int m) {
                                                              return difference_in_domain(draft, value, along, m);
                                                          });
                const Row row{.region = {.label = edge.claim.label,
                                         .field = field,
                                         .role = Role::fixed,
                                         .where = 0,
                                         .rank = rank_value},
                              .terms = {{residual}},
                              .span = edge.claim.span()};
                // One row serves all the directions in which the condition reads alike.
                const bool turns = contains_if(edge.claim.condition->equation.residual(), [](const Expr& part) {
                    return part.is(Kind::geometry) && part.geometry().measure == Measure::normal;
                });
                const std::size_t key = 8 * edge.claim.span().begin + (turns ? 2 * axis + (side.high ? 2 : 1) : 0);
                Region& region = rows.try_emplace(key, row).first->second.region;
                region.where = either(region.where, both(in_domain(draft), both(edge.applies, on_edge(draft, side))));
            }
        }
    }
    for (auto& [key, row] : rows) {
        draft.rows.push_back(std::move(row));
    }
}

} // namespace

Expr difference_in_domain(const Draft& draft, const Expr& value, int axis, int m) {
    if (m > 2) {
        throw InputError(draft.model.domain->span, "derivatives above the second are not supported on a domain");
    }
    Expr result = 0;
    for (int steps = m; steps <= 2; ++steps) {
        for (const Side side : {Side{axis, false}, Side{axis, true}}) {
            result = choice(reaches(draft, side, steps),
                            draft.lattice.difference(value, axis, m, offsets_from({axis, !side.high}, 0, steps + 1)),
                            result);
        }
    }
    return choice(both(reaches(draft, {axis, false}, 1), reaches(draft, {axis, true}, 1)),
                  draft.lattice.difference(value, axis, m, {-1, 0, 1}), result);
}

Row split_at_edge(const Draft& draft, Row& row, std::vector<Term> terms) {
    Row near = row;
    near.region.label += " next to the edge";
    near.terms = std::move(terms);
    Expr surrounded = 1;
    std::vector<Expr> shortest{1};
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        for (const Side side : {Side{axis, false}, Side{axis, true}}) {
            surrounded = both(surrounded, reaches(draft, side, 1));
            shortest.push_back(choice(reaches(draft, side, 1), 1, 2 * never_zero(arm(side))));
        }
    }
    near.inertia = 1 / call(Function::min, shortest);
    near.region.where = both(both(row.region.where, in_domain(draft)), negation(surrounded));
    row.region.where = both(both(row.region.where, in_domain(draft)), surrounded);
    return near;
}

std::vector<CellEdge> cell_edges(const Draft& draft, Side side, int field) {
    const std::string& name = draft.fields[field];
    const Expr own = field_sample(name);
    const std::array<Expr, 3> normal = edge_normal(draft);
    const Expr crossing = never_zero(arm(side)) * draft.lattice.distance(side.axis, 0, outward(side));
    const Substitution there{{position(side.axis), position(side.axis) + crossing}};
    std::vector<CellEdge> edges;
    for (const Edge& edge : edges_facing(draft, side, field, normal)) {
        // Only the gradient along the normal crosses the edge, so the faces of a staircase share it by their slant.
        const Expr gradient = symbol("(gradient)");
        Substitution along_normal;
        for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
            along_normal[field_sample(name, axis, 1)] = normal[axis] * gradient;
        }
        const Constraint c =
            linearised(draft, substitute(edge.claim.residual, along_normal), name, gradient, side.axis, crossing);
        CellEdge& added = edges.emplace_back(
            CellEdge{edge.claim, edge.by_default ? 1 : substitute(edge.applies, there), 0, outward(side) * crossing});
        added.claim.order = c.slope == 0 ? 0 : 1;
        if (c.slope == 0) {
            added.value = -c.constant / c.value;
            continue;
        }
        added.gap = draft.lattice.width(side.axis) / 2;
        const Expr rise = added.gap * call(Function::abs, {substitute(normal[side.axis], there)});
        added.value = own - rise * (c.value * own + c.constant) / (c.slope + c.value * rise);
    }
    return edges;
}

void close_domain(Draft& draft) {
    for (const Side side : draft.lattice.sides()) {
        for (int field = 0; draft.lattice.is_axis(side) && field < draft.unknown_count(); ++field) {
            add_singular_row(draft, side, field, 1);
        }
    }
    for (std::size_t k = 0, count = draft.rows.size(); k < count; ++k) {
        Row near = split_at_edge(draft, draft.rows[k], draft.rows[k].terms);
        replace_neighbours(draft, near);
        draft.rows.push_back(std::move(near));
    }
    for (int field = 0; field < draft.unknown_count(); ++field) {
        fix_edge_nodes(draft, field);
    }
}

} // namespace stencilc
