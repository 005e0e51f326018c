#include "dsl/scheme/boundary/conormal.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/flux_form.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc {

bool is_oblique(const Draft& draft, Side side, const Claim& claim) {
    if (claim.order != 1 || draft.equations.empty()) {
        return false;
    }
    const std::string& name = draft.fields[claim.field];
    Expr flux;
    for (const Term& term : draft.equations[claim.field]) {
        for (const Divergence& part : as_divergences(draft.lattice, thawed(term.value), name)) {
            flux += part.axis == side.axis ? part.coefficient * expand_derivatives(part.flux) : 0;
        }
    }
    const Expr across = field_sample(name, side.axis, 1);
    for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
        const Expr along = field_sample(name, axis, 1);
        const Expr mixed = axis == side.axis ? 0 : partial(flux, along);
        const Expr in_flux = mixed * partial(claim.residual, across);
        const Expr in_condition = partial(flux, across) * partial(claim.residual, along);
        const auto differ = [&](const Point& point) {
            const double size =
                std::abs(draft.lattice.estimate(partial(flux, across) * partial(claim.residual, across), point));
            return std::abs(draft.lattice.estimate(in_flux - in_condition, point)) > 1e-9 * size;
        };
        if (mixed != 0 && std::ranges::any_of(draft.lattice.trial_points(side), differ)) {
            return true;
        }
    }
    return false;
}

std::array<bool, 2> conormal_sides(const Draft& draft, int field, int axis) {
    if (!draft.bounded && draft.model.has_grid()) {
        Draft bounded(draft.model, true);
        bounded.equations = draft.equations;
        return conormal_sides(bounded, field, axis);
    }
    const auto is_conormal = [&](Side side) {
        return draft.lattice.has_ends(axis) &&
               std::ranges::any_of(pieces_of(draft, side, field), [&](const Piece& piece) {
                   return !piece.claims.empty() && piece.claims.front().order == 1 &&
                          !is_oblique(draft, side, piece.claims.front());
               });
    };
    return {is_conormal({axis, false}), is_conormal({axis, true})};
}

} // namespace stencilc
