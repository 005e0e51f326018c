#pragma once

// From a model to a result: the one way to the solver, for the commands and for the library.

#include "codegen/solver.hpp"
#include "dsl/scheme/scheme.hpp"
#include "dsl/source/source.hpp"
#include "runtime/failure.hpp"
#include "runtime/options.hpp"
#include "runtime/result.hpp"

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

namespace stencilc::driver {

/// A problem that has passed every check made before a solve.
struct Job {
    Scheme scheme;
    /// The parameters, the step if the file gives none, and the file's inputs and outputs. The caller adds the rest.
    runtime::Options options;
    /// Of the scheme and of the stability guard.
    std::vector<Diagnostic> remarks;
    /// The guard's alone.
    std::optional<Diagnostic> complaint;
    /// The guard's answer holds only while the unknowns keep to the values that it saw.
    bool step_depends_on_values = false;
    /// Up to this step the limiter makes no new extreme.
    std::optional<double> bounded_step;
    /// Those of the remarks that are about data which the grid or the step does not resolve.
    std::vector<Diagnostic> unresolved;
    /// Whether a run may be made again with a shorter step, if it chose one that proves too long.
    bool may_repeat = true;
};

/// The stability guard's refusal. The last of the remarks is its complaint.
class UnstableStep : public runtime::Failure {
public:
    explicit UnstableStep(std::vector<Diagnostic> remarks)
        : Failure(runtime::Cause::numerics, "nothing was run; --allow-unstable runs it all the same"),
          remarks_(std::move(remarks)) {}
    [[nodiscard]] const std::vector<Diagnostic>& remarks() const { return remarks_; }

private:
    std::vector<Diagnostic> remarks_;
};

/// require_runnable, with the memory that this process may take.
void require_runnable_here(const Model& model);

enum class Purpose : std::uint8_t {
    run,
    generate, ///< it need not fit this machine's memory
    study,    ///< its grid is the coarsest of several, and need not resolve the data
};

/// Requires the model to be runnable, discretises it, and throws UnstableStep unless that is allowed.
[[nodiscard]] Job prepare_job(const Source& source, const Model& model, bool allow_unstable,
                              Purpose purpose = Purpose::run);

/// Compiles the solver or takes it from the cache, with the effort that the job's refinement calls for.
[[nodiscard]] codegen::Solver build_solver(const Job& job);

/// Adds what the solver's build, the stability guard and the audit have to say of a result.
[[nodiscard]] runtime::Result completed(runtime::Result result, const Job& job, const codegen::Solver& solver);

/// The result of `attempt`, which completes it. While a step that nobody asked for proves too long, it tries again.
[[nodiscard]] runtime::Result with_fitting_step(const Job& job,
                                                const std::function<runtime::Result(const Job&)>& attempt);

/// Result::warnings has only those that the job's remarks do not.
[[nodiscard]] runtime::Result solve(const Job& job, const codegen::Solver& solver);
[[nodiscard]] runtime::Result solve(const Job& job);

} // namespace stencilc::driver
