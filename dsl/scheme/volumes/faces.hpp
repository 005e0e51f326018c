#pragma once

// The flux through one face of a cell, by each convection scheme.

#include "dsl/scheme/boundary/places.hpp"
#include "dsl/scheme/volumes/cell_balance.hpp"
#include "dsl/scheme/volumes/cell_values.hpp"

#include <optional>
#include <string>

namespace stencilc {

[[nodiscard]] FaceConvection face_scheme(const Model& model);
[[nodiscard]] bool is_limiter(FaceScheme scheme);
/// Whether the scheme is central at small Peclet numbers, and takes its face value from two cells.
[[nodiscard]] bool blends_with_diffusion(FaceScheme scheme);
/// The cell Peclet number above which the scheme can oscillate.
[[nodiscard]] std::optional<Rational> peclet_limit(const Draft& draft);

/// A field's value on an inner face for flow out of the cell, by a scheme that is upwind or builds on it.
[[nodiscard]] Expr value_leaving(Draft& draft, const std::string& field, Side side);

/// What leaves the cell through an inner face. This and the following may hold a FaceSymbol.
[[nodiscard]] Expr outflow_between_cells(Draft& draft, const AxisFlux& flux, const Face& face);
/// The same for a boundary face, under its condition if it has one.
[[nodiscard]] Expr boundary_outflow(Draft& draft, const AxisFlux& flux, const Face& face, const Claim* claim);
/// What leaves through a unit of its area and is not convected, or the first term of diffusion in that alone. With the
/// boundary value convected, it makes up the outflow.
[[nodiscard]] Expr boundary_conduction(Draft& draft, const AxisFlux& flux, bool normal_only, const Face& face,
                                       const Claim* claim);

} // namespace stencilc
