#pragma once

// Choosing the steps of an implicit run that gives none. Both ways compare a solution with one from steps twice as
// long, so they suit any scheme. Errors are measured against the range of values that a field has taken.

#include "runtime/time/bookmark.hpp"
#include "runtime/time/schedule.hpp"
#include "runtime/time/stepper.hpp"

#include <vector>

namespace stencilc::runtime {

/// Step doubling, for a scheme of two levels. Steps only halve or double, as each change costs a factorisation.
class StepDoubling {
public:
    /// The local error allowed in a pair of steps, before any refinement.
    static constexpr double default_tolerance = 1e-6;

    StepDoubling(State& state, const Plan& plan, Stepper& stepper, const Schedule& schedule, int refinement);

    /// Takes two equal steps from t, chosen so that later ones land on `goal`. Returns the time reached.
    [[nodiscard]] double advance(double t, double goal);
    [[nodiscard]] double tolerance() const { return tolerance_; }

    StepMemory memory;

private:
    void aim_at(double t, double goal);
    /// The estimated error over the tolerance.
    [[nodiscard]] double try_pair(double t, double t_end);

    State& state_;
    const Plan& plan_;
    Stepper& stepper_;
    int order_;
    double tolerance_;
    double longest_;
    double shortest_;
    std::vector<Array> start_;
    std::vector<Array> coarse_;
};

/// The error allowed at the end of a run whose steps `steps_by_trial` chose.
inline constexpr double trial_tolerance = 1e-4;

/// For a scheme of more levels, whose steps must be equal: runs it to the end with twice as many steps each time, until
/// the estimated error is small enough. The state is left in need of its start values.
[[nodiscard]] long steps_by_trial(State& state, const Plan& plan, Schedule schedule);

} // namespace stencilc::runtime
