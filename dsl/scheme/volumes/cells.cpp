#include "dsl/scheme/volumes/cells.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/conservation.hpp"
#include "dsl/scheme/domain.hpp"
#include "dsl/scheme/volumes/faces.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

/// An equation, times the cell's volume, as fluxes along each axis and what stays within the cell.
struct Balance {
    std::array<AxisFlux, 3> fluxes;
    std::vector<Term> inner;
};

void add_flux(const Draft& draft, AxisFlux& into, int axis, const Expr& coefficient, const Expr& area,
              const Expr& flux) {
    const Expr shell = draft.lattice.shell(axis);
    const bool curved = shell != 1 && std::ranges::count(factors_of(coefficient), 1 / shell) > 0;
    const Expr metric = curved ? shell : 1;
    const FluxTerm term{area * metric / (curved ? draft.lattice.mean_shell(axis) : 1), metric, flux / metric};
    into.conservative =
        into.conservative && (!varies_along(term.area, axis) || !varies_along(simplify(term.area), axis));
    const Expr own = field_sample(into.field);
    const Expr slope = field_sample(into.field, axis, 1);
    const auto is_power_of_slope = [&](const Expr& factor) {
        return factor == slope || (factor.is(Kind::power) && factor.arguments()[0] == slope);
    };
    if (std::ranges::any_of(factors_of(term.value), is_power_of_slope)) {
        into.diffusion.push_back({term.area, metric, -term.value / slope});
    } else if (orders_of(term.value, into.field) != Orders{} || !contains(term.value, own)) {
        into.other.push_back(term);
    } else if (const auto form = linear_form(term.value, [&](const Expr& part) { return part == own; })) {
        into.carried.push_back({term.area, metric, form->coefficients.at(own)});
        into.other.push_back({term.area, metric, form->constant});
    } else {
        into.nonlinear.push_back(term);
    }
}

Balance balance_of(Draft& draft, int field, const std::vector<Term>& terms) {
    Balance balance;
    for (AxisFlux& flux : balance.fluxes) {
        flux.field = draft.fields[field];
    }
    const Expr density = draft.orientations[field] * volume_density(draft);
    for (const Term& term : terms) {
        const std::optional<Factored> parts = factor_out_derivative(term.value, draft.fields[field]);
        if (!parts || space_order(orders_of(parts->principal)) == 0) {
            // A time derivative in flux form stays whole, so that what is stored is conserved.
            const Expr value =
                parts ? at_centre(draft, parts->coefficient) * parts->principal : at_centre(draft, term.value);
            balance.inner.push_back({density * widths(draft.lattice) * value, term.orders});
            continue;
        }
        if (term.orders[time_axis] > 0) {
            balance.inner.push_back({density * widths(draft.lattice) * at_centre(draft, term.value), term.orders});
            continue;
        }
        const Expr& principal = parts->principal;
        int axis = 0;
        Expr flux;
        if (principal.is(Kind::derivative)) {
            axis = principal.axis();
            flux = principal.arguments()[0];
        } else {
            Sample lowered = principal.sample();
            axis = static_cast<int>(std::ranges::max_element(lowered.orders) - lowered.orders.begin());
            --lowered.orders[axis];
            flux = Expr(lowered);
        }
        const Expr area = density * widths(draft.lattice, axis) * at_centre(draft, parts->coefficient);
        add_flux(draft, balance.fluxes[axis], axis, parts->coefficient, area, flux);
    }
    return balance;
}

std::array<AxisFlux, 3> fluxes_of(Draft& draft, int field) {
    return balance_of(draft, field, draft.equations.empty() ? std::vector<Term>{} : draft.equations[field]).fluxes;
}

template <class OnPiece> Expr piecewise(const Draft& draft, Side side, int field, OnPiece on_piece) {
    std::optional<Expr> result;
    for (const Piece& piece : pieces_of(draft, side, field)) {
        const Expr value = on_piece(piece.claims.empty() ? nullptr : &piece.claims.front());
        result = result ? choice(piece.where, value, *result) : value;
    }
    return result.value_or(0);
}

