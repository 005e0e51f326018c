#pragma once

#include "cli/plot/figure.hpp"
#include "dsl/analysis/analysis.hpp"

namespace stencilc::cli {

/// |g| and the phase against the angle, and the stable region. Empty if the scheme has no amplification factor.
[[nodiscard]] Figure stability_figure(const Analysis& analysis, const Model& model);

} // namespace stencilc::cli
