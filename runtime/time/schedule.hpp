#pragma once

#include "runtime/field/state.hpp"
#include "runtime/mesh/subdivision.hpp"
#include "runtime/options.hpp"

#include <string>

namespace stencilc::runtime {

/// The time span and its steps.
struct Schedule {
    double start = 0;
    double end = 0;
    /// 0 if the problem is steady, or if the steps are left to error control.
    long steps = 0;
    /// Of the integrator.
    int order = 1;
    /// How a step came to differ from what the file says; or empty.
    std::string note;

    [[nodiscard]] Subdivision times() const { return {start, end, steps}; }
};

/// Throws Failure if the span or the step is not valid. Of the context it reads the parameters and the axes.
[[nodiscard]] Schedule make_schedule(const Problem& problem, const Context& context, const Options& options);

} // namespace stencilc::runtime
