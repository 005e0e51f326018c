#pragma once

#include "runtime/field/plan.hpp"
#include "runtime/field/state.hpp"
#include "runtime/options.hpp"
#include "runtime/result.hpp"
#include "runtime/time/bookmark.hpp"

#include <functional>
#include <memory>
#include <string_view>
#include <vector>

namespace stencilc::runtime {

/// A problem that its caller steps. It heeds the options for parameters, threads, steps and refinement, and leaves
/// files, observers and progress to `solve`. The Problem must outlive it. Whatever goes wrong throws Failure.
class Simulation {
public:
    /// Allocates the fields and gives them their start values.
    Simulation(const Problem& problem, const Options& options);
    Simulation(Simulation&&) noexcept;
    Simulation& operator=(Simulation&&) noexcept;
    ~Simulation();

    /// Takes up to `count` steps, but none beyond the end. A steady problem is solved in one, and an
    /// error-controlled run takes two for each.
    void advance(long count = 1);
    /// Steps until `time` is reached or passed. An error-controlled run lands on it.
    void advance_to(double time);
    /// Takes the next step on the way there, or the next few if they are quicker together.
    void advance_towards(double time);

    [[nodiscard]] bool finished() const;
    [[nodiscard]] bool reached(double time) const;
    [[nodiscard]] double time() const;
    [[nodiscard]] double start_time() const;
    [[nodiscard]] double end_time() const;
    [[nodiscard]] long steps() const;
    /// The solvers' warnings so far.
    [[nodiscard]] const std::vector<std::string>& warnings() const;

    [[nodiscard]] const Problem& problem() const { return state().problem(); }
    [[nodiscard]] const Mesh& mesh() const { return state().mesh(); }
    [[nodiscard]] const State& state() const;
    [[nodiscard]] const Plan& plan() const;

    /// The index of a field in Problem::fields.
    [[nodiscard]] int field_index(std::string_view name) const;
    /// Point (0, 0, 0) of the newest level, laid out as state().layout() says. It may be written until the next step.
    [[nodiscard]] double* data(int field);
    /// After such writes, finds the ghosts and whatever else follows from the points that evolve. A step does it too.
    void settle();
    /// A copy of the newest level: flat, x fastest, NaN outside the domain.
    [[nodiscard]] std::vector<double> values(int field) const;
    /// The exact solution in the same form; empty if there is none.
    [[nodiscard]] std::vector<double> exact_values(int field) const;

    /// Reports, errors and the rest at the present time, with the fields if there are at most `kept_points` points.
    [[nodiscard]] Result result(long kept_points = 10'000) const;

    [[nodiscard]] Bookmark bookmark() const;
    /// Goes on from a bookmark of the same problem. `restore` must give every slot the values that it had then.
    void resume(const Bookmark& mark, const std::function<void(State&)>& restore);

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

} // namespace stencilc::runtime
