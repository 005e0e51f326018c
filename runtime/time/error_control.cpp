#include "runtime/time/error_control.hpp"

#include "runtime/failure.hpp"
#include "runtime/field/measure.hpp"
#include "runtime/field/reduce.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace stencilc::runtime {
namespace {

using Range = ValueRange;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr Range empty_range{infinity, -infinity};
/// Longer steps could pass over a short pulse in the data without seeing it.
constexpr long fewest_steps = 64;

Range joined(const Range& a, const Range& b) {
    return {std::min(a.low, b.low), std::max(a.high, b.high)};
}

void save_level(const State& state, std::vector<Array>& copy) {
    for (int field = 0; field < state.field_count(); ++field) {
        if (std::ssize(copy) == field) {
            copy.emplace_back(state.layout().size);
        }
        copy_values(state.field(0, field) - state.layout().origin, copy[field].data(), state.layout().size);
    }
}

void restore_level(State& state, const std::vector<Array>& copy) {
    for (int field = 0; field < state.field_count(); ++field) {
        copy_values(copy[field].data(), state.field(0, field) - state.layout().origin, state.layout().size);
    }
}

struct Comparison {
    Range range = empty_range; ///< of the newest level
    double difference = 0;
};

/// One for each field; a helper's is that of a field of zeros.
std::vector<Comparison> compare(const State& state, const Plan& plan, const std::vector<Array>& other) {
    std::vector<Comparison> result(state.field_count());
    for (int field = 0; field < state.field_count(); ++field) {
        if (state.problem().fields[field].helper) {
            result[field].range = {0, 0};
            continue;
        }
        const double* const fine = state.field(0, field);
        const double* const coarse = other[field].data() + state.layout().origin;
        const auto compare_piece = [&](const Box& piece) {
            Comparison part;
            for_each_point(piece, [&](Index i, Index j, Index k) {
                const Index at = state.layout().offset(i, j, k);
                part = {joined(part.range, {fine[at], fine[at]}),
                        std::max(part.difference, std::abs(fine[at] - coarse[at]))};
            });
            return part;
        };
        for (const Comparison& part : measure_pieces(plan.domain[field], compare_piece)) {
            result[field] = {joined(result[field].range, part.range),
                             std::max(result[field].difference, part.difference)};
        }
        const Ranks& ranks = state.ranks();
        result[field] = {{ranks.minimum(result[field].range.low), ranks.maximum(result[field].range.high)},
                         ranks.maximum(result[field].difference)};
    }
    return result;
}

/// The largest error of the finer solution, by Richardson's estimate, as a part of its field's range. A field that is
/// nearly uniform, or is no more than the rounding error of another, has a floor under its range.
double relative_error(const std::vector<Comparison>& comparisons, const std::vector<Range>& ranges, int order) {
    const auto magnitude = [](const Range& range) { return std::max(std::abs(range.low), std::abs(range.high)); };
    double largest = std::numeric_limits<double>::min();
    for (const Range& range : ranges) {
        largest = std::max(largest, magnitude(range));
    }
    double worst = 0;
    for (std::size_t field = 0; field < ranges.size(); ++field) {
        const Range& range = ranges[field];
        const double scale = std::max({range.high - range.low, 1e-3 * magnitude(range), 1e-6 * largest});
        worst = std::max(worst, comparisons[field].difference / scale);
    }
    return worst / (std::ldexp(1.0, order) - 1);
}

void require_finite(const State& state, const Plan& plan) {
    if (const std::optional<std::string> fault = find_non_finite(state, plan)) {
        throw Failure(Cause::numerics, *fault);
    }
}

std::vector<Range> ranges_of(const std::vector<Comparison>& comparisons) {
    std::vector<Range> ranges;
    for (const Comparison& comparison : comparisons) {
        ranges.push_back(comparison.range);
    }
    return ranges;
}

} // namespace

StepDoubling::StepDoubling(State& state, const Plan& plan, Stepper& stepper, const Schedule& schedule, int refinement)
    : state_(state), plan_(plan), stepper_(stepper), order_(schedule.order),
      tolerance_(std::max(1e-12, std::ldexp(default_tolerance, -refinement * (order_ + 1)))),
      longest_(std::ldexp((schedule.end - schedule.start) / fewest_steps, -refinement)),
      shortest_(1e-14 * std::max({schedule.end - schedule.start, std::abs(schedule.start), std::abs(schedule.end)})) {
    memory.dt = longest_;
}

