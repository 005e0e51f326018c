// A figure as a gnuplot script, and the running of it.

#include "cli/plot/contours.hpp"
#include "cli/plot/figure.hpp"
#include "codegen/toolchain/files.hpp"
#include "codegen/toolchain/process.hpp"
#include "runtime/failure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace stencilc::cli {
namespace {

constexpr int panel_width = 640;
constexpr int panel_height = 460;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// A string constant. Gnuplot would run text in backticks, so those and its other escapes are written as codes.
std::string constant(const std::string& text) {
    std::string result = "\"";
    for (const unsigned char letter : text) {
        if (letter == '`' || letter == '\\' || letter == '@') {
            result += fmt::format("\\{:o}", letter);
        } else if (letter == '"') {
            result += "\\\"";
        } else {
            result += letter < ' ' ? ' ' : static_cast<char>(letter);
        }
    }
    return result + "\"";
}

struct Extent {
    double low = infinity;
    double high = -infinity;

    void include(double value) {
        if (std::isfinite(value)) {
            low = std::min(low, value);
            high = std::max(high, value);
        }
    }

    /// Never empty, and never so thin that it shows only round-off.
    [[nodiscard]] Range range() const {
        if (low > high) {
            return {0, 1};
        }
        const double size = std::max(std::abs(low), std::abs(high));
        const double margin = high - low > 1e-9 * size ? 0 : size > 0 ? size / 10 : 1;
        return {low - margin, high + margin};
    }
};

/// About a dozen round numbers that span the range.
std::vector<double> round_levels(Range range) {
    const double rough = (range.second - range.first) / 16;
    const double decade = std::pow(10.0, std::floor(std::log10(rough)));
    const double step = decade * (rough <= decade ? 1 : rough <= 2 * decade ? 2 : rough <= 5 * decade ? 5 : 10);
    std::vector<double> levels;
    const double first = std::floor(range.first / step + 1e-6);
    for (int k = 0; levels.size() < 2 || levels.back() < range.second - 1e-6 * step; ++k) {
        levels.push_back((first + k) * step);
    }
    return levels;
}

/// One `plot` command: its elements, and the datablocks that they read.
struct Plot {
    /// It keeps the names of the datablocks apart from those of the other panels.
    std::size_t number = 0;
    std::string settings;
    std::vector<std::string> elements;
    std::string datablocks;

