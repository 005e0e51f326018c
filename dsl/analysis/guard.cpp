#include "dsl/analysis/guard.hpp"

#include "dsl/analysis/boundaries.hpp"
#include "dsl/analysis/lines/line_limit.hpp"
#include "dsl/analysis/signs.hpp"
#include "dsl/scheme/discretise.hpp"
#include "dsl/scheme/time/integrators.hpp"
#include "dsl/scheme/volumes/faces.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

Diagnostic complaint_about(const Model& model, const StepGuard& guard) {
    const Values known = known_values(model);
    const auto step = known.find(step_of(model, time_axis));
    Diagnostic complaint{model.time ? model.time->span : Span{}};
    const char* const is = guard.frozen ? "may be" : "is";
    if (guard.verdict == Verdict::never || step == known.end()) {
        complaint.message = fmt::format("this scheme {} unstable with these values, whatever the time step", is);
        complaint.hint = "choose another scheme; `stencilc analyse` shows why";
    } else if (guard.largest_step && step->second > *guard.largest_step) {
        complaint.message = fmt::format("the time step {:.6g} {} unstable: the largest stable step is {:.6g}",
                                        step->second, is, rounded_down(*guard.largest_step));
        complaint.hint = "take a smaller step or an implicit scheme";
    } else {
        complaint.message =
            fmt::format("the time step {:.6g} {} unstable, though a larger one is stable", step->second, is);
        complaint.hint = "`stencilc analyse` gives the condition";
    }
    if (guard.frozen) {
        complaint.message += ", judging by coefficients frozen at their worst";
        complaint.severity = Severity::warning;
    }
    return complaint;
}

/// The fraction of von Neumann's limit to step with. Boundary rows, such as a convective wall's or those on an axis,
/// may allow less than the interior does.
double safe_fraction(const Model& model, const FrozenStep& step) {
    constexpr double usual = 0.9;
    if (step.limited) {
        return 1.0 / 3; // the test sees a limiter switched off; at its steepest it triples the upwind difference
    }
    if (step.nonlinear && model.unknowns.size() > 1) {
        return usual / 2; // a system's waves can outrun all that its start values have, as behind a shock
    }
    const std::optional<SmallStep> small = SmallStep::of(model);
    for (double fraction = usual; small && small->interior_limit() && fraction > 0.01; fraction *= 0.65) {
        const double trial = fraction * *small->interior_limit();
        const std::optional<double> radius = small->spectral_radius(trial);
        if (!radius) {
            break;
        }
        if (!small->grows(trial, *radius)) {
            return fraction;
        }
    }
    const bool unseen = !small && model.unknowns.size() > 2 && boundaries_may_limit_step(model);
    return model.metric.coordinates == Coordinates::cartesian && !unseen ? usual : 0.5;
}

/// For a step near the limit. On a coarser grid a convective wall looks worse than it is.
std::optional<Diagnostic> boundary_warning(const Model& model, double step, double limit) {
    const auto found =
        step < limit / 4 || !boundaries_may_limit_step(model) ? std::nullopt : matrix_method(model, limit);
    if (!found || !found->worse) {
        return std::nullopt;
    }
    return Diagnostic{model.time->span,
                      fmt::format("the time step {:.6g} is stable in the interior, but with the boundary rows an error "
                                  "can grow by a factor of {:.4g} a step{}",
                                  step, found->spectral_radius, found->coarsened ? ", judging by a coarser grid" : ""),
                      "take a smaller step or an implicit scheme", Severity::warning};
}

/// Euler's step amplifies what a limiter steepens. Other integrators often stay bounded past their proven limit, and
/// are judged by their result.
std::optional<Diagnostic> limiter_warning(const Model& model, double step, const BoundedStep& bounded) {
    if (!model.methods.time || model.methods.time->integrator != Integrator::euler ||
        step <= bounded.by_convection * (1 + 1e-9)) {
        return std::nullopt;
    }
    return Diagnostic{model.time->span,
                      fmt::format("the time step {:.6g} is past the range in which {} keeps the solution bounded: the "
                                  "largest bounded step is {:.6g}",
                                  step, name_of(face_scheme(model).scheme), rounded_down(bounded.largest)),
                      "take a smaller step, or leave it out of the 'time' line", Severity::warning};
}

/// For a single unknown on the file's own grid, at the values that it has newly reached on a side.
std::optional<double> boundary_growth_at_end(const Model& model, const Reached& reached) {
    const Expr dx = step_of(model, 0);
    const bool refined = reached.steps.at(dx) < 0.75 * evaluate(dx, known_values(model)).value_or(0);
    if (model.unknowns.size() != 1 || refined || !boundaries_may_limit_step(model)) {
        return std::nullopt;
    }
    const std::vector<Values> start = spread_points(model, {state_of(model.unknowns.front().name)});
    for (const double value : new_extremes(model, start, reached.side_range)) {
        const auto found = matrix_method_from(model, value, reached.steps.at(step_of(model, time_axis)));
        if (found && found->worse) {
            return found->spectral_radius;
        }
    }
    return std::nullopt;
}

