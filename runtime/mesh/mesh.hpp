#pragma once

#include "runtime/kernel.hpp"
#include "runtime/mesh/box.hpp"
#include "runtime/mesh/ranks.hpp"

#include <array>
#include <span>
#include <string>
#include <vector>

namespace stencilc::runtime {

/// The nodes or cells along one axis. An axis that the problem lacks has one point and no halo.
struct MeshAxis {
    std::string name;
    Index count = 1;
    int halo = 0;
    bool periodic = false;
    bool even = true;
    double low = 0;
    double high = 1;
    /// The smallest spacing.
    double step = 1;
    /// With index 0 at margin(). Positions go on rising beyond the ends.
    std::vector<double> points;
    std::vector<double> faces;
    std::vector<double> spacings;
    /// What kernels see on a periodic axis, so that a coefficient has one value at the seam.
    std::vector<double> wrapped_points;
    std::vector<double> wrapped_faces;
    /// Into how many parts the axis is cut for the ranks, and which of them is this rank's.
    int parts = 1;
    int part = 0;
    /// How many points beyond a cut a rank may read, and how many it has room for.
    int reach = 0;
    int overlap = 0;

    [[nodiscard]] bool split() const { return parts > 1; }
    /// Whether it is periodic within one rank, with no exchange.
    [[nodiscard]] bool wraps() const { return periodic && !split(); }
    /// The first point of a part.
    [[nodiscard]] Index cut(int number) const { return count * number / parts; }
    [[nodiscard]] Index margin() const { return halo + 2 + vector_slack; }
    [[nodiscard]] double point(Index i) const { return points[i + margin()]; }
    /// The position of i - 1/2.
    [[nodiscard]] double face(Index i) const { return faces[i + margin()]; }
    [[nodiscard]] double spacing(Index i) const { return spacings[i + margin()]; }
    /// The positions of the points 0..count-1.
    [[nodiscard]] std::span<const double> positions() const { return std::span(points).subspan(margin(), count); }
    [[nodiscard]] Axis view() const {
        return {count, step, (periodic ? wrapped_points : points).data() + margin(),
                (periodic ? wrapped_faces : faces).data() + margin(), spacings.data() + margin()};
    }
};

struct Mesh {
    int dimensions = 1;
    bool cells = false;
    std::array<MeshAxis, 3> axes;
    Ranks ranks{};

    /// The points of the grid.
    [[nodiscard]] Box box() const { return {{0, 0, 0}, {axes[0].count, axes[1].count, axes[2].count}}; }
    /// The same with all ghosts.
    [[nodiscard]] Box box_with_halo() const;
    /// Those of them that are this rank's, and `beyond` points past each of its cuts.
    [[nodiscard]] Box own_box(const Point& beyond = {}) const;
    /// Those that its arrays have room for. Kernels index them as points of the whole grid.
    [[nodiscard]] Box held_box() const { return own_box({axes[0].overlap, axes[1].overlap, axes[2].overlap}); }
    /// How far past a cut its kernels may read.
    [[nodiscard]] Point reach() const { return {axes[0].reach, axes[1].reach, axes[2].reach}; }
    [[nodiscard]] Index size() const { return point_count(box()); }
    [[nodiscard]] std::array<double, 3> position(const Point& point) const;
    /// The length of axis that a point stands for: a cell's width, or a node's weight in the trapezoidal rule.
    [[nodiscard]] double width(int axis, Index i) const;
    /// For messages: "x = 0.5, y = 0.25".
    [[nodiscard]] std::string describe(const Point& point) const;
};

/// The problem's grid with its spacings halved `refinement` times. Throws Failure if the grid is not valid, or if
/// the problem's fields on it would not fit in memory.
[[nodiscard]] Mesh make_mesh(const Problem& problem, const double* parameters, int refinement = 0, Ranks ranks = {});

} // namespace stencilc::runtime
