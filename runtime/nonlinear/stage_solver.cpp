#include "runtime/nonlinear/stage_solver.hpp"

#include "runtime/failure.hpp"
#include "runtime/nonlinear/handed_over.hpp"
#include "runtime/nonlinear/iteration.hpp"

#include <fmt/format.h>

namespace stencilc::runtime {
namespace {

constexpr long newton_limit = 300;
constexpr long picard_limit = 5000;
constexpr int most_failed_parts = 10;

/// True of a copy of such a stage too, which shares its label.
bool gives_start_values(const Problem& problem, const Stage& stage) {
    return std::any_of(problem.initial.begin(), problem.initial.end(),
                       [&](const Stage& initial) { return initial.label == stage.label; });
}

SolverSpec spec_of(const State& state, const Stage& stage) {
    SolverSpec spec;
    if (state.problem().describe_solvers != nullptr) {
        state.problem().describe_solvers(state.context(), spec);
    }
    for (const auto& [name, value] : {std::pair{"tolerance", spec.linear_tolerance},
                                      {"iterations", spec.linear_iterations},
                                      {"tolerance", spec.nonlinear_tolerance},
                                      {"iterations", spec.nonlinear_iterations},
                                      {"relax", spec.relax}}) {
        if (!(value >= 0)) {
            throw Failure(Cause::input, fmt::format("the solver's {} must be positive, and is {}", name, value));
        }
    }
    // The user's methods are for the equation, not for the conditions on its start values.
    const bool starts = gives_start_values(state.problem(), stage);
    if (std::string_view(spec.nonlinear) == "lagged" && (starts || state.problem().levels == 1)) {
        spec.nonlinear = "picard";
    }
    return starts ? SolverSpec{.nonlinear = spec.nonlinear} : spec;
}

} // namespace

struct StageSolver::Parts {
    State& state;
    const Plan& plan;
    const Stage& stage;
    SolverSpec spec;
    std::optional<System> system;
    std::optional<HandedOver> handed_over;
    linear::Vector change;
    long solves = 0;

    void set_up() {
        spec = spec_of(state, stage);
        const Cluster* const cluster = state.ranks().cluster();
        if (cluster != nullptr && cluster->takes_newton && !stage.linear &&
            std::string_view(spec.nonlinear) == "newton") {
            handed_over.emplace(state, plan, stage);
        } else {
            system.emplace(state, plan, stage, spec);
        }
    }

    void solve_once() {
        // A first guess that is far too large takes the solution's digits with it, and a further solve restores them.
        constexpr int most_solves = 4;
        const bool guessed = system->steady() && system->has_guess();
        for (int solve = 0; solve == 0 || (guessed && solve < most_solves && system->swamps_solution(change));
             ++solve) {
            Trouble trouble = system->linearise();
            if (trouble || (trouble = system->find_correction(change, Accuracy::solution))) {
                throw Failure(Cause::numerics, *trouble);
            }
            system->write(nullptr, 1, change);
        }
    }

    /// Where Newton's method fails on a time step, the solution of a shorter one is a better first guess. The step is
    /// lengthened in this way until it is whole, so the equations that are solved stay the same.
    void iterate_or_continue(SolverSummary& summary) {
        if (system->steady() || spec.nonlinear_iterations > 0 || std::string_view(spec.nonlinear) != "newton" ||
            gives_start_values(state.problem(), stage)) {
            iterate(summary);
            return;
        }
        const Context whole = state.context();
        linear::Vector reached;
        system->read(reached);
        std::optional<Failure> first;
        int failures = 0;
        for (double done = 0, stride = 1; done < 1;) {
            const double part = std::min(1.0, done + stride);
            state.set_time(whole.t, part == 1 ? whole.t_new : whole.t + part * whole.dt, part * whole.dt);
            try {
                iterate(summary);
            } catch (const Failure& failure) {
                first = first.value_or(failure);
                if (failure.cause() != Cause::numerics || ++failures > most_failed_parts) {
                    state.set_time(whole.t, whole.t_new, whole.dt);
                    throw Failure(*first);
                }
                system->write(&reached, 0, reached);
                stride = (part - done) / 4;
                continue;
            }
            if (done = part; done < 1) {
                system->read(reached);
                stride *= 1.5;
            }
        }
    }

    /// Picard's matrix holds the slopes of sources, conditions and stored quantities, so its full steps can go astray
    /// as Newton's do. They are then taken again under the same safeguards, unless the file steers the iteration.
    void iterate(SolverSummary& summary) {
        const bool newton = std::string_view(spec.nonlinear) == "newton";
        if (newton || spec.nonlinear_iterations > 0 || spec.relax > 0) {
            iterate(summary, newton);
            return;
        }
        linear::Vector guess;
        system->read(guess);
        std::optional<Failure> plain;
        for (int attempt = 0; attempt < 2; ++attempt) {
            try {
                iterate(summary, system->needs_safeguards);
                return;
            } catch (const Failure& failure) {
                if (failure.cause() != Cause::numerics) {
                    throw;
                }
                plain = system->needs_safeguards ? plain : failure;
            }
            system->write(&guess, 0, guess);
            system->needs_safeguards = !system->needs_safeguards;
        }
        throw Failure(*plain);
    }

    void iterate(SolverSummary& summary, bool newton) {
        const TableMiss before = state.context().miss != nullptr ? *state.context().miss : TableMiss{};
        if (system->steady()) {
            system->barriers().admit_guess();
        }
        Iteration iteration(*system, spec, newton ? newton_limit : picard_limit);
        (newton ? solve_by_newton : solve_by_picard)(iteration, spec.relax);
        if (const auto place = system->steady() ? system->barriers().negative_diffusivity() : std::nullopt) {
            system->warn(fmt::format("the diffusivity is negative in the solution that was found, most of all for {}. "
                                     "The problem may have no physical solution; if it has, give a first guess nearer "
                                     "to it with `initial`",
                                     *place));
        }
        system->record_residual(iteration.values());
        system->recheck_tables(before);
        summary.nonlinear_iterations += static_cast<long>(iteration.updates().size());
        summary.nonlinear_history = iteration.updates();
    }
};

StageSolver::StageSolver(State& state, const Plan& plan, const Stage& stage) : parts_(new Parts{state, plan, stage}) {}

StageSolver::StageSolver(StageSolver&&) noexcept = default;
StageSolver& StageSolver::operator=(StageSolver&&) noexcept = default;
StageSolver::~StageSolver() = default;

void StageSolver::solve(SolverSummary& summary, std::vector<std::string>& warnings) {
    Parts& parts = *parts_;
    if (!parts.system && !parts.handed_over) {
        parts.set_up();
    }
    SolverSummary unreported;
    SolverSummary& record = gives_start_values(parts.state.problem(), parts.stage) ? unreported : summary;
    parts.state.wrap_periodic(parts.stage.slot);
    if (parts.handed_over) {
        parts.handed_over->solve(parts.spec, record);
        return;
    }
    parts.system->report_to(record, warnings);
    if (parts.stage.linear) {
        parts.solve_once();
    } else if (std::string_view(parts.spec.nonlinear) == "lagged") {
        parts.solve_once();
        ++record.nonlinear_iterations;
    } else {
        parts.iterate_or_continue(record);
    }
    if (!parts.stage.linear) {
        record.nonlinear = parts.spec.nonlinear;
    }
    // The estimate costs two solves, so a run in time makes it ever more rarely.
    if (const long count = ++parts.solves; count == 1 || ((count & (count - 1)) == 0 && count >= 16)) {
        parts.system->check_condition();
    }
    parts.system->check_balance();
}

} // namespace stencilc::runtime
