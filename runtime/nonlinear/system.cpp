#include "runtime/nonlinear/system.hpp"

#include "runtime/failure.hpp"
#include "runtime/linear/polish.hpp"

#include <fmt/format.h>

#include <cmath>

namespace stencilc::runtime {
namespace {

using linear::Status;

/// Condition numbers at which round-off may reach the fourth digit, and the second.
constexpr double doubtful_condition = 1e12;
constexpr double hopeless_condition = 1e14;

constexpr const char* singular_causes =
    "Its conditions do not fix one solution (one is missing, or a part of the domain has none of its own), or a "
    "parameter is at an eigenvalue";

} // namespace

System::System(State& state, const Plan& plan, const Stage& stage, const SolverSpec& spec)
    : state_(state), stage_(stage), spec_(spec),
      settings_{spec.omega, state.problem().levels > 1, stage.constant_matrix && !stage.linear},
      assembly_(state, plan, stage), barriers_(state, assembly_.ownership(), stage.slot) {}

void System::report_to(SolverSummary& summary, std::vector<std::string>& warnings) {
    summary_ = &summary;
    warnings_ = &warnings;
}

void System::warn(const std::string& warning) {
    // Warnings that differ only in their figures are the same warning.
    const std::string gist = warning.substr(0, warning.find_first_of("0123456789", 20));
    if (std::none_of(warnings_->begin(), warnings_->end(),
                     [&](const std::string& given) { return given.starts_with(gist); })) {
        warnings_->push_back(warning);
    }
}

Trouble System::linearise(double inertia) {
    const double dt = state_.context().dt;
    const bool constant = stage_.constant_matrix && inertia == 0;
    if (constant && assembled_for_ == dt) {
        return std::nullopt;
    }
    assembled_for_.reset();
    solver_.reset();
    anchored_.reset();
    std::optional<std::string> fault = assembly_.linearise(inertia);
    if (!fault && !stage_.linear && leave_plateaus()) {
        fault = assembly_.linearise(inertia);
    }
    if (fault) {
        return fmt::format("a coefficient is not finite in the equation for {}", *fault);
    }
    if (const std::vector<int> fields = linear::floating_fields(assembly_.matrix()); !fields.empty()) {
        if (!stage_.linear && !std::all_of(fields.begin(), fields.end(), [&](int f) { return level_is_free(f); })) {
            return "the Jacobian is singular";
        }
        anchored_.emplace(assembly_.matrix(), assembly_.ownership(), fields);
    }
    const linear::Matrix& matrix = anchored_ ? anchored_->matrix() : assembly_.matrix();
    shape_ = linear::Whole(matrix).shape();
    solver_ = linear::make_solver(shape_.axes() == 0 ? "auto" : spec_.linear, matrix, settings_);
    fresh_ = true;
    if (constant) {
        assembled_for_ = dt;
    }
    return std::nullopt;
}

/// A condition such as max(H - 1, 0) = 1 has no slope to follow from H = 0, so its root is searched for.
bool System::leave_plateaus() {
    bool moved = false;
    for (const int row : assembly_.boundary().flat_rows()) {
        const linear::Ownership::BoundarySite& owned = assembly_.ownership().boundary()[row];
        double& value = state_.field(
            stage_.slot, owned.site.field)[state_.layout().offset(assembly_.ownership().point_of(owned.site))];
        const double start = value;
        const auto residual = [&](double trial) {
            value = trial;
            return assembly_.boundary().first_residual(owned);
        };
        value = bracket_root(residual, start).value_or(start);
        moved = moved || value != start;
    }
    moved = state_.ranks().any(moved);
    if (moved) {
        state_.wrap_periodic(stage_.slot);
    }
    return moved;
}

/// A Jacobian can float by accident, as that of u_xx = u^3 does at u = 0. The residual tells.
bool System::level_is_free(int field) {
    Vector values;
    Vector before;
    Vector after;
    Vector shift(lattice().size());
    read(values);
    std::fill_n(shift.data() + field * lattice().field_size(), lattice().field_size(), 1 + whole().largest(values));
    bool finite = !assembly_.residual(before).fault;
    write(&values, 1, shift);
    finite &= !assembly_.residual(after).fault;
    write(&values, 0, shift);
    if (!finite) {
        return false;
    }
    combine(-1, before, 1, after);
    return whole().norm(after) <= 100 * whole().round_off(shift) + 1e-13 * whole().norm(before);
}

linear::Goal System::goal_for(Accuracy accuracy, Vector& scratch) {
    linear::Goal goal{.reference = residual_norm_};
    if (spec_.linear_iterations > 0) {
        goal.limit = static_cast<long>(std::min(spec_.linear_iterations, 1e18));
    }
    if (spec_.linear_tolerance > 0) {
        goal.tolerance = spec_.linear_tolerance;
    } else if (accuracy == Accuracy::step) {
        goal.tolerance = 1e-5;
    }
    if (accuracy == Accuracy::estimate && !anchored_) {
        goal.tolerance = std::max(goal.tolerance, 1e-2);
    }
    const bool needs_scale = !solver_->direct() || (fresh_ && accuracy == Accuracy::solution);
    if (needs_scale &&
        (state_.ranks().any(assembly_.boundary().any_kept()) || !assembly_.ownership().is_zero_inside(stage_.slot))) {
        read(scratch);
        goal.noise = whole().round_off(scratch);
        if (accuracy == Accuracy::solution) {
            // b = r + A u
            goal.reference = whole().norm_of_sum(residual_, 1, scratch);
            goal.reference = goal.reference > 4 * goal.noise ? goal.reference : residual_norm_;
        }
        clear(scratch);
    }
    return goal;
}

Trouble System::find_correction(Vector& change, Accuracy accuracy, const Vector* moved) {
    const auto [size, fault] = assembly_.residual(residual_, moved);
    if (fault) {
        return fmt::format("the residual is not finite for {}", *fault);
    }
    residual_norm_ = size;
    change.sized(residual_.size());
    assembly_.boundary().erase(change);
    const linear::Goal goal = goal_for(accuracy, change);
    linear::Outcome outcome =
        anchored_ ? anchored_->solve(*solver_, residual_, change, goal) : solver_->solve(residual_, change, goal);
    fresh_ = false;
    if (!solver_->direct() && !anchored_ && shape_.most_diagonal > 1e3 * shape_.least_diagonal) {
        Vector values;
        read(values);
        polish(*solver_, assembly_.matrix(), residual_, values, accuracy == Accuracy::solution, goal, change, outcome);
    }
    if (const std::string fallback = solver_->fallback(); !fallback.empty()) {
        warn(fallback);
        settings_.avoid_multigrid = true;
    }
    if (outcome.status != Status::converged) {
        change = Vector();
        return explain(outcome);
    }
    if (accuracy == Accuracy::solution && spec_.linear_tolerance > 0 && outcome.residual > 2 * goal.tolerance) {
        warn(fmt::format("round-off keeps the linear solver from its tolerance: it stopped at a relative residual of "
                         "{:.2g}, and {:.2g} was asked for",
                         outcome.residual, goal.tolerance));
    }
    record(std::move(outcome), accuracy);
    complete(change);
    if (anchored_) {
        centre(change);
    }
    return std::nullopt;
}

void System::complete(Vector& change) const {
    const linear::Whole::Fetched fetched(assembly_.matrix(), change);
    assembly_.boundary().complete(change);
}

/// Makes the mean of each floating field 0 after the change.
void System::centre(Vector& change) {
    Vector values;
    read(values);
    combine(1, change, 1, values);
    for (const auto& anchor : anchored_->anchors()) {
        linear::raise(assembly_.matrix(), anchor.field, -linear::mean_of(assembly_.ownership(), values, anchor.field),
                      change);
    }
    complete(change);
}

void System::record(linear::Outcome outcome, Accuracy accuracy) {
    if (accuracy == Accuracy::estimate) {
        return;
    }
    // A stage that is all but explicit does not hide the solver of a real system.
    if (shape_.axes() > 0 || summary_->solves == 0) {
        summary_->name = solver_->name();
        summary_->detail = solver_->detail();
        summary_->unknowns = shape_.unknowns;
        summary_->history = std::move(outcome.history);
    }
    ++summary_->solves;
    summary_->iterations += outcome.iterations;
    if (accuracy == Accuracy::solution) {
        summary_->residual = std::max(summary_->residual, outcome.residual);
    }
}

std::string System::explain(const linear::Outcome& outcome) const {
    const std::string name = solver_->name();
    switch (outcome.status) {
    case Status::singular:
        return fmt::format("the linear system is singular. {}", singular_causes);
    case Status::diverged:
        return fmt::format("the linear solver {} does not converge: the residual grew without bound in {} iterations. "
                           "The matrix is not diagonally dominant enough for it; try lu or gmres",
                           name, outcome.iterations);
    case Status::stalled:
        return fmt::format("the linear solver {} does not converge: it stalled at a relative residual of {:.3g} after "
                           "{} iterations. The system may be singular or indefinite; try lu",
                           name, outcome.residual, outcome.iterations);
    default:
        return fmt::format("the linear solver {} did not converge in {} iterations: the relative residual is {:.3g}, "
                           "above the tolerance. Allow more iterations, or choose another solver",
                           name, outcome.iterations, outcome.residual);
    }
}

void System::check_condition() {
    const double condition = solver_->condition();
    if (!(condition < hopeless_condition)) {
        throw Failure(Cause::numerics,
                      fmt::format("the linear system is singular to working precision (condition number about {:.1g}). "
                                  "{}, or the grid is too fine for a derivative of this order",
                                  condition, singular_causes));
    }
    if (condition > doubtful_condition) {
        warn(fmt::format("the linear system is ill-conditioned (condition number about {:.1g}): round-off may leave "
                         "as few as {:.0f} digits of the solution",
                         condition, std::floor(16 - std::log10(condition))));
    }
    // Over the size of a row, the least eigenvalue is 1/condition, and differences of order p move one that is near 0
    // by excess^(1 + p/2)/3 or more.
    const Problem& problem = state_.problem();
    if (condition > 0 && problem.levels == 1 && stage_.linear && lattice().fields == 1 &&
        assembly_.matrix().overlap == nullptr &&
        condition * std::pow(linear::mean_excess(assembly_.matrix()), 1 + problem.order / 2.0) > 0.5) {
        warn("the problem is at or near a resonance, closer than this grid can tell, so the solution may be far off. "
             "Refine the grid: if the solution keeps changing, the equation has none, or many");
    }
}

void System::check_balance() {
    if (!anchored_) {
        return;
    }
    const Mesh& mesh = state_.mesh();
    const double cell = assembly_.row_volume();
    double fewest = HUGE_VAL;
    for (int axis = 0; axis < mesh.dimensions; ++axis) {

        fewest = shape_.reach[axis] > 0 ? std::min(fewest, static_cast<double>(mesh.axes[axis].count)) : fewest;
    }
    // At the solution, the size of a field's data is that of its own part of A u, and of the imbalance.
    Vector values;
    Vector data(residual_.size());
    read(values);
    const Index size = lattice().field_size();
    for (const auto& anchor : anchored_->anchors()) {
        Vector own(values.size());
        copy_values(values.data() + anchor.field * size, own.data() + anchor.field * size, size);
        whole().multiply(own, data);
        const double net = anchor.source * anchor.weight;
        double gross = 0;
        for (Index place = anchor.field * size; place < (anchor.field + 1) * size; ++place) {
            gross += std::abs(data[place]);
        }
        gross = state_.ranks().sum(gross) + std::abs(net);
        // Quadrature of data that balance exactly leaves an error of the order of the scheme.
        const double allowed = std::min(
            0.1, assembly_.boundary().has_first_order_closure(anchor.field) ? 2 / fewest : 10 / (fewest * fewest));
        const double share = std::abs(net) > 0 ? std::abs(net) / gross : 0;
        const char* const name = state_.problem().fields[anchor.field].name;
        if (share > allowed) {
            throw Failure(Cause::numerics,
                          fmt::format("there is no steady solution: the conditions fix {} only up to a constant, so "
                                      "its sources and boundary fluxes must balance, and they leave an imbalance of "
                                      "{:.6g} ({:.3g}% of their size). Balance them, or give {} a value somewhere on "
                                      "the boundary",
                                      name, net * cell, 100 * share, name));
        }
        warn(fmt::format("the conditions fix {} only up to a constant, so its mean is set to zero", name));
        if (share > 1e-8) {
            warn(fmt::format("the sources and boundary fluxes of {} leave an imbalance of {:.3g} ({:.2g}% of their "
                             "size), which is taken for truncation error and spread evenly",
                             name, net * cell, 100 * share));
        }
    }
}

void System::write(const Vector* start, double factor, const Vector& change) {
    assembly_.ownership().write(state_, stage_.slot, start, factor, change);
}

linear::Vector System::hill() const {
    Vector heights(lattice().size());
    const Mesh& mesh = state_.mesh();
    for (Index line = 0; line < lattice().lines(); ++line) {
        for (linear::Site site = lattice().start_of(line); site.at[0] < lattice().count[0]; ++site.at[0]) {
            const Point point = assembly_.ownership().point_of(site);
            double height = 1;
            for (int axis = 0; axis < mesh.dimensions; ++axis) {
                const double along =
                    (static_cast<double>(point[axis]) + 0.5) / static_cast<double>(mesh.axes[axis].count);
                height *= along * (1 - along) * (3.3 + along * 1.37);
            }
            heights.data()[lattice().place_of(site)] = height;
        }
    }
    return heights;
}

void System::recheck_tables(const TableMiss& before) {
    TableMiss* const miss = state_.context().miss;
    if (miss != nullptr && state_.ranks().any(miss->table != nullptr)) {
        *miss = before;
        static_cast<void>(assembly_.residual(residual_));
    }
}

void System::record_residual(const Vector& values) {
    const double data = whole().norm_of_sum(residual_, 1, values);
    const double left = anchored_ ? 0 : residual_norm_;
    summary_->residual = std::max(summary_->residual, left < data ? left / data : 0);
}

bool System::at_round_off(const Vector& values) const {
    return residual_norm_ <= 16 * whole().round_off(values);
}

bool System::at_round_off(const Vector& values, int field) const {
    const Index size = lattice().field_size();
    const double* const rows = residual_.data() + field * size;
    return std::sqrt(state_.ranks().sum(linear::dot(rows, rows, size))) <= 16 * whole().round_off(values, field);
}

long System::longest_axis() const {
    const auto& axes = state_.mesh().axes;
    return std::max({axes[0].count, axes[1].count, axes[2].count});
}

bool System::has_guess() const {
    return !assembly_.ownership().is_zero_inside(stage_.slot);
}

bool System::swamps_solution(const Vector& change) const {
    Vector values;
    read(values);
    bool swamps = false;
    for (int field = 0; field < lattice().fields; ++field) {
        swamps = swamps || whole().largest(change, field) > 1e5 * whole().largest(values, field);
    }
    // The iterations of a method that the file names are what it is run for.
    return swamps && (solver_->direct() || std::string_view(spec_.linear) == "auto");
}

bool System::matrix_is_costly() const {
    return settings_.time_step && solver_->direct() && shape_.axes() > 1;
}

} // namespace stencilc::runtime
