#include "cli/plot/studies.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

namespace stencilc::cli {
namespace {

constexpr std::size_t most_marked_points = 60;

Panel error_panel(const Study& study, const std::string& title, bool exact) {
    const std::string step = study.refinement.space ? "d" + study.axes.front() : "dt";
    return {title, step, exact ? "error" : "change from the level before", {}, true, true};
}

Curve decay_curve(const Study& study, const std::string& label, const runtime::Decay& decay, std::size_t colour) {
    Curve curve{label, {}, {}, Stroke::line_and_points, distinct_colour(colour)};
    for (std::size_t k = 0; k < decay.sizes.size(); ++k) {
        const runtime::Level& level = study.convergence.levels[k];
        if (decay.sizes[k] > 0) {
            curve.x.push_back(study.refinement.space ? level.spacing : level.step);
            curve.y.push_back(*decay.sizes[k]);
        }
    }
    if (!decay.orders.empty() && decay.orders.back()) {
        curve.label += fmt::format(" (order {:.2f})", *decay.orders.back());
    }
    return curve;
}

/// A line of the predicted order, else of the nearest whole one, just above a curve; once for each order.
void add_slope(Panel& panel, std::set<double>& drawn, const Curve& curve, const Study& study,
               const runtime::Decay& decay) {
    if (curve.x.size() < 2) {
        return;
    }
    const double order = study.predicted_order.value_or(std::round(decay.orders.back().value_or(0)));
    if (order > 0 && drawn.insert(order).second) {
        const double finest = 1.6 * curve.y.back();
        panel.curves.push_back({fmt::format("slope {:.3g}", order),
                                {curve.x.front(), curve.x.back()},
                                {finest * std::pow(curve.x.front() / curve.x.back(), order), finest},
                                Stroke::dashes,
                                curve.colour});
    }
}

/// Along the first axis, through the middle of the others.
Curve profile(const runtime::Result& result, const std::vector<double>& values, Curve curve) {
    std::size_t start = 0;
    std::size_t stride = result.axes.front().positions.size();
    for (std::size_t axis = 1; axis < result.axes.size(); ++axis) {
        start += stride * (result.axes[axis].positions.size() / 2);
        stride *= result.axes[axis].positions.size();
    }
    for (std::size_t i = 0; !values.empty() && i < result.axes.front().positions.size(); ++i) {
        curve.x.push_back(result.axes.front().positions[i]);
        curve.y.push_back(values[start + i]);
    }
    return curve;
}

Panel profile_panel(const runtime::Result& result, const std::string& field) {
    Panel panel{result.steady ? "" : fmt::format("t = {:.4g}", result.time), result.axes.front().name, field};
    for (std::size_t axis = 1; axis < result.axes.size(); ++axis) {
        const std::vector<double>& positions = result.axes[axis].positions;
        panel.title += fmt::format("{}{} = {:.4g}", panel.title.empty() ? "" : ", ", result.axes[axis].name,
                                   positions[positions.size() / 2]);
    }
    return panel;
}

std::optional<double> as_number(const std::string& text) {
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    return error == std::errc{} && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

Figure report_panels(const RunSweep& sweep) {
    Figure figure;
    for (const Variant<runtime::Result>& variant : sweep) {
        const std::optional<double> swept = as_number(variant.choices.front().second);
        if (variant.choices.size() > 1 || !swept) {
            return {};
        }
        for (std::size_t k = 0; variant.outcome && k < variant.outcome->reports.size(); ++k) {
            const runtime::NamedValue& report = variant.outcome->reports[k];
            if (k == figure.size()) {
                figure.push_back(
                    {"", variant.choices.front().first, report.name, {{"", {}, {}, Stroke::line_and_points}}});
            }
            Curve& curve = figure[k].curves.front();
            const auto place = std::lower_bound(curve.x.begin(), curve.x.end(), *swept);
            curve.y.insert(curve.y.begin() + (place - curve.x.begin()), report.value);
            curve.x.insert(place, *swept);
        }
    }
    return figure;
}

} // namespace

Figure convergence_figure(const Study& study) {
    Figure figure;
    for (const runtime::FieldConvergence& field : study.convergence.fields) {
        Panel& panel = figure.emplace_back(error_panel(study, field.name, field.exact));
        const Curve largest = decay_curve(study, "max", field.max, 0);
        panel.curves = {largest, decay_curve(study, "L2", field.l2, 1)};
        std::set<double> slopes;
        add_slope(panel, slopes, largest, study, field.max);
    }
    Panel reports = error_panel(study, "Reports", false);
    for (const runtime::ReportConvergence& report : study.convergence.reports) {
        if (Curve curve = decay_curve(study, report.name, report.changes, reports.curves.size()); curve.x.size() > 1) {
            reports.curves.push_back(std::move(curve));
        }
    }
    if (!reports.curves.empty()) {
        figure.push_back(std::move(reports));
    }
    return figure;
}

Figure sweep_figure(const StudySweep& sweep) {
    Figure figure;
    std::vector<std::set<double>> slopes;
    for (std::size_t k = 0; k < sweep.size(); ++k) {
        const std::optional<Study>& study = sweep[k].outcome;
        for (std::size_t f = 0; study && f < study->convergence.fields.size(); ++f) {
            const runtime::FieldConvergence& field = study->convergence.fields[f];
            if (f == figure.size()) {
                figure.push_back(error_panel(*study, field.name + ", max norm", field.exact));
                slopes.emplace_back();
            }
            const Curve curve = decay_curve(*study, sweep[k].label, field.max, k);
            figure[f].curves.push_back(curve);
            add_slope(figure[f], slopes[f], curve, *study, field.max);
        }
    }
    return figure;
}

Figure sweep_figure(const RunSweep& sweep) {
    Figure figure;
    for (std::size_t k = 0; k < sweep.size(); ++k) {
        const std::optional<runtime::Result>& result = sweep[k].outcome;
        for (std::size_t f = 0; result && f < result->fields.size(); ++f) {
            const runtime::FieldResult& field = result->fields[f];
            if (f == figure.size()) {
                figure.push_back(profile_panel(*result, field.name));
            }
            std::vector<Curve>& curves = figure[f].curves;
            const bool few = result->axes.front().positions.size() <= most_marked_points;
            Curve exact = profile(*result, field.exact, {"exact", {}, {}, Stroke::dashes, reference_colour});
            const auto is_exact = [](const Curve& curve) { return curve.stroke == Stroke::dashes; };
            if (std::any_of(curves.begin(), curves.end(), is_exact)) {
                exact.label.clear();
            }
            if (std::none_of(curves.begin(), curves.end(),
                             [&](const Curve& old) { return is_exact(old) && old.y == exact.y; })) {
                curves.push_back(std::move(exact));
            }
            curves.push_back(
                profile(*result, field.values,
                        {sweep[k].label, {}, {}, few ? Stroke::line_and_points : Stroke::line, distinct_colour(k)}));
        }
    }
    for (Panel& panel : report_panels(sweep)) {
        figure.push_back(std::move(panel));
    }
    return figure;
}

} // namespace stencilc::cli
