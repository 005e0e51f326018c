#pragma once

// Finite differences on nodes.

#include "dsl/scheme/draft.hpp"

#include <functional>
#include <string>
#include <vector>

namespace stencilc {

/// The method that the `scheme` lines choose for one axis of a derivative: the most specific that fits it.
[[nodiscard]] Difference method_for(const Model& model, const Sample& derivative, int axis);

/// A formula along one axis: the sum of `mass` times the derivative equals the sum of `weights` times the function,
/// over the step to the power m. An explicit formula has the one mass 1 at offset 0.
struct LineStencil {
    std::map<int, Rational> mass;
    std::map<int, Rational> weights;
};
/// As it is on an even grid.
[[nodiscard]] LineStencil line_stencil(const Model& model, const Difference& method, int m);
/// "central, order 4", or the stencil's name.
[[nodiscard]] std::string describe(const Model& model, const Difference& method);

/// The terms of a field's equation with their space derivatives differenced. They may reach beyond the grid's ends.
[[nodiscard]] std::vector<Term> difference_terms(Draft& draft, int field, const std::vector<Term>& terms);

/// A table of position may end where the grid does. Beyond a side it continues by reflection through its value there.
[[nodiscard]] Expr with_tables_continued(const Lattice& lattice, const Expr& value);

/// A flux multiplied out by the product rule, for the method at `span`. Throws InputError if a coefficient jumps.
[[nodiscard]] Expr expand_flux(const Draft& draft, const Expr& term, Span span);

/// The m-th derivative along an axis at `order`, central where that fits within the grid and shifted where not.
[[nodiscard]] Expr difference_within(Draft& draft, const Expr& value, int axis, int m, int order);

/// Replaces each space derivative, axis by axis, with `along(value, field, axis, m)`.
using AxisDifference = std::function<Expr(const Expr& value, const std::string& field, int axis, int m)>;
[[nodiscard]] Expr replace_derivatives(const Expr& value, const AxisDifference& along);

} // namespace stencilc
