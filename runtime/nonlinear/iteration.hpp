#pragma once

// The nonlinear iterations, and what they share.

#include "runtime/nonlinear/system.hpp"

namespace stencilc::runtime {

/// Measures changes against the size of each field, and keeps the history of a nonlinear solve.
class Iteration {
public:
    using Vector = linear::Vector;

    /// Takes the system's present values for the first guess. `limit` holds unless the spec has its own.
    Iteration(System& system, const SolverSpec& spec, long limit);

    [[nodiscard]] System& system() const { return system_; }
    [[nodiscard]] double tolerance() const { return tolerance_; }
    [[nodiscard]] bool exhausted() const { return static_cast<long>(updates_.size()) >= limit_; }
    [[nodiscard]] const std::vector<double>& updates() const { return updates_; }
    /// The values that the last counted change started from.
    [[nodiscard]] const Vector& values() const { return values_; }

    /// Counts an iteration that found this change at the present values. Returns the relative update: the largest
    /// change of any field over its largest value.
    double count(const Vector& change);
    /// Whether that update is under the tolerance, or is round-off that no longer shrinks.
    [[nodiscard]] bool converged() const;
    /// Ends with the last update above the tolerance, and says so if the file asked for one.
    void settle_for_noise();
    /// The product of two changes, each field in units of its size at the last count.
    [[nodiscard]] double dot(const Vector& a, const Vector& b) const;
    [[nodiscard]] double length(const Vector& change) const;
    /// The relative update that a change would be.
    [[nodiscard]] double update_of(const Vector& change) const;

    /// Sets the target to values() + factor*change, but short of any barrier. Returns whether one was in the way.
    bool advance(double factor, const Vector& change, bool at_kinks = false);
    /// Whether the last residual is one that the iteration has had before.
    [[nodiscard]] bool returns() const;
    /// Whether the residual has been far above the first one.
    [[nodiscard]] bool ran_away() const;
    /// Leaves a step that stopped at a kink out of the default limit, as often as a front needs to cross the grid.
    bool allow_stop();
    /// From now on steps may cross barriers. False if none has been in the way, so that this would change nothing.
    bool lift_barriers();

    /// Raises a first guess at which there is no correction, as 0 is for log(u) or for a diffusivity u: evenly, or
    /// else into a hill. False if it is too late for that.
    bool nudge(const std::string& trouble);

    /// Throws Failure, with the history.
    [[noreturn]] void fail(std::string_view method, std::string_view reason, std::string_view hint) const;

private:
    System& system_;
    double tolerance_;
    bool tolerance_is_given_;
    long limit_;
    long spare_stops_ = 0;
    Vector values_;
    Vector step_;
    /// For each field: its size, the last change in it, and the unit in which lengths count it.
    std::vector<double> scales_;
    std::vector<double> changes_;
    std::vector<double> units_;
    /// The largest value of the first guess.
    double peak_ = 0;
    bool guarded_ = true;
    bool hindered_ = false;
    bool nudged_ = false;
    std::vector<double> updates_;
    std::vector<double> residuals_;
};

/// Each leaves the solution in the system's target, or throws Failure.
void solve_by_newton(Iteration& iteration, double relax);
void solve_by_picard(Iteration& iteration, double relax);

} // namespace stencilc::runtime
