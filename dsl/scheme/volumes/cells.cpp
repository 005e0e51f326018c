#include "dsl/scheme/volumes/cells.hpp"

#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/domain.hpp"
#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/nodes/singular.hpp"
#include "dsl/scheme/time/conservation.hpp"
#include "dsl/scheme/volumes/face_fluxes.hpp"
#include "dsl/scheme/volumes/faces.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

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
void add_rows(Draft& draft, FaceFluxes& fluxes, int field, const std::optional<ConservationLaw>& system,
              std::vector<Row>& near_edges) {
    const Balance& balance = fluxes.balance(field);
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
        orders[axis] = flux.diffusive() == nullptr ? 1 : 2;
        for (const FluxGroup& group : flux.groups) {
            for (const Conduction& mixed : group.mixed) {
                orders[axis_of(mixed.gradient)] = 1;
            }
        }
        for (const Side side : {Side{axis, false}, Side{axis, true}}) {
            const auto waves = [&](const Face& face) {
                return system ? system_outflow(draft, *system, field, face) : 0;
            };
            const Expr inner = fluxes.inner_outflow(flux, side) + waves(inner_face(draft.lattice, side));
            const Expr edge = shaped ? fluxes.edge_outflow(flux, side) : 0;
            const Expr at_end = draft.lattice.has_ends(axis) ? at_layer(side, 0) : 0;
            const Expr open = shaped ? both(negation(at_end), shift(in_domain(draft), axis, outward(side))) : 1;
            // The edge may pass between the last centre and the side.
            const Expr reached = shaped && at_end != 0
                                     ? substitute(in_or_on_domain(draft), {{position(axis), draft.lattice.bound(side)}})
                                     : 1;
            const Expr on_side = both(at_end, reached);
            const Expr outer =
                at_end != 0 ? fluxes.side_outflow(flux, side) + waves(boundary_face(draft.lattice, side)) : 0;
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

void describe_convection(Draft& draft, const FaceFluxes& fluxes, bool system) {
    bool convects = system;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        for (const AxisFlux& flux : fluxes.balance(field).fluxes) {
            const FluxGroup* const group = flux.diffusive();
            convects = convects || flux.convects() ||
                       (group != nullptr && group->drift != 0 &&
                        holds_field(group->diffusion.front().diffusivity, flux.field));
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

} // namespace

void balance_cells(Draft& draft) {
    std::optional<ConservationLaw> system = hyperbolic_system(draft);
    if (face_scheme(draft.model).scheme == FaceScheme::central) {
        system.reset();
    }
    if (system && draft.model.domain) {
        throw InputError(draft.model.domain->span, "a hyperbolic system on a domain is not supported");
    }
    std::vector<std::vector<Term>> equations = draft.equations;
    for (int field = 0; system && field < draft.unknown_count(); ++field) {
        equations[field] = split_terms(draft.orientations[field] *
                                       (field_sample(draft.fields[field], time_axis, 1) + total(system->rest[field])));
    }
    FaceFluxes fluxes(draft, equations);
    describe_convection(draft, fluxes, system.has_value());
    std::vector<Row> near_edges;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        add_rows(draft, fluxes, field, system, near_edges);
    }
    std::ranges::move(near_edges, std::back_inserter(draft.rows));
}

void close_faces(Draft& draft) {
    FaceFluxes fluxes(draft, draft.equations);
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
                    residual = fluxes.condition(claim, side);
                    row.region.label = claim.label;
                    row.span = claim.span();
                    if (!contains(residual, face.beyond(own)) && orders_of(residual)[time_axis] == 0) {
                        throw InputError(claim.span(), fmt::format("this condition does not determine {} at {}",
                                                                   draft.fields[field], draft.lattice.name(side)));
                    }
                } else if (!draft.lattice.is_axis(side)) {
                    continue;
                } else if (turns_about(draft, side)) {
                    // A field that varies round the axis has a slope on it.
                    const int n = outward(side);
                    residual = face.beyond(own) - draft.lattice.difference(own, side.axis, 0, {0, -n}, Rational(n, 2));
                    row.region.label = "the value on " + draft.lattice.name(side) + ", extrapolated";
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
    return FaceFluxes(draft, draft.equations).on_side(value, side);
}

} // namespace stencilc
