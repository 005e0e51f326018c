// A result against its equation's maximum principle, conserved amount and energy.

#include "driver/audit/checks.hpp"
#include "dsl/analysis/guard.hpp"
#include "dsl/audit/invariants.hpp"
#include "dsl/audit/principle.hpp"
#include "dsl/scheme/volumes/faces.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

namespace stencilc::driver {
namespace {

/// Where the evidence has the field furthest past a level; empty if it has it nowhere past.
std::string place_beyond(const Hearing& hearing, int field, int sign, double level) {
    std::string place;
    for (const Survey& survey : hearing.surveys) {
        const double* const values = survey.values(survey.frames().back(), field);
        std::optional<std::size_t> furthest;
        for (std::size_t point = 0; point < survey.size(); ++point) {
            // Of two extremes that differ by rounding, the first is named.
            if (sign * (values[point] - level) > 1e-9 * std::abs(level)) {
                level = values[point];
                furthest = point;
            }
        }
        place = furthest ? hearing.at(survey, *furthest) : place;
    }
    return place;
}

std::string remedy_for_bounds(const Hearing& hearing, int field) {
    const Model& model = hearing.subject.model;
    const LocalTransport local = local_transport(hearing.subject.draft.equations[field], model.unknowns[field].name);
    if (can_ring(model) && !hearing.result.steady) {
        return "This time scheme oscillates when its step is long; take `scheme time: tr_bdf2` or shorter steps";
    }
    const bool convects = std::ranges::any_of(local.velocity, [](const Expr& velocity) { return velocity != 0; });
    return fmt::format("Refine the grid{}{}", hearing.result.steady ? "" : " or shorten the steps",
                       !convects || is_limiter(face_scheme(model).scheme) ? ""
                       : model.cells ? ", or take a bounded convection scheme such as `van_leer`"
                                     : ", or take a bounded scheme such as `scheme convection: upwind order 1`");
}

/// The mean of a weight over what each point stands for, by Gauss's rule along the axes on which it is smooth.
std::vector<double> mean_weights(const Subject& subject, const Survey& survey, const Expr& weight) {
    const Tape tape = subject.tape(weight);
    std::vector<int> axes;
    for (int axis = 0; axis < time_axis; ++axis) {
        axes.insert(axes.end(), contains(weight, position(axis)) && !switches_along(weight, axis) ? 1 : 0, axis);
    }
    const int corners = 1 << axes.size();
    std::vector<double> means(survey.size());
    for (std::size_t point = 0; point < survey.size(); ++point) {
        double* const site = survey.site(survey.frames().front(), point);
        for (int corner = 0; corner < corners; ++corner) {
            for (std::size_t k = 0; k < axes.size(); ++k) {
                const auto [low, high] = survey.reach(point, axes[k]);
                site[axes[k]] = std::lerp(low, high, 0.5 + ((corner >> k & 1) - 0.5) * std::numbers::inv_sqrt3);
            }
            means[point] += tape(site) * survey.volume(point) / corners;
        }
    }
    return means;
}

struct Amount {
    double total = 0;
    double size = 0;
    /// What is not spread evenly.
    double uneven = 0;
    /// How far another quadrature might differ.
    double doubt = 0;
};

Amount amount_in(const Survey& survey, const runtime::Glimpse& frame, const Tape& stored,
                 const std::vector<double>& weights, bool cells) {
    std::vector<double> density(survey.size());
    Amount amount;
    double volume = 0;
    for (std::size_t point = 0; point < survey.size(); ++point) {
        const bool inside = !std::isnan(frame.values[point]);
        density[point] = inside ? stored(survey.site(frame, point)) : NAN;
        amount.total += inside ? weights[point] * density[point] : 0;
        amount.size += inside ? std::abs(weights[point] * density[point]) : 0;
        volume += inside ? weights[point] : 0;
    }
    for (std::size_t point = 0; point < survey.size(); ++point) {
        const double* const here = &density[point];
        amount.uneven += std::isnan(*here) ? 0 : std::abs(weights[point] * (*here - amount.total / volume));
        for (int axis = 0; !cells && axis < time_axis; ++axis) {
            if (const std::size_t k = survey.index(point, axis); k > 0 && k + 1 < survey.count(axis)) {
                const std::size_t stride = survey.stride(axis);
                amount.doubt += std::abs(weights[point] * (*(here - stride) - 2 * *here + here[stride])) / 12;
            }
        }
    }
    return amount;
}

/// Sums a wave's energy over a survey.
class EnergyMeter {
public:
    EnergyMeter(const Subject& subject, const Survey& survey, const WaveEnergy& energy, int field)
        : survey_(survey), field_(field), dimensions_(subject.model.dimensions()),
          inertia_(mean_weights(subject, survey, energy.inertia)), restoring_(subject.tape_of_state(energy.restoring)),
          restores_(energy.restoring != 0) {
        for (int a = 0; a < dimensions_; ++a) {
            for (int b = 0; b <= a; ++b) {
                const Expr& entry = energy.stiffness[a][b];
                stiffness_[a][b] = entry == 0 ? std::vector<double>() : mean_weights(subject, survey, entry);
            }
        }
    }

