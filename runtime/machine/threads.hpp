#pragma once

namespace stencilc::runtime {

/// Call this before each parallel region. OpenMP ends the process if it cannot start a thread, so this first tries
/// whether they can be started, and throws Failure (environment) if not. Once they run, it costs next to nothing.
void require_threads();

} // namespace stencilc::runtime
