#pragma once

// Vector calculus in a coordinate system, written in derivatives along the grid's own axes.

#include "dsl/model/model.hpp"

#include <vector>

namespace stencilc {

/// Vectors have one component an axis, along unit vectors: those of the axes, or of x, y and z on a mapped grid.
struct Frame {
    Metric metric;
    /// The length of a unit of each grid coordinate; all 1 on a mapped grid.
    std::vector<Expr> scales;
    /// Of a mapped grid: the determinant of dx_i/ds_a, and its cofactors [i][a].
    Expr determinant = 1;
    std::vector<std::vector<Expr>> cofactors;
    /// Whether the boundary may cross the grid lines.
    bool slanted = false;
};

/// Throws InputError at `span` if the axes' names are not those of the coordinate system.
[[nodiscard]] Frame orthogonal_frame(Coordinates coordinates, const std::vector<Axis>& axes, Span span);
/// From one physical coordinate an axis. Throws InputError at `span` if they do not span a volume.
[[nodiscard]] Frame mapped_frame(const std::vector<Definition>& physical, Span span);

[[nodiscard]] std::vector<Expr> gradient(const Frame& frame, const Expr& value);
/// In flux form.
[[nodiscard]] Expr divergence(const Frame& frame, const std::vector<Expr>& flux);
/// Along one physical coordinate of a mapped grid, by the chain rule.
[[nodiscard]] Expr mapped_derivative(const Frame& frame, const Expr& value, int coordinate);
/// Taken `times` times along the boundary's outward normal, which is held fixed.
[[nodiscard]] Expr normal_derivative(const Frame& frame, const Expr& value, int times);
/// With one simplified coefficient for each derivative, so that metric terms that cancel are gone.
[[nodiscard]] Expr collect_derivatives(const Expr& value);

} // namespace stencilc
