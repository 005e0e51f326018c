#pragma once

#include "runtime/field/plan.hpp"
#include "runtime/nonlinear/stage_solver.hpp"
#include "runtime/result.hpp"
#include "runtime/time/split_sweeps.hpp"

#include <map>
#include <string>
#include <vector>

namespace stencilc::runtime {

/// Runs the stages of a problem, one step at a time.
class Stepper {
public:
    /// Both must outlive it.
    Stepper(State& state, const Plan& plan);

    /// Gives slot 0 its start values.
    void initialise(double t, double dt);
    /// Finds the points of slot 0 that do not evolve, such as ghosts, from those that do.
    void impose_conditions();
    /// Moves the levels back and finds the new one; or solves a steady problem in place.
    void step(const List<Stage>& stages, double t, double t_new, double dt);

    /// Sets the stage solvers aside for a spare set, so that two step sizes can alternate and keep their factors.
    void swap_solvers() { solvers_.swap(spare_solvers_); }
    /// Notes that the stage is about to sweep these values, and returns whether its constants are already there.
    bool keeps_constants(const Stage& stage, const double* target);
    /// To be called when anything else has written to the fields.
    void forget_constants() { last_sweeps_.clear(); }

    SolverSummary summary;
    std::vector<std::string> warnings;

private:
    void run(const Stage& stage, int guess_slot);

    State& state_;
    const Plan& plan_;
    std::optional<SplitSweeps> split_;
    std::map<const Stage*, StageSolver> solvers_;
    std::map<const Stage*, StageSolver> spare_solvers_;
    std::map<const double*, const Stage*> last_sweeps_;
    /// The stage of the start values, with the points that evolve left as they are.
    Stage conditions_{};
    std::vector<Kernel> condition_kernels_;
};

[[nodiscard]] bool all_sweep(const List<Stage>& stages);
/// The stages that go from level n to n + 1, counting from 0.
[[nodiscard]] const List<Stage>& stages_of_step(const Problem& problem, long n);

} // namespace stencilc::runtime
