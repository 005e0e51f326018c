#include "cli/plot/waves.hpp"

#include "dsl/analysis/waves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::cli {
namespace {

bool has_a_value(const std::vector<double>& values) {
    return std::any_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
}

Panel region_panel(const Waves& waves, const Notation& notation, const std::string& angle) {
    const StableRegion& region = waves.region;
    Panel panel{"Stable region", region.across ? to_text(*region.across, notation) : angle,
                to_text(waves.varied, notation)};
    for (const auto& [name, value] : waves.assumed) {
        panel.title += name == region.across ? "" : fmt::format(", {} = {}", to_text(name, notation), value);
    }
    panel.region = region.across ? "stable" : "|g| <= 1";
    Surface& surface = panel.surface.emplace(Surface{region.xs.size(), {}, {}, region.margins});
    for (const double y : region.ys) {
        surface.x.insert(surface.x.end(), region.xs.begin(), region.xs.end());
        surface.y.insert(surface.y.end(), region.xs.size(), y);
    }
    if (region.own) {
        panel.curves.push_back({"this problem", {region.own->first}, {region.own->second}, Stroke::points});
    }
    return panel;
}

} // namespace

Figure stability_figure(const Analysis& analysis, const Model& model) {
    const std::optional<Waves> waves = waves_of(analysis, model);
    if (!waves) {
        return {};
    }
    const Notation notation = notation_of(model);
    std::string angle;
    for (const Expr& name : analysis.stability->angles) {
        angle += (angle.empty() ? "" : " = ") + to_text(name);
    }
    Panel modulus{"Amplification", angle, "|g|"};
    Panel phase{"Phase error", angle, "phase / true phase"};
    for (const auto& [name, value] : waves->assumed) {
        modulus.title += fmt::format(", {} = {}", to_text(name, notation), value);
    }
    double highest = 1;
    for (std::size_t k = 0; k < waves->curves.size(); ++k) {
        const WaveCurve& curve = waves->curves[k];
        const std::string label = fmt::format("{} = {:.4g}{}{}", to_text(curve.name, notation), curve.shown,
                                              curve.limit ? " (limit)" : "", curve.own ? " (used)" : "");
        modulus.curves.push_back({label, waves->angles, curve.modulus, Stroke::line, distinct_colour(k)});
        highest = std::max(highest, *std::max_element(curve.modulus.begin(), curve.modulus.end()));
        if (has_a_value(curve.relative_phase)) {
            phase.curves.push_back({label, waves->angles, curve.relative_phase, Stroke::line, distinct_colour(k)});
        }
    }
    for (std::size_t k = 0; k < waves->curves.size(); ++k) {
        modulus.curves.push_back({k == 0 ? "true decay" : "", waves->angles, waves->curves[k].exact_modulus,
                                  Stroke::dashes, distinct_colour(k)});
    }
    modulus.range = Range{0, std::min(highest, 2.0)};
    Figure figure{modulus};
    if (!phase.curves.empty()) {
        phase.curves.push_back({"exact", {0, waves->angles.back()}, {1, 1}, Stroke::dashes, reference_colour});
        figure.push_back(phase);
    }
    figure.push_back(region_panel(*waves, notation, angle));
    return figure;
}

} // namespace stencilc::cli
