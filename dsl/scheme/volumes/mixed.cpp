#include "dsl/scheme/volumes/mixed.hpp"

#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/volumes/diffusivity.hpp"

namespace stencilc {
namespace {

/// The derivative of the energy -h^2 (d(K_xy u_x)/dy)^2 / (4 K_yy), taken on the vertices inside the grid. Where the
/// tensor is evaluated on the faces, the error that it cancels has sqrt(K_yy) inside the derivative.
Expr hourglass_flux(Draft& draft, const Conduction& normal, const Conduction& mixed, const Face& face) {
    const int other = axis_of(mixed.gradient);
    const Lattice& lattice = draft.lattice;
    const Expr lateral = at_centre(draft, mixed.lateral);
    const Expr coupling = choice(less(0, lateral), at_centre(draft, mixed.diffusivity) / sqrt(lateral), 0);
    const Expr margin = at_centre(draft, normal.diffusivity) - coupling * coupling;
    const bool harmonic = takes_harmonic_mean(draft, mixed.lateral, other);
    const Expr inside = harmonic ? at_centre(draft, mixed.diffusivity) : coupling;
    const Expr scale = held_if_asked(draft, (inside + face.beyond(inside)) / 2);
    const Expr gradient = scale * at_face(draft, normal.gradient, face);
    Expr total;
    for (const Side side : {Side{other, false}, Side{other, true}}) {
        const Face next = inner_face(lattice, side);
        const auto around = [&](Function extreme, const Expr& value) {
            return call(extreme, {value, face.beyond(value), next.beyond(value), next.beyond(face.beyond(value))});
        };
        // The energy has this much to give only where the tensor is smooth beside its own least eigenvalue.
        const Expr spread = around(Function::max, coupling) - around(Function::min, coupling);
        const Expr least = around(Function::min, margin);
        const Expr weight = least / (least + 4 * spread * spread) / (harmonic ? around(Function::max, lateral) : 1);
        // On a smooth tensor the fading is of higher order than the scheme's error, so the analysis is spared it.
        const Expr faded =
            draft.bounded ? choice(less(0, least), weight, 0) : (harmonic ? 2 / (lateral + next.beyond(lateral)) : 1);
        const Expr exchange = held_if_asked(draft, faded) * next.gap * (next.beyond(gradient) - gradient);
        total += lattice.has_ends(other) ? choice(at_layer(side, 0), 0, exchange) : exchange;
    }
    draft.uses("mixed derivatives", "with the hourglass term that keeps second order in corners");
    return scale * total / (4 * lattice.width(other));
}

} // namespace

Expr mixed_flux(Draft& draft, const FluxGroup& group, const Conduction& mixed, const Face& face) {
    if ((draft.model.domain && draft.bounded) || face.diffusivity == WallDiffusivity::wall) {
        return held_if_asked(draft, at_face(draft, mixed.diffusivity, face)) * at_face(draft, mixed.gradient, face);
    }
    const Expr across = group.diffusion.empty() ? 1 : group.diffusion.front().diffusivity;
    // A factor k(u) goes with the gradient on each face, so that the scheme is the linear one in the integral of k.
    const auto [nonlinear, known] = split_product(mixed.diffusivity, [](const Expr& factor) {
        return contains(factor, Kind::sample) && orders_of(factor) == Orders{};
    });
    const Expr flux =
        held_if_asked(draft, at_centre(draft, known)) *
        mean_gradient(draft, potential_of(mixed.gradient), axis_of(mixed.gradient), mixed.lateral, nonlinear);
    const Expr here = half_cell_weight(draft, across, face) * flux;
    if (face.boundary) {
        return here;
    }
    const Face opposite = inner_face(draft.lattice, {face.axis(), !face.side.high});
    const Expr width = draft.lattice.width(face.axis());
    const bool relaxed = mixed.closed_corner && !draft.model.domain && group.diffusion.size() == 1 &&
                         orders_of(mixed.diffusivity * across * mixed.lateral) == Orders{};
    return (width * here + face.beyond(width * half_cell_weight(draft, across, opposite) * flux)) / (2 * face.gap) +
           (relaxed ? hourglass_flux(draft, group.diffusion.front(), mixed, face) : 0);
}

} // namespace stencilc
