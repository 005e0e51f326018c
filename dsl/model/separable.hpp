#pragma once

// A model as a problem that separation of variables can solve.

#include "dsl/model/model.hpp"
#include "dsl/model/modes.hpp"

#include <vector>

namespace stencilc {

/// inertia*u_tt + capacity*u_t = the sum of conductivity*u_aa + reaction*u + source, with constant coefficients, on a
/// box. At most one of inertia and capacity is not 0.
struct Separable {
    Expr inertia;
    Expr capacity;
    std::vector<Expr> conductivity;
    Expr reaction;
    Expr source;
    std::vector<Segment> segments;
    /// For each axis, on its low and its high side: the value, or at an "insulated" end of a rod the slope u_x.
    std::vector<std::array<Expr, 2>> data;
    /// Of the parameters that have one, and of the steps.
    Values values;

    [[nodiscard]] bool steady() const { return inertia == 0 && capacity == 0; }
    [[nodiscard]] int dimensions() const { return static_cast<int>(segments.size()); }
};

/// Throws InputError, without a span, whose message is the reason why the model is not of that form.
[[nodiscard]] Separable as_separable(const Model& model);

} // namespace stencilc
