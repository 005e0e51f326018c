#include "runtime/verify/convergence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::runtime {
namespace {

/// Roache's factor for an order that is observed on three grids.
constexpr double safety = 1.25;

/// The value at x on a line of points. Between two of them it is the cubic through four, or where the two parabolas
/// through three disagree, as they do at a kink, the straighter of those.
template <class Line> double value_at(const std::vector<double>& positions, double x, const Line& value) {
    const auto count = static_cast<long>(positions.size());
    if (count == 1) {
        return value(0);
    }
    const long i =
        std::clamp<long>(std::upper_bound(positions.begin(), positions.end(), x) - positions.begin() - 1, 0, count - 2);
    const double gap = positions[i + 1] - positions[i];
    if (const long nearest = x - positions[i] < gap / 2 ? i : i + 1; std::abs(x - positions[nearest]) <= 1e-6 * gap) {
        return value(nearest);
    }
    const auto slope = [&](long k) { return (value(k + 1) - value(k)) / (positions[k + 1] - positions[k]); };
    const auto bend = [&](long k) {
        return k < 1 || k + 1 >= count ? std::nan("")
                                       : (slope(k) - slope(k - 1)) / (positions[k + 1] - positions[k - 1]);
    };
    const double left = bend(i);
    const double right = bend(i + 1);
    double curvature = std::isnan(right) || std::abs(left) < std::abs(right) ? left : right;
    if (std::abs(left - right) <= std::abs(left + right) / 2) {
        curvature = left + (right - left) * (x - positions[i - 1]) / (positions[i + 2] - positions[i - 1]);
    }
    return value(i) +
           (x - positions[i]) * (slope(i) + (std::isnan(curvature) ? 0 : curvature) * (x - positions[i + 1]));
}

/// A fine field at the points of a coarse grid, an axis at a time.
std::vector<double> restricted(std::vector<double> values, const Result& fine, const Result& coarse) {
    std::size_t stride = 1;
    for (std::size_t axis = 0; axis < fine.axes.size(); ++axis) {
        const std::vector<double>& from = fine.axes[axis].positions;
        const std::vector<double>& to = coarse.axes[axis].positions;
        std::vector<double> next(values.size() / from.size() * to.size());
        for (std::size_t k = 0; k < next.size(); ++k) {
            const std::size_t first = k % stride + k / (stride * to.size()) * stride * from.size();
            next[k] = value_at(from, to[k / stride % to.size()],
                               [&](long i) { return values[first + static_cast<std::size_t>(i) * stride]; });
        }
        values = std::move(next);
        stride *= to.size();
    }
    return values;
}

/// The extent, in grid coordinates, of what is nearer to a point than to any other.
double share_of(const Result& result, std::size_t point) {
    double share = 1;
    for (const AxisResult& axis : result.axes) {
        const std::vector<double>& x = axis.positions;
        const std::size_t i = point % x.size();
        share *= (i + 1 < x.size() ? (x[i] + x[i + 1]) / 2 : axis.high) - (i > 0 ? (x[i - 1] + x[i]) / 2 : axis.low);
        point /= x.size();
    }
    return share;
}

/// Over the points that are inside the domain on both grids.
ErrorNorms distance(const std::vector<double>& a, const std::vector<double>& b, const Result& grid) {
    ErrorNorms norms;
    double volume = 0;
    for (std::size_t k = 0; k < a.size(); ++k) {
        if (const double difference = std::abs(a[k] - b[k]); !std::isnan(difference)) {
            const double share = share_of(grid, k);
            norms.max = std::max(norms.max, difference);
            norms.l2 += share * difference * difference;
            volume += share;
        }
    }
    norms.l2 = std::sqrt(norms.l2 / volume);
    return norms;
}

/// Sizes that are tiny beside `scale`, or small and no longer falling, are round-off and have no order.
void append(Decay& decay, std::optional<double> size, double scale) {
    const std::optional<double> before = decay.sizes.empty() ? std::nullopt : decay.sizes.back();
    const bool measurable =
        before && size && std::min(*before, *size) > 1e-14 * scale && (*size > 1e-10 * scale || *before > 1.8 * *size);
    decay.sizes.push_back(size);
    decay.orders.push_back(measurable ? std::optional(std::log2(*before / *size)) : std::nullopt);
}

/// 1/(2^p - 1), for an order that is high enough to extrapolate with.
std::optional<double> richardson_factor(const Decay& decay) {
    const std::optional<double> order = decay.orders.back();
    return order > 0.1 ? std::optional(1 / (std::exp2(*order) - 1)) : std::nullopt;
}

Estimate estimate_of(double error, double value) {
    return {error, value == 0 ? std::nullopt : std::optional(safety * error / std::abs(value))};
}

FieldConvergence field_convergence(const std::vector<Result>& results, std::size_t field) {
    const FieldResult& finest = results.back().fields[field];
    const double scale = std::max(std::abs(finest.minimum), std::abs(finest.maximum));
    FieldConvergence found{finest.name, finest.error.has_value()};
    std::vector<double> fine;
    for (std::size_t k = 0; k < results.size(); ++k) {
        std::optional<ErrorNorms> norms = results[k].fields[field].error;
        if (!found.exact && k > 0) {
            fine = restricted(results[k].fields[field].values, results[k], results[k - 1]);
            norms = distance(fine, results[k - 1].fields[field].values, results[k - 1]);
        }
        append(found.max, norms ? std::optional(norms->max) : std::nullopt, scale);
        append(found.l2, norms ? std::optional(norms->l2) : std::nullopt, scale);
    }
    if (const std::optional<double> factor = richardson_factor(found.max); factor && !found.exact) {
        // u = u_fine + (u_fine - u_coarse)/(2^p - 1)
        found.estimate = estimate_of(*found.max.sizes.back() * *factor, scale);
        const std::vector<double>& coarse = results[results.size() - 2].fields[field].values;
        for (std::size_t k = 0; k < fine.size(); ++k) {
            found.extrapolated.push_back(fine[k] + (fine[k] - coarse[k]) * *factor);
        }
    }
    return found;
}

ReportConvergence report_convergence(const std::vector<Result>& results, std::size_t report) {
    ReportConvergence found{results.back().reports[report].name};
    std::vector<double>& values = found.values;
    double scale = 0;
    for (const Result& result : results) {
        values.push_back(result.reports[report].value);
        scale = std::max(scale, std::abs(values.back()));
    }
    // A report that is zero but for round-off, such as an imbalance, is judged beside the fields.
    double fields = 0;
    for (const FieldResult& field : results.back().fields) {
        fields = std::max({fields, std::abs(field.minimum), std::abs(field.maximum)});
    }
    scale = scale <= 1e-10 * fields ? fields : scale;
    for (std::size_t k = 0; k < values.size(); ++k) {
        append(found.changes, k > 0 ? std::optional(std::abs(values[k] - values[k - 1])) : std::nullopt, scale);
    }
    const std::size_t last = values.size() - 1;
    if (last < 2) {
        return found;
    }
    const double change = values[last] - values[last - 1];
    const std::optional<double> factor = richardson_factor(found.changes);
    if (!found.changes.orders.back() && std::abs(change) <= 1e-10 * scale) {
        found.trend = Trend::settled;
    } else if (change * (values[last - 1] - values[last - 2]) < 0) {
        found.trend = Trend::oscillating;
    } else {
        found.trend = factor ? Trend::monotone : Trend::diverging;
    }
    if (found.trend == Trend::settled || found.trend == Trend::monotone) {
        found.extrapolated = values[last] + change * factor.value_or(0);
        found.estimate = estimate_of(std::abs(change) * factor.value_or(1), values[last]);
    }
    return found;
}

std::optional<std::string> order_warning(const FieldConvergence& field, std::optional<double> predicted) {
    const std::optional<double> order = field.max.orders.back();
    if (!order) {
        return std::nullopt;
    }
    if (*order <= 0.1) {
        return fmt::format(
            "{} does not converge in the max norm: its {} does not shrink. Look for a jump or a singular "
            "corner, {}or an error from a step that is not refined",
            field.name, field.exact ? "error" : "change", field.exact ? "a slip in the exact solution, " : "");
    }
    if (!predicted || *predicted - *order <= std::max(0.25, 0.1 * *predicted)) {
        return std::nullopt;
    }
    return fmt::format("{} converges with order {:.2f}, but the analysis predicts {:.3g}. Look for a solution that is "
                       "not smooth, a boundary closure of lower order, grids that are still coarse, or round-off and "
                       "solver tolerance",
                       field.name, *order, *predicted);
}

std::optional<std::string> report_warning(const ReportConvergence& report, std::optional<double> predicted) {
    if (report.trend == Trend::oscillating || report.trend == Trend::diverging) {
        return fmt::format("{} {} over the last three levels, so it is not extrapolated", report.name,
                           report.trend == Trend::oscillating ? "oscillates" : "does not settle");
    }
    if (report.trend != Trend::monotone) {
        return std::nullopt;
    }
    // Errors of two orders that cancel by chance look like a high order, and make the estimate far too small.
    const std::vector<std::optional<double>>& orders = report.changes.orders;
    const double order = *orders.back();
    const std::optional<double> before = orders[orders.size() - 2];
    if (before ? std::abs(order - *before) > std::max(0.3, 0.15 * order) : predicted && order > *predicted + 0.5) {
        return fmt::format("the order of {} is {:.2f}, against {:.2f} {}, so its error estimate is rough; add a level",
                           report.name, order, before ? *before : *predicted, before ? "a level before" : "predicted");
    }
    return std::nullopt;
}

} // namespace

