// A step may be stable, and too long to follow a source that depends on the solution.

#include "driver/audit/checks.hpp"
#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/time/integrators.hpp"
#include "runtime/failure.hpp"
#include "runtime/solve.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc::driver {
namespace {

Expr reactions_of(const Subject& subject, int field) {
    Expr found;
    for (const Term& term : subject.draft.equations[field]) {
        found += term.orders == Orders{} && contains(term.value, Kind::sample) ? term.value : 0;
    }
    return subject.orders(field)[time_axis] > 0 ? found : 0;
}

/// d(rate of one unknown)/d(another), for each pair that has one. An equation of second order has a frequency.
std::vector<std::map<int, Expr>> reaction_jacobian(const Subject& subject) {
    std::vector<std::map<int, Expr>> rows(subject.unknowns.size());
    for (int field = 0; field < std::ssize(rows); ++field) {
        const Expr reactions = reactions_of(subject, field);
        const int order = subject.orders(field)[time_axis];
        const Expr lead = field_sample(subject.model.unknowns[field].name, time_axis, order);
        const Expr capacity = reactions == 0 ? 0 : partial(expand_derivatives(subject.residual(field)), lead);
        for (const Expr& atom : capacity == 0 ? std::vector<Expr>{} : find_all(reactions, Kind::sample)) {
            const Expr slope = -partial(reactions, atom) / capacity;
            rows[field][subject.draft.field_index(atom.sample().field)] =
                order == 1 ? slope : sqrt(call(Function::abs, {slope}));
        }
    }
    return rows;
}

int integrator_order(const Subject& subject) {
    const TimeMethod method = time_method(subject.draft);
    switch (method.integrator) {
    case Integrator::euler:
    case Integrator::backward_euler:
    case Integrator::lax:
    case Integrator::rusanov:
    case Integrator::lax_wendroff:
        return 1;
    case Integrator::theta:
        return evaluate(method.theta, subject.known) == 0.5 ? 2 : 1;
    case Integrator::rk3:
    case Integrator::rk4:
        return method.integrator == Integrator::rk3 ? 3 : 4;
    default:
        return 2;
    }
}

/// What the history of one unknown suggests. Errors are parts of its range.
struct Suspicion {
    int field = 0;
    std::size_t point = 0;
    /// The largest rate at which a source feeds the unknown, times the step.
    double feeding = 0;
    double error = 0;
    /// The part of it that comes from growth which the run shows.
    double growth_error = 0;
    /// Whether the sources do anything but damp.
    bool amplifies = false;
};

/// A step whose increment is out by a part e puts the solution e steps early or late. Those shifts add up.
void suspect(const Hearing& hearing, int field, const Tape& own_rate, const Tape& coupling, Suspicion& worst) {
    const Survey& history = hearing.history;
    const std::vector<runtime::Glimpse>& frames = history.frames();
    const int order = integrator_order(hearing.subject);
    const double constant = std::array{0.5, 0.25, 0.05, 0.02}[order - 1];
    const double scale = hearing.scale(field);
    const std::size_t last = frames.size() - 1;
    const std::size_t stride = 1 + last / 256;
    for (std::size_t point = 0; point < history.size(); ++point) {
        const auto value = [&](std::size_t n) { return history.values(frames[n], field)[point]; };
        std::array<double, 2> shifts{};
        double local = 0;
        for (std::size_t n = 0; n < last && !std::isnan(value(0)); n += stride) {
            const double change = value(n + 1) - value(n);
            const double next = n + 2 <= last ? value(n + 2) - value(n + 1) : n > 0 ? value(n) - value(n - 1) : 0;
            if (std::abs(change) <= 1e-13 * std::abs(value(n))) {
                continue;
            }
            const double* const site = history.site(frames[n], point);
            const double own = own_rate(site) * hearing.result.step;
            const double shared = coupling(site) * hearing.result.step;
            const double shown = 2 * std::abs(next - change) / (std::abs(next) + std::abs(change));
            const double miss =
                constant * std::pow(std::min(shown, std::abs(own) + shared), order) * static_cast<double>(stride);
            if (std::isfinite(miss + own + shared)) {
                shifts[0] += miss;
                shifts[1] += own > 0 && next / change > 1 ? miss : 0;
                // Where a source only damps, the error of a step is damped too.
                local += own + shared > 0 ? miss * std::abs(change) : 0;
                worst.amplifies = worst.amplifies || own + shared > 0;
                worst.feeding = std::max(worst.feeding, own);
            }
        }
        const auto error_of = [&](double shift) {
            const double back = std::clamp(std::ceil(shift), 1.0, static_cast<double>(last));
            return std::abs(value(last) - value(last - static_cast<std::size_t>(back))) * shift / back / scale;
        };
        worst.error = std::max({worst.error, error_of(shifts[0]), local / scale});
        if (error_of(shifts[1]) > worst.growth_error * (1 + 1e-9)) {
            worst = {field, point, worst.feeding, worst.error, error_of(shifts[1]), worst.amplifies};
        }
    }
}

Suspicion suspicion_of(const Hearing& hearing) {
    const Subject& subject = hearing.subject;
    const std::vector<std::map<int, Expr>> jacobian = reaction_jacobian(subject);
    Suspicion worst;
    for (int field = 0; field < std::ssize(jacobian); ++field) {
        // The product of a link and its return does not depend on the units of the two unknowns.
        Expr own;
        Expr coupling;
        for (const auto& [other, slope] : jacobian[field]) {
            if (other == field) {
                own = slope;
            } else if (const auto back = jacobian[other].find(field); back != jacobian[other].end()) {
                coupling += sqrt(call(Function::abs, {slope * back->second}));
            }
        }
        if (own != 0 || coupling != 0) {
            suspect(hearing, field, subject.tape_of_state(own), subject.tape_of_state(coupling), worst);
        }
    }
    return worst;
}

runtime::Options for_a_trial(runtime::Options options, int halvings) {
    options.time_refinement = std::max(options.time_refinement, options.space_refinement) + halvings;
    options.outputs.clear();
    options.observer = nullptr;
    options.checkpoint.clear();
    options.resume.clear();
    options.progress = false;
    options.kept_points = 0;
    options.evidence = runtime::EvidenceWanted{};
    return options;
}

/// The largest difference between the two runs at the end, if it shows an error of over that part of a field's range.
Finding compare_runs(const Hearing& hearing, const runtime::Result& finer, double tolerance) {
    const double ratio = hearing.result.step / finer.step;
    const double richardson = 1 / (1 - std::pow(ratio, -integrator_order(hearing.subject)));
    const Survey& survey = hearing.surveys.front();
    Finding finding;
    double worst = tolerance;
    for (int field = 0; field < std::ssize(finer.fields); ++field) {
        const Interval range = hearing.covered_range(field);
        const double scale = std::max(hearing.scale(field), std::max(range.high, finer.fields[field].maximum) -
                                                                std::min(range.low, finer.fields[field].minimum));
        const double* const own = survey.values(survey.frames().back(), field);
        const double* const other = survey.values(finer.evidence.sheets.front().frames.back(), field);
        for (std::size_t point = 0; point < survey.size(); ++point) {
            if (const double error = richardson * std::abs(own[point] - other[point]) / scale;
                error > worst * (1 + 1e-9)) {
                worst = error;
                finding =
                    fmt::format("{} ends at {:.4g}{}, but at {:.4g} with {:.0f} times as many steps",
                                finer.fields[field].name, own[point], hearing.at(survey, point), other[point], ratio);
            }
        }
    }
    return finding;
}

} // namespace

