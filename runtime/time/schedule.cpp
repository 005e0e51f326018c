#include "runtime/time/schedule.hpp"

#include "runtime/failure.hpp"
#include "runtime/time/stepper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::runtime {
namespace {

constexpr double most_steps = 1e12;

[[noreturn]] void refuse(const std::string& message) {
    throw Failure(Cause::input, message);
}

bool is_whole(double count) {
    return std::round(count) >= 1 && std::abs(count - std::round(count)) <= 1e-9 * count;
}

/// The fewest equal steps that are no longer than `step`, but for rounding.
double steps_for(double span, double step) {
    if (!(step > 0)) {
        refuse(fmt::format("the time step must be positive, not {}", step));
    }
    return is_whole(span / step) ? std::round(span / step) : std::max(1.0, std::ceil(span / step));
}

} // namespace

Schedule make_schedule(const Problem& problem, const Context& context, const Options& options) {
    TimeSpec spec;
    if (problem.describe_time != nullptr) {
        problem.describe_time(context, spec);
    }
    if (problem.levels == 1) {
        return {spec.start, spec.start};
    }
    const double span = spec.end - spec.start;
    if (!(span > 0 && std::isfinite(span))) {
        refuse(fmt::format("time must run from an earlier to a later finite value, not over [{}, {}]", spec.start,
                           spec.end));
    }
    Schedule schedule{spec.start, spec.end, 0, std::max(spec.order, 1)};
    double steps = 0;
    if (spec.steps != 0) {
        if (!is_whole(spec.steps)) {
            refuse(fmt::format("the number of steps must be whole and positive, not {}", spec.steps));
        }
        steps = std::round(spec.steps);
    } else if (spec.step != 0) {
        steps = steps_for(span, spec.step);
        if (!is_whole(span / spec.step)) {
            schedule.note =
                fmt::format("the step {:.10g} does not divide the time span, and shrinks to {:.10g} to land "
                            "on its end",
                            spec.step, span / steps);
        }
    } else if (options.step) {
        steps = steps_for(span, *options.step);
        spec.follows_grid = true;
    } else if (all_sweep(problem.step)) {
        refuse("this explicit scheme needs a time step: add `step` or `steps` to the `time` line");
    }
    const int followed = spec.follows_grid ? options.space_refinement : 0;
    steps = std::ldexp(steps, std::max(0, options.time_refinement - followed));
    if (!(steps <= most_steps)) {
        refuse(fmt::format("the run would take {:.3g} steps, and the limit is {:.0g}", steps, most_steps));
    }
    schedule.steps = static_cast<long>(steps);
    return schedule;
}

} // namespace stencilc::runtime
