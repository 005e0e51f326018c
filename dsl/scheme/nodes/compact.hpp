#pragma once

#include "dsl/scheme/draft.hpp"

namespace stencilc {

/// Adds the row of each unknown's equation on nodes. Compact stencils with constant coefficients have their
/// denominators cleared; any other compact derivative becomes a helper field, with the stencil as its equation.
void difference_equations(Draft& draft);

} // namespace stencilc