/// A limit that frozen coefficients give such a scheme may be longer than the run, and says nothing of its accuracy.
bool integrates_implicitly(const Model& model) {
    if (!model.rules.empty()) {
        return false;
    }
    Draft draft(model, false);
    for (const Equation& equation : model.equations) {
        draft.equations.push_back(split_terms(equation.residual()));
    }
    const TimeMethod method = time_method(draft);
    constexpr std::array implicit{Integrator::backward_euler, Integrator::crank_nicolson, Integrator::bdf2,
                                  Integrator::tr_bdf2, Integrator::adi};
    return std::ranges::count(implicit, method.integrator) > 0 ||
           (method.integrator == Integrator::theta && evaluate(method.theta, known_values(model)).value_or(0) > 0);
}

StepGuard unchecked(const Model& model, const std::string& reason) {
    StepGuard guard;
    guard.frozen = true;
    guard.complaint = Diagnostic{model.time ? model.time->span : Span{},
                                 "the stability of this step was not checked: " + reason, "", Severity::warning};
    return guard;
}

} // namespace

double rounded_down(double value) {
    const double unit = std::pow(10.0, std::floor(std::log10(value)) - 5);
    return std::floor(value / unit * (1 + 1e-10)) * unit;
}

std::string name_of(Verdict value) {
    return std::array{"always", "conditional", "never"}[static_cast<std::size_t>(value)];
}

bool boundaries_may_limit_step(const Model& model) {
    const bool plain = std::ranges::all_of(model.boundaries, [](const Boundary& boundary) {
        return std::ranges::all_of(boundary.conditions, [](const Condition& condition) {
            return find_all(condition.equation.residual(), Kind::sample).size() < 2;
        });
    });
    // These take the gradient on a side from a parabola, which is steeper than the interior's.
    const FaceScheme faces = face_scheme(model).scheme;
    const bool steep = model.cells && (faces == FaceScheme::quick || faces == FaceScheme::stencil);
    return !plain || steep || model.metric.coordinates != Coordinates::cartesian || model.domain;
}

StepGuard guard_step(const Model& model) {
    if (!model.time) {
        return {};
    }
    const Scheme interior = discretise_interior(model);
    if (interior.steady()) {
        return {};
    }
    try {
        const FrozenStep step = freeze(interior);
        const std::optional<WorstPoint> worst = test_interior(interior);
        if (!worst) {
            return unchecked(model, "its coefficients have no finite values at the start");
        }
        StepGuard guard{worst->limit.verdict, worst->stable, worst->limit.largest,
                        step.frozen || has_uneven_axis(model), step.nonlinear || has_nonlinear_condition(model)};
        const std::optional<double> own = evaluate(step_of(model, time_axis), known_values(model));
        const std::optional<BoundedStep> bounded = bounded_step(interior);
        guard.bounded_step = bounded ? std::optional(bounded->largest) : std::nullopt;
        if (worst->smallest_step && !own && !integrates_implicitly(model)) {
            guard.chosen_step =
                std::min(safe_fraction(model, step) * *worst->smallest_step, guard.bounded_step.value_or(HUGE_VAL));
        }
        if (!guard.stable) {
            guard.complaint = complaint_about(model, guard);
        } else if (own && guard.largest_step) {
            guard.complaint =
                bounded ? limiter_warning(model, *own, *bounded) : boundary_warning(model, *own, *guard.largest_step);
        }
        return guard;
    } catch (const AlgebraError& error) {
        return unchecked(model, error.what());
    }
}

std::optional<LateComplaint> complaint_at_end(const Model& model, const Reached& reached) {
    const double step = reached.steps.at(step_of(model, time_axis));
    std::optional<WorstPoint> worst;
    try {
        worst = test_interior(discretise_interior(model), &reached);
    } catch (const AlgebraError&) {
        return std::nullopt;
    }
    std::string finding;
    std::optional<double> limit;
    if (worst && !worst->stable) {
        limit = worst->limit.largest;
        finding = limit ? fmt::format("there the largest stable step is {:.6g}", rounded_down(*limit))
                        : "there no step is stable";
    } else if (const std::optional<double> factor = boundary_growth_at_end(model, reached)) {
        limit = step;
        finding = fmt::format("with the boundary rows an error can grow by a factor of {:.4g} a step", *factor);
    } else {
        return std::nullopt;
    }
    return LateComplaint{fmt::format("the time step {:.6g} may be unstable at the values that the run ended with, so "
                                     "they may be wrong: {}. Compare a run with smaller steps, or take an implicit "
                                     "scheme",
                                     step, finding),
                         limit};
}

} // namespace stencilc
