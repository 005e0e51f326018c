#pragma once

#include "cli/plot/figure.hpp"
#include "dsl/analysis/stencil_response.hpp"

#include <vector>

namespace stencilc::cli {

/// The modified wavenumbers of the stencils that have one: a panel a derivative, and one more for imaginary parts.
[[nodiscard]] Figure wavenumber_figure(const std::vector<StencilFindings>& stencils);
/// The error against the step in both precisions.
[[nodiscard]] Panel round_off_panel(const StencilFindings& stencil, const RoundOff& found);

} // namespace stencilc::cli
