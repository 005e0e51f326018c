#pragma once

#include "driver/job.hpp"

namespace stencilc::driver {

/// The guard judges a nonlinear step by the values that it can foresee. This adds a warning if the step is unstable at
/// those that the run ended with, and then returns false.
[[nodiscard]] bool recheck_step(const Job& job, runtime::Result& result);

} // namespace stencilc::driver
