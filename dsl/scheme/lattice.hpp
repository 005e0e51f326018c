#pragma once

// The grid as the discretisation sees it: distances and weights as expressions, and numbers for making decisions.

#include "dsl/algebra/evaluate.hpp"
#include "dsl/model/model.hpp"
#include "dsl/scheme/scheme.hpp"

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace stencilc {

using Point = std::array<double, 3>;

class Lattice {
public:
    /// An unbounded lattice is even and has no ends.
    Lattice(const Model& model, bool bounded);

    [[nodiscard]] int dimensions() const { return model_->dimensions(); }
    [[nodiscard]] bool has_grid() const { return model_->has_grid(); }
    [[nodiscard]] bool even(int axis) const;
    [[nodiscard]] bool has_ends(int axis) const;
    /// Those of all axes that have ends.
    [[nodiscard]] std::vector<Side> sides() const;
    /// The coordinate of a side.
    [[nodiscard]] Expr bound(Side side) const;
    /// "x = 1".
    [[nodiscard]] std::string name(Side side) const;
    /// Whether the side has no area, as r = 0.
    [[nodiscard]] bool is_axis(Side side) const;

    /// Signed, between two whole or half offsets.
    [[nodiscard]] Expr distance(int axis, const Rational& from, const Rational& to) const;
    /// Of the cell, or between the midpoints on either side of the node.
    [[nodiscard]] Expr width(int axis) const;
    /// The m-th derivative at offset `at` of the polynomial through `values` at `offsets`.
    [[nodiscard]] Expr derivative_from(int axis, int m, const std::vector<Rational>& offsets,
                                       const std::vector<Expr>& values, const Rational& at = 0) const;
    /// The same, with the values that `value` takes when it is shifted to the offsets.
    [[nodiscard]] Expr difference(const Expr& value, int axis, int m, const std::vector<int>& offsets,
                                  const Rational& at = 0) const;

    /// The factors of the metric's Jacobian that vary along an axis of cylindrical or spherical coordinates; else 1.
    [[nodiscard]] Expr shell(int axis) const;
    /// Their exact mean between two offsets.
    [[nodiscard]] Expr mean_shell(int axis, const Rational& from = Rational(-1, 2),
                                  const Rational& to = Rational(1, 2)) const;

    /// A number for decisions: a parameter with no value counts as its sign, t as the start, an unknown as its start
    /// value or else 1, and its derivatives as 0. NaN where there is none.
    [[nodiscard]] double estimate(const Expr& value, const Point& point) const;
    /// The sign that the expression has at most points, counting a parameter that is 0 as positive; 0 if none.
    [[nodiscard]] int usual_sign(const Expr& value) const;
    /// A few points in general position inside the grid's box, or on one of its sides.
    [[nodiscard]] std::vector<Point> trial_points(std::optional<Side> side = {}) const;
    /// The positions of the nodes or faces, both ends included.
    [[nodiscard]] std::vector<double> lines(int axis) const;
    [[nodiscard]] double length(int axis) const;

private:
    [[nodiscard]] double end(Side side) const;

    const Model* model_;
    bool bounded_;
    Values values_;
};

/// +1 at the high end and -1 at the low one.
[[nodiscard]] inline int outward(Side side) {
    return side.high ? 1 : -1;
}
/// The condition that the point is `layer` points from that end; ghosts have negative layers.
[[nodiscard]] Expr at_layer(Side side, int layer);
/// The points `layer` in from a side.
[[nodiscard]] Extents layer_extents(Side side, int layer);
/// first, first + 1, ..., last.
[[nodiscard]] std::vector<int> offsets_between(int first, int last);
/// `count` offsets that start `layer` points outward of the current one and lead in from the side.
[[nodiscard]] std::vector<int> offsets_from(Side side, int layer, int count);
/// The m-th derivative of a field along one axis, at the current point.
[[nodiscard]] Expr field_sample(const std::string& field, int axis = 0, int m = 0);
[[nodiscard]] int whole(const Rational& offset);

} // namespace stencilc
