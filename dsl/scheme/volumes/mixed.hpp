#pragma once

#include "dsl/scheme/volumes/cell_balance.hpp"
#include "dsl/scheme/volumes/cell_values.hpp"

namespace stencilc {

/// K_xy u_y on a face across x, for one of the group's mixed terms.
///
/// Each half cell brings its own K_xy and mean gradient, in the measure in which its gradient across the face counts.
/// That is the derivative of the energy sum(g.K.g) over the corners of all cells, so the operator is dissipative
/// whenever K is. Where two conormal conditions meet, that scheme leaves a source h^2 K_xy^2 (1/K_xx + 1/K_yy) u_xy/4
/// in the corner, and so an error of h^2 log h. With such a corner, the energy gives up as much of its hourglass mode
/// u_xy as cancels that source.
[[nodiscard]] Expr mixed_flux(Draft& draft, const FluxGroup& group, const Conduction& mixed, const Face& face);

} // namespace stencilc
