#pragma once

// The flux of every field through each kind of face, and the values on walls that go with them.

#include "dsl/scheme/boundary/places.hpp"
#include "dsl/scheme/volumes/cell_balance.hpp"
#include "dsl/scheme/volumes/cell_values.hpp"

namespace stencilc {

class FaceFluxes {
public:
    FaceFluxes(Draft& draft, const std::vector<std::vector<Term>>& equations);

    [[nodiscard]] const Balance& balance(int field) const { return balances_.of(field); }

    /// What leaves the cell through its face on that side: an inner one, one on a side of the grid, or one that has no
    /// cell of the domain behind it.
    [[nodiscard]] Expr inner_outflow(const AxisFlux& flux, Side side);
    [[nodiscard]] Expr side_outflow(const AxisFlux& flux, Side side);
    [[nodiscard]] Expr edge_outflow(const AxisFlux& flux, Side side);

    /// A condition on a side's face, with the flux of the balance wherever it holds that flux.
    [[nodiscard]] Expr condition(const Claim& claim, Side side);
    /// Any expression in derivatives there, with the gradients that the scheme's own fluxes give.
    [[nodiscard]] Expr on_side(const Expr& value, Side side);

private:
    /// Replaces each FaceSymbol by its value on the face.
    [[nodiscard]] Expr resolved(const Expr& value, const Face& face);
    /// The side's face, with the diffusivity that this condition on it calls for.
    [[nodiscard]] Face face_under(const Claim* claim, Side side);
    /// Where nothing diffuses, the flux along the axis that a condition such as v*u = 0 gives in place of a value.
    [[nodiscard]] std::optional<Expr> given_flux(const Claim& claim, Side side) const;

    Draft& draft_;
    Balances balances_;
};

} // namespace stencilc
