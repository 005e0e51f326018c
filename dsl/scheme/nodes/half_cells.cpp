#include "dsl/scheme/nodes/half_cells.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/boundary/places.hpp"
#include "dsl/scheme/layers.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/nodes/node_fluxes.hpp"
#include "dsl/scheme/nodes/singular.hpp"
#include "dsl/scheme/nodes/wall_flux.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <algorithm>

namespace stencilc {
namespace {

bool is_mixed(const NodeFlux& flux) {
    return space_order(orders_of(flux.form.flux)) > orders_of(flux.form.flux)[flux.form.axis];
}

/// The sum of the fluxes, in derivatives.
Expr written_flux(const std::vector<NodeFlux>& fluxes) {
    Expr result;
    for (const NodeFlux& flux : fluxes) {
        for (const Expr& term : terms_of(flux.form.flux)) {
            result += thawed(flux.form.coefficient) * expand_derivatives(thawed(term));
        }
    }
    return result;
}

/// A field's fluxes along an axis; none unless they hold all of its derivatives there above the first, and it has some.
std::vector<NodeFlux> fluxes_along(const Draft& draft, int field, int axis) {
    const Model& model = draft.model;
    const auto is_stencil = [](const DerivativeDifference& entry) { return entry.difference.stencil.has_value(); };
    if (model.cells || model.domain || !model.rules.empty() || takes_flux_step(model) ||
        (model.methods.space && model.methods.space->stencil) ||
        std::ranges::any_of(model.methods.derivatives, is_stencil)) {
        return {};
    }
    std::vector<NodeFlux> result;
    for (const Term& term : draft.equations[field]) {
        if (term.orders[axis] == 0) {
            continue;
        }
        const std::vector<NodeFlux> fluxes = node_fluxes(draft, field, term.value);
        const bool higher = contains_if(expand_derivatives(term.value), [&](const Expr& part) {
            return part.is(Kind::sample) && part.sample().orders[axis] > 0 && space_order(part.sample().orders) > 1;
        });
        if (fluxes.empty() && higher) {
            return {};
        }
        std::ranges::copy_if(fluxes, std::back_inserter(result),
                             [&](const NodeFlux& f) { return f.form.axis == axis; });
    }
    const bool diffuses =
        std::ranges::any_of(result, [](const NodeFlux& f) { return orders_of(f.form.flux) != Orders{}; });
    // With no sides, a drift alone is balanced too: upwind differences at the nodes lose the amount where it turns.
    const Expr own = field_sample(draft.fields[field]);
    const std::optional<Grid>& grid = model.axes[axis].grid;
    const bool circulates =
        grid && grid->periodic && std::ranges::all_of(result, [&](const NodeFlux& f) {
            return find_all(f.form.flux, Kind::sample) == std::vector{own} && !contains(partial(f.form.flux, own), own);
        });
    return diffuses || circulates ? result : std::vector<NodeFlux>{};
}

Expr half_cell_shell(const Lattice& lattice, Side side) {
    const Rational inward(-outward(side), 2);
    return lattice.mean_shell(side.axis, std::min(inward, Rational(0)), std::max(inward, Rational(0)));
}

/// Differences the fluxes of one field.
class NodeBalance {
public:
    NodeBalance(Draft& draft, int field)
        : draft_(draft), lattice_(draft.lattice), field_(field), midpoint_(draft, field) {}

    /// All along one axis.
    Term term_of(const std::vector<NodeFlux>& fluxes) {
        const int axis = fluxes.front().form.axis;
        Term term;
        for (const NodeFlux& flux : fluxes) {
            record(flux);
            std::ranges::transform(term.orders, orders_of(flux.written), term.orders.begin(), std::ranges::max);
            term.value += inner(flux, fluxes);
        }
        for (const Side side : {Side{axis, true}, Side{axis, false}}) {
            if (!lattice_.has_ends(axis) || !closes_by_flux(draft_, side, field_)) {
                continue;
            }
            if (const std::optional<Expr> wall = half_cell(fluxes, side)) {
                term.value = choice(at_layer(side, 0), *wall, term.value);
            }
        }
        return term;
    }

private:
    void record(const NodeFlux& flux) {
        const bool staggered = flux.written.is(Kind::derivative) && orders_of(flux.form.flux) != Orders{};
        draft_.uses(draft_.spell(flux.written), (staggered ? "flux form, " : "") + describe(draft_.model, flux.method));
        draft_.differenced(flux.form.axis, flux.derivative_order, flux.method.order);
    }

