// Steps that are stable, and still too long: ringing, and a peak in a capacity that is stepped over.

#include "driver/audit/checks.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace stencilc::driver {
namespace {

/// The amplitude of what changes sign every step at a point: second differences in time that alternate.
double ringing_at(const std::vector<const double*>& levels, std::size_t point) {
    double least = HUGE_VAL;
    double before = 0;
    for (std::size_t k = 2; k < levels.size(); ++k) {
        const double bend = levels[k][point] - 2 * levels[k - 1][point] + levels[k - 2][point];
        if (k > 2 && !(bend * before < 0)) {
            return 0;
        }
        least = std::min(least, std::abs(bend));
        before = bend;
    }
    return least / 4;
}

/// The heat that the values at one point take by the capacity's formula, and what the steps charged for them.
class HeatAccount {
public:
    HeatAccount(const Hearing& hearing, int field, const Expr& capacity)
        : history_(hearing.history), slot_(axis_count + field), field_(field),
          capacity_(hearing.subject.tape_of_state(call(Function::abs, {capacity}))) {
        const TimeMethod method = time_method(hearing.subject.draft);
        implicitness_ = method.integrator == Integrator::euler            ? 0
                        : method.integrator == Integrator::backward_euler ? 1
                        : method.integrator == Integrator::theta
                            ? evaluate(method.theta, hearing.subject.known).value_or(0.5)
                            : 0.5;
    }

    /// Stretch by stretch in which the value only rises or only falls.
    void add(std::size_t point) {
        const std::vector<runtime::Glimpse>& frames = history_.frames();
        const auto value = [&](std::size_t n) { return history_.values(frames[n], field_)[point]; };
        double charged = 0;
        double before = capacity_(history_.site(frames.front(), point));
        for (std::size_t n = 1, from = 0; n < frames.size() && !std::isnan(before); ++n) {
            const double now = capacity_(history_.site(frames[n], point));
            charged += std::abs(value(n) - value(n - 1)) / (implicitness_ / now + (1 - implicitness_) / before);
            before = now;
            if (n + 1 == frames.size() || (value(n + 1) - value(n)) * (value(n) - value(from)) < 0) {
                settle(point, frames[n], value(from), value(n), std::exchange(charged, 0));
                from = n;
            }
        }
    }

    double needed = 0;
    /// Only where the capacity has a peak between the ends of a stretch.
    double missed = 0;
    double peak_value = 0;
    std::size_t worst_point = 0;

private:
    void settle(std::size_t point, const runtime::Glimpse& frame, double from, double to, double charged) {
        double* const site = history_.site(frame, point);
        box_.clear();
        for (std::size_t k = 0; k < axis_count + frame.values.size() / history_.size(); ++k) {
            box_.push_back({site[k], site[k]});
        }
        const auto at = [&](double value) {
            site[slot_] = value;
            return capacity_(site);
        };
        const double ends = std::max(at(from), at(to));
        const double lower_end = std::min(at(from), at(to));
        highest_ = 0;
        splits_ = 2000;
        const double heat = integral(std::min(from, to), std::max(from, to), site, 2e-4 * ends * std::abs(to - from));
        if (!std::isfinite(heat + charged)) {
            return;
        }
        needed += heat;
        if (highest_ > 1.5 * lower_end && falls_beyond(site, to, to - from, ends)) {
            missed += heat - charged;
            if (std::abs(heat - charged) > worst_ * (1 + 1e-9)) {
                worst_ = std::abs(heat - charged);
                worst_point = point;
                peak_value = highest_at_;
            }
        }
    }

    /// Whether the highest capacity so far is a peak: well above the ends, or above what follows the stretch.
    bool falls_beyond(double* site, double end, double travel, double ends) const {
        site[slot_] = end + travel;
        return highest_ > 1.5 * std::min(ends, capacity_(site)) && highest_ >= capacity_(site);
    }

    double integral(double low, double high, double* site, double tolerance) {
        box_[slot_] = {low, high};
        const Interval range = capacity_.bounds(box_.data());
        const double middle = low / 2 + high / 2;
        if ((range.high - range.low) * (high - low) > tolerance && low < middle && middle < high && splits_-- > 0) {
            return integral(low, middle, site, tolerance) + integral(middle, high, site, tolerance);
        }
        site[slot_] = middle;
        const double capacity = splits_ < 0 ? NAN : capacity_(site);
        highest_at_ = capacity > highest_ ? middle : highest_at_;
        highest_ = std::max(highest_, capacity);
        return capacity * (high - low);
    }

