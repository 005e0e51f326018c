#pragma once

// The checks of a finished run. Each gives a warning about one unknown, or nothing.

#include "codegen/solver.hpp"
#include "driver/audit/survey.hpp"
#include "runtime/options.hpp"

#include <optional>
#include <string>

namespace stencilc::driver {

using Finding = std::optional<std::string>;

/// `bounded_step` is that of the limiter, if there is one.
[[nodiscard]] Finding check_bounds(const Hearing& hearing, int field, std::optional<double> bounded_step);
[[nodiscard]] Finding check_amount(const Hearing& hearing, int field);
[[nodiscard]] Finding check_energy(const Hearing& hearing, int field);

[[nodiscard]] Finding check_shock(const Hearing& hearing, int field);

/// Whether the integrator turns a quickly decaying error into one that changes sign every step.
[[nodiscard]] bool can_ring(const Model& model);
[[nodiscard]] Finding check_ringing(const Hearing& hearing, int field);

/// The coefficient of the unknown's time derivative, if that holds the unknown and stands outside the derivative.
[[nodiscard]] std::optional<Expr> varying_capacity(const Subject& subject, int field);
[[nodiscard]] Finding check_capacity(const Hearing& hearing, int field);

/// Whether a term without a derivative holds an unknown.
[[nodiscard]] bool has_reactions(const Subject& subject);

struct SourceFinding {
    std::string message;
    /// A step that was found to do better.
    double shorter_step = 0;
};

/// For all unknowns at once. A doubt is settled by a run with shorter steps, if that is quick.
[[nodiscard]] std::optional<SourceFinding> check_sources(const Hearing& hearing, const codegen::Solver& solver,
                                                         const runtime::Options& options);

} // namespace stencilc::driver
