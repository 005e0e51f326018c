#pragma once

#include "runtime/field/plan.hpp"
#include "runtime/field/state.hpp"
#include "runtime/result.hpp"

#include <memory>
#include <string>
#include <vector>

namespace stencilc::runtime {

/// Solves a stage that does not sweep, as often as it is asked, and keeps its matrix and factors while they are valid.
/// The methods are those of Problem::describe_solvers.
class StageSolver {
public:
    /// All three must outlive it. It allocates nothing large before the first solve.
    StageSolver(State& state, const Plan& plan, const Stage& stage);
    StageSolver(StageSolver&&) noexcept;
    StageSolver& operator=(StageSolver&&) noexcept;
    ~StageSolver();

    /// Finds the stage's target at the state's times. The values in its slot, ghosts included, are the first guess; in
    /// a time step they should be the latest known ones. Periodic ghosts are filled before and after.
    /// Adds to `summary`, which all stages of a run may share, and to `warnings`, each of them once.
    /// Throws Failure, with no word of the step or the time; it may then be called again, as with a smaller step.
    void solve(SolverSummary& summary, std::vector<std::string>& warnings);

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

} // namespace stencilc::runtime
