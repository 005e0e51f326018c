#pragma once

// A picture as data, and its drawing by gnuplot.

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace stencilc::cli {

enum class Stroke : std::uint8_t { line, dashes, points, line_and_points };

/// A value that is not finite, or not positive on a logarithmic axis, leaves a gap.
struct Curve {
    /// For the legend; may be empty.
    std::string label;
    std::vector<double> x;
    std::vector<double> y;
    Stroke stroke = Stroke::line;
    /// "#rrggbb". By default the curves take distinct colours in turn.
    std::string colour;
};

/// The colour of exact solutions and reference lines.
inline constexpr const char* reference_colour = "#404040";
/// The k-th default colour.
[[nodiscard]] std::string distinct_colour(std::size_t k);
/// From dark at 0 to light at 1, perceptually even.
[[nodiscard]] std::string graded_colour(double part);

/// Values at the corners of a grid of quadrilaterals, row by row; NaN where there is none.
struct Surface {
    std::size_t columns = 0;
    std::vector<double> x;
    std::vector<double> y;
    std::vector<double> values;
};

using Range = std::pair<double, double>;

struct Panel {
    std::string title;
    std::string x_label;
    std::string y_label;
    std::vector<Curve> curves;
    bool log_x = false;
    bool log_y = false;
    /// Drawn as filled contours, with a colour bar; or, given a `region`, in one colour where it is positive.
    std::optional<Surface> surface;
    /// The legend of that region.
    std::string region;
    /// Whether x and y are lengths, to be drawn to one scale.
    bool true_shape = false;
    /// Of y for curves, of the colours for a surface. By default it fits the data.
    std::optional<Range> range;
};

/// Panels side by side, in rows.
using Figure = std::vector<Panel>;

/// The bytes of a picture in the format "png", "svg", "pdf" or "gif". Only a GIF shows more than the last frame.
/// Throws runtime::Failure if gnuplot is missing or fails.
[[nodiscard]] std::string draw(const std::vector<Figure>& frames, const std::string& format);

} // namespace stencilc::cli
