#pragma once

#include "runtime/linear/matrix.hpp"

namespace stencilc::runtime::linear {

/// Works on one line in one stage, and returns its part of a sum. `scratch` is the thread's own: two pitches and 32
/// values, aligned.
using LineWork = std::function<double(int stage, const Site& line, double* scratch)>;

/// Runs the stages over all lines in one pass through memory, as if each ended before the next began. A stage may read
/// the neighbouring lines as the stage before left them. Lines that run at the same time are three or more apart.
double run_wavefront(const Lattice& lattice, int stages, const LineWork& work);

} // namespace stencilc::runtime::linear
