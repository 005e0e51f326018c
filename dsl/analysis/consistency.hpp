#pragma once

// Whether a discrete equation tends to the differential equation that it stands for.

#include "dsl/scheme/scheme.hpp"

#include <cstdint>
#include <string>
#include <vector>

namespace stencilc {

/// From best to worst.
enum class Consistency : std::uint8_t {
    yes,
    conditional, ///< an error term, such as dx^2/dt, vanishes only if the steps shrink at fitting rates
    no,
};

[[nodiscard]] std::string name_of(Consistency value);

struct RuleCheck {
    Consistency consistent = Consistency::yes;
    /// The terms of rule - equation that need not vanish with the steps; 0 for Consistency::yes.
    Expr obstacle;
};

/// One for each rule of a scheme from discretise_interior; none unless the model has both rules and equations.
/// Throws InputError for a rule that has no Taylor expansion in the steps.
[[nodiscard]] std::vector<RuleCheck> check_rules(const Scheme& interior);

} // namespace stencilc