Expr side_outflow(Draft& draft, const AxisFlux& flux, Side side) {
    if (draft.lattice.is_axis(side) && flux.conservative) {
        return 0;
    }
    return piecewise(draft, side, draft.field_index(flux.field), [&](const Claim* claim) {
        return boundary_outflow(draft, flux, boundary_face(draft.lattice, side), claim);
    });
}

/// What leaves through a face that has no cell of the domain behind it.
Expr edge_outflow(Draft& draft, const AxisFlux& flux, Side side) {
    Substitution others;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        const Expr own = field_sample(draft.fields[field]);
        Expr value = own;
        for (const CellEdge& edge : cell_edges(draft, side, field)) {
            value = choice(edge.applies, edge.value, value);
        }
        others[shift(own, side.axis, outward(side))] = value;
    }
    const Face plain = boundary_face(draft.lattice, side);
    const Expr own = field_sample(flux.field);
    const auto outflow = [&](const Face& face, const Claim* claim, const Expr& value) {
        others[face.beyond(own)] = value;
        return substitute(boundary_outflow(draft, flux, face, claim), others);
    };
    Expr result = outflow(plain, nullptr, own);
    for (const CellEdge& edge : cell_edges(draft, side, draft.field_index(flux.field))) {
        result = choice(edge.applies, outflow({side, true, edge.gap}, &edge.claim, edge.value), result);
    }
    return result;
}

/// The local Lax-Friedrichs flux of a hyperbolic system, between the values that the convection scheme gives.
Expr system_outflow(Draft& draft, const ConservationLaw& law, int field, const Face& face) {
    const Side side = face.side;
    const Expr middle = position(side.axis, Rational(outward(side), 2));
    Substitution inner{{position(side.axis), middle}};
    Substitution outer = inner;
    for (int other = 0; other < draft.unknown_count(); ++other) {
        const std::string& name = draft.fields[other];
        const Expr own = field_sample(name);
        inner[own] = face.boundary ? own : value_leaving(draft, name, side);
        outer[own] = face.boundary ? 2 * face.beyond(own) - own
                                   : face.beyond(value_leaving(draft, name, {side.axis, !side.high}));
    }
    const Expr speed = wave_speed(draft, law, side.axis);
    const Expr& flux = law.flux[field][side.axis];
    const Expr own = field_sample(draft.fields[field]);
    return volume_density(draft) * widths(draft.lattice, side.axis) *
           (outward(side) * (substitute(flux, inner) + substitute(flux, outer)) -
            call(Function::max, {substitute(speed, inner), substitute(speed, outer)}) * (outer[own] - inner[own])) /
           2;
}

