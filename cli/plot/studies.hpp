#pragma once

// Pictures of several runs: convergence studies and sweeps.

#include "cli/plot/figure.hpp"
#include "cli/sweep.hpp"

namespace stencilc::cli {

/// Errors against the step on logarithmic axes, with a reference slope. A panel a field, and one for the reports.
[[nodiscard]] Figure convergence_figure(const Study& study);
/// The same in the max norm, with a curve for each case.
[[nodiscard]] Figure sweep_figure(const StudySweep& sweep);
/// The final profiles along the first axis, through the middle of the others; and the reports against a swept number.
[[nodiscard]] Figure sweep_figure(const RunSweep& sweep);

} // namespace stencilc::cli
