#pragma once

// Which conditions hold on which part of a side.

#include "dsl/scheme/draft.hpp"

#include <string>
#include <vector>

namespace stencilc {

/// A condition as it reads across one side, given to the field that it determines.
struct Claim {
    int field = 0;
    /// An index into Model::boundaries.
    std::size_t line = 0;
    const Condition* condition = nullptr;
    /// Every derivative in it is a sample.
    Expr residual;
    /// The same with diff(f(u), x) left whole.
    Expr written;
    /// Of the field's highest derivative across the side.
    int order = 0;
    std::string label;
    [[nodiscard]] Span span() const { return condition->equation.span; }
};

/// A part of a side on which the same conditions hold for a field, lowest derivative first.
struct Piece {
    /// In the coordinates along the side.
    Expr where = 1;
    std::vector<Claim> claims;
    /// Some of its points.
    std::vector<Point> points;
};

/// A homogeneous condition without the factors that are not meant to make it hold: k*T_n = 0 is T_n = 0, even where k
/// is 0, and so is diff(f(T), n) = 0.
[[nodiscard]] Expr without_idle_factors(const Claim& claim);

/// Every condition of the model, read across a side with that outward normal.
[[nodiscard]] std::vector<Claim> claims_across(const Draft& draft, Side side, const std::array<Expr, 3>& normal);
[[nodiscard]] std::array<Expr, 3> normal_of(Side side);
[[nodiscard]] Expr with_normal(const Expr& value, const std::array<Expr, 3>& normal);

/// A place's condition on one side: 0, 1, or a condition on the coordinates along the side.
[[nodiscard]] Expr place_on(const Draft& draft, Side side, const Place& place);
/// The pieces that make up a side, with or without conditions; none where the side is outside the domain.
[[nodiscard]] std::vector<Piece> pieces_of(const Draft& draft, Side side, int field);
[[nodiscard]] bool has_conditions(const Draft& draft, Side side, int field);
/// `where` a little way off a node, in each direction along the side: a node belongs to all pieces that touch it.
[[nodiscard]] std::vector<Expr> around_node(const Draft& draft, Side side, const Expr& where);

} // namespace stencilc
