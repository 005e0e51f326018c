// Newton's method with a line search, and pseudo-time continuation where that fails.
//
// A step is judged by the next correction that the same Jacobian gives, which must be shorter (Deuflhard's natural
// monotonicity test). Unlike the residual, that does not depend on how the equations are scaled.

#include "runtime/failure.hpp"
#include "runtime/nonlinear/iteration.hpp"

#include <fmt/format.h>

#include <cmath>

namespace stencilc::runtime {
namespace {

using linear::Vector;

constexpr int most_newton_steps = 60;
constexpr double shortest_step = 1e-4;

class Newton {
public:
    Newton(Iteration& iteration, double relax)
        : iteration_(iteration), system_(iteration.system()), longest_(relax > 0 ? relax : 1) {}

    /// Empty once it has converged.
    Trouble iterate() {
        double fraction = longest_;
        bool reuse = false;
        for (int step = 0; step < most_newton_steps / longest_ && !iteration_.exhausted(); ++step) {
            if (reuse) {
                std::swap(change_, next_);
            } else if (Trouble trouble = find_step(0)) {
                return trouble;
            }
            const double update = iteration_.count(change_);
            if (iteration_.converged()) {
                system_.write(nullptr, 1, change_);
                return std::nullopt;
            }
            fraction = search(std::min(longest_, 10 * fraction), update);
            if (fraction == 0) {
                return "no step along Newton's direction comes nearer to a solution";
            }
            if (fraction == 1 && iteration_.update_of(next_) <= iteration_.tolerance()) {
                std::swap(change_, next_);
                iteration_.count(change_);
                system_.write(nullptr, 1, change_);
                return std::nullopt;
            }
            reuse = fraction == 1 && contraction_ < 0.05 && system_.matrix_is_costly();
        }
        return fmt::format("the update is still above the tolerance after {} iterations", iteration_.updates().size());
    }

    /// Implicit Euler steps, each as long as its linearisation holds, until their inertia no longer matters.
    Trouble march() {
        double inertia = 1e-2;
        while (!iteration_.exhausted() && inertia < 1e8) {
            if (inertia < 1e-14) {
                return std::nullopt;
            }
            if (find_step(inertia)) {
                inertia *= 100;
                continue;
            }
            const double update = iteration_.count(change_);
            system_.write(nullptr, 1, change_);
            const bool lost = system_.find_correction(next_, Accuracy::estimate, &change_).has_value();
            const double error = lost ? HUGE_VAL : iteration_.length(next_) / iteration_.length(change_);
            if (update < 1e-7 && inertia < 1e-6) {
                return std::nullopt;
            }
            if (!(error < 0.75) && update >= 1e-7) {
                system_.write(&iteration_.values(), 0, change_);
                inertia *= 5;
            } else {
                inertia *= update < 1e-7 ? 0.1 : std::clamp(std::sqrt(error / 0.4), 0.1, 1.2);
            }
        }
        return "no steady state";
    }

private:
    Trouble find_step(double inertia) {
        Trouble trouble = system_.linearise(inertia);
        return trouble ? trouble : system_.find_correction(change_, Accuracy::step);
    }

    /// Moves by the longest fraction of the change that passes the test, and returns it; or 0 if there is none.
    double search(double fraction, double update) {
        const double length = iteration_.length(change_);
        // A first step from a nearly singular Jacobian may be too long by any factor.
        const double shortest = iteration_.updates().size() == 1 ? 1e-12 : shortest_step;
        while (fraction >= shortest) {
            system_.write(&iteration_.values(), fraction, change_);
            if (system_.find_correction(next_, Accuracy::estimate)) {
                fraction /= 4;
                continue;
            }
            contraction_ = iteration_.length(next_) / length;
            // A tiny update is mostly round-off, which the test cannot judge.
            if (contraction_ <= 1 - fraction / 4 || update < 1e-7 ||
                (update < 1e-3 && system_.at_round_off(iteration_.values()))) {
                return fraction;
            }
            // With next = (1 - f) change + O(f^2), the best fraction is where that remainder is f/2 of the change.
            combine(fraction - 1, change_, 1, next_);
            const double best = fraction * fraction * length / (2 * iteration_.length(next_));
            fraction = std::isfinite(best) ? std::clamp(best, fraction / 10, fraction / 2) : fraction / 10;
        }
        return 0;
    }

    Iteration& iteration_;
    System& system_;
    double longest_;
    Vector change_;
    /// The correction after the change, by the same Jacobian, and its length over that of the change.
    Vector next_;
    double contraction_ = 1;
};

} // namespace

void solve_by_newton(Iteration& iteration, double relax) {
    Vector guess;
    copy(iteration.values(), guess);
    Newton newton(iteration, relax);
    Trouble trouble = newton.iterate();
    if (trouble && iteration.nudge(*trouble)) {
        copy(iteration.values(), guess);
        trouble = newton.iterate();
    }
    if (!trouble) {
        return;
    }
    if (iteration.exhausted()) {
        iteration.fail("Newton's method", *trouble,
                       "Allow more iterations, or give a nearer first guess with `initial`.");
    }
    iteration.system().write(&guess, 0, guess);
    if (newton.march() || newton.iterate()) {
        iteration.fail("Newton's method", *trouble,
                       "Pseudo-time continuation failed too. There may be no solution; if there is, give a nearer "
                       "first guess with `initial`, or take shorter time steps.");
    }
}

} // namespace stencilc::runtime
