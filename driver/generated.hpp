#pragma once

// A solver that will run without stencilc, at values of the parameters that are not known yet.

#include "codegen/program.hpp"
#include "driver/job.hpp"
#include "runtime/standalone.hpp"

namespace stencilc::driver {

struct Standalone {
    codegen::Program program;
    /// All but the Problem, which is not compiled yet.
    runtime::Generated facts;
};

/// `settings` are those that the job's model was checked with.
[[nodiscard]] Standalone make_standalone(const Job& job, const Source& source,
                                         const std::vector<std::string>& settings);

} // namespace stencilc::driver
