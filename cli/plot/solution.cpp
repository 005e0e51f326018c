#include "cli/plot/solution.hpp"

#include "runtime/io/formats.hpp"
#include "runtime/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace stencilc::cli {
namespace {

using runtime::Frame;
using runtime::Index;
using runtime::MeshAxis;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr Index most_on_a_curve = 20'000;
constexpr Index most_on_a_surface = 400;
/// Up to this many points are marked one by one.
constexpr Index most_marked = 60;

/// A position along an axis, and the two grid points between which its value is interpolated.
struct Station {
    double position = 0;
    Index low = 0;
    Index high = 0;
    double part = 0;
};

/// The points of an axis, thinned evenly to about `most`.
std::vector<Station> grid_stations(const MeshAxis& axis, Index most) {
    std::vector<Station> stations;
    const Index stride = (axis.count + most - 1) / most;
    for (Index i = 0; i < axis.count + stride - 1; i += stride) {
        const Index kept = std::min(i, axis.count - 1);
        stations.push_back({axis.point(kept), kept, kept});
    }
    return stations;
}

/// From one end of the axis to the other, with at least `least` intervals.
std::vector<Station> covering_stations(const MeshAxis& axis, Index least) {
    std::vector<Station> coarse = grid_stations(axis, most_on_a_surface);
    const Index last = axis.count - 1;
    const bool cells = coarse.front().position > axis.low;
    const Station seam{axis.high, last, 0, cells ? 0.5 : 1};
    if (coarse.back().position < axis.high) {
        coarse.push_back(axis.periodic ? seam : Station{axis.high, last, last});
    }
    if (cells) {
        coarse.insert(coarse.begin(), axis.periodic ? Station{axis.low, last, 0, 0.5} : Station{axis.low, 0, 0});
    }
    const Index parts = std::max<Index>(least / axis.count, 1);
    std::vector<Station> fine;
    for (std::size_t k = 0; k + 1 < coarse.size(); ++k) {
        const Station& from = coarse[k];
        const Station& to = coarse[k + 1];
        for (Index step = 0; step < parts; ++step) {
            const double part = static_cast<double>(step) / static_cast<double>(parts);
            const double weight = std::lerp(from.part, to.low == to.high ? 1 : to.part, part);
            fine.push_back({std::lerp(from.position, to.position, part), from.low, to.high, weight});
        }
    }
    fine.push_back(coarse.back());
    return fine;
}

/// A plane of the grid: along the axes `across` and `up`, at one index of the third.
struct Plane {
    int across = 0;
    int up = 1;
    Index depth = 0;
    [[nodiscard]] int third() const { return 3 - across - up; }
};

/// Draws what a frame holds.
class Camera {
public:
    Camera(const runtime::Simulation& simulation, const Model& model)
        : simulation_(simulation), model_(model), frame_(simulation.state(), simulation.plan(), simulation.time()),
          values_(known_values(model)) {
        values_[position(time_axis)] = simulation.time();
    }

    Figure figure() {
        Figure panels;
        for (const int field : frame_.unknowns()) {
            if (mesh().dimensions == 1) {
                panels.push_back(profile(field));
                continue;
            }
            for (int third = 2; third >= (mesh().dimensions == 2 ? 2 : 0); --third) {
                panels.push_back(
                    contours(field, {third == 0 ? 1 : 0, third == 2 ? 1 : 2, mesh().axes[third].count / 2}));
            }
        }
        return panels;
    }

private:
    const runtime::Mesh& mesh() const { return frame_.mesh(); }

    Panel profile(int field) {
        const MeshAxis& axis = mesh().axes[0];
        Curve computed{"computed", {}, {}, axis.count <= most_marked ? Stroke::line_and_points : Stroke::line};
        const std::vector<Station> stations = grid_stations(axis, most_on_a_curve);
        for (const Station& station : stations) {
            computed.x.push_back(station.position);
            computed.y.push_back(frame_.value(field, station.low, 0, 0));
        }
        Panel panel{"", axis.name, frame_.name(field), {computed}};
        if (const std::vector<double> exact = simulation_.exact_values(field); !exact.empty()) {
            Curve curve{"exact", computed.x, {}, Stroke::dashes, reference_colour};
            for (const Station& station : stations) {
                curve.y.push_back(exact[station.low]);
            }
            panel.curves.push_back(axis.count <= most_marked && !model_.domain ? smooth_exact(field).value_or(curve)
                                                                               : curve);
        }
        return panel;
    }