    Expr at_node(const Expr& value) {
        if (orders_of(value) == Orders{}) {
            return value;
        }
        return total(difference_terms(draft_, field_, {{value}}));
    }

    /// The metric times the flux at offset 1/2.
    Expr ahead(const NodeFlux& flux, const std::vector<NodeFlux>& all) {
        Expr velocity;
        for (const NodeFlux& other : flux.method.bias == Bias::upwind ? all : std::vector<NodeFlux>{}) {
            if (other.method.bias == Bias::upwind) {
                const Divergence& form = other.form;
                const Expr speed = finite_partial(thawed(form.flux), field_sample(draft_.fields[field_]));
                velocity += at_node(thawed(form.coefficient)) * midpoint_({{1, form.axis, 1, speed}}, 0);
            }
        }
        return shift(flux.form.metric, flux.form.axis, Rational(1, 2)) *
               midpoint_(flux, draft_.orientations[field_] * velocity);
    }

    Expr inner(const NodeFlux& flux, const std::vector<NodeFlux>& all) {
        const Divergence& form = flux.form;
        const int axis = form.axis;
        // Where it comes to the same, the formula that a textbook writes.
        if (form.metric == 1 && is_gradient(form.flux) && axis_of(form.flux) == axis && !midpoint_.is_sheared(flux)) {
            return at_node(form.coefficient) * lattice_.difference(potential_of(form.flux), axis, 2, {-1, 0, 1});
        }
        if (form.metric == 1 && lattice_.even(axis) && midpoint_.is_plain_mean(flux)) {
            return at_node(form.coefficient) * lattice_.difference(form.flux, axis, 1, {-1, 0, 1});
        }
        const Expr east = ahead(flux, all);
        return at_node(form.coefficient) / (form.metric == 1 ? 1 : lattice_.mean_shell(axis)) *
               lattice_.derivative_from(axis, 1, {Rational(-1, 2), Rational(1, 2)}, {shift(east, axis, -1), east});
    }

    /// With `outer`, that is the sum of the fluxes on the wall.
    std::optional<Expr> half_cell(const std::vector<NodeFlux>& fluxes, Side side,
                                  const std::optional<Expr>& outer = {}) {
        const int n = outward(side);
        Expr result;
        for (const bool curved : {false, true}) {
            std::vector<NodeFlux> group;
            std::ranges::copy_if(fluxes, std::back_inserter(group),
                                 [&](const NodeFlux& flux) { return (flux.form.metric != 1) == curved; });
            if (group.empty()) {
                continue;
            }
            const std::optional<Expr> wall = curved && lattice_.is_axis(side) ? 0
                                             : outer                          ? outer
                                                                              : on_wall(group, side);
            if (!wall) {
                return std::nullopt;
            }
            Expr net = group.front().form.metric * *wall;
            for (const NodeFlux& flux : group) {
                net -= at_node(flux.form.coefficient) * shift(ahead(flux, fluxes), side.axis, side.high ? -1 : 0);
            }
            result += net / (lattice_.distance(side.axis, Rational(-n, 2), 0) *
                             (curved ? half_cell_shell(lattice_, side) : 1));
        }
        return result;
    }

