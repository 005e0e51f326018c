#pragma once

// Conservation laws u_t + f(u)_x + g(u)_y + rest = 0, and the schemes that are written in their fluxes.

#include "dsl/scheme/draft.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc {

struct ConservationLaw {
    /// By field and axis; they hold no derivative.
    std::vector<std::array<Expr, 3>> flux;
    /// Sources and higher derivatives.
    std::vector<std::vector<Term>> rest;
};

/// The law, if the equations are one whose fluxes couple fields both ways, so that no field has a velocity of its own.
[[nodiscard]] std::optional<ConservationLaw> hyperbolic_system(const Draft& draft);

/// The largest size of an eigenvalue of the fluxes' Jacobian along an axis, or a bound on it where they have no
/// formula.
[[nodiscard]] Expr wave_speed(Draft& draft, const ConservationLaw& law, int axis);

struct FluxStage {
    std::string label;
    State target;
    /// One a field.
    std::vector<Expr> residuals;
};

/// The stages of lax, lax_wendroff, maccormack or rusanov.
[[nodiscard]] std::vector<FluxStage> conservation_stages(Draft& draft);

} // namespace stencilc
