#pragma once

// From rows that are discrete in space to the stages of a step.

#include "dsl/scheme/draft.hpp"

#include <vector>

namespace stencilc {

/// The stages of a Scheme, with one residual for each row of the draft.
struct Stepping {
    Stage initial;
    std::vector<Stage> start;
    std::vector<Stage> step;
    int levels = 1;
};
[[nodiscard]] Stepping integrate_in_time(Draft& draft);

} // namespace stencilc
