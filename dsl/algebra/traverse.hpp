#pragma once

// Searching and rewriting expressions. Each function visits a shared subtree once.

#include "dsl/algebra/expr.hpp"

#include <functional>
#include <map>
#include <optional>
#include <vector>

namespace stencilc {

using Predicate = std::function<bool(const Expr&)>;
using Substitution = std::map<Expr, Expr>;

[[nodiscard]] bool contains_if(const Expr& value, const Predicate& wanted);
[[nodiscard]] bool contains(const Expr& value, const Expr& part);
[[nodiscard]] bool contains(const Expr& value, Kind kind);
/// Whether it holds a sample, or geometry along that axis.
[[nodiscard]] bool varies_along(const Expr& value, int axis);

/// The distinct subexpressions that match, sorted. A match is not searched further.
[[nodiscard]] std::vector<Expr> find_all(const Expr& value, const Predicate& wanted);
[[nodiscard]] std::vector<Expr> find_all(const Expr& value, Kind kind);

/// From the root down: a subexpression for which `rule` gives a result becomes that result, as it is.
[[nodiscard]] Expr rewrite(const Expr& value, const std::function<std::optional<Expr>(const Expr&)>& rule);
/// All replacements at once.
[[nodiscard]] Expr substitute(const Expr& value, const Substitution& replacements);
[[nodiscard]] Expr map_samples(const Expr& value, const std::function<Expr(const Sample&)>& rule);
/// The same expression `by` steps further along an axis: samples and geometry move.
[[nodiscard]] Expr shift(const Expr& value, int axis, const Rational& by);

/// The terms of a sum; none for 0, and the value alone for anything else.
[[nodiscard]] std::vector<Expr> terms_of(const Expr& value);
/// The factors of a product; the value alone for anything else.
[[nodiscard]] std::vector<Expr> factors_of(const Expr& value);

} // namespace stencilc
