#pragma once

// From a model to a result, for every command that solves.

#include "cli/command.hpp"
#include "codegen/solver.hpp"
#include "dsl/scheme/scheme.hpp"
#include "runtime/options.hpp"
#include "runtime/result.hpp"

#include <vector>

namespace stencilc::cli {

/// A problem that has passed every check made before a solve.
struct Job {
    Scheme scheme;
    /// The parameters, the step if the file gives none, the file's outputs, and `--threads`. The caller adds the rest.
    runtime::Options options;
    /// Of the scheme and of the stability guard.
    std::vector<Diagnostic> remarks;
};

/// Requires the model to be runnable, discretises it, and refuses an unstable step unless the command was given
/// `--allow-unstable`. It prints the remarks unless it is `quiet`.
[[nodiscard]] Job prepare_job(const Invocation& invocation, const Model& model, bool quiet = false);

/// Compiles the solver or takes it from the cache, with the effort that the job's refinement calls for.
[[nodiscard]] codegen::Solver build_solver(const Job& job);

/// Result::warnings has only the solve's own.
[[nodiscard]] runtime::Result solve(const Job& job, const codegen::Solver& solver);
[[nodiscard]] runtime::Result solve(const Job& job);

/// The result as `run --json` gives it, with the warnings of the model and of the job too.
[[nodiscard]] Json to_json(const Job& job, runtime::Result result);

/// `--threads` and `--allow-unstable`.
[[nodiscard]] std::vector<Option> job_options();

} // namespace stencilc::cli