    /// The exact solution between the points of a coarse grid too.
    std::optional<Curve> smooth_exact(int field) {
        constexpr int intervals = 200;
        const auto unknown = std::find_if(model_.unknowns.begin(), model_.unknowns.end(),
                                          [&](const Unknown& entry) { return entry.name == frame_.name(field); });
        if (unknown == model_.unknowns.end() || !unknown->exact ||
            contains_if(*unknown->exact, [](const Expr& part) { return part.is(Function::series); })) {
            return std::nullopt;
        }
        Curve curve{"exact", {}, {}, Stroke::dashes, reference_colour};
        for (int k = 0; k <= intervals; ++k) {
            curve.x.push_back(values_[position(0)] =
                                  std::lerp(mesh().axes[0].low, mesh().axes[0].high, 1.0 * k / intervals));
            const std::optional<double> value = evaluate(*unknown->exact, values_);
            if (!value) {
                return std::nullopt;
            }
            curve.y.push_back(*value);
        }
        return curve;
    }

    /// Bilinear, from those of the four grid points that are in the domain. Near its edge, the domain's own condition
    /// decides whether there is a value.
    double value_at(int field, const Plane& plane, const Station& a, const Station& b,
                    const std::array<double, 3>& place) {
        double total = 0;
        double weights = 0;
        bool near_edge = false;
        for (const auto& [i, across] : {std::pair{a.low, 1 - a.part}, {a.high, a.part}}) {
            for (const auto& [j, up] : {std::pair{b.low, 1 - b.part}, {b.high, b.part}}) {
                std::array<Index, 3> point{plane.depth, plane.depth, plane.depth};
                point[plane.across] = i;
                point[plane.up] = j;
                const double value = frame_.value(field, point[0], point[1], point[2]);
                const double weight = across * up + 1e-12;
                near_edge = near_edge || std::isnan(value);
                total += std::isnan(value) ? 0 : weight * value;
                weights += std::isnan(value) ? 0 : weight;
            }
        }
        if (near_edge && weights > 0 && model_.domain) {
            for (int axis = 0; axis < 3; ++axis) {
                values_[position(axis)] = place[axis];
            }
            weights = evaluate(model_.domain->condition, values_) == 0 ? 0 : weights;
        }
        return weights > 0 ? total / weights : missing;
    }

    Panel contours(int field, const Plane& plane) {
        const Index least = model_.domain ? most_on_a_surface : frame_.curved() ? 150 : 80;
        const std::vector<Station> columns = covering_stations(mesh().axes[plane.across], least);
        Panel panel{frame_.name(field), mesh().axes[plane.across].name, mesh().axes[plane.up].name};
        Surface& surface = panel.surface.emplace(Surface{columns.size()});
        std::array<double, 3> place{};
        if (mesh().dimensions == 3) {
            const MeshAxis& third = mesh().axes[plane.third()];
            place[plane.third()] = third.point(plane.depth);
            panel.title += fmt::format(", {} = {:.4g}", third.name, third.point(plane.depth));
        }
        std::array<std::vector<double>, 3> cartesian;
        for (const Station& row : covering_stations(mesh().axes[plane.up], least)) {
            for (const Station& column : columns) {
                surface.x.push_back(place[plane.across] = column.position);
                surface.y.push_back(place[plane.up] = row.position);
                surface.values.push_back(value_at(field, plane, column, row, place));
                const std::array<double, 3> point = frame_.cartesian(place);
                for (std::size_t axis = 0; frame_.curved() && axis < 3; ++axis) {
                    cartesian[axis].push_back(point[axis]);
                }
            }
        }
        const auto is_angle = [](const std::string& name) { return name == "theta" || name == "phi"; };
        const bool lengths =
            model_.metric.coordinates != Coordinates::mapped && !is_angle(panel.x_label) && !is_angle(panel.y_label);
        panel.true_shape = !frame_.curved() || lengths || unbend(panel, cartesian);
        return panel;
    }

    /// Puts a curved grid where it lies in space, if that is in a Cartesian plane.
    static bool unbend(Panel& panel, const std::array<std::vector<double>, 3>& cartesian) {
        std::array<double, 3> widths{};
        for (std::size_t axis = 0; axis < 3; ++axis) {
            const auto [low, high] = std::minmax_element(cartesian[axis].begin(), cartesian[axis].end());
            widths[axis] = *high - *low;
        }
        const auto flat = std::min_element(widths.begin(), widths.end()) - widths.begin();
        if (widths[flat] > 1e-9 * (widths[0] + widths[1] + widths[2])) {
            return false;
        }
        panel.surface->x = cartesian[flat == 0 ? 1 : 0];
        panel.surface->y = cartesian[flat == 2 ? 1 : 2];
        panel.x_label = flat == 0 ? "y" : "x";
        panel.y_label = flat == 2 ? "y" : "z";
        return true;
    }

