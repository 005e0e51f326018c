#pragma once

// From a scheme to code that is ready to run: lower, emit, compile or find in the cache, and load.

#include "codegen/toolchain/compiler.hpp"
#include "dsl/scheme/scheme.hpp"
#include "runtime/kernel.hpp"

#include <memory>
#include <string>
#include <vector>

namespace stencilc::codegen {

struct Solver {
    /// It keeps the shared object loaded.
    std::shared_ptr<const runtime::Problem> problem;
    /// Wall seconds; 0 if the cache served.
    double compile_time = 0;
    std::string source;
    /// For the user: that the cache could not be used.
    std::vector<std::string> notes;
};

/// Tuned if the solve will repay it. `growth` is how many times more work than the file's own is to be done.
[[nodiscard]] Effort effort_for(const Scheme& scheme, double growth = 1);

/// A tuned solver that is in the cache serves for a quick one too. Throws runtime::Failure if it cannot be built.
[[nodiscard]] Solver load_solver(const std::string& source, Effort effort);
[[nodiscard]] Solver build_solver(const Scheme& scheme, Effort effort);

/// For runtime::Options::parameters. NaN for one that has no value.
[[nodiscard]] std::vector<double> parameter_values(const Model& model);

} // namespace stencilc::codegen
