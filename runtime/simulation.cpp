#include "runtime/simulation.hpp"

#include "runtime/failure.hpp"
#include "runtime/field/interpolate.hpp"
#include "runtime/field/measure.hpp"
#include "runtime/findings.hpp"
#include "runtime/mesh/split.hpp"
#include "runtime/time/error_control.hpp"
#include "runtime/time/evidence.hpp"
#include "runtime/time/schedule.hpp"
#include "runtime/time/split_tiles.hpp"

#include <fmt/format.h>
#include <omp.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

namespace stencilc::runtime {
namespace {

/// Adds the time that it lives to a total.
class Stopwatch {
public:
    explicit Stopwatch(double& seconds) : seconds_(seconds) {}
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    ~Stopwatch() { seconds_ += std::chrono::duration<double>(Clock::now() - start_).count(); }

private:
    using Clock = std::chrono::steady_clock;
    double& seconds_;
    Clock::time_point start_ = Clock::now();
};

/// Runs `work`, and puts `when()` before the message of a numerical failure.
template <class When, class Work> void dated(const When& when, const Work& work) {
    try {
        work();
    } catch (const Failure& failure) {
        if (failure.cause() != Cause::numerics) {
            throw;
        }
        throw Failure(Cause::numerics, when() + failure.what());
    }
}

} // namespace

struct Simulation::Parts {
    Parts(const Problem& problem, const Options& options)
        : state(problem, options.parameters, options.space_refinement, Ranks(options.cluster)),
          schedule(make_schedule(problem, state.context(), options)), plan(make_plan(state)), stepper(state, plan),
          time(schedule.start) {}

    [[nodiscard]] bool steady() const { return state.problem().levels == 1; }
    /// The number of the first level at or after a time.
    [[nodiscard]] long level_at(double goal) const {
        const double place = (goal - schedule.start) / (schedule.end - schedule.start);
        const double level = std::clamp(place, 0.0, 1.0) * static_cast<double>(schedule.steps);
        return std::lround(std::ceil(level - 1e-6 - 1e-14 * level));
    }

    [[nodiscard]] std::string during(long first, long last) const;

    void choose_steps(const Options& options);
    void initialise();
    void require_finite() const;
    void fetch_overlaps();
    void solve_steady();
    void take_controlled_steps(double goal);
    void take_equal_steps(long most);

    State state;
    Schedule schedule;
    Plan plan;
    Stepper stepper;
    std::optional<Subdivision> times;
    std::optional<StepDoubling> control;
    std::optional<TileShape> tiles;
    std::optional<SplitTiles> split_tiles;
    std::optional<Witness> witness;