    void add(const std::string& points, const std::string& style) {
        const std::string name = fmt::format("$panel{}_{}", number, elements.size());
        datablocks += name + " << END\n" + points + "END\n";
        elements.push_back(name + " " + style);
    }
};

void add_patches(Plot& plot, const std::vector<Patch>& patches, const std::vector<std::string>& colours) {
    std::string points;
    for (std::size_t k = 0; k < patches.size(); ++k) {
        const int band = patches[k].band;
        points += points.empty() ? "" : "\n";
        for (const auto& [x, y] : patches[k].outline) {
            points += fmt::format("{:.9g} {:.9g}\n", x, y);
        }
        if (k + 1 == patches.size() || patches[k + 1].band != band) {
            plot.add(points, fmt::format("with filledcurves closed fs solid noborder fc rgb '{}' notitle",
                                         band < 0 ? "#ffffff" : colours[band]));
            points.clear();
        }
    }
}

void add_contours(Plot& plot, const Surface& surface, Range range) {
    std::vector<double> levels = round_levels(range);
    const std::size_t bands = levels.size() - 1;
    std::vector<std::string> colours;
    std::string palette;
    for (std::size_t k = 0; k < bands; ++k) {
        colours.push_back(graded_colour((static_cast<double>(k) + 0.5) / static_cast<double>(bands)));
        palette += fmt::format("{0}{1} '{3}', {2} '{3}'", k == 0 ? "" : ", ", k, k + 1, colours.back());
    }
    plot.settings += fmt::format("set palette defined ({})\nset cbrange [{}:{}]\nset cbtics {}\n", palette,
                                 levels.front(), levels.back(), (levels[1] - levels[0]) * (bands > 10 ? 2 : 1));
    levels.front() = -infinity;
    levels.pop_back();
    add_patches(plot, filled_contours(surface, levels), colours);
    plot.elements.emplace_back("keyentry with points palette notitle"); // it brings the colour bar
}

void add_surface(Plot& plot, const Panel& panel) {
    const Surface& surface = *panel.surface;
    Extent x;
    Extent y;
    Extent values;
    for (std::size_t k = 0; k < surface.values.size(); ++k) {
        x.include(surface.x[k]);
        y.include(surface.y[k]);
        values.include(surface.values[k]);
    }
    const auto [left, right] = x.range();
    const auto [bottom, top] = y.range();
    const double aspect = (top - bottom) / (right - left);
    plot.settings += fmt::format("set xrange [{}:{}]\nset yrange [{}:{}]\nset tics out\n{}", left, right, bottom, top,
                                 panel.true_shape && aspect > 0.1 && aspect < 10 ? "set size ratio -1\n" : "");
    if (panel.region.empty()) {
        add_contours(plot, surface,
                     panel.range ? Extent{panel.range->first, panel.range->second}.range() : values.range());
        return;
    }
    const std::string colour = "#a6dcc6";
    add_patches(plot, filled_contours(surface, {0}), {colour});
    plot.elements.push_back(
        fmt::format("keyentry with boxes fs solid noborder fc rgb '{}' title {}", colour, constant(panel.region)));
}

void add_curves(Plot& plot, const Panel& panel) {
    Extent x;
    Extent y;
    for (std::size_t k = 0; k < panel.curves.size(); ++k) {
        const Curve& curve = panel.curves[k];
        std::string points;
        for (std::size_t p = 0; p < curve.x.size(); ++p) {
            const double across = panel.log_x ? std::log10(curve.x[p]) : curve.x[p];
            const double up = panel.log_y ? std::log10(curve.y[p]) : curve.y[p];
            if (std::isfinite(across) && std::isfinite(up)) {
                x.include(across);
                y.include(up);
                points += fmt::format("{} {}\n", curve.x[p], curve.y[p]);
            } else if (!points.empty() && !points.ends_with("\n\n")) {
                points += "\n";
            }
        }
        constexpr std::array styles{"lines lw 2", "lines lw 1.5 dt 2", "points pt 7 ps 0.8",
                                    "linespoints lw 2 pt 7 ps 0.7"};
        if (!points.empty()) {
            plot.add(points,
                     fmt::format("with {} lc rgb '{}' title {}", styles.at(static_cast<std::size_t>(curve.stroke)),
                                 curve.colour.empty() ? distinct_colour(k) : curve.colour, constant(curve.label)));
        }
    }
    if (panel.surface) {
        return;
    }
    const auto set_range = [&](char axis, Range range, double margin, bool logarithmic) {
        const double extra = margin * (range.second - range.first);
        const auto end = [&](double value) { return logarithmic ? std::pow(10.0, value) : value; };
        plot.settings +=
            fmt::format("set {}range [{}:{}]\n", axis, end(range.first - extra), end(range.second + extra));
        if (logarithmic) {
            // Over less than two decades, label 1, 2 and 5 times each power of ten.
            std::string ticks;
            for (double power = std::floor(range.first) - 1; range.second - range.first < 2 && power <= range.second;
                 ++power) {
                ticks += fmt::format("{}{:g}, {:g}, {:g}", ticks.empty() ? "" : ", ", 2 * end(power), 5 * end(power),
                                     10 * end(power));
            }
            plot.settings += fmt::format("set logscale {}\n", axis);
            plot.settings += ticks.empty() ? "" : fmt::format("set {}tics ({})\n", axis, ticks);
        }
    };
    set_range('x', x.range(), panel.log_x ? 0.05 : 0, panel.log_x);
    set_range('y', panel.range ? Extent{panel.range->first, panel.range->second}.range() : y.range(), 0.05,
              panel.log_y);
    plot.settings += "set grid lt 1 lc rgb '#e4e4e4'\n";
}

Plot plot_of(const Panel& panel, std::size_t number) {
    Plot plot{number};
    // Inside a multiplot, `reset` would forget the layout.
    plot.settings =
        "unset logscale\nunset grid\nset size noratio\nset format '%g'\nset xtics autofreq\nset ytics autofreq\n"
        "set tics in nomirror\nset key below Left reverse samplen 2 noenhanced\n";
    // The blank line under the x label keeps the legend clear of it.
    plot.settings += fmt::format(
        "set title {} noenhanced\nset xlabel {}.\"\\n \" offset 0,0.4 noenhanced\nset ylabel {} noenhanced\n",
        constant(panel.title), constant(panel.x_label), constant(panel.y_label));
    if (panel.surface) {
        add_surface(plot, panel);
    }
    add_curves(plot, panel);
    return plot;
}

std::string commands_of(const Plot& plot) {
    std::string command = "plot NaN notitle";
    for (const std::string& element : plot.elements) {
        command += ", " + element;
    }
    return plot.settings + command + "\n";
}

std::string terminal(const std::string& format, int width, int height) {
    if (format == "pdf") {
        return fmt::format("pdfcairo font 'sans,12' size {}in,{}in", width / 110.0, height / 110.0);
    }
    const std::string kind = format == "png"   ? "pngcairo font 'sans,11'"
                             : format == "svg" ? "svg font 'sans-serif,16'"
                                               : "gif animate delay 10 font 'sans,11'";
    return fmt::format("{} size {},{} background '#ffffff'", kind, width, height);
}

std::string script_of(const std::vector<Figure>& frames, const std::string& format, const std::string& output) {
    const auto count = static_cast<int>(frames.back().size());
    const int columns = count == 4 ? 2 : std::clamp(count, 1, 3);
    const int rows = std::max((count + columns - 1) / columns, 1);
    std::string script = fmt::format("set encoding utf8\nset terminal {} noenhanced\nset output {}\n",
                                     terminal(format, columns * panel_width, rows * panel_height), constant(output));
    for (std::size_t k = format == "gif" ? 0 : frames.size() - 1; k < frames.size(); ++k) {
        // Gnuplot 6 takes no data inside a multiplot, so all datablocks come before it.
        std::string commands;
        for (std::size_t number = 0; number < frames[k].size(); ++number) {
            const Plot plot = plot_of(frames[k][number], number);
            script += plot.datablocks;
            commands += commands_of(plot);
        }
        script += fmt::format("set multiplot layout {},{}\n{}unset multiplot\n", rows, columns, commands);
    }
    return script + "unset output\n";
}

/// Whether a picture ends as its format does. Gnuplot does not notice a full disk.
bool is_whole(const std::string& picture, const std::string& format) {
    const std::string ending = format == "png"   ? "IEND\xAE\x42\x60\x82"
                               : format == "svg" ? "</svg>"
                               : format == "pdf" ? "%%EOF"
                                                 : ";";
    return std::string_view(picture).substr(0, picture.find_last_not_of("\r\n") + 1).ends_with(ending);
}

} // namespace

