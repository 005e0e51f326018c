#pragma once

// Gradients in layered media. They jump where materials meet, so a difference across the joint would mix two of them.

#include "dsl/scheme/draft.hpp"

#include <string>

namespace stencilc {

struct Layers {
    /// The factors of the diffusivity that jump; 1 if there are none.
    Expr materials = 1;
    /// The gradient at which nothing flows, as -1 in K*(p_z + 1).
    Expr rest_slope;
};
/// Those of a field's own equation along an axis. A domain has none.
[[nodiscard]] Layers layers_of(const Draft& draft, const std::string& field, int axis);

/// On nodes, a value whose materials are the means of those on the two sides of the node, along each axis on which one
/// of the fields has layers. That changes only a node on a joint, whose cell lies half in each.
[[nodiscard]] Expr across_joints(const Draft& draft, const Expr& value, const std::vector<int>& fields);

/// Warns of each derivative of known data that jump, since it leaves out the sheet of source that the jump stands for.
void check_piecewise_derivatives(Draft& draft);

/// On nodes, a value that holds both a material and a gradient in layers, as the mean over the intervals on either
/// side, each with its own material and its own difference. Any other value stays as it is.
[[nodiscard]] Expr over_materials(const Draft& draft, const Expr& value);

} // namespace stencilc
