#pragma once

#include "runtime/kernel.hpp"
#include "runtime/options.hpp"
#include "runtime/result.hpp"

namespace stencilc::runtime {

/// Runs a Simulation (runtime/simulation.hpp) to its end, and writes the outputs. Throws Failure if there is no
/// trustworthy result. It prints nothing but the progress bar and the word of a stop: runtime/io/print.hpp shows a
/// result.
[[nodiscard]] Result solve(const Problem& problem, const Options& options);

} // namespace stencilc::runtime
