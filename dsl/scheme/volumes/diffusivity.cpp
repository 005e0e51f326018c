#include "dsl/scheme/volumes/diffusivity.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/flux_form.hpp"

namespace stencilc {
namespace {

/// A diffusivity as three factors.
struct DiffusivityParts {
    /// The same on both sides of a face.
    Expr uniform;
    /// Materials that jump, which lie in series whatever mean the rest takes by default.
    Expr layers = 1;
    Expr varying;
    FaceDiffusivity mean = FaceDiffusivity::harmonic;
};

DiffusivityParts parts_of(const Draft& draft, const Expr& diffusivity, int axis) {
    const auto [varying, uniform] =
        split_product(diffusivity, [&](const Expr& factor) { return varies_along(factor, axis); });
    if (draft.model.methods.diffusivity) {
        return {uniform, 1, varying, *draft.model.methods.diffusivity};
    }
    const bool evaluated = orders_of(varying) != Orders{} || draft.model.metric.coordinates == Coordinates::mapped;
    if (!evaluated && !contains(varying, Kind::sample)) {
        return {uniform, 1, varying, FaceDiffusivity::harmonic};
    }
    const Expr layers = material_factors(varying, axis);
    return {uniform, layers, varying / layers, evaluated ? FaceDiffusivity::face : FaceDiffusivity::arithmetic};
}

/// Two resistances in series, (w_P + w_E)/(w_P/G_P + w_E/G_E), with `scale` in place of the factor G_P that it has
/// once it is written so that a G of 0 gives 0.
Expr in_series(const Lattice& lattice, const Expr& scale, const Expr& here, const Expr& there, const Face& face) {
    if (face.boundary || here == there) {
        return scale;
    }
    const Expr width = lattice.even(face.axis()) ? 1 : lattice.width(face.axis());
    const Expr resistance = width * there + face.beyond(width) * here;
    return choice(equal(resistance, 0), 0, (width + face.beyond(width)) * scale * there / resistance);
}

Expr in_series(const Lattice& lattice, const Expr& here, const Expr& there, const Face& face) {
    return in_series(lattice, here, here, there, face);
}

/// A value of the current cell, with its unknowns taken `steps` cells towards the face and its position kept.
Expr with_unknowns_from(const Expr& value, const Face& face, int steps) {
    return map_samples(value, [&](const Sample& s) { return shift(Expr(s), face.axis(), outward(face.side) * steps); });
}

Expr face_mean(Draft& draft, const DiffusivityParts& parts, const Face& face) {
    if (parts.mean == FaceDiffusivity::face) {
        if (!face.boundary) {
            return at_face(draft, parts.varying, face);
        }
        // The unknowns are taken in the middle of the half cell, since a dry wall would else let nothing through.
        Substitution middle;
        Substitution names;
        for (const Expr& atom : find_all(expand_derivatives(parts.varying), Kind::sample)) {
            if (atom.sample().orders == Orders{}) {
                names[atom] = symbol("(middle of " + atom.sample().field + ")");
                middle[names[atom]] = (atom + face.beyond(atom)) / 2;
            }
        }
        return substitute(at_face(draft, substitute(expand_derivatives(parts.varying), names), face), middle);
    }
    const Expr here = at_centre(draft, parts.varying);
    const bool plain = orders_of(parts.varying) == Orders{};
    const Expr own_half = plain ? (here + with_unknowns_from(here, face, 1)) / 2 : here;
    if (face.boundary) {
        return own_half;
    }
    if (parts.mean == FaceDiffusivity::harmonic) {
        return in_series(draft.lattice, here, face.beyond(here), face);
    }
    if (!draft.model.methods.diffusivity && can_jump(parts.varying, face.axis())) {
        // Layers that each have their own law: the mean over the unknown in each material, and those in series.
        return in_series(draft.lattice, own_half, face.beyond((here + with_unknowns_from(here, face, -1)) / 2), face);
    }
    return (here + face.beyond(here)) / 2;
}

} // namespace

Expr diffusivity_at(Draft& draft, const Expr& diffusivity, const Face& face) {
    const DiffusivityParts parts = parts_of(draft, diffusivity, face.axis());
    if (parts.layers == 1 && parts.varying == 1) {
        return parts.uniform;
    }
    const bool chosen = draft.model.methods.diffusivity.has_value();
    const bool layered =
        !chosen && parts.mean != FaceDiffusivity::harmonic && can_jump(parts.layers * parts.varying, face.axis());
    draft.uses("diffusivity",
               name_of(parts.mean) + (chosen ? "" : " (default)") + (layered ? ", with layers in series" : ""));
    return parts.uniform * in_series(draft.lattice, parts.layers, face.beyond(parts.layers), face) *
           (parts.varying == 1 ? 1 : face_mean(draft, parts, face));
}

bool takes_harmonic_mean(const Draft& draft, const Expr& diffusivity, int axis) {
    return parts_of(draft, diffusivity, axis).mean == FaceDiffusivity::harmonic;
}

Expr diffusivity_on_wall(Draft& draft, const Expr& diffusivity, const Face& face) {
    const Expr inside = symbol("(just inside)");
    const Expr marked = rewrite(diffusivity, [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Kind::call) || !can_jump(part, face.axis())) {
            return std::nullopt;
        }
        return substitute(expand_derivatives(part), {{position(face.axis()), inside}});
    });
    const Expr wall = position(face.axis(), Rational(outward(face.side), 2));
    return substitute(at_face(draft, marked, face), {{inside, wall + (position(face.axis()) - wall) / 1'000'000'000}});
}

Expr half_cell_weight(const Draft& draft, const Expr& diffusivity, const Face& face) {
    const DiffusivityParts parts = parts_of(draft, diffusivity, face.axis());
    const auto share = [&](const Expr& value) { return in_series(draft.lattice, 1, value, face.beyond(value), face); };
    const Expr known = split_product(parts.varying, [](const Expr& f) { return !contains(f, Kind::sample); }).chosen;
    if (parts.mean == FaceDiffusivity::harmonic) {
        return share(known);
    }
    const Expr on_face = parts.mean == FaceDiffusivity::face
                             ? shift(known, face.axis(), Rational(outward(face.side), 2))
                         : face.boundary ? known
                                         : (known + face.beyond(known)) / 2;
    return share(parts.layers) * (on_face == known ? 1 : choice(equal(known, 0), 0, sqrt(on_face / known)));
}

Expr mean_gradient(Draft& draft, const Expr& potential, int axis, const Expr& diffusivity, const Expr& factor) {
    Expr total;
    for (const Side side : {Side{axis, false}, Side{axis, true}}) {
        const auto behind = [&](const Face& face) {
            return held_if_asked(draft, diffusivity_at(draft, factor, face)) *
                   half_cell_weight(draft, diffusivity, face) * (face.value_beyond(potential) - potential) / face.gap;
        };
        const Expr inner = behind(inner_face(draft.lattice, side));
        total += outward(side) * (draft.lattice.has_ends(axis)
                                      ? choice(at_layer(side, 0), behind(boundary_face(draft.lattice, side)), inner)
                                      : inner);
    }
    return total / 2;
}

} // namespace stencilc