    double time;
    long steps = 0;
    /// The last step after which the fields are known to have been finite.
    long checked_steps = 0;
    bool finished = false;
    bool step_was_chosen = false;
    bool proved_stable = false;
    /// The caller may have written to the newest level.
    bool touched = false;
    Timing timing;
};

void Simulation::Parts::choose_steps(const Options& options) {
    step_was_chosen = options.step.has_value();
    proved_stable = options.proved_stable;
    if (!steady() && schedule.steps == 0 && state.problem().levels == 2) {
        control.emplace(state, plan, stepper, schedule, options.time_refinement);
        return;
    }
    if (!steady() && schedule.steps == 0) {
        schedule.steps = steps_by_trial(state, plan, schedule) << options.time_refinement;
        schedule.note = fmt::format("no step was given; {} steps were chosen by trial runs, for an error in time under "
                                    "{:g} of the solution's range",
                                    schedule.steps, trial_tolerance);
    }
    if (!steady()) {
        times = schedule.times();
    }
    if (!steady() && options.time_tiling) {
        tiles = state.ranks().several() ? split_tiles.emplace(state).choose_shape() : choose_tile_shape(state, plan);
    }
}

void Simulation::Parts::initialise() {
    for (int field = 0; field < state.field_count(); ++field) {
        if (!state.ranks().any(!plan.domain[field].empty())) {
            throw Failure(Cause::input, "no point of the grid is in the domain");
        }
    }
    check_probe_places(state, schedule.end);
    dated([&] { return std::string(steady() ? "in the first guess, " : "in the start values, "); },
          [&] {
              stepper.initialise(schedule.start, times ? times->step() : control ? control->memory.dt : 1);
              require_finite();
          });
}

void Simulation::Parts::require_finite() const {
    if (const std::optional<std::string> fault = find_non_finite(state, plan)) {
        const char* const advice = ". The time step was chosen for the values at the start and on the sides; if the "
                                   "solution outgrows those, give a smaller one in the 'time' line";
        throw Failure(Cause::numerics, *fault + (step_was_chosen && steps > 0 ? advice : ""));
    }
}

/// Steps fetch only what the next step reads. Reports may read further.
void Simulation::Parts::fetch_overlaps() {
    for (int slot = 0; state.ranks().several() && slot < state.problem().slots; ++slot) {
        state.wrap_periodic(slot);
    }
}

void Simulation::Parts::solve_steady() {
    stepper.step(state.problem().step, time, time, 1);
    require_finite();
    finished = true;
}

void Simulation::Parts::take_controlled_steps(double goal) {
    dated([&] { return fmt::format("in step {} (from t = {:.6g}), ", steps + 1, time); },
          [&] { time = control->advance(time, goal); });
    steps += 2;
    if (witness) {
        witness->see_step(1, steps - 1, state.context().t);
        witness->see_step(0, steps, time);
    }
    finished = time == schedule.end;
}

std::string Simulation::Parts::during(long first, long last) const {
    return first == last ? fmt::format("in step {} (t = {:.6g}), ", last, (*times)[last])
                         : fmt::format("in one of steps {} to {} (t = {:.6g}), ", first, last, (*times)[last]);
}

void Simulation::Parts::take_equal_steps(long most) {
    const List<Stage>& stages = stages_of_step(state.problem(), steps);
    const bool tiled = tiles && most > 1 && &stages == &state.problem().step;
    // Passes of equal depth, so that the last is not a shallow one.
    const long passes = tiled ? (most + tiles->depth - 1) / tiles->depth : most;
    const long count = (most + passes - 1) / passes;
    // A scan costs a good part of a large explicit step, and a value that is not finite does not heal.
    const bool cheap = state.mesh().size() < threading_threshold || !all_sweep(stages);
    const bool check = cheap || (steps == 0 && !tiles) || count == most || steps + count - checked_steps >= 64;
    bool finite = false;
    dated([&] { return during(steps + 1, steps + count); },
          [&] {
              if (tiled) {
                  finite = split_tiles ? split_tiles->take_steps(stepper, *tiles, *times, steps, count, check)
                                       : take_tiled_steps(state, plan, stepper, *tiles, *times, steps, count, check);
                  stepper.summary.detail = describe(*tiles, state.mesh());
              } else {
                  stepper.step(stages, (*times)[steps], (*times)[steps + 1], times->step());
              }
          });
    steps += count;
    time = (*times)[steps];
    finished = steps == schedule.steps;
    if (witness && !tiles) {
        witness->see_step(0, steps, time);
    }

    if (check) {
        if (!finite) {
            dated([&] { return during(checked_steps + 1, steps); }, [&] { require_finite(); });
        }
        checked_steps = steps;
    }
}

Simulation::Simulation(const Problem& problem, const Options& options) {
    if (options.threads > 0) {
        omp_set_num_threads(options.threads);
    }
    Timing timing;
    {
        const Stopwatch watch(timing.setup);
        parts_ = std::make_unique<Parts>(problem, options);
    }
    {
        const Stopwatch watch(timing.solve);
        parts_->choose_steps(options);
    }
    parts_->timing = timing;
    const Stopwatch watch(parts_->timing.setup);
    parts_->initialise();
    if (options.evidence) {
        Witness& witness = parts_->witness.emplace(state(), plan(), *options.evidence, parts_->schedule.steps);
        if (!parts_->steady()) {
            witness.see_start(start_time());
        }
    }
}

Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

void Simulation::advance(long count) {
    if (parts_->times) {
        advance_to((*parts_->times)[steps() + std::clamp(count, 0L, parts_->schedule.steps - steps())]);
        return;
    }
    for (; count > 0 && !finished(); --count) {
        advance_towards(end_time());
    }
}

void Simulation::advance_to(double time) {
    while (!reached(time)) {
        advance_towards(time);
    }
}

void Simulation::advance_towards(double time) {
    Parts& parts = *parts_;
    if (reached(time)) {
        return;
    }
    const Stopwatch watch(parts.timing.solve);
    settle();
    if (parts.steady()) {
        parts.solve_steady();
    } else if (parts.control) {
        parts.take_controlled_steps(time > end_time() - 1e-9 * (end_time() - start_time()) ? end_time() : time);
    } else {
        parts.take_equal_steps(parts.level_at(time) - parts.steps);
    }
}

void Simulation::settle() {
    if (std::exchange(parts_->touched, false)) {
        parts_->state.wrap_periodic(0);
        parts_->stepper.forget_constants();
        if (!parts_->steady()) {
            parts_->stepper.impose_conditions();
        }
    }
}

const std::vector<std::string>& Simulation::warnings() const {
    return parts_->stepper.warnings;
}

bool Simulation::reached(double time) const {
    if (parts_->finished || parts_->steady()) {
        return parts_->finished;
    }
    return parts_->times ? parts_->steps >= parts_->level_at(time)
                         : time < end_time() && parts_->time >= time - 1e-9 * (end_time() - start_time());
}

bool Simulation::finished() const {
    return parts_->finished;
}

double Simulation::time() const {
    return parts_->time;
}

double Simulation::start_time() const {
    return parts_->schedule.start;
}

double Simulation::end_time() const {
    return parts_->schedule.end;
}

long Simulation::steps() const {
    return parts_->steps;
}

const State& Simulation::state() const {
    return parts_->state;
}

const Plan& Simulation::plan() const {
    return parts_->plan;
}

int Simulation::field_index(std::string_view name) const {
    const List<Field>& fields = problem().fields;
    const Field* const found = std::ranges::find_if(fields, [&](const Field& field) { return field.name == name; });
    if (found == fields.end()) {
        throw Failure(Cause::input, fmt::format("the problem has no unknown called '{}'", name));
    }
    return static_cast<int>(found - fields.begin());
}

double* Simulation::data(int field) {
    parts_->touched = true;
    return parts_->state.field(0, field);
}

std::vector<double> Simulation::values(int field) const {
    return flat_values(state(), plan(), field);
}

std::vector<double> Simulation::exact_values(int field) const {
    return flat_exact_values(state(), plan(), field);
}

Bookmark Simulation::bookmark() const {
    const Parts& parts = *parts_;
    const Context& context = parts.state.context();
    return {.planned_steps = parts.schedule.steps,
            .steps = parts.steps,
            .t = context.t,
            .t_new = context.t_new,
            .dt = context.dt,
            .control = parts.control ? parts.control->memory : StepMemory(),
            .solver = parts.stepper.summary,
            .warnings = parts.stepper.warnings};
}

void Simulation::resume(const Bookmark& mark, const std::function<void(State&)>& restore) {
    Parts& parts = *parts_;
    restore(parts.state);
    parts.fetch_overlaps();
    if (parts.witness) {
        parts.witness->forget_history();
    }
    parts.state.set_time(mark.t, mark.t_new, mark.dt);
    parts.stepper.forget_constants();
    parts.stepper.summary = mark.solver;
    parts.stepper.warnings = mark.warnings;
    parts.steps = parts.checked_steps = mark.steps;
    parts.time = mark.t_new;
    parts.finished = parts.control ? parts.time == parts.schedule.end : parts.steps == parts.schedule.steps;
    if (parts.control) {
        parts.control->memory = mark.control;
    }
}

Result Simulation::result(long kept_points) const {
    const Parts& parts = *parts_;
    Timing timing = parts.timing;
    Result result;
    {
        const Stopwatch watch(timing.solve);
        parts_->fetch_overlaps();
        const bool stepped = parts.steady() ? parts.finished : parts.steps > problem().levels - 2;
        // The first few steps from rough start values may look like an instability.
        const bool may_swing =
            parts.times && parts.steps > 4 && !parts.touched && !parts.proved_stable && all_sweep(problem().step);
        result = findings(parts.state, parts.plan, kept_points, {stepped, may_swing});
        if (parts.witness && parts.finished) {
            result.evidence = parts.witness->evidence(parts.steps);
        }
    }
    result.timing = timing;
    result.steady = parts.steady();
    result.time = parts.time;
    result.steps = parts.steps;
    result.step = parts.steady() ? 0 : parts.state.context().dt;
    result.error_controlled = parts.control.has_value();
    result.solver = parts.stepper.summary;
    result.warnings.insert(result.warnings.begin(), parts.stepper.warnings.begin(), parts.stepper.warnings.end());
    if (!parts.schedule.note.empty()) {
        result.notes.push_back(parts.schedule.note);
    }
    if (parts.control) {
        result.methods.push_back({"step", fmt::format("error-controlled (default), to {:.0e} of the range a step",
                                                      parts.control->tolerance())});
    }
    if (mesh().ranks.cluster() != nullptr) {
        result.methods.push_back({"ranks", describe_split(mesh())});
    }
    return result;
}

} // namespace stencilc::runtime
