#pragma once

// An equation as a sum of terms, each known by the derivatives in it.

#include "dsl/algebra/expr.hpp"
#include "dsl/scheme/lattice.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc {

struct Term {
    Expr value;
    /// The highest derivative along each axis that the term holds, or held before it was differenced.
    Orders orders{};
};

/// The highest derivative along each axis; of one field, if it is named.
[[nodiscard]] Orders orders_of(const Expr& value, const std::string& field = {});
[[nodiscard]] int space_order(const Orders& orders);
[[nodiscard]] bool holds_field(const Expr& value, const std::string& field);

/// Multiplies out the sums that hold derivatives, inside fluxes too, and no others.
[[nodiscard]] std::vector<Term> split_terms(const Expr& residual);
[[nodiscard]] Expr total(const std::vector<Term>& terms);

/// A term as coefficient * principal, where the principal is its highest derivative, that of `field` by preference.
struct Factored {
    Expr coefficient;
    Expr principal;
};
/// Nothing if the term has no derivative as a factor.
[[nodiscard]] std::optional<Factored> factor_out_derivative(const Expr& term, const std::string& field);

/// For Picard's method: the same term, with the unknowns in the coefficients of its derivatives frozen.
[[nodiscard]] Expr freeze_coefficients(const Expr& term, const std::string& field);

/// Likewise for a flux, in which u^2 becomes frozen(u)*u.
[[nodiscard]] Expr freeze_flux(const Expr& flux, const std::string& field);
/// Whether the file asks for Picard's or the lagged method.
[[nodiscard]] bool freezes_coefficients(const Model& model);
/// Without frozen(...).
[[nodiscard]] Expr thawed(const Expr& value);

/// The equation near a point, as capacity * u_t + velocity * u_x - diffusivity * u_xx, with the signs as written.
struct LocalTransport {
    Expr capacity;
    std::array<Expr, 3> velocity;
    std::array<Expr, 3> diffusivity;
};
[[nodiscard]] LocalTransport local_transport(const std::vector<Term>& terms, const std::string& field);

/// +1 or -1, whichever makes the capacity, else the diffusivity, positive; 0 if the equation has neither.
[[nodiscard]] int orientation(const LocalTransport& transport, const Lattice& lattice);

} // namespace stencilc