bool has_reactions(const Subject& subject) {
    for (int field = 0; subject.model.rules.empty() && field < std::ssize(subject.model.equations); ++field) {
        if (reactions_of(subject, field) != 0) {
            return true;
        }
    }
    return false;
}

std::optional<SourceFinding> check_sources(const Hearing& hearing, const codegen::Solver& solver,
                                           const runtime::Options& options) {
    const runtime::Result& result = hearing.result;
    if (result.error_controlled || hearing.history.frames().size() < 2 || !has_reactions(hearing.subject)) {
        return std::nullopt;
    }
    const Suspicion suspicion = suspicion_of(hearing);
    // An error that is only damped dies away with the transient that it belongs to.
    const double tolerance = suspicion.amplifies ? 0.05 : 0.1;
    if (suspicion.error < 0.6 * tolerance && suspicion.feeding < 0.5) {
        return std::nullopt;
    }
    // About a second's work.
    double affordable =
        1e8 / static_cast<double>(result.steps * std::ssize(result.fields)) / (result.solver.solves > 0 ? 50 : 1);
    for (const runtime::AxisResult& axis : result.axes) {
        affordable /= static_cast<double>(axis.positions.size());
    }
    const double wanted = std::clamp(std::ceil(std::log2(4 * suspicion.feeding + 1e-9)), 1.0, 10.0);
    const int halvings = static_cast<int>(std::min(wanted, std::floor(std::log2(affordable))));
    Finding finding;
    if (halvings > 0) {
        try {
            finding = compare_runs(hearing, runtime::solve(*solver.problem, for_a_trial(options, halvings)), tolerance);
        } catch (const runtime::Failure& failure) {
            finding = failure.cause() == runtime::Cause::numerics
                          ? Finding(fmt::format("a run with shorter steps fails {}", failure.what()))
                          : std::nullopt;
        }
    } else if (suspicion.growth_error > 0.15) {
        finding =
            fmt::format("the growth of {}{} is out by about {:.0f}% of its range", result.fields[suspicion.field].name,
                        hearing.at(hearing.history, suspicion.point), 100 * std::min(suspicion.growth_error, 1.0));
    }
    if (!finding) {
        return std::nullopt;
    }
    return SourceFinding{fmt::format("the time step {:.6g} is stable, but too long to follow a fast source: {}. Take "
                                     "shorter steps, or leave the step out and let `tr_bdf2` choose it",
                                     result.step, *finding),
                         std::ldexp(result.step, -std::max(halvings, 2))};
}

} // namespace stencilc::driver