    const Survey& history_;
    std::size_t slot_;
    int field_;
    Tape capacity_;
    double implicitness_ = 0.5;
    InputBox box_;
    int splits_ = 0;
    double highest_ = 0;
    double highest_at_ = 0;
    double worst_ = 0;
};

} // namespace

bool can_ring(const Model& model) {
    const TimeMethod method = model.methods.time.value_or(TimeMethod{});
    const double theta = evaluate(method.theta, known_values(model)).value_or(0);
    return method.integrator == Integrator::crank_nicolson || method.integrator == Integrator::adi ||
           (method.integrator == Integrator::theta && theta > 0 && theta < 1);
}

Finding check_ringing(const Hearing& hearing, int field) {
    if (!can_ring(hearing.subject.model) || hearing.result.steady || hearing.subject.orders(field)[time_axis] != 1) {
        return std::nullopt;
    }
    const runtime::FieldResult& found = hearing.result.fields[field];
    // Ringing outlasts a solution that decays.
    double loudest = 0.02 * std::max(found.maximum - found.minimum, 0.1 * hearing.scale(field));
    Finding finding;
    for (const Survey& survey : hearing.surveys) {
        std::vector<const double*> levels;
        for (auto frame = survey.frames().rbegin();
             frame != survey.frames().rend() && frame->step == hearing.result.steps - std::ssize(levels); ++frame) {
            levels.push_back(survey.values(*frame, field));
        }
        for (std::size_t point = 0; levels.size() > 3 && point < survey.size(); ++point) {
            if (const double amplitude = ringing_at(levels, point); amplitude > loudest * (1 + 1e-9)) {
                loudest = amplitude;
                finding =
                    fmt::format("{} oscillates from step to step{}, by {:.2g} either way: {} rings when its step "
                                "is long beside the quickest decay. Take `scheme time: tr_bdf2`, or shorter steps",
                                found.name, hearing.at(survey, point), amplitude,
                                name_of(hearing.subject.model.methods.time->integrator));
            }
        }
    }
    return finding;
}

std::optional<Expr> varying_capacity(const Subject& subject, int field) {
    const std::string& name = subject.model.unknowns[field].name;
    Expr capacity;
    for (const Term& term : subject.draft.equations[field]) {
        const std::optional<Factored> parts = factor_out_derivative(term.value, name);
        capacity += parts && parts->principal == field_sample(name, time_axis, 1) ? parts->coefficient : 0;
    }
    const bool plain = subject.model.rules.empty() && subject.orders(field)[time_axis] == 1;
    return plain && contains(capacity, subject.unknowns[field]) ? std::optional(capacity) : std::nullopt;
}

Finding check_capacity(const Hearing& hearing, int field) {
    const std::optional<Expr> capacity = varying_capacity(hearing.subject, field);
    if (!capacity || hearing.history.frames().size() < 2) {
        return std::nullopt;
    }
    HeatAccount account(hearing, field, *capacity);
    const Survey& history = hearing.history;
    const std::size_t stride = 1 + history.size() / 128;
    for (std::size_t point = 0; point < history.size(); point += stride) {
        // A node on a side may only follow its condition.
        const bool on_side = !hearing.result.cells && std::ranges::any_of(std::array{0, 1, 2}, [&](int axis) {
            const std::size_t k = history.index(point, axis);
            return history.count(axis) > 2 && (k == 0 || k + 1 == history.count(axis));
        });
        if (!on_side) {
            account.add(point);
        }
    }
    if (!(std::abs(account.missed) > 0.05 * account.needed)) {
        return std::nullopt;
    }
    return fmt::format("the steps skip over the peak that the capacity of {0} has near {0} = {1:.4g}, most of all{2}, "
                       "and count {3:.0f}% of the heat that they should. Write the stored heat H({0}) inside the "
                       "derivative, as diff(H, t), or take steps that put several values in the peak",
                       hearing.result.fields[field].name, account.peak_value, hearing.at(history, account.worst_point),
                       100 * (1 - account.missed / account.needed));
}

} // namespace stencilc::driver
