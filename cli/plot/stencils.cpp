#include "cli/plot/stencils.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <numbers>

namespace stencilc::cli {
namespace {

Curve over_angles(std::string label, const Expr& value, const Expr& angle, Stroke stroke, std::string colour) {
    constexpr int intervals = 200;
    Curve curve{std::move(label), {}, {}, stroke, std::move(colour)};
    for (int k = 0; k <= intervals; ++k) {
        curve.x.push_back(std::numbers::pi * k / intervals);
        curve.y.push_back(evaluate(value, {{angle, curve.x.back()}}).value_or(std::nan("")));
    }
    return curve;
}

} // namespace

Figure wavenumber_figure(const std::vector<StencilFindings>& stencils) {
    std::map<std::pair<int, bool>, Panel> panels;
    std::size_t drawn = 0;
    for (const StencilFindings& stencil : stencils) {
        const std::optional<ModifiedWavenumber> wave = modified_wavenumber(stencil);
        if (!wave || !evaluate(wave->real + wave->imaginary, {{wave->angle, 1}})) {
            continue;
        }
        const std::string label =
            stencil.spec.name + (stencil.order() ? fmt::format(", order {}", *stencil.order()) : "");
        const std::string colour = distinct_colour(drawn++);
        const std::string step = wave->step.name();
        const int m = wave->derivative;
        for (const bool imaginary : {false, true}) {
            if (imaginary && wave->imaginary == 0) {
                continue;
            }
            Panel& panel = panels[{m, imaginary}];
            if (panel.curves.empty()) {
                panel.title =
                    fmt::format("Modified wavenumber of {}{}", to_text(stencil.spec.target, {stencil.notation.axes}),
                                imaginary ? ", imaginary part" : "");
                panel.x_label = "k " + step;
                panel.y_label = m == 1 ? "k_mod " + step : fmt::format("(k_mod {})^{}", step, m);
                panel.curves.push_back(over_angles("exact", imaginary ? 0 : pow(wave->angle, m), wave->angle,
                                                   Stroke::dashes, reference_colour));
            }
            panel.curves.push_back(
                over_angles(label, imaginary ? wave->imaginary : wave->real, wave->angle, Stroke::line, colour));
        }
    }
    Figure figure;
    for (auto& [key, panel] : panels) {
        figure.push_back(std::move(panel));
    }
    return figure;
}

Panel round_off_panel(const StencilFindings& stencil, const RoundOff& found) {
    Panel panel{"Error of " + stencil.spec.name, "step", "|error|", {}, true, true};
    panel.curves = {{"single", {}, {}, Stroke::line_and_points},
                    {"double", {}, {}, Stroke::line_and_points},
                    {"leading term", {}, {}, Stroke::dashes, reference_colour}};
    for (const Trial& trial : found.trials) {
        const bool visible = !found.double_limit || trial.step > *found.double_limit / 30;
        const std::array errors{trial.in_single - found.exact, trial.in_double - found.exact,
                                visible ? trial.predicted_error : 0};
        for (std::size_t k = 0; k < errors.size(); ++k) {
            panel.curves[k].x.push_back(trial.step);
            panel.curves[k].y.push_back(std::abs(errors[k]));
        }
    }
    return panel;
}

} // namespace stencilc::cli