    [[nodiscard]] double kinetic(const std::vector<double>& rates) const {
        double total = 0;
        for (std::size_t point = 0; point < survey_.size(); ++point) {
            total += inertia_[point] * rates[point] * rates[point] / 2;
        }
        return total;
    }

    /// With the slopes of two levels multiplied, which is what leapfrog keeps; they are taken over `gap` points.
    /// Not a number if the potential is negative, since the energy then bounds nothing.
    [[nodiscard]] double potential(const runtime::Glimpse& first, const runtime::Glimpse& second,
                                   std::size_t gap) const {
        const std::array levels{survey_.values(first, field_), survey_.values(second, field_)};
        double total = 0;
        for (std::size_t point = 0; point < survey_.size(); ++point) {
            std::array<std::array<double, 2>, 3> slopes{};
            for (int a = 0; a < dimensions_; ++a) {
                total += along(levels, point, a, gap, slopes[a]) / 2;
                for (int b = 0; b < a; ++b) {
                    total += stiffness_[a][b].empty() ? 0
                                                      : stiffness_[a][b][point] / 2 *
                                                            (slopes[a][0] * slopes[b][1] + slopes[a][1] * slopes[b][0]);
                }
            }
            total += restores_ ? (work(first, point) + work(second, point)) / 2 * survey_.volume(point) : 0;
        }
        return total;
    }

private:
    /// Stiffness times the squared slope, as the mean over the point's two sides. Gives the mean slopes too.
    double along(const std::array<const double*, 2>& levels, std::size_t point, int axis, std::size_t gap,
                 std::array<double, 2>& mean) const {
        const std::size_t k = survey_.index(point, axis);
        const std::array has{k >= gap, k + gap < survey_.count(axis)};
        const double share = has[0] && has[1] ? 0.5 : 1;
        const std::vector<double>& stiffness = stiffness_[axis][axis];
        double total = 0;
        for (int side = 0; side < 2 && !stiffness.empty(); ++side) {
            if (has[side]) {
                const std::size_t next =
                    side == 0 ? point - gap * survey_.stride(axis) : point + gap * survey_.stride(axis);
                const double distance = survey_.coordinate(next, axis) - survey_.coordinate(point, axis);
                const std::array slope{(levels[0][next] - levels[0][point]) / distance,
                                       (levels[1][next] - levels[1][point]) / distance};
                // At a jump, the slope is that of the softer side.
                const double other = stiffness[next] / survey_.volume(next) * survey_.volume(point);
                total += share * std::min(stiffness[point], 2 * other) * slope[0] * slope[1];
                mean = {mean[0] + share * slope[0], mean[1] + share * slope[1]};
            }
        }
        return total;
    }

    [[nodiscard]] double work(const runtime::Glimpse& frame, std::size_t point) const {
        constexpr int parts = 8;
        double* const site = survey_.site(frame, point);
        const double value = site[axis_count + field_];
        double total = 0;
        double size = 0;
        for (int k = 0; k < parts; ++k) {
            site[axis_count + field_] = value * (k + 0.5) / parts;
            const double part = restoring_(site) * value / parts;
            total += part;
            size += std::abs(part);
        }
        return total < -0.1 * size ? NAN : total;
    }

