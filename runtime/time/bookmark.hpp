#pragma once

#include "runtime/result.hpp"

#include <string>
#include <vector>

namespace stencilc::runtime {

/// The lowest and highest values of a field.
struct ValueRange {
    double low;
    double high;
};

/// All that one error-controlled pair of steps hands to the next.
struct StepMemory {
    double dt = 0;
    double goal = 0;
    long pairs_to_goal = 0;
    /// Of each field, so far.
    std::vector<ValueRange> ranges;
};

/// How far a run has come: with its fields, all that it needs to go on to the same bits.
struct Bookmark {
    /// 0 under error control.
    long planned_steps = 0;
    long steps = 0;
    /// The start, end and length of the last step.
    double t = 0;
    double t_new = 0;
    double dt = 0;
    StepMemory control;
    SolverSummary solver;
    std::vector<std::string> warnings;
};

} // namespace stencilc::runtime