    std::optional<Expr> on_wall(const std::vector<NodeFlux>& fluxes, Side side) {
        Substitution balanced;
        const auto implied = [&](int other, bool has_value) -> std::optional<Expr> {
            const std::vector<NodeFlux> theirs =
                nested_ ? std::vector<NodeFlux>{} : fluxes_along(draft_, other, side.axis);
            const Expr slope = field_sample(draft_.fields[other], side.axis, 1);
            if (theirs.empty() || (!has_value && std::ranges::none_of(theirs, is_mixed)) ||
                !multiple_of(lattice_, partial(written_flux(fluxes), slope), partial(written_flux(theirs), slope),
                             side.axis)) {
                return std::nullopt;
            }
            NodeBalance balance(draft_, other);
            balance.nested_ = true;
            const std::optional<Expr> outer =
                has_value ? balance.balancing_flux(theirs, side) : balance.on_wall(theirs, side);
            if (!outer) {
                return std::nullopt;
            }
            const Expr name = symbol((has_value ? "(balancing flux of " : "(flux of ") + draft_.fields[other] + ")");
            balanced[name] = *outer;
            return written_flux(theirs) - name;
        };
        const std::optional<Expr> flux = flux_on_wall(draft_, side, field_, written_flux(fluxes), implied);
        return flux ? std::optional(substitute(midpoint_.along_wall(*flux, side), balanced)) : std::nullopt;
    }

    /// Where the field has a given value, the flux through the wall that balances its half cell. That is what carries
    /// another field out.
    std::optional<Expr> balancing_flux(const std::vector<NodeFlux>& fluxes, Side side) {
        const Expr own = field_sample(draft_.fields[field_]);
        const std::vector<Piece> pieces = pieces_of(draft_, side, field_);
        Expr rest;
        for (const Term& term : draft_.equations[field_]) {
            if (term.orders[time_axis] == 0) {
                rest += node_fluxes(draft_, field_, term.value).empty() ? at_node(term.value) : 0;
                continue;
            }
            // What is stored follows from the given value.
            const auto form = pieces.size() == 1 ? linear_form(pieces.front().claims.front().residual,
                                                               [&](const Expr& part) { return part == own; })
                                                 : std::nullopt;
            const Expr given = form ? -form->constant / form->coefficients.at(own) : own;
            const Expr stored =
                substitute(expand_derivatives(thawed(term.value)),
                           {{field_sample(draft_.fields[field_], time_axis, 1), differentiate(given, time_axis)}});
            if (orders_of(stored) != Orders{}) {
                return std::nullopt;
            }
            rest += stored;
        }
        for (int axis = 0; axis < lattice_.dimensions(); ++axis) {
            std::vector<NodeFlux> along;
            for (const Term& term : axis == side.axis ? std::vector<Term>{} : draft_.equations[field_]) {
                std::ranges::copy_if(node_fluxes(draft_, field_, term.value), std::back_inserter(along),
                                     [&](const NodeFlux& flux) { return flux.form.axis == axis; });
            }
            rest += along.empty() ? 0 : term_of(along).value;
        }
        const Expr outer = symbol("(outer flux)");
        const Expr row = *half_cell(fluxes, side, outer) + rest;
        return -substitute(row, {{outer, 0}}) / partial(row, outer);
    }

