#pragma once

// Schemes that the user wrote in samples.

#include "dsl/scheme/draft.hpp"

namespace stencilc {

/// A field's rule about the point that it fixes, with its time levels as written.
[[nodiscard]] Expr rule_residual(const Draft& draft, int field);

/// The residual moved in time so that its highest level is n+1.
[[nodiscard]] Expr newest_at_next_level(const Expr& residual);

} // namespace stencilc
