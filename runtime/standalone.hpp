#pragma once

// A solver from `stencilc generate`, as a program of its own or inside another.

#include "runtime/kernel.hpp"
#include "runtime/options.hpp"

#include <map>
#include <string>

namespace stencilc::runtime {

using Settings = std::map<std::string, double>;

/// `options` with the file's parameters, but for the settings. Throws Failure for a name that the problem lacks, and
/// for a change that the generated code cannot follow: that of a sign, or any if `options.step` was chosen for it.
[[nodiscard]] Options with_settings(const Problem& problem, Options options, const Settings& settings);

/// Reads the command line, solves, prints and returns the exit status, as `stencilc run` does.
[[nodiscard]] int run_standalone(const Problem& problem, const Options& options, int count, char** arguments);

} // namespace stencilc::runtime
