#pragma once

// `--sweep NAME=A,B,...`: the same command for several values of a parameter, or several methods.

#include "cli/command.hpp"
#include "cli/study.hpp"
#include "runtime/result.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc::cli {

/// One case of a sweep.
template <class Outcome> struct Variant {
    /// Each swept name, with its value as written.
    std::vector<std::pair<std::string, std::string>> choices;
    /// "u=0.1, convection=upwind", for messages and legends.
    std::string label;
    /// Empty if the case has no trustworthy solution; `failure` then says why.
    std::optional<Outcome> outcome;
    std::string failure;
    /// What the command's `--json` gives for this case alone.
    Json json;
};

using RunSweep = std::vector<Variant<runtime::Result>>;
using StudySweep = std::vector<Variant<Study>>;

[[nodiscard]] Option sweep_option();

// These two take every combination of the swept values, the last name fastest. `model` is the file as loaded. Messages
// go to standard error as the cases finish. A mistake in any case is found before the first is solved.
[[nodiscard]] RunSweep sweep_runs(const Invocation& invocation, const Model& model);
[[nodiscard]] StudySweep sweep_studies(const Invocation& invocation, const Model& model, Refinement refinement);

// These two print one table, or the JSON. They return the exit status: 3 if a case failed, else 1 if one missed an
// expectation.
[[nodiscard]] int answer_sweep(const Invocation& invocation, const RunSweep& sweep);
[[nodiscard]] int answer_sweep(const Invocation& invocation, const StudySweep& sweep);

} // namespace stencilc::cli