    const runtime::Simulation& simulation_;
    const Model& model_;
    Frame frame_;
    Values values_;
};

/// Gives all the pictures of one field one scale.
void share_ranges(std::vector<Figure>& figures, std::size_t fields) {
    const std::size_t views = figures.front().size() / fields;
    std::vector<Range> ranges(fields, {HUGE_VAL, -HUGE_VAL});
    const auto include = [](Range& range, const std::vector<double>& values) {
        for (const double value : values) {
            range = std::isfinite(value) ? Range{std::min(range.first, value), std::max(range.second, value)} : range;
        }
    };
    for (const Figure& figure : figures) {
        for (std::size_t k = 0; k < figure.size(); ++k) {
            if (figure[k].surface) {
                include(ranges[k / views], figure[k].surface->values);
            }
            for (const Curve& curve : figure[k].curves) {
                include(ranges[k / views], curve.y);
            }
        }
    }
    for (Figure& figure : figures) {
        for (std::size_t k = 0; k < figure.size(); ++k) {
            figure[k].range = ranges[k / views];
        }
    }
}

/// The profiles of all times in one panel a field, from light to dark.
Figure overlay(const std::vector<Figure>& figures, const std::vector<double>& times) {
    Figure result = figures.back();
    for (std::size_t panel = 0; panel < result.size(); ++panel) {
        result[panel].curves.clear();
        for (std::size_t k = 0; k < figures.size(); ++k) {
            std::vector<Curve> curves = figures[k][panel].curves;
            curves.front().label = fmt::format("t = {:.4g}", times[k]);
            curves.front().colour =
                graded_colour(0.85 - 0.7 * static_cast<double>(k) / static_cast<double>(figures.size() - 1));
            if (curves.size() > 1 && k + 1 < figures.size()) {
                curves.back().label.clear();
            }
            result[panel].curves.insert(result[panel].curves.end(), curves.begin(), curves.end());
        }
    }
    return result;
}

void add_history(Figure& figure, const std::string& solver, const std::string& measure,
                 const std::vector<double>& history, double first) {
    if (history.size() < 2) {
        return;
    }
    Curve curve{"", {}, history, std::ssize(history) <= most_marked ? Stroke::line_and_points : Stroke::line};
    for (std::size_t k = 0; k < history.size(); ++k) {
        curve.x.push_back(first + static_cast<double>(k));
    }
    figure.push_back({solver + ", last solve", "iteration", measure, {curve}, false, true});
}

} // namespace

void SolutionRecorder::attach(runtime::Options& options) {
    options.snapshots = animated_ ? 40 : model_.dimensions() == 1 ? 4 : 1;
    options.observer = [this](const runtime::Simulation& simulation) { record(simulation); };
}

void SolutionRecorder::record(const runtime::Simulation& simulation) {
    if (simulation.steps() == 0) {
        // The run may be one that is made again with a shorter step.
        figures_.clear();
        times_.clear();
    }
    if (animated_ || model_.dimensions() == 1 || simulation.finished()) {
        figures_.push_back(Camera(simulation, model_).figure());
        times_.push_back(simulation.time());
    }
}

std::vector<Figure> SolutionRecorder::frames(const runtime::Result& result) const {
    std::vector<Figure> figures = figures_;
    share_ranges(figures, std::max<std::size_t>(result.fields.size(), 1));
    if (!animated_ && figures.size() > 1) {
        figures = {overlay(figures, times_)};
    } else if (!result.steady) {
        for (std::size_t k = 0; k < figures.size(); ++k) {
            for (Panel& panel : figures[k]) {
                panel.title += fmt::format("{}t = {:.4g}", panel.title.empty() ? "" : ", ", times_[k]);
            }
        }
    }
    if (figures.size() == 1) {
        add_history(figures.front(), result.solver.name, "relative residual", result.solver.history, 0);
        add_history(figures.front(), result.solver.nonlinear, "relative update", result.solver.nonlinear_history, 1);
    }
    return figures;
}

} // namespace stencilc::cli
