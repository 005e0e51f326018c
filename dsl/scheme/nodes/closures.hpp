#pragma once

#include "dsl/scheme/draft.hpp"

namespace stencilc {

/// Adds the rows that the conditions give on the sides of a grid of nodes, and those of an axis such as r = 0.
void close_sides(Draft& draft);

} // namespace stencilc
