#pragma once

#include "runtime/linear/assembly/assembly.hpp"
#include "runtime/linear/floating.hpp"
#include "runtime/linear/whole.hpp"
#include "runtime/nonlinear/barriers.hpp"
#include "runtime/result.hpp"

#include <string>

namespace stencilc::runtime {

/// What a correction is for, which decides how closely an iterative solver finds it.
enum class Accuracy : std::uint8_t {
    solution, ///< it is the only one: the tolerance is on |b - A u|/|b|
    step,     ///< of a nonlinear iteration
    estimate, ///< only its size matters
};

/// Why there is no correction; the message of a Failure, unless the caller has another way.
using Trouble = std::optional<std::string>;

/// The equations of one stage with a linear solver for them: it finds the change of the target that would satisfy the
/// linearised equations, and applies changes.
class System {
public:
    using Vector = linear::Vector;

    System(State& state, const Plan& plan, const Stage& stage, const SolverSpec& spec);

    /// Where to record solves and warnings from now on.
    void report_to(SolverSummary& summary, std::vector<std::string>& warnings);
    void warn(const std::string& warning);

    /// Assembles the matrix at the present values, unless it is constant and there already.
    [[nodiscard]] Trouble linearise(double inertia = 0);
    /// With the last matrix and the residual at the present values, less the inertia of `moved`.
    [[nodiscard]] Trouble find_correction(Vector& change, Accuracy accuracy, const Vector* moved = nullptr);
    /// Throws Failure if the matrix is too ill-conditioned for the last correction to mean anything.
    void check_condition();
    /// Throws Failure if the data of a floating field did not balance in the last correction, now applied.
    void check_balance();

    void read(Vector& values) const { assembly_.ownership().read(stage_.slot, values); }
    /// target = start + factor*change, where a null `start` is the target itself.
    void write(const Vector* start, double factor, const Vector& change);
    /// A hill of height about 1 over the grid, lopsided so that no two neighbours are level.
    [[nodiscard]] Vector hill() const;
    [[nodiscard]] Barriers& barriers() { return barriers_; }
    /// Whether a change that is now applied was so much larger than the solution that its round-off spoils it.
    [[nodiscard]] bool swamps_solution(const Vector& change) const;
    /// Reports the residual behind the last correction, relative to the data of the linear system at these values.
    void record_residual(const Vector& values);
    /// Forgets the look-ups outside tables that trial values caused.
    void recheck_tables(const TableMiss& before);

    /// The norm of the residual behind the last correction, and whether it is no more than round-off.
    [[nodiscard]] double residual_norm() const { return residual_norm_; }
    [[nodiscard]] bool at_round_off(const Vector& values) const;
    [[nodiscard]] bool at_round_off(const Vector& values, int field) const;
    /// The most points along an axis of the whole grid.
    [[nodiscard]] long longest_axis() const;
    [[nodiscard]] bool has_guess() const;
    [[nodiscard]] bool steady() const { return !settings_.time_step; }
    /// Whether a new matrix costs many corrections.
    [[nodiscard]] bool matrix_is_costly() const;
    [[nodiscard]] const linear::Lattice& lattice() const { return assembly_.matrix().lattice; }
    [[nodiscard]] linear::Whole whole() const { return linear::Whole(assembly_.matrix()); }

    /// Whether the last solve succeeded only by stopping at kinks, so that the next should start that way.
    bool stops_at_kinks = false;
    /// Whether Picard's iteration last succeeded only with Newton's safeguards, so that the next should start with
    /// them.
    bool needs_safeguards = false;

private:
    [[nodiscard]] linear::Goal goal_for(Accuracy accuracy, Vector& scratch);
    [[nodiscard]] bool level_is_free(int field);
    [[nodiscard]] bool leave_plateaus();
    void complete(Vector& change) const;
    void centre(Vector& change);
    void record(linear::Outcome outcome, Accuracy accuracy);
    [[nodiscard]] std::string explain(const linear::Outcome& outcome) const;

    State& state_;
    const Stage& stage_;
    SolverSpec spec_;
    linear::Settings settings_;
    linear::Assembly assembly_;
    Barriers barriers_;
    std::optional<linear::Anchored> anchored_;
    std::unique_ptr<linear::Solver> solver_;
    linear::Shape shape_;
    /// The step that a constant matrix is valid for.
    std::optional<double> assembled_for_;
    /// No correction has been found with this matrix yet.
    bool fresh_ = false;
    Vector residual_;
    double residual_norm_ = 0;
    SolverSummary* summary_ = nullptr;
    std::vector<std::string>* warnings_ = nullptr;
};

} // namespace stencilc::runtime
