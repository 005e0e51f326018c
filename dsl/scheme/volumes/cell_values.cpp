#include "dsl/scheme/volumes/cell_values.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/domain.hpp"
#include "dsl/scheme/nodes/differences.hpp"

#include <utility>

namespace stencilc {
namespace {

[[noreturn]] void too_high(const Draft& draft) {
    throw InputError(draft.span_of(0), "cells do not support derivatives above the second",
                     "use nodes, or write it as a system of second-order equations");
}

/// Through the two neighbours, one of which may be a boundary face.
Expr centre_derivative(Draft& draft, const Expr& value, int axis, int m) {
    if (m > 2) {
        too_high(draft);
    }
    if (draft.model.domain && draft.bounded) {
        return difference_in_domain(draft, value, axis, m);
    }
    const std::vector<Expr> values{shift(value, axis, -1), value, shift(value, axis, 1)};
    const Expr inner = draft.lattice.derivative_from(axis, m, {-1, 0, 1}, values);
    if (!draft.lattice.has_ends(axis)) {
        return inner;
    }
    draft.needs_points(axis, 2);
    const Rational half(1, 2);
    return choice(
        at_layer({axis, false}, 0), draft.lattice.derivative_from(axis, m, {-half, 0, 1}, values),
        choice(at_layer({axis, true}, 0), draft.lattice.derivative_from(axis, m, {-1, 0, half}, values), inner));
}

FaceDiffusivity mean_for(const Draft& draft, const Expr& diffusivity) {
    if (orders_of(diffusivity) != Orders{} || draft.model.metric.coordinates == Coordinates::mapped) {
        return draft.model.methods.diffusivity.value_or(FaceDiffusivity::face);
    }
    return draft.model.methods.diffusivity.value_or(contains(diffusivity, Kind::sample) ? FaceDiffusivity::arithmetic
                                                                                        : FaceDiffusivity::harmonic);
}

} // namespace

Expr Face::beyond(const Expr& value) const {
    return shift(value, side.axis, outward(side));
}

Face inner_face(const Lattice& lattice, Side side) {
    return {side, false, side.high ? lattice.distance(side.axis, 0, 1) : lattice.distance(side.axis, -1, 0)};
}

Face boundary_face(const Lattice& lattice, Side side) {
    return {side, true, lattice.width(side.axis) / 2};
}

Expr with_mirror_cells(const Lattice& lattice, const Expr& value) {
    Expr result = value;
    for (const Side side : lattice.sides()) {
        result = map_samples(result, [&](Sample sample) {
            Expr mirrored(sample);
            const int steps = outward(side) * whole(std::exchange(sample.offsets[side.axis], 0));
            const auto out = [&](int by) { return shift(Expr(sample), side.axis, outward(side) * by); };
            for (int layer = 0; layer < steps; ++layer) {
                mirrored = choice(at_layer(side, layer), 2 * out(layer + 1) - out(2 * layer + 1 - steps), mirrored);
            }
            return mirrored;
        });
    }
    return result;
}

Expr at_centre(Draft& draft, const Expr& value) {
    return replace_derivatives(value, [&](const Expr& part, const std::string&, int axis, int m) {
        return centre_derivative(draft, part, axis, m);
    });
}

Expr at_face(Draft& draft, const Expr& value, const Face& face) {
    const int axis = face.axis();
    const int n = outward(face.side);
    return rewrite(expand_derivatives(value), [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Kind::sample)) {
            return part == position(axis) ? std::optional(position(axis, Rational(n, 2))) : std::nullopt;
        }
        Sample along = part.sample();
        const int m = std::exchange(along.orders[axis], 0);
        const Expr here = at_centre(draft, Expr(along));
        if (m > 1) {
            too_high(draft);
        }
        if (face.boundary && draft.model.domain && space_order(along.orders) > 0) {
            return m == 0 ? here : at_centre(draft, part);
        }
        if (m == 1) {
            return n * (face.beyond(here) - here) / face.gap;
        }
        return face.boundary
                   ? face.beyond(here)
                   : draft.lattice.derivative_from(axis, 0, {0, n}, {here, face.beyond(here)}, Rational(n, 2));
    });
}

Expr diffusivity_at(Draft& draft, const Expr& diffusivity, const Face& face) {
    Expr steady = 1;
    Expr varying = 1;
    for (const Expr& factor : factors_of(diffusivity)) {
        (varies_along(factor, face.axis()) ? varying : steady) *= factor;
    }
    if (varying == 1) {
        return steady;
    }
    const FaceDiffusivity mean = mean_for(draft, varying);
    draft.uses("diffusivity", name_of(mean) + (draft.model.methods.diffusivity ? "" : " (default)"));
    if (mean == FaceDiffusivity::face) {
        return steady * at_face(draft, varying, face);
    }
    const Expr here = at_centre(draft, varying);
    const Expr there = face.beyond(here);
    if (face.boundary || mean == FaceDiffusivity::arithmetic) {
        return steady * (face.boundary ? here : (here + there) / 2);
    }
    // Two resistances in series: (w_P + w_E)/(w_P/G_P + w_E/G_E), written so that a G of 0 gives 0.
    const Expr width = draft.lattice.even(face.axis()) ? 1 : draft.lattice.width(face.axis());
    const Expr resistance = width * there + face.beyond(width) * here;
    return steady * choice(equal(resistance, 0), 0, (width + face.beyond(width)) * here * there / resistance);
}

Expr volume_density(const Draft& draft) {
    Expr density = draft.model.metric.omitted * draft.model.metric.jacobian;
    for (int axis = 0; draft.model.cells && axis < draft.lattice.dimensions(); ++axis) {
        density *= draft.lattice.mean_shell(axis) / draft.lattice.shell(axis);
    }
    return density;
}

Expr widths(const Lattice& lattice, int except) {
    Expr result = 1;
    for (int axis = 0; axis < lattice.dimensions(); ++axis) {
        result *= axis == except ? 1 : lattice.width(axis);
    }
    return result;
}

} // namespace stencilc