    const Survey& survey_;
    int field_;
    int dimensions_;
    std::vector<double> inertia_;
    std::array<std::array<std::vector<double>, 3>, 3> stiffness_;
    Tape restoring_;
    bool restores_;
};

} // namespace

Finding check_bounds(const Hearing& hearing, int field, std::optional<double> bounded_step) {
    const runtime::FieldResult& found = hearing.result.fields[field];
    const bool evolves = hearing.subject.orders(field)[time_axis] > 0;
    const bool past_limiter = bounded_step && hearing.result.step > *bounded_step * (1 + 1e-9);
    const double scale = hearing.scale(field);
    const double tolerance = (past_limiter ? 1e-3 : 1e-2) * scale;
    const Interval from = evolves ? hearing.start_range(field) : Interval{found.minimum - scale, found.maximum + scale};
    for (const int sign : {-1, 1}) {
        const double reached = sign > 0 ? found.maximum : found.minimum;
        const std::optional<double> bound = from.low <= from.high && scale > 0
                                                ? broken_bound(hearing.subject, field, sign, reached,
                                                               (sign > 0) == evolves ? from.high : from.low, tolerance)
                                                : std::nullopt;
        if (!bound) {
            continue;
        }
        const int digits = 4 + static_cast<int>(std::max(0.0, std::log10(std::abs(reached) / scale)));
        return fmt::format(
            "{} {} to {:.{}g}{}, but by its equation's maximum principle it stays {} {:.{}g}. {}", found.name,
            sign > 0 ? "rises" : "falls", reached, digits, place_beyond(hearing, field, sign, *bound),
            sign > 0 ? "below" : "above", *bound + 0.0, digits,
            past_limiter ? fmt::format("The time step {:.6g} is past the limiter's range; the largest bounded step is "
                                       "{:.6g}",
                                       hearing.result.step, rounded_down(*bounded_step))
                         : remedy_for_bounds(hearing, field));
    }
    return std::nullopt;
}

Finding check_amount(const Hearing& hearing, int field) {
    const Survey& survey = hearing.surveys.front();
    const std::optional<ConservedAmount> law =
        survey.is_complete() && !hearing.result.steady ? conserved_amount(hearing.subject, field) : std::nullopt;
    if (!law) {
        return std::nullopt;
    }
    const std::vector<double> weights = mean_weights(hearing.subject, survey, law->weight);
    const Tape stored = hearing.subject.tape_of_state(law->stored);
    const Amount start = amount_in(survey, survey.frames().front(), stored, weights, hearing.result.cells);
    const Amount end = amount_in(survey, survey.frames().back(), stored, weights, hearing.result.cells);
    const double allowed =
        0.01 * std::max(start.uneven, end.uneven) + 1e-5 * std::max(start.size, end.size) + start.doubt + end.doubt;
    if (!(std::abs(end.total - start.total) > allowed)) {
        return std::nullopt;
    }
    return fmt::format("the amount of {} went from {:.6g} to {:.6g}, though its equation conserves it and nothing "
                       "crosses the sides. {}",
                       hearing.result.fields[field].name, start.total, end.total,
                       hearing.result.cells ? "Refine the grid, and write each flux inside one derivative"
                                            : "Refine the grid, or use `cells`, which conserve it exactly");
}

Finding check_energy(const Hearing& hearing, int field) {
    const Subject& subject = hearing.subject;
    const Survey& survey = hearing.surveys.front();
    const runtime::FieldResult& found = hearing.result.fields[field];
    const Interval start_range = hearing.start_range(field);
    // Part of a large grid can show only a blow-up.
    const bool vast = std::max(-found.minimum, found.maximum) > 1e3 * std::max(-start_range.low, start_range.high);
    const std::optional<WaveEnergy> law =
        !hearing.result.steady && (survey.is_complete() || vast) ? wave_energy(subject, field) : std::nullopt;
    if (!law) {
        return std::nullopt;
    }
    const EnergyMeter meter(subject, survey, *law, field);
    const runtime::Glimpse& first = survey.frames().front();
    const runtime::Glimpse& before = survey.frames().end()[-2];
    const runtime::Glimpse& last = survey.frames().back();
    const Tape start_rate = subject.tape(subject.model.unknowns[field].initial_rate.value_or(0));
    std::vector<double> start_rates(survey.size());
    std::vector<double> end_rates(survey.size());
    for (std::size_t point = 0; point < survey.size(); ++point) {
        start_rates[point] = start_rate(survey.site(first, point));
        end_rates[point] =
            (survey.values(last, field)[point] - survey.values(before, field)[point]) / hearing.result.step;
    }
    const double moving = meter.kinetic(start_rates);
    const double start = moving + meter.potential(first, first, 1);
    const double end = meter.kinetic(end_rates) + meter.potential(before, last, 1);
    if (!(start > 0)) {
        return std::nullopt;
    }
    // The energy of a rough start lies in the shortest waves, where each scheme has its own measure of it.
    const bool smooth = survey.is_complete() && moving + meter.potential(first, first, 2) > 0.85 * start &&
                        !std::ranges::any_of(std::array{0, 1, 2}, [&](int axis) {
                            return switches_along(subject.model.unknowns[field].initial_rate.value_or(0), axis);
                        });
    if (end > (smooth ? 1.5 : survey.is_complete() ? 4 : 1e8) * start) {
        return fmt::format("the energy of {} grew by a factor of {:.3g}, though nothing in its equation or conditions "
                           "feeds it. The scheme is unstable here; take shorter steps, or a lower order in space",
                           found.name, end / start);
    }
    if (smooth && !law->may_fall && end < 0.6 * start) {
        return fmt::format("{} has lost {:.0f}% of its energy, which its equation keeps. The time scheme damps the "
                           "waves; take shorter steps, or `scheme time: leapfrog`",
                           found.name, 100 * (1 - std::max(end, 0.0) / start));
    }
    return std::nullopt;
}

} // namespace stencilc::driver
