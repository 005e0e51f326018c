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
/// Most problems with a kink converge within these steps, and need not stop at it.
constexpr int steps_before_kinks = 3;
constexpr double shortest_step = 1e-4;
/// An update below this may be the noise of a function that loses digits, as 1 - (1 - s)^m does at s = 1.
constexpr double noisy_update = 1e-6;

class Newton {
public:
    Newton(Iteration& iteration, double relax)
        : iteration_(iteration), system_(iteration.system()), longest_(relax > 0 ? relax : 1) {}

    /// Empty once it has converged. With `by_kinks` every step stops at the kinks that it meets; else only the small
    /// ones of a slow end do.
    Trouble iterate(bool by_kinks = false) {
        double fraction = longest_;
        bool reuse = false;
        int stops = 0;
        by_residual_ = false;
        for (int step = 0; step - stops < most_newton_steps / longest_ && !iteration_.exhausted(); ++step) {
            if (reuse) {
                std::swap(change_, next_);
            } else if (Trouble trouble = find_step(0)) {
                return trouble;
            }
            const double update = iteration_.count(change_);
            if (iteration_.converged()) {
                iteration_.advance(1, change_);
                return std::nullopt;
            }
            if (at_noise()) {
                iteration_.settle_for_noise();
                return std::nullopt;
            }
            if ((by_kinks || (step >= steps_before_kinks && update < 1e-4)) && system_.barriers().any(true) &&
                iteration_.advance(iteration_.returns() ? longest_ / 2 : longest_, change_, true) &&
                !system_.find_correction(next_, Accuracy::estimate)) {
                reuse = false;
                stops += by_kinks && iteration_.allow_stop() ? 1 : 0;
                continue;
            }
            by_residual_ = update >= noisy_update && (by_residual_ || circles());
            fraction = search(std::min(longest_, 10 * fraction), update);
            if (fraction == 0) {
                return "no step along Newton's direction comes nearer to a solution";
            }
            // After a long step the old Jacobian says nothing of the distance that is left.
            const bool near = fraction == 1 && !shortened_ && update < 0.05;
            if (near && iteration_.update_of(next_) <= iteration_.tolerance()) {
                std::swap(change_, next_);
                iteration_.count(change_);
                iteration_.advance(1, change_);
                return std::nullopt;
            }
            reuse = near && contraction_ < 0.05 && system_.matrix_is_costly();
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
            iteration_.advance(1, change_);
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

    /// Whether the last update repeats one of the few before it. Full steps go in circles about a kink or a cusp, since
    /// the Jacobian on its steep side finds each of them good.
    [[nodiscard]] bool circles() const {
        constexpr long longest_circle = 4;
        const std::vector<double>& updates = iteration_.updates();
        const auto last = updates.end() - 1;
        return std::ssize(updates) > longest_circle && std::any_of(last - longest_circle, last, [&](double earlier) {
                   return std::abs(earlier - *last) < 0.02 * *last;
               });
    }

    /// Whether several full steps in a row have been tiny, and gained nothing.
    [[nodiscard]] bool at_noise() const {
        constexpr std::size_t window = 4;
        const std::vector<double>& updates = iteration_.updates();
        return longest_ >= 1 && updates.size() > window &&
               *std::max_element(updates.end() - window, updates.end()) < noisy_update &&
               std::max(updates.end()[-1], updates.end()[-2]) > 0.7 * std::max(updates.end()[-3], updates.end()[-4]);
    }

    /// Moves by the longest fraction of the change that passes the test, and returns it; or 0 if there is none.
    double search(double fraction, double update) {
        const double length = iteration_.length(change_);
        const double residual = system_.residual_norm();
        // A first step from a nearly singular Jacobian may be too long by any factor.
        const double shortest = iteration_.updates().size() == 1 ? 1e-12 : shortest_step;
        while (fraction >= shortest) {
            shortened_ = iteration_.advance(fraction, change_);
            if (system_.find_correction(next_, Accuracy::estimate)) {
                fraction /= 4;
                continue;
            }
            contraction_ = iteration_.length(next_) / length;
            // A tiny update is mostly round-off, which the test cannot judge.
            const bool nearer = by_residual_ ? system_.residual_norm() <= (1 - fraction / 4) * residual
                                             : contraction_ <= 1 - fraction / 4;
            if (nearer || update < noisy_update || (update < 1e-3 && system_.at_round_off(iteration_.values()))) {
                return fraction;
            }
            if (by_residual_) {
                fraction /= 2;
                continue;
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
    /// Whether a barrier held back part of the last step.
    bool shortened_ = false;
    /// Whether steps are judged by the residual.
    bool by_residual_ = false;
};

} // namespace

void solve_by_newton(Iteration& iteration, double relax) {
    Vector guess;
    copy(iteration.values(), guess);
    Newton newton(iteration, relax);
    bool& by_kinks = iteration.system().stops_at_kinks;
    Trouble trouble = newton.iterate(by_kinks);
    if (trouble && iteration.nudge(*trouble)) {
        copy(iteration.values(), guess);
        trouble = newton.iterate(by_kinks);
    }
    if (trouble && !iteration.exhausted() && iteration.system().barriers().any(true)) {
        iteration.system().write(&guess, 0, guess);
        trouble = newton.iterate(!by_kinks);
        by_kinks = !by_kinks && !trouble;
    }
    if (!trouble) {
        return;
    }
    if (iteration.exhausted()) {
        iteration.fail("Newton's method", *trouble,
                       "Allow more iterations, or give a nearer first guess with `initial`.");
    }
    iteration.system().write(&guess, 0, guess);
    bool solved = !newton.march() && !newton.iterate();
    if (!solved && iteration.lift_barriers()) {
        // The solution may lie beyond a pole from the first guess.
        iteration.system().write(&guess, 0, guess);
        solved = !newton.iterate();
    }
    if (!solved) {
        const bool singular = trouble->find("singular") != std::string::npos;
        iteration.fail("Newton's method", *trouble,
                       fmt::format("Pseudo-time continuation failed too. There may be no solution; if there is, give a "
                                   "nearer first guess with `initial`, or {}.",
                                   !iteration.system().steady() ? "take shorter time steps"
                                   : singular ? "keep each diffusivity from 0 and infinity with a small constant"
                                              : "start from the solution of a milder problem"));
    }
}

} // namespace stencilc::runtime