Convergence convergence_of(const std::vector<Result>& results) {
    Convergence found;
    for (const Result& result : results) {
        Level level{{}, result.axes.front().step, result.steady ? 0 : result.step, result.steps};
        for (const AxisResult& axis : result.axes) {
            level.counts.push_back(static_cast<long>(axis.positions.size()));
        }
        found.levels.push_back(std::move(level));
    }
    for (std::size_t field = 0; field < results.back().fields.size(); ++field) {
        found.fields.push_back(field_convergence(results, field));
    }
    for (std::size_t report = 0; report < results.back().reports.size(); ++report) {
        found.reports.push_back(report_convergence(results, report));
    }
    found.extrapolation_grid = results[results.size() - 2].axes;
    return found;
}

double step_exponent(const Convergence& convergence) {
    const Level& fine = convergence.levels.back();
    const Level& coarse = convergence.levels[convergence.levels.size() - 2];
    return coarse.steps > 0 ? std::log2(static_cast<double>(fine.steps) / static_cast<double>(coarse.steps)) : 0;
}

std::vector<std::string> warnings_of(const Convergence& convergence, std::optional<double> predicted) {
    std::vector<std::string> warnings;
    for (const FieldConvergence& field : convergence.fields) {
        if (const std::optional<std::string> warning = order_warning(field, predicted)) {
            warnings.push_back(*warning);
        }
    }
    for (const ReportConvergence& report : convergence.reports) {
        if (const std::optional<std::string> warning = report_warning(report, predicted)) {
            warnings.push_back(*warning);
        }
    }
    return warnings;
}

} // namespace stencilc::runtime
