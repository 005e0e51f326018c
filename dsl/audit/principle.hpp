#pragma once

// The maximum principle, as comparison with constants: a level that the equation, the conditions and the start values
// all push back from is one that the solution never passes.

#include "dsl/audit/subject.hpp"

#include <optional>

namespace stencilc {

/// The tightest such level for a field that has reached `reached`, if that is passed by more than `tolerance`. With
/// `sign` 1 it is an upper bound, and with -1 a lower one. The search goes back as far as `from`.
[[nodiscard]] std::optional<double> broken_bound(const Subject& subject, int field, int sign, double reached,
                                                 double from, double tolerance);

} // namespace stencilc
