#include "dsl/scheme/volumes/face_fluxes.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/boundary/conormal.hpp"
#include "dsl/scheme/boundary/domain.hpp"
#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/volumes/diffusivity.hpp"
#include "dsl/scheme/volumes/faces.hpp"

#include <algorithm>

namespace stencilc {
namespace {

template <class OnPiece> Expr piecewise(const Draft& draft, Side side, int field, OnPiece on_piece) {
    std::optional<Expr> result;
    for (const Piece& piece : pieces_of(draft, side, field)) {
        const Expr value = on_piece(piece.claims.empty() ? nullptr : &piece.claims.front());
        result = result ? choice(piece.where, value, *result) : value;
    }
    return result.value_or(0);
}

} // namespace

FaceFluxes::FaceFluxes(Draft& draft, const std::vector<std::vector<Term>>& equations)
    : draft_(draft), balances_(draft, equations) {}

Expr FaceFluxes::resolved(const Expr& value, const Face& face) {
    Substitution values;
    for (const Expr& name : balances_.symbols().empty() ? std::vector<Expr>{} : find_all(value, Kind::symbol)) {
        const auto found = balances_.symbols().find(name);
        if (found == balances_.symbols().end()) {
            continue;
        }
        const FaceSymbol meaning = found->second;
        if (meaning.part == FaceSymbol::Part::material) {
            values[name] = face.boundary && !face.on_edge ? diffusivity_on_wall(draft_, meaning.factor, face)
                                                          : diffusivity_at(draft_, meaning.factor, face);
            continue;
        }
        const AxisFlux flux = balances_.part_of(meaning.field, face.axis(), meaning.part);
        values[name] = outward(face.side) * (!face.boundary ? inner_outflow(flux, face.side)
                                             : face.on_edge ? edge_outflow(flux, face.side)
                                                            : side_outflow(flux, face.side));
    }
    return substitute(value, values);
}

Face FaceFluxes::face_under(const Claim* claim, Side side) {
    Face face = boundary_face(draft_.lattice, side);
    const FluxGroup* const group = claim != nullptr ? balance(claim->field).fluxes[side.axis].diffusive() : nullptr;
    face.condition = claim != nullptr ? without_idle_factors(*claim) : 0;
    if (group != nullptr && is_oblique(draft_, side, *claim)) {
        face.diffusivity = WallDiffusivity::wall;
    } else if (group != nullptr && claim->order > 0 && group->mixed.empty()) {
        // A condition that does not hold the diffusivity gives the gradient on the wall itself.
        const Expr condition = balances_.through_other_fluxes(claim->field, side.axis, without_idle_factors(*claim));
        const bool bare = balances_.through_flux_of(claim->field, side.axis, condition, FluxMatch::multiples,
                                                    claim->field) == condition;
        face.diffusivity = bare ? WallDiffusivity::wall : WallDiffusivity::half_cell;
    }
    return face;
}

std::optional<Expr> FaceFluxes::given_flux(const Claim& claim, Side side) const {
    const AxisFlux& flux = balance(claim.field).fluxes[side.axis];
    const Expr own = field_sample(flux.field);
    const Equation& written = claim.condition->equation;
    if (claim.order > 0 || flux.groups.size() != 1 || flux.diffusive() != nullptr || !flux.convects() ||
        written.left == own || written.right == own) {
        return std::nullopt;
    }
    const Expr& convected = balances_.written_flux(claim.field, side.axis);
    const Expr ratio = simplified_if_possible(partial(convected, own) / partial(claim.written, own));
    const Expr left = simplified_if_possible(convected - ratio * claim.written);
    return holds_field(ratio, flux.field) || holds_field(left, flux.field) ? std::nullopt : std::optional(left);
}

Expr FaceFluxes::inner_outflow(const AxisFlux& flux, Side side) {
    const Face face = inner_face(draft_.lattice, side);
    return resolved(outflow_between_cells(draft_, flux, face), face);
}

Expr FaceFluxes::side_outflow(const AxisFlux& flux, Side side) {
    if (draft_.lattice.is_axis(side) && flux.conservative) {
        return 0;
    }
    const Expr outflow = piecewise(draft_, side, draft_.field_index(flux.field), [&](const Claim* claim) {
        if (const std::optional<Expr> given = claim != nullptr ? given_flux(*claim, side) : std::nullopt) {
            const FluxGroup& group = flux.groups.front();
            return outward(side) * group.area *
                   at_face(draft_, group.metric * *given, boundary_face(draft_.lattice, side));
        }
        return boundary_outflow(draft_, flux, face_under(claim, side), claim);
    });
    return resolved(outflow, boundary_face(draft_.lattice, side));
}

Expr FaceFluxes::edge_outflow(const AxisFlux& flux, Side side) {
    Substitution others;
    for (int field = 0; field < draft_.unknown_count(); ++field) {
        const Expr own = field_sample(draft_.fields[field]);
        Expr value = own;
        for (const CellEdge& edge : cell_edges(draft_, side, field)) {
            value = choice(edge.applies, edge.value, value);
        }
        others[shift(own, side.axis, outward(side))] = value;
    }
    Face plain = boundary_face(draft_.lattice, side);
    plain.on_edge = true;
    const Expr own = field_sample(flux.field);
    const auto outflow = [&](const Face& face, const Claim* claim, const Expr& value) {
        others[face.beyond(own)] = value;
        return substitute(boundary_outflow(draft_, flux, face, claim), others);
    };
    Expr result = outflow(plain, nullptr, own);
    for (const CellEdge& edge : cell_edges(draft_, side, draft_.field_index(flux.field))) {
        Face face = plain;
        face.gap = edge.gap;
        // The edge's value comes from a condition that is linearised about the cell's.
        face.diffusivity = edge.claim.order > 0 ? WallDiffusivity::cell : WallDiffusivity::half_cell;
        result = choice(edge.applies, outflow(face, &edge.claim, edge.value), result);
    }
    return resolved(result, plain);
}

Expr FaceFluxes::condition(const Claim& claim, Side side) {
    const Face face = face_under(&claim, side);
    if (const Expr own = field_sample(draft_.fields[claim.field]); given_flux(claim, side) == Expr(0)) {
        // Nothing is convected through a closed wall, so its value is the cell's.
        return face.beyond(own) - own;
    }
    Expr value = balances_.through_other_fluxes(claim.field, side.axis, without_idle_factors(claim));
    if (claim.order > 0 && face.diffusivity == WallDiffusivity::half_cell) {
        value = balances_.through_flux_of(claim.field, side.axis, value, FluxMatch::always, claim.field);
        // Where the flux itself is 0, what multiplies it may be infinite.
        const Expr flux = split_product(value, [&](const Expr& f) { return balances_.symbols().contains(f); }).chosen;
        value = flux != 1 ? flux : value;
    }
    Substitution own;
    for (const auto& [name, meaning] : balances_.symbols()) {
        if (meaning.part != FaceSymbol::Part::material && meaning.field == claim.field && contains(value, name)) {
            own[name] = outward(side) *
                        boundary_outflow(draft_, balances_.part_of(claim.field, side.axis, meaning.part), face, &claim);
        }
    }
    return resolved(substitute(at_face(draft_, value, face), own), face);
}

Expr FaceFluxes::on_side(const Expr& value, Side side) {
    const Face face = boundary_face(draft_.lattice, side);
    // A second derivative has no value on the face, and takes its cell's.
    Substitution values;
    Expr written = rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (is_gradient(part)) {
            return part;
        }
        if (!part.is(Kind::derivative) && !part.is(Kind::sample)) {
            return std::nullopt;
        }
        if (orders_of(part)[side.axis] < 2) {
            return expand_derivatives(part);
        }
        const Expr name = symbol("(" + draft_.spell(part) + ")");
        values[name] = at_centre(draft_, part);
        return name;
    });
    for (int field = 0; field < draft_.unknown_count(); ++field) {
        const AxisFlux& flux = balance(field).fluxes[side.axis];
        const auto on_pieces = [&](const auto& of) {
            return outward(side) * piecewise(draft_, side, field,
                                             [&](const Claim* claim) { return of(face_under(claim, side), claim); });
        };
        if (const FluxGroup* const group = flux.diffusive(); group != nullptr && !draft_.lattice.is_axis(side)) {
            const Expr diffusivity = group->diffusion.front().diffusivity;
            const Expr shared = balances_.through_flux_of(field, side.axis, written, FluxMatch::multiples, field);
            const Expr divided = balances_.through_flux_of(field, side.axis, shared, FluxMatch::always, field);
            written = varies_along(diffusivity, side.axis) && divided != shared
                          ? choice(equal(diffusivity, 0), shared, divided)
                          : divided;
        }
        for (const auto& [name, meaning] : balances_.symbols()) {
            if (meaning.part != FaceSymbol::Part::material && meaning.field == field && contains(written, name)) {
                values[name] = on_pieces([&](const Face& wall, const Claim* claim) {
                    return boundary_conduction(draft_, flux, meaning.part == FaceSymbol::Part::normal, wall, claim);
                });
            }
        }
    }
    return resolved(substitute(at_face(draft_, written, face), values), face);
}

} // namespace stencilc
