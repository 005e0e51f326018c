#pragma once

// The options and the output of the commands that solve.

#include "cli/command.hpp"
#include "driver/job.hpp"

#include <vector>

namespace stencilc::cli {

using driver::Job;

/// driver::prepare_job, with `--allow-unstable` and `--threads`. It prints the remarks unless it is `quiet`.
[[nodiscard]] Job prepare_job(const Invocation& invocation, const Model& model, bool quiet = false,
                              driver::Purpose purpose = driver::Purpose::run);

/// The result as `run --json` gives it, with the warnings of the model and of the job too.
[[nodiscard]] Json to_json(const Job& job, runtime::Result result);

/// `--threads` and `--allow-unstable`.
[[nodiscard]] std::vector<Option> job_options();

} // namespace stencilc::cli
