#include "dsl/scheme/volumes/cell_values.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/domain.hpp"
#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/layers.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/nodes/half_cells.hpp"
#include "dsl/scheme/volumes/diffusivity.hpp"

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
    const Expr inner = draft.lattice.difference(value, axis, m, {-1, 0, 1});
    if (!draft.lattice.has_ends(axis)) {
        return inner;
    }
    draft.needs_points(axis, 2);
    const auto beside = [&](Side side) {
        const int n = outward(side);
        return draft.lattice.derivative_from(
            axis, m, {Rational(n, 2), 0, -n},
            {boundary_face(draft.lattice, side).value_beyond(value), value, shift(value, axis, -n)});
    };
    return choice(at_layer({axis, false}, 0), beside({axis, false}),
                  choice(at_layer({axis, true}, 0), beside({axis, true}), inner));
}

/// A first derivative at the centre. Differences across a kink would mix the gradients of two materials.
Expr centre_gradient(Draft& draft, const Expr& gradient) {
    const int axis = axis_of(gradient);
    const Expr potential = potential_of(gradient);
    const auto [materials, rest_slope] =
        layers_of(draft, find_all(potential, Kind::sample).front().sample().field, axis);
    if (materials == 1) {
        return centre_derivative(draft, potential, axis, 1);
    }
    // It is what exceeds the slope at rest that the two materials share out.
    const Expr at_rest = gradient.is(Kind::sample) ? rest_slope : 0;
    return mean_gradient(draft, potential, axis, materials) +
           (at_rest == 0 ? 0 : at_rest * (1 - mean_gradient(draft, position(axis), axis, materials)));
}

/// A derivative along a boundary face, from the values on the boundary alone.
Expr along_wall(Draft& draft, const Expr& derivative, const Face& face) {
    const auto within = [&](const Expr& value, const std::string&, int axis, int m) {
        return difference_within(draft, value, axis, m, 2);
    };
    return face.value_beyond(is_gradient(derivative) ? within(potential_of(derivative), {}, axis_of(derivative), 1)
                                                     : replace_derivatives(derivative, within));
}

} // namespace

Expr Face::beyond(const Expr& value) const {
    return shift(value, side.axis, outward(side));
}

Expr Face::value_beyond(const Expr& value) const {
    if (!boundary) {
        return beyond(value);
    }
    const Expr wall = on_edge ? position(axis()) + outward(side) * gap : position(axis(), Rational(outward(side), 2));
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        return part.is(Kind::sample) ? beyond(part) : part == position(axis()) ? std::optional(wall) : std::nullopt;
    });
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
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (is_gradient(part)) {
            return centre_gradient(draft, part);
        }
        if (!part.is(Kind::sample) && !part.is(Kind::derivative)) {
            return std::nullopt;
        }
        return replace_derivatives(part, [&](const Expr& of, const std::string&, int axis, int m) {
            return centre_derivative(draft, of, axis, m);
        });
    });
}

Expr at_face(Draft& draft, const Expr& value, const Face& face) {
    const int axis = face.axis();
    const int n = outward(face.side);
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (part.is(Kind::derivative) && !is_gradient(part)) {
            return at_face(draft, expand_derivatives(part), face);
        }
        if (!part.is(Kind::sample) && !part.is(Kind::derivative)) {
            return part == position(axis) ? std::optional(position(axis, Rational(n, 2))) : std::nullopt;
        }
        // What is left once the derivative across the face is taken off.
        const int m = orders_of(part)[axis];
        Expr along = m == 0 || !part.is(Kind::derivative) ? part : potential_of(part);
        if (part.is(Kind::sample)) {
            Sample lowered = part.sample();
            lowered.orders[axis] = 0;
            along = Expr(lowered);
        }
        if (m > 1) {
            too_high(draft);
        }
        const Expr here = at_centre(draft, along);
        const bool sideways = space_order(orders_of(along)) > 0;
        if (face.boundary && draft.model.domain && sideways) {
            return m == 0 ? here : at_centre(draft, part);
        }
        if (m == 1) {
            return n * (face.value_beyond(here) - here) / face.gap;
        }
        if (face.boundary) {
            return sideways ? along_wall(draft, along, face) : face.value_beyond(here);
        }
        return draft.lattice.derivative_from(axis, 0, {0, n}, {here, face.beyond(here)}, Rational(n, 2));
    });
}

Expr held_if_asked(const Draft& draft, const Expr& value) {
    return freezes_coefficients(draft.model) ? call(Function::frozen, {value}) : value;
}

Expr volume_density(const Draft& draft) {
    Expr density = draft.model.metric.omitted * draft.model.metric.jacobian;
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        density *= (draft.model.cells ? draft.lattice.mean_shell(axis) : shell_of_node(draft, axis)) /
                   draft.lattice.shell(axis);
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
