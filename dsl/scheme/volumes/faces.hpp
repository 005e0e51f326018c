#pragma once

// The flux through one face of a cell, by each convection scheme.

#include "dsl/scheme/places.hpp"
#include "dsl/scheme/volumes/cell_values.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc {

/// area * (flux[east] - flux[west]) is one term of a cell's balance. The area is taken at the centre, and the flux,
/// which is metric * value, on the faces.
struct FluxTerm {
    Expr area;
    Expr metric = 1;
    Expr value;
};

/// The terms of a field's balance along one axis.
struct AxisFlux {
    std::string field;
    /// Each value is Gamma, in the flux -Gamma * d(field)/dx.
    std::vector<FluxTerm> diffusion;
    /// Each value is v, in the flux v * field.
    std::vector<FluxTerm> carried;
    /// Fluxes that hold no derivative of the field and are not linear in it.
    std::vector<FluxTerm> nonlinear;
    std::vector<FluxTerm> other;
    /// Whether what leaves one cell enters the next.
    bool conservative = true;
};

[[nodiscard]] FaceConvection face_scheme(const Model& model);
[[nodiscard]] bool is_limiter(FaceScheme scheme);
/// The cell Peclet number above which the scheme can oscillate.
[[nodiscard]] std::optional<Rational> peclet_limit(const Draft& draft);

/// A field's value on an inner face for flow out of the cell, by a scheme that is upwind or builds on it.
[[nodiscard]] Expr value_leaving(Draft& draft, const std::string& field, Side side);

/// What leaves the cell through an inner face.
[[nodiscard]] Expr inner_outflow(Draft& draft, const AxisFlux& flux, Side side);
/// The same for a boundary face, under its condition if it has one.
[[nodiscard]] Expr boundary_outflow(Draft& draft, const AxisFlux& flux, const Face& face, const Claim* claim);
/// The outward derivative there, such that the outflow is that of the boundary value and this gradient.
[[nodiscard]] Expr boundary_gradient(Draft& draft, const AxisFlux& flux, const Face& face, const Claim* claim);

} // namespace stencilc