/// The balance of one field, in the bulk and next to the edge of a domain.
void add_rows(Draft& draft, int field, const std::optional<ConservationLaw>& system, std::vector<Row>& near_edges) {
    std::vector<Term> equation = draft.equations[field];
    if (system) {
        equation = split_terms(draft.orientations[field] *
                               (field_sample(draft.fields[field], time_axis, 1) + total(system->rest[field])));
    }
    const Balance balance = balance_of(draft, field, equation);
    const bool shaped = draft.bounded && draft.model.domain;
    std::vector<Term> bulk = balance.inner;
    std::vector<Term> near = balance.inner;
    Expr source;
    Expr through_edge;
    for (const Term& term : balance.inner) {
        source -= term.orders[time_axis] == 0 ? term.value : 0;
    }
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        const AxisFlux& flux = balance.fluxes[axis];
        const bool conserved = flux.conservative && !(system && varies_along(volume_density(draft), axis));
        Orders orders{};
        orders[axis] = flux.diffusion.empty() ? 1 : 2;
        for (const Side side : {Side{axis, false}, Side{axis, true}}) {
            const auto waves = [&](const Face& face) {
                return system ? system_outflow(draft, *system, field, face) : 0;
            };
            const Expr inner = inner_outflow(draft, flux, side) + waves(inner_face(draft.lattice, side));
            const Expr edge = shaped ? edge_outflow(draft, flux, side) : 0;
            const Expr at_end = draft.lattice.has_ends(axis) ? at_layer(side, 0) : 0;
            const Expr open = shaped ? both(negation(at_end), shift(in_domain(draft), axis, outward(side))) : 1;
            // The edge may pass between the last centre and the side.
            const Expr reached = shaped && at_end != 0
                                     ? substitute(in_or_on_domain(draft), {{position(axis), draft.lattice.bound(side)}})
                                     : 1;
            const Expr on_side = both(at_end, reached);
            const Expr outer =
                at_end != 0 ? side_outflow(draft, flux, side) + waves(boundary_face(draft.lattice, side)) : 0;
            bulk.push_back({choice(at_end, outer, inner), orders});
            near.push_back({choice(on_side, outer, choice(open, inner, edge)), orders});
            if (!conserved) {
                source -= near.back().value;
            } else if (at_end != 0 && !draft.lattice.is_axis(side)) {
                draft.ledgers.push_back({field, draft.lattice.name(side), choice(reached, -outer, 0), side});
            }
            through_edge -= conserved ? choice(either(on_side, open), 0, edge) : 0;
        }
    }
    draft.rows.push_back(equation_row(draft, field, bulk));
    if (shaped) {
        draft.ledgers.push_back({field, "the domain's edge", through_edge, {}});
        near_edges.push_back(split_at_edge(draft, draft.rows.back(), near));
    }
    draft.ledgers.push_back({field, "source", source, {}, BalanceTerm::Part::source});
}

void describe_convection(Draft& draft, bool system) {
    bool convects = system;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        for (const AxisFlux& flux : fluxes_of(draft, field)) {
            convects = convects || !flux.carried.empty() || !flux.nonlinear.empty();
        }
    }
    const FaceConvection method = face_scheme(draft.model);
    draft.uses("space", "finite volumes, cell-centred");
    if (convects) {
        draft.uses("convection", fmt::format("{}{}{}",
                                             method.scheme == FaceScheme::stencil
                                                 ? "stencil " + draft.model.stencils[method.stencil].name
                                                 : name_of(method.scheme),
                                             draft.model.methods.face_convection ? "" : " (default)",
                                             system ? ", in the local Lax-Friedrichs flux" : ""));
    }
    // A face with no condition takes its cell's value, or a straight line's under a scheme that is not bounded anyway.
    draft.extrapolation.fill(peclet_limit(draft) ? 1 : 0);
}

/// Like `at_face`; but a factor of a derivative across the face has the value that it has in the flux.
Expr with_flux_coefficients(Draft& draft, const Expr& value, const Face& face, const Substitution& gradients) {
    std::vector<Expr> coefficients;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        const std::array<AxisFlux, 3> fluxes = fluxes_of(draft, field);
        for (const FluxTerm& term : fluxes[face.axis()].diffusion) {
            std::ranges::copy(factors_of(term.value), std::back_inserter(coefficients));
        }
    }
    const auto thawed = [](const Expr& factor) { return factor.is(Function::frozen) ? factor.arguments()[0] : factor; };
    Expr result;
    for (const Term& term : split_terms(expand_derivatives(value))) {
        Expr product = 1;
        for (const Expr& factor : factors_of(term.value)) {
            const bool shared = term.orders[face.axis()] > 0 && std::ranges::count(coefficients, factor, thawed) > 0;
            product *= gradients.contains(factor) ? gradients.at(factor)
                       : shared                   ? diffusivity_at(draft, factor, face)
                                                  : at_face(draft, factor, face);
        }
        result += product;
    }
    return result;
}

