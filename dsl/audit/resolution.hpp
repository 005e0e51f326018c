#pragma once

#include "dsl/model/model.hpp"

#include <vector>

namespace stencilc {

/// A warning for each coefficient, source, start value or boundary datum that the grid or the file's time step does
/// not resolve. The model must be runnable.
[[nodiscard]] std::vector<Diagnostic> unresolved_data(const Model& model);

} // namespace stencilc
