#pragma once

// A scheme's regions and geometry at the points of its grid, exactly and with no compiler.

#include "dsl/scheme/scheme.hpp"

#include <array>
#include <map>
#include <tuple>
#include <vector>

namespace stencilc {

using Indices = std::array<int, 3>;

struct GridPoint {
    int field = 0;
    Indices index{};
    /// The order of results: by field, then with x fastest.
    friend auto operator<=>(const GridPoint& a, const GridPoint& b) {
        return std::tie(a.field, a.index[2], a.index[1], a.index[0]) <=>
               std::tie(b.field, b.index[2], b.index[1], b.index[0]);
    }
    bool operator==(const GridPoint&) const = default;
};

class GridPoints {
public:
    /// Throws InputError if the grid has more than `most` points.
    GridPoints(const Scheme& scheme, long most);

    [[nodiscard]] const Indices& counts() const { return counts_; }
    /// Across the ends of periodic axes.
    [[nodiscard]] Indices wrapped(Indices index) const;
    /// Of a node or cell, or half way between.
    [[nodiscard]] Expr position_at(int axis, const Rational& index) const;
    /// With all geometry of space replaced by its value at a point.
    [[nodiscard]] Expr at(const Expr& value, const Indices& index) const;
    /// The regions that own each point that has an owner.
    [[nodiscard]] std::map<GridPoint, std::vector<int>> owners() const;

private:
    [[nodiscard]] Expr line(int axis, long number) const;
    [[nodiscard]] Expr measure(const Geometry& geometry, const Indices& index) const;
    [[nodiscard]] Expr arm(int axis, int direction, const Indices& index) const;

    const Scheme& scheme_;
    Values values_;
    Indices counts_{1, 1, 1};
    std::array<std::vector<Expr>, 3> lines_;
};

} // namespace stencilc
