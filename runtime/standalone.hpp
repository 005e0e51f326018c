#pragma once

// A solver from `stencilc generate`, as a program of its own or inside another. Only generated files include this.

#include "runtime/kernel.hpp"
#include "runtime/options.hpp"

#include <stencilc/simulation.hpp>

#include <string>
#include <vector>

namespace stencilc::runtime {

/// A solver, and what `generate` found out about it: without the parser it cannot be checked or analysed again.
struct Generated {
    const Problem* problem = nullptr;
    /// The step if the file gives none, the file's outputs, and the identity.
    Options options;
    /// Parameters whose value shaped the code.
    std::vector<std::string> fixed;
    /// Parameters that were 0, and would have given other code if they had been negative.
    std::vector<std::string> not_negative;
    /// Parameters that the stability of the step may depend on.
    std::vector<std::string> bearing_on_stability;
    /// Whether the boundary rows may allow a smaller step than Problem::step_test does.
    bool boundaries_matter = false;
    /// What the stability guard said of the values that it was generated with; or empty.
    std::string warning;
    /// Warnings about data that the grid does not resolve, at those values too.
    std::vector<std::string> unresolved;
};

/// Options for a run, and what must be said before it.
struct Launch {
    Options options;
    std::vector<std::string> warnings;
};

/// With the file's parameters, but for the settings. Throws Failure for a name that the problem lacks, for a change
/// that the generated code cannot follow, and for a step that the change makes unstable.
[[nodiscard]] Launch with_settings(const Generated& generated, const Settings& settings, bool allow_unstable);

/// For the constructor of a generated class. Throws Error.
[[nodiscard]] stencilc::Simulation start_generated(const Generated& generated, const Settings& settings,
                                                   const RunOptions& run);

/// Reads the command line, solves, prints and returns the exit status, as `stencilc run` does.
[[nodiscard]] int run_standalone(const Generated& generated, int count, char** arguments);
/// The same as one of the ranks that mpiexec or srun started. It is in stencilc::parallel.
[[nodiscard]] int run_on_ranks(const Generated& generated, int count, char** arguments);

struct Result;
using Solve = std::function<Result(const Problem&, const Options&)>;
/// What those two share. It prints only if it `speaks`, and throws its failures.
[[nodiscard]] int run_command_line(const Generated& generated, const std::vector<std::string>& words,
                                   const Solve& solve, bool speaks);

} // namespace stencilc::runtime
