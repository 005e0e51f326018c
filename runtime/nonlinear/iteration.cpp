#include "runtime/nonlinear/iteration.hpp"

#include "runtime/failure.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace stencilc::runtime {

Iteration::Iteration(System& system, const SolverSpec& spec, long limit)
    : system_(system), tolerance_(spec.nonlinear_tolerance > 0 ? spec.nonlinear_tolerance : 1e-10),
      tolerance_is_given_(spec.nonlinear_tolerance > 0),
      limit_(spec.nonlinear_iterations > 0 ? static_cast<long>(std::min(spec.nonlinear_iterations, 1e18)) : limit),
      scales_(system.lattice().fields), changes_(scales_), units_(scales_) {
    spare_stops_ = spec.nonlinear_iterations > 0 ? 0 : 4 * system.longest_axis();
    system.read(values_);
    peak_ = system.whole().largest(values_);
}

double Iteration::count(const Vector& change) {
    system_.read(values_);
    const linear::Whole whole = system_.whole();
    double most = 0;
    for (int field = 0; field < std::ssize(scales_); ++field) {
        changes_[field] = whole.largest(change, field);
        scales_[field] = std::max(whole.largest(values_, field), changes_[field]);
        most = std::max(most, scales_[field]);
    }
    // A field whose solution is 0 has no size of its own. Its floor lies below any choice of units.
    for (std::size_t field = 0; field < scales_.size(); ++field) {
        units_[field] = std::max({scales_[field], 1e-12 * most, 1e-150});
        scales_[field] = std::max({scales_[field], 1e-20 * std::max(most, peak_), 1e-150});
    }
    residuals_.push_back(system_.residual_norm());
    updates_.push_back(update_of(change));
    return updates_.back();
}

bool Iteration::advance(double factor, const Vector& change, bool at_kinks) {
    if (!guarded_ || (!at_kinks && !system_.barriers().any(false))) {
        system_.write(&values_, factor, change);
        return false;
    }
    combine(factor, change, 0, step_.sized(change.size()));
    const bool shortened = system_.barriers().advance(values_, step_, at_kinks);
    hindered_ = hindered_ || shortened;
    return shortened;
}

bool Iteration::returns() const {
    const double last = residuals_.back();
    return std::any_of(residuals_.begin(), residuals_.end() - 1,
                       [&](double earlier) { return std::abs(earlier - last) < 1e-6 * last; });
}

bool Iteration::ran_away() const {
    return std::ranges::any_of(residuals_, [&](double residual) { return residual > 1e6 * residuals_.front(); });
}

bool Iteration::allow_stop() {
    limit_ += spare_stops_ > 0 ? 1 : 0;
    return spare_stops_-- > 0;
}

bool Iteration::lift_barriers() {
    return std::exchange(guarded_, false) && hindered_;
}

double Iteration::update_of(const Vector& change) const {
    double update = 0;
    for (int field = 0; field < std::ssize(scales_); ++field) {
        const double of_field = system_.whole().largest(change, field) / scales_[field];
        update = of_field > update || std::isnan(of_field) ? of_field : update;
    }
    return update;
}

bool Iteration::converged() const {
    const double update = updates_.back();
    if (update <= tolerance_) {
        return true;
    }
    bool settled = updates_.size() > 1 && update > 0.9 * updates_[updates_.size() - 2];
    for (int field = 0; settled && field < std::ssize(scales_); ++field) {
        // A field that is only the round-off of another changes by its whole size.
        const bool slight = changes_[field] < 1e-3 * units_[field];
        settled = changes_[field] <= tolerance_ * scales_[field] ||
                  (slight && (system_.at_round_off(values_, field) ||
                              (changes_[field] < 1e-3 * scales_[field] && system_.at_round_off(values_))));
    }
    return settled;
}

void Iteration::settle_for_noise() {
    if (tolerance_is_given_) {
        system_.warn(
            fmt::format("round-off in the equations keeps Newton's method from its tolerance: it stopped at an "
                        "update of {:.2g}, and {:.2g} was asked for",
                        updates_.back(), tolerance_));
    }
}

double Iteration::dot(const Vector& a, const Vector& b) const {
    const Index size = system_.lattice().field_size();
    double sum = 0;
    for (std::size_t field = 0; field < scales_.size(); ++field) {
        const auto first = static_cast<Index>(field) * size;
        sum += linear::dot(a.data() + first, b.data() + first, size) / (units_[field] * units_[field]);
    }
    return system_.whole().ranks().sum(sum);
}

double Iteration::length(const Vector& change) const {
    return std::sqrt(dot(change, change));
}

bool Iteration::nudge(const std::string& trouble) {
    if (!updates_.empty() || std::exchange(nudged_, true)) {
        return false;
    }
    const double amount = peak_ > 0 ? 1e-3 * peak_ : 1;
    Vector ones(values_.size());
    std::fill_n(ones.data(), ones.size(), 1.0);
    system_.write(&values_, amount, ones);
    // A diffusivity that holds the gradient is as degenerate on any other level.
    const bool level_serves = !system_.linearise() && !system_.find_correction(ones, Accuracy::estimate);
    if (!level_serves) {
        system_.write(&values_, amount, system_.hill());
    }
    system_.read(values_);
    if (level_serves && system_.steady()) {
        system_.warn(fmt::format("the nonlinear iteration cannot start from the first guess, where {}; it starts {:g} "
                                 "higher. If there are several solutions, choose one with `initial`",
                                 trouble.substr(0, trouble.find(". ")), amount));
    }
    return true;
}

void Iteration::fail(std::string_view method, std::string_view reason, std::string_view hint) const {
    constexpr std::size_t shown = 6;
    std::string history;
    for (std::size_t n = 0; n < residuals_.size(); ++n) {
        if (n < shown || n + shown >= residuals_.size()) {
            history += fmt::format("\n  {:9}  {:9.3e}  {:9.3e}", n + 1, residuals_[n], updates_[n]);
        } else if (n == shown) {
            history += "\n        ...";
        }
    }
    throw Failure(Cause::numerics, fmt::format("{} did not converge: {}. {}{}{}", method, reason, hint,
                                               history.empty() ? "" : "\n  iteration   residual     update", history));
}

} // namespace stencilc::runtime