std::string distinct_colour(std::size_t k) {
    // Okabe and Ito's, which colour-blind readers can tell apart.
    constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};
    return colours.at(k % colours.size());
}

std::string graded_colour(double part) {
    // Nine even samples of viridis.
    constexpr std::array<std::array<double, 3>, 9> stops{{{68, 1, 84},
                                                          {71, 45, 123},
                                                          {59, 82, 139},
                                                          {44, 114, 142},
                                                          {33, 145, 140},
                                                          {40, 174, 128},
                                                          {94, 201, 98},
                                                          {173, 220, 48},
                                                          {253, 231, 37}}};
    const double place = std::clamp(part, 0.0, 1.0) * (stops.size() - 1);
    const std::size_t below = std::min(static_cast<std::size_t>(place), stops.size() - 2);
    std::string colour = "#";
    for (std::size_t channel = 0; channel < 3; ++channel) {
        const double value =
            std::lerp(stops[below][channel], stops[below + 1][channel], place - static_cast<double>(below));
        colour += fmt::format("{:02x}", std::lround(value));
    }
    return colour;
}

std::string draw(const std::vector<Figure>& frames, const std::string& format) {
    const std::optional<std::filesystem::path> gnuplot = codegen::find_program("gnuplot");
    if (!gnuplot) {
        throw runtime::Failure(
            runtime::Cause::environment,
            "pictures need gnuplot, which is not installed; on Debian or Ubuntu: apt install gnuplot-nox");
    }
    const codegen::TemporaryDirectory folder(std::filesystem::temp_directory_path());
    const std::filesystem::path script = folder.path() / "figure.gp";
    const std::filesystem::path picture = folder.path() / ("figure." + format);
    codegen::write_bytes(script, script_of(frames, format, picture));
    const codegen::Finished finished = codegen::run_program({*gnuplot, "--default-settings", script});
    const std::optional<std::string> bytes = codegen::read_bytes(picture);
    if (finished.status != 0 || !bytes || bytes->empty()) {
        constexpr std::size_t shown = 400;
        const std::size_t start = std::max(finished.output.size(), shown) - shown;
        throw runtime::Failure(runtime::Cause::environment,
                               "gnuplot (5.4 or later is needed) could not draw the picture:\n" +
                                   finished.output.substr(start));
    }
    if (!is_whole(*bytes, format)) {
        throw runtime::Failure(
            runtime::Cause::environment,
            fmt::format("the picture was cut short in {}, as by a full disk", folder.path().parent_path().string()));
    }
    return *bytes;
}

} // namespace stencilc::cli
