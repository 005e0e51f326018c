#pragma once

// What an equation in divergence form keeps between closed walls.

#include "dsl/audit/subject.hpp"

#include <array>
#include <optional>

namespace stencilc {

/// The integral of weight * stored over the grid's coordinates does not change. The weight holds no unknown.
struct ConservedAmount {
    Expr weight;
    Expr stored;
};

[[nodiscard]] std::optional<ConservedAmount> conserved_amount(const Subject& subject, int field);

/// The integral of (inertia u_t^2 + stiffness[a][b] u_a u_b)/2, and of the work against `restoring` from 0 to u, over
/// the grid's coordinates.
struct WaveEnergy {
    Expr inertia;
    std::array<std::array<Expr, 3>, 3> stiffness;
    Expr restoring;
    /// Damping or an absorbing side lets it fall. It never rises.
    bool may_fall = false;
};

[[nodiscard]] std::optional<WaveEnergy> wave_energy(const Subject& subject, int field);

} // namespace stencilc
