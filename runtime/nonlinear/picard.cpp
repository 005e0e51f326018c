// Picard's iteration: solve with the coefficients frozen at the last iterate, and move `relax` of the way there.
// If that is slow or goes in circles, as it does with flux limiters, Anderson's method combines the last iterates.

#include "runtime/nonlinear/iteration.hpp"

#include <fmt/format.h>

#include <cmath>
#include <deque>

namespace stencilc::runtime {
namespace {

using linear::Vector;

/// The most of a change that is taken once the iteration is accelerated.
constexpr double damping = 0.7;

/// With f the change that Picard's iteration asks for at u, it finds the combination of recent iterates whose f would
/// be least if f were linear, and takes Picard's step from there.
class Anderson {
public:
    /// Replaces the change with the one to make from the iteration's values.
    void improve(const Iteration& iteration, double relax, Vector& change) {
        if (last_change_.size() > 0) {
            if (history_.size() == depth) {
                history_.clear();
            }
            remember(iteration, relax, change);
        }
        copy(change, last_change_);
        copy(iteration.values(), last_values_);
        combine(relax, change, 0, change);
        for (const Difference& difference : history_) {
            combine(-iteration.dot(difference.change, last_change_), difference.step, 1, change);
        }
    }

private:
    /// Of f between two iterates, and of u + relax*f. Those of f are kept orthonormal.
    struct Difference {
        Vector change;
        Vector step;
    };

    void remember(const Iteration& iteration, double relax, const Vector& change) {
        Difference difference{std::move(last_change_), std::move(last_values_)};
        last_change_ = Vector();
        last_values_ = Vector();
        combine(1, change, -1, difference.change);
        combine(1, iteration.values(), -1, difference.step);
        combine(relax, difference.change, 1, difference.step);
        const double before = iteration.length(difference.change);
        for (const Difference& earlier : history_) {
            const double overlap = iteration.dot(earlier.change, difference.change);
            combine(-overlap, earlier.change, 1, difference.change);
            combine(-overlap, earlier.step, 1, difference.step);
        }
        const double length = iteration.length(difference.change);
        if (!(length > 1e-6 * before)) {
            history_.clear();
            return;
        }
        combine(1 / length, difference.change, 0, difference.change);
        combine(1 / length, difference.step, 0, difference.step);
        history_.push_back(std::move(difference));
    }

    static constexpr std::size_t depth = 12;
    std::deque<Difference> history_;
    Vector last_change_;
    Vector last_values_;
};

/// Whether the last few iterations gained less than a contraction by `rate` would.
bool is_slow(const std::vector<double>& updates, double rate) {
    constexpr std::size_t window = 6;
    return updates.size() > window + 2 &&
           updates.back() > std::pow(rate, window) * updates[updates.size() - 1 - window];
}

} // namespace

void solve_by_picard(Iteration& iteration, double relax) {
    System& system = iteration.system();
    const double factor = relax > 0 ? relax : 1;
    std::optional<Anderson> anderson;
    Vector change;
    while (!iteration.exhausted()) {
        Trouble trouble = system.linearise();
        if (trouble || (trouble = system.find_correction(change, Accuracy::step))) {
            if (iteration.nudge(*trouble)) {
                continue;
            }
            // What stops an iteration that has run away says nothing of the problem.
            if (iteration.ran_away()) {
                iteration.fail(
                    "Picard's iteration",
                    "it diverges, as it does where a coefficient changes steeply with the solution or its gradient",
                    "Use newton, or a smaller `relax` such as 0.3.");
            }
            iteration.fail("Picard's iteration", *trouble,
                           "Give a nearer first guess with `initial`, a smaller `relax`, or use newton.");
        }
        iteration.count(change);
        if (iteration.converged()) {
            iteration.advance(factor, change);
            return;
        }
        if (!anderson && is_slow(iteration.updates(), 1 - 0.3 * std::min(factor, 1.0))) {
            anderson.emplace();
        }
        if (anderson) {
            anderson->improve(iteration, std::min(factor, damping), change);
        }
        iteration.advance(anderson ? 1 : factor, change);
    }
    iteration.fail(
        "Picard's iteration",
        fmt::format("the update is still above the tolerance after {} iterations", iteration.updates().size()),
        "Allow more iterations, try a smaller `relax`, or use newton.");
}

} // namespace stencilc::runtime