void check_claim(const Claim& claim) {
    const bool sampled = contains_if(
        claim.residual, [](const Expr& part) { return part.is(Kind::sample) && part.sample().offsets != Offsets{}; });
    if (sampled || claim.order > 1) {
        throw InputError(claim.span(),
                         "on cells, a condition holds values and first derivatives on the face, and no samples");
    }
    if (claim.condition->closure == Closure::ghost || claim.condition->closure == Closure::one_sided) {
        throw InputError(claim.span(), "this closure is for nodes", "on cells a condition acts through the half cell");
    }
}

/// A homogeneous condition without the factors that cannot make it hold: k*T_n = 0 is T_n = 0, even where k is 0.
Expr without_known_factors(const Expr& residual) {
    std::vector<Expr> factors = factors_of(residual);
    std::erase_if(factors, [](const Expr& factor) { return !contains(factor, Kind::sample); });
    return product(factors);
}

} // namespace

void balance_cells(Draft& draft) {
    std::optional<ConservationLaw> system = hyperbolic_system(draft);
    if (face_scheme(draft.model).scheme == FaceScheme::central) {
        system.reset();
    }
    if (system && draft.model.domain) {
        throw InputError(draft.model.domain->span, "a hyperbolic system on a domain is not supported");
    }
    describe_convection(draft, system.has_value());
    std::vector<Row> near_edges;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        add_rows(draft, field, system, near_edges);
    }
    std::ranges::move(near_edges, std::back_inserter(draft.rows));
}

void close_faces(Draft& draft) {
    for (const Side side : draft.lattice.sides()) {
        const Face face = boundary_face(draft.lattice, side);
        for (int field = 0; field < draft.unknown_count(); ++field) {
            for (const Piece& piece : pieces_of(draft, side, field)) {
                const Expr own = field_sample(draft.fields[field]);
                Row row{.region = {.label = "symmetry about " + draft.lattice.name(side),
                                   .field = field,
                                   .role = Role::ghost,
                                   .extents = layer_extents(side, -1),
                                   .where = piece.where,
                                   .rank = rank_special}};
                Expr residual = face.beyond(own) - own;
                if (!piece.claims.empty()) {
                    const Claim& claim = piece.claims.front();
                    check_claim(claim);
                    residual = with_flux_coefficients(draft, without_known_factors(claim.residual), face, {});
                    row.region.label = claim.label;
                    row.span = claim.span();
                    if (!contains(residual, face.beyond(own)) && orders_of(residual)[time_axis] == 0) {
                        throw InputError(claim.span(), fmt::format("this condition does not determine {} at {}",
                                                                   draft.fields[field], draft.lattice.name(side)));
                    }
                } else if (!draft.lattice.is_axis(side)) {
                    continue;
                }
                residual = substitute(residual,
                                      {{position(side.axis, Rational(outward(side), 2)), draft.lattice.bound(side)}});
                row.terms = {{shift(residual, side.axis, -outward(side)), orders_of(residual)}};
                draft.rows.push_back(std::move(row));
            }
        }
    }
}

Expr on_boundary_face(Draft& draft, const Expr& value, Side side) {
    const Face face = boundary_face(draft.lattice, side);
    Substitution gradients;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        const Expr slope = field_sample(draft.fields[field], side.axis, 1);
        if (contains(expand_derivatives(value), slope)) {
            const AxisFlux flux = fluxes_of(draft, field)[side.axis];
            gradients[slope] = outward(side) * piecewise(draft, side, field, [&](const Claim* claim) {
                                   return boundary_gradient(draft, flux, face, claim);
                               });
        }
    }
    // A second derivative has no value on the face, and takes its cell's.
    const Expr first_order = map_samples(expand_derivatives(value), [&](const Sample& sample) {
        if (sample.orders[side.axis] < 2) {
            return Expr(sample);
        }
        const Expr held = symbol("(" + draft.spell(Expr(sample)) + ")");
        gradients[held] = at_centre(draft, Expr(sample));
        return held;
    });
    Substitution held = gradients;
    std::erase_if(held, [](const auto& entry) { return !entry.first.is(Kind::symbol); });
    return substitute(with_flux_coefficients(draft, first_order, face, gradients), held);
}

} // namespace stencilc