    Draft& draft_;
    const Lattice& lattice_;
    int field_;
    MidpointFluxes midpoint_;
    /// Whether this serves another field's balance, and so asks for no further one.
    bool nested_ = false;
};

/// An angle's terms have 1/r^2 in them, and so the weight r^2 where the radial balance has the mean of r^2.
Expr angular_weight(const Draft& draft, const std::string& field, const Term& term) {
    Expr weight = 1;
    const std::optional<Factored> parts = factor_out_derivative(term.value, field);
    for (int axis = 0; parts && term.orders[time_axis] == 0 && axis < draft.lattice.dimensions(); ++axis) {
        if (term.orders[axis] == 0 && cancels_shell(draft.lattice, parts->coefficient, axis)) {
            weight *= draft.lattice.shell(axis) / shell_of_node(draft, axis);
        }
    }
    return weight;
}

} // namespace

bool balances_along(const Draft& draft, int field, int axis) {
    const std::vector<NodeFlux> fluxes = fluxes_along(draft, field, axis);
    if (std::ranges::any_of(fluxes, [](const NodeFlux& f) { return f.written.is(Kind::derivative) || is_mixed(f); })) {
        return true;
    }
    const Expr flux = written_flux(fluxes);
    return draft.lattice.has_ends(axis) && contains(flux, field_sample(draft.fields[field])) &&
           (gives_total_flux(draft, {axis, false}, field, flux) || gives_total_flux(draft, {axis, true}, field, flux));
}

bool half_cell_takes(const Draft& draft, int field, const Term& term, Side side) {
    const std::vector<NodeFlux> fluxes = node_fluxes(draft, field, term.value);
    return fluxes.size() == 1 && fluxes.front().form.axis == side.axis && fluxes.front().form.metric != 1 &&
           !singular_on(draft, side, fluxes.front().form.coefficient * fluxes.front().form.flux) &&
           draft.lattice.is_axis(side) && balances_along(draft, field, side.axis) && closes_by_flux(draft, side, field);
}

std::vector<Term> balance_terms(Draft& draft, int field, std::vector<Term> terms) {
    for (Term& term : terms) {
        // A source or a velocity may hold a gradient in layers. The field's own transport keeps its scheme.
        const bool first_order = std::ranges::max(term.orders) == 1 && !contains(term.value, Kind::derivative) &&
                                 std::ranges::all_of(find_all(term.value, Kind::sample), [](const Expr& atom) {
                                     return space_order(atom.sample().orders) < 2;
                                 });
        const bool own = orders_of(term.value, draft.fields[field]) != Orders{};
        const auto parts = first_order && own ? factor_out_derivative(term.value, draft.fields[field]) : std::nullopt;
        if (parts && orders_of(parts->coefficient, draft.fields[field]) == Orders{}) {
            term.value = over_materials(draft, parts->coefficient) * parts->principal;
        } else if (first_order && !own) {
            term.value = over_materials(draft, term.value);
        }
    }
    std::array<bool, 3> balanced{};
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        balanced[axis] = balances_along(draft, field, axis);
    }
    if (balanced == std::array<bool, 3>{}) {
        return difference_terms(draft, field, terms);
    }
    std::array<std::vector<NodeFlux>, 3> along;
    std::vector<Term> others;
    for (Term term : terms) {
        const Expr weight = angular_weight(draft, draft.fields[field], term);
        std::vector<NodeFlux> fluxes = node_fluxes(draft, field, term.value);
        if (fluxes.empty() || !std::ranges::all_of(fluxes, [&](const NodeFlux& f) { return balanced[f.form.axis]; })) {
            term.value *= weight;
            others.push_back(term);
            continue;
        }
        for (NodeFlux& flux : fluxes) {
            flux.form.coefficient *= weight;
            along[flux.form.axis].push_back(flux);
        }
    }
    std::vector<Term> result = difference_terms(draft, field, others);
    NodeBalance balance(draft, field);
    for (const std::vector<NodeFlux>& fluxes : along) {
        if (!fluxes.empty()) {
            Term term = balance.term_of(fluxes);
            term.value = with_tables_continued(draft.lattice, term.value);
            result.push_back(term);
        }
    }
    std::vector<int> diffusing = offsets_between(0, draft.unknown_count() - 1);
    std::erase_if(diffusing,
                  [&](int other) { return orders_of(total(draft.equations[field]), draft.fields[other]) == Orders{}; });
    for (Term& term : result) {
        term.value = across_joints(draft, term.value, diffusing);
    }
    return result;
}

Expr shell_of_node(const Draft& draft, int axis) {
    const Lattice& lattice = draft.lattice;
    bool curved = false;
    for (int field = 0; lattice.shell(axis) != 1 && !curved && field < std::ssize(draft.equations); ++field) {
        curved =
            std::ranges::any_of(fluxes_along(draft, field, axis), [](const NodeFlux& f) { return f.form.metric != 1; });
    }
    Expr shell = curved ? lattice.mean_shell(axis) : lattice.shell(axis);
    for (const Side side : {Side{axis, true}, Side{axis, false}}) {
        shell =
            curved && lattice.has_ends(axis) ? choice(at_layer(side, 0), half_cell_shell(lattice, side), shell) : shell;
    }
    return shell;
}

} // namespace stencilc
