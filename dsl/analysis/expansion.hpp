#pragma once

// Taylor expansion of a discrete expression when all steps shrink together.

#include "dsl/analysis/signs.hpp"

#include <array>
#include <map>

namespace stencilc {

struct Expansion {
    static constexpr int complete = 1 << 20;
    /// The part of each degree in the steps, simplified and not zero. Samples in it are derivatives at offset 0.
    std::map<int, Expr> parts;
    /// Degrees from this one on are unknown.
    int known_below = complete;
};

/// Expands each sample and function to `depth` degrees; dividing by steps then loses some. `ties` give steps in terms
/// of other steps. Switches are decided by the leading term of what they compare. Throws AlgebraError if there is no
/// power series.
[[nodiscard]] Expansion expand(const Expr& value, const Model& model, int depth, const Substitution& ties,
                               Signs& signs);

/// The exponents of dx, dy, dz and dt.
using Powers = std::array<int, axis_count>;
/// The coefficient of each product of steps.
using Graded = std::map<Powers, Expr>;

/// Throws AlgebraError if the steps occur in any other way than as powers.
[[nodiscard]] Graded graded(const Expr& value, const Model& model);
[[nodiscard]] Expr product_of_steps(const Powers& powers, const Model& model);
/// The sum of the entries, of powers or of a derivative's orders.
[[nodiscard]] int total(const std::array<int, axis_count>& counts);

} // namespace stencilc
