#pragma once

// Von Neumann's test at the file's own numbers, fast enough to come before every run.

#include "dsl/analysis/states.hpp"
#include "dsl/model/model.hpp"
#include "dsl/source/diagnostic.hpp"

#include <cstdint>
#include <optional>
#include <string>

namespace stencilc {

enum class Verdict : std::uint8_t { always, conditional, never };

[[nodiscard]] std::string name_of(Verdict value);

struct StepGuard {
    /// Over all time steps, for the file's grid and values.
    Verdict verdict = Verdict::always;
    /// Whether the file's own step is stable; true if it gives none and some step is.
    bool stable = true;
    /// For Verdict::conditional, unless only small steps are unstable.
    std::optional<double> largest_step;
    /// Coefficients vary, or the grid is uneven, so the test is only a guide and a run goes on with a warning.
    bool frozen = false;
    /// Some coefficient, of an equation or a condition, holds an unknown.
    bool nonlinear = false;
    /// For a run that gives no step: just under the limit. The caller shrinks it to divide the span.
    std::optional<double> chosen_step;
    /// What to tell the user: an error if an unstable step must be refused, else a warning.
    std::optional<Diagnostic> complaint;
    /// Up to this step a limiter makes no new extreme.
    std::optional<double> bounded_step;
};

/// To six digits, and not above the value by more than rounding, so that it can be typed back in.
[[nodiscard]] double rounded_down(double value);

/// Whether its boundary rows may allow a smaller step than the interior does, as a convective wall's or an axis's can.
[[nodiscard]] bool boundaries_may_limit_step(const Model& model);

/// For a model that passes require_runnable. A steady one is always stable.
[[nodiscard]] StepGuard guard_step(const Model& model);

struct LateComplaint {
    std::string message;
    /// A stable step is shorter than this; empty if none is stable.
    std::optional<double> limit;
};

/// A warning if the step that a run took is unstable at the values that it ended with.
[[nodiscard]] std::optional<LateComplaint> complaint_at_end(const Model& model, const Reached& reached);

} // namespace stencilc