void StepDoubling::aim_at(double t, double goal) {
    if (memory.pairs_to_goal > 0 && memory.goal == goal) {
        return;
    }
    memory.goal = goal;
    memory.pairs_to_goal = std::max(1L, std::lround(std::ceil((goal - t) / (2 * memory.dt) * (1 - 1e-9))));
    const double dt = (goal - t) / static_cast<double>(2 * memory.pairs_to_goal);
    if (std::abs(dt - memory.dt) > 1e-12 * dt) {
        memory.dt = dt;
    }
}

double StepDoubling::try_pair(double t, double t_end) {
    const List<Stage>& stages = state_.problem().step;
    const double dt = memory.dt;
    stepper_.swap_solvers();
    stepper_.step(stages, t, t_end, 2 * dt);
    require_finite(state_, plan_);
    save_level(state_, coarse_);
    restore_level(state_, start_);

    stepper_.swap_solvers();
    stepper_.step(stages, t, t + dt, dt);
    stepper_.step(stages, t + dt, t_end, dt);
    require_finite(state_, plan_);

    const std::vector<Comparison> comparisons = compare(state_, plan_, coarse_);
    for (std::size_t field = 0; field < comparisons.size(); ++field) {
        // Even a rejected pair shows how large a field will be, if its two answers are alike.
        const Range range = joined(memory.ranges[field], comparisons[field].range);
        if (comparisons[field].difference <= (range.high - range.low) / 2) {
            memory.ranges[field] = range;
        }
    }
    return relative_error(comparisons, memory.ranges, order_) / tolerance_;
}

double StepDoubling::advance(double t, double goal) {
    aim_at(t, goal);
    save_level(state_, start_);
    if (memory.ranges.empty()) {
        memory.ranges = ranges_of(compare(state_, plan_, start_));
    }
    const double growth = std::ldexp(1.0, order_ + 1); // of the error, when the step doubles
    for (int failures = 0;;) {
        const double t_end = goal - static_cast<double>(2 * (memory.pairs_to_goal - 1)) * memory.dt;
        double error = infinity;
        try {
            error = try_pair(t, t_end);
        } catch (const Failure& failure) {
            // A solver that fails on a long step may manage a shorter one.
            if (failure.cause() != Cause::numerics || ++failures > 5 || memory.dt < 8 * shortest_) {
                throw;
            }
        }
        if (error <= 1) {
            const long left = --memory.pairs_to_goal;
            if (error * growth < 0.6 && left % 2 == 0 && 2 * memory.dt <= longest_ * (1 + 1e-9)) {
                memory.dt *= 2;
                memory.pairs_to_goal /= 2;
                stepper_.swap_solvers(); // the solvers of the long step now take the short ones
            }
            return t_end;
        }
        const auto halvings = static_cast<int>(std::clamp(std::ceil(std::log(error) / std::log(growth)), 1.0, 3.0));
        memory.dt = std::ldexp(memory.dt, -halvings);
        memory.pairs_to_goal <<= halvings;
        if (memory.dt < shortest_) {
            throw Failure(Cause::numerics, "no step is short enough to hold the error down; the solution may blow up "
                                           "here, or else give a `step`");
        }
        restore_level(state_, start_);
        stepper_.forget_constants();
    }
}

long steps_by_trial(State& state, const Plan& plan, Schedule schedule) {
    constexpr long most_steps = fewest_steps << 10;
    const Problem& problem = state.problem();
    Stepper stepper(state, plan);
    std::vector<Array> coarse;
    for (schedule.steps = fewest_steps / 2; schedule.steps <= most_steps; schedule.steps *= 2) {
        const Subdivision times = schedule.times();
        const bool first = coarse.empty();
        stepper.initialise(schedule.start, times.step());
        if (first) {
            save_level(state, coarse);
        }
        std::vector<Range> ranges = ranges_of(compare(state, plan, coarse));
        for (long n = 0; n < schedule.steps; ++n) {
            stepper.step(stages_of_step(problem, n), times[n], times[n + 1], times.step());
        }
        require_finite(state, plan);
        const std::vector<Comparison> comparisons = compare(state, plan, coarse);
        std::ranges::transform(ranges, ranges_of(comparisons), ranges.begin(), joined);
        if (!first && relative_error(comparisons, ranges, schedule.order) <= trial_tolerance) {
            return schedule.steps;
        }
        save_level(state, coarse);
    }
    throw Failure(Cause::numerics, fmt::format("{} steps do not bring the error in time down to {} of the solution; "
                                               "give a `step`",
                                               most_steps, trial_tolerance));
}

} // namespace stencilc::runtime
