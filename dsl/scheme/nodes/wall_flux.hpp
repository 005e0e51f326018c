#pragma once

// The flux through a side of a grid of nodes, as the conditions there give it.

#include "dsl/scheme/draft.hpp"

#include <functional>
#include <optional>

namespace stencilc {

/// Whether a side takes ghost nodes whatever the equation's form: a condition asks for them, is oblique, or is one of
/// two.
[[nodiscard]] bool keeps_ghosts(const Draft& draft, Side side, int field);
/// Whether it does not, and some of its nodes keep the field's equation.
[[nodiscard]] bool closes_by_flux(const Draft& draft, Side side, int field);

/// An equation that gives another field's derivative across a side better than its condition does, or nothing. The
/// second argument says whether that condition is a value.
using ImpliedCondition = std::function<std::optional<Expr>(int field, bool has_value)>;

/// A flux in derivatives, differenced on the side's node. Each derivative across the side is taken from its condition,
/// so a condition on the flux replaces that flux, however it is spelled. Nothing if the condition of `field` cannot be
/// solved for what the flux needs.
[[nodiscard]] std::optional<Expr> flux_on_wall(Draft& draft, Side side, int field, const Expr& flux,
                                               const ImpliedCondition& implied);

/// Whether one of the field's conditions on that side takes the field's own value out of the flux, as that of a closed
/// wall with drift does.
[[nodiscard]] bool gives_total_flux(const Draft& draft, Side side, int field, const Expr& flux);

} // namespace stencilc
