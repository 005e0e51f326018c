#include "runtime/findings.hpp"

#include "runtime/failure.hpp"
#include "runtime/field/measure.hpp"
#include "runtime/field/sawtooth.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::runtime {
namespace {

void add_grid(const State& state, bool keep_points, Result& result) {
    const Mesh& mesh = state.mesh();
    result.cells = mesh.cells;
    for (int index = 0; index < mesh.dimensions; ++index) {
        const MeshAxis& axis = mesh.axes[index];
        result.axes.push_back({axis.name, std::vector(axis.positions().begin(), axis.positions().end()), axis.low,
                               axis.high, axis.step, axis.periodic});
    }
    if (keep_points && state.problem().cartesian != nullptr) {
        for_each_point(mesh.box(), [&](Index i, Index j, Index k) {
            state.problem().cartesian(state.parameters().data(), mesh.position({i, j, k}).data(),
                                      result.cartesian.emplace_back().data());
        });
    }
}

std::string peclet_warning(const std::string& field, double peclet, double limit, bool cells) {
    const char* const bounded = cells ? "`scheme convection: power_law` or a limiter such as `van_leer`"
                                      : "`scheme convection: upwind order 1`";
    if (std::isinf(peclet)) {
        return fmt::format("the cell Peclet number of {} is infinite where it does not diffuse, so the solution may "
                           "oscillate; use {}",
                           field, bounded);
    }
    return fmt::format("the cell Peclet number of {} reaches {:.4g}, and above {:.4g} this convection scheme can "
                       "oscillate; make the spacing there {:.3g} times finer, or use {}",
                       field, peclet, limit, peclet / limit, bounded);
}

void add_peclet(const State& state, const Plan& plan, int field, Result& result) {
    FieldResult& found = result.fields.back();
    double worst = 0;
    double worst_limit = 1;
    for (const Peclet& peclet : state.problem().peclet) {
        if (peclet.field != field) {
            continue;
        }
        const double largest = std::max(0.0, peclet.uniform ? peclet.value(state.context(), 0, 0, 0)
                                                            : largest_value(state, plan, field, peclet.value));
        found.peclet = std::max(found.peclet.value_or(0), largest);
        if (peclet.limit > 0 && largest / peclet.limit > worst / worst_limit) {
            worst = largest;
            worst_limit = peclet.limit;
        }
    }
    if (worst > worst_limit * (1 + 1e-9)) {
        result.warnings.push_back(peclet_warning(found.name, worst, worst_limit, state.mesh().cells));
    }
}

/// Evaluates formulas in the probes' values, and refuses any that is not finite.
class Formulas {
public:
    Formulas(const State& state, const Plan& plan) : context_(state.context()), probes_(measure_probes(state, plan)) {}

    [[nodiscard]] double operator()(Formula formula, const std::string& what) const {
        const double value = formula(context_, probes_.data());
        if (!std::isfinite(value)) {
            throw Failure(Cause::numerics, what + " is not finite");
        }
        return value;
    }

private:
    const Context& context_;
    std::vector<double> probes_;
};

void add_balance(const Problem& problem, const Formulas& evaluate, int field, Result& result) {
    Balance balance{.field = problem.fields[field].name};
    bool any = false;
    for (const BalanceTerm& term : problem.balance) {
        if (term.field != field) {
            continue;
        }
        const double value = evaluate(term.value, fmt::format("'{}' in the balance of {}", term.label, balance.field));
        std::vector<NamedValue>& part = term.part == BalancePart::inflow   ? balance.inflows
                                        : term.part == BalancePart::source ? balance.sources
                                                                           : balance.accumulations;
        part.push_back({term.label, value});
        balance.imbalance += term.part == BalancePart::accumulation ? -value : value;
        any = true;
    }
    if (any) {
        result.balances.push_back(std::move(balance));
    }
}

} // namespace

Result findings(const State& state, const Plan& plan, long kept_points, const Sought& sought) {
    const Problem& problem = state.problem();
    const bool keep_points = state.mesh().size() <= kept_points;
    Result result;
    add_grid(state, keep_points, result);
    for (const Approximation& approximation : problem.approximations) {
        result.methods.push_back({approximation.term, approximation.method});
    }
    const Formulas evaluate(state, plan);
    std::optional<std::string> swings;
    for (int field = 0; field < state.field_count(); ++field) {
        if (problem.fields[field].helper) {
            continue;
        }
        const MeasuredField measured = measure_field(state, plan, field);
        FieldResult& found = result.fields.emplace_back(measured.result);
        if (sought.sawtooth && !swings) {
            swings = find_sawtooth(state, field, measured);
        }
        if (keep_points) {
            found.values = flat_values(state, plan, field);
            found.exact = flat_exact_values(state, plan, field);
        }
        add_peclet(state, plan, field, result);
        if (sought.balances) {
            add_balance(problem, evaluate, field, result);
        }
    }
    if (swings) {
        result.warnings.push_back(*swings);
    }
    for (const Report& report : problem.reports) {
        result.reports.push_back({report.name, evaluate(report.value, fmt::format("the report '{}'", report.name))});
    }
    for (const Expectation& expectation : problem.expectations) {
        const std::string what = fmt::format("a number in the expectation '{}'", expectation.text);
        const double value = evaluate(expectation.value, what);
        const double expected = evaluate(expectation.expected, what);
        const double tolerance = evaluate(expectation.tolerance, what);
        result.expectations.push_back(
            {expectation.text, value, expected, tolerance, std::abs(value - expected) <= tolerance});
    }
    state.check_tables();
    return result;
}

} // namespace stencilc::runtime
