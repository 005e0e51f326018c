#pragma once

// The audit of a finished run against its own differential problem.

#include "driver/job.hpp"

namespace stencilc::driver {

/// What a run must keep for its audit.
[[nodiscard]] runtime::EvidenceWanted evidence_wanted(const Model& model);

/// Adds a warning for each kind of fault that the result's evidence shows.
void audit(const Job& job, const codegen::Solver& solver, runtime::Result& result);

} // namespace stencilc::driver
