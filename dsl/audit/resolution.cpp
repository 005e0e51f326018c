#include "dsl/audit/resolution.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/analysis/signs.hpp"
#include "dsl/audit/discrepancy.hpp"
#include "dsl/audit/subject.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <set>

namespace stencilc {
namespace {

/// A formula in position and time whose integral matters to the answer.
struct Datum {
    Expr value;
    /// "the source in the equation for T", and "power".
    std::string what;
    std::string amount;
    Span span;
    double tolerance = 0.05;
    bool reciprocal = false;
    bool above_background = false;
    /// Nodes take the coefficient of a flux half way between them along its axis.
    int flux_axis = -1;
    /// Cells take it at their centres, unless this is set.
    bool on_faces = false;
    std::optional<Side> side;
    /// It acts through the steps, so a pulse in time matters too.
    bool drives = false;
};

int axes_in(const Expr& value) {
    return static_cast<int>(
        std::ranges::count_if(std::array{0, 1, 2}, [&](int axis) { return contains(value, position(axis)); }));
}

bool has_switch(const Expr& value) {
    return std::ranges::any_of(std::array{0, 1, 2, 3}, [&](int axis) { return switches_along(value, axis); });
}

class DataCollector {
public:
    explicit DataCollector(const Subject& subject) : subject_(subject), model_(subject.model) {}

    std::vector<Datum> collect() {
        for (int field = 0; field < std::ssize(model_.equations); ++field) {
            read_equation(field);
        }
        for (int field = 0; field < std::ssize(model_.unknowns); ++field) {
            read_start(field);
            for (const Side side : subject_.draft.lattice.sides()) {
                read_side(field, side);
            }
        }
        return data_;
    }

private:
    void add(Datum datum) {
        // Data that pick a point by its exact position are written for the grid, and have no finer form.
        const bool discrete = contains_if(
            datum.value, [](const Expr& part) { return part.is(Function::equal) && contains(part, Kind::geometry); });
        if (!discrete && contains(datum.value, Kind::geometry) &&
            seen_.emplace(datum.value, datum.reciprocal, datum.flux_axis, datum.side).second) {
            data_.push_back(std::move(datum));
        }
    }

    /// The factors that vary in space or time, but for those of the metric, with each unknown at a typical value.
    [[nodiscard]] Expr varying_part(const Expr& term) const {
        std::vector<Expr> factors = factors_of(term);
        std::erase_if(factors, [](const Expr& factor) {
            const Expr base = factor.is(Kind::power) ? factor.arguments()[0] : factor;
            return !contains(factor, Kind::geometry) || base.is(Kind::geometry) ||
                   (factor != base && base.is(Function::sin) && base.arguments()[0].is(Kind::geometry));
        });
        return map_samples(expand_derivatives(product(factors)), [&](const Sample& sample) {
            const Lattice& lattice = subject_.draft.lattice;
            const double start = lattice.estimate(Expr(sample), lattice.trial_points().front());
            return std::isfinite(start) && start != 0 ? Rational::from_double(start) : Rational(2, 3);
        });
    }

    /// The whole, and then each term that switches, since the errors of two boxes may cancel.
    void add_source(Datum datum) {
        const Expr whole = datum.value;
        datum.drives = true;
        add(datum);
        for (const Expr& term : terms_of(whole).size() <= 8 ? terms_of(whole) : std::vector<Expr>{}) {
            if (contains_if(term, [](const Expr& part) { return part.is(Function::choice); })) {
                datum.value = term;
                add(datum);
            }
        }
    }

    void read_equation(int field) {
        const std::string& name = model_.unknowns[field].name;
        const Span span = model_.equations[field].span;
        const std::string coefficient = "a coefficient in the equation for " + name;
        Expr source;
        for (const Term& term : subject_.draft.equations[field]) {
            if (const std::optional<Factored> parts = factor_out_derivative(term.value, name)) {
                read_derivative(*parts, {0, coefficient, "integral", span});
                continue;
            }
            for (const Expr& part : terms_of(term.value)) {
                if (contains(part, Kind::sample)) {
                    add({.value = varying_part(part),
                         .what = coefficient,
                         .amount = "integral",
                         .span = span,
                         .drives = true});
                } else {
                    source += part;
                }
            }
        }
        add_source({source, "the source in the equation for " + name, "power", span});
    }

    /// Layers in series add their resistances, and layers side by side their conductances.
    void read_derivative(const Factored& parts, Datum datum) {
        const Orders orders = orders_of(parts.principal);
        const auto add_coefficient = [&](const Expr& value, int axis, bool in_flux) {
            datum.value = varying_part(value);
            datum.flux_axis = in_flux ? axis : -1;
            // A staircase round a body that spans a few cells is out by more than a plane layer may be.
            datum.tolerance = axes_in(datum.value) > 1 ? 0.3 : in_flux ? 0.05 : 0.1;
            const bool across = axis >= 0 && contains(datum.value, position(axis));
            for (const bool reciprocal : {true, false}) {
                datum.reciprocal = reciprocal;
                datum.amount = reciprocal ? "resistance" : "integral";
                if (reciprocal ? across : axes_in(datum.value) > (across ? 1 : 0)) {
                    add(datum);
                }
            }
        };
        const int axis = space_order(orders) == 2 && orders[time_axis] == 0
                             ? static_cast<int>(std::ranges::max_element(orders) - orders.begin())
                             : -1;
        add_coefficient(parts.coefficient, axis, false);
        for (const Expr& flux :
             parts.principal.is(Kind::derivative) ? terms_of(parts.principal.arguments()[0]) : std::vector<Expr>{}) {
            const std::optional<Factored> inner = factor_out_derivative(flux, "");
            add_coefficient(inner ? inner->coefficient : flux, inner && axis >= 0 ? parts.principal.axis() : -1,
                            inner && axis >= 0);
        }
    }

    void read_start(int field) {
        const Unknown& unknown = model_.unknowns[field];
        if (!model_.time || (!model_.equations.empty() && subject_.orders(field)[time_axis] == 0)) {
            return; // It is only a first guess.
        }
        for (const std::optional<Expr>* const start : {&unknown.initial, &unknown.initial_rate}) {
            const Expr value = substitute(start->value_or(0), {{position(time_axis), model_.time->start}});
            add({.value = value,
                 .what = fmt::format("the start {} of {}", start == &unknown.initial ? "value" : "rate", unknown.name),
                 .amount = "amount",
                 .span = unknown.span,
                 .tolerance = has_switch(value) ? 0.26 : 0.1,
                 .above_background = true});
        }
    }

    /// What the conditions give along a whole side: the values, and apart from them the slopes.
    void read_side(int field, Side side) {
        std::array<Datum, 2> given;
        for (const Piece& piece : pieces_of(subject_.draft, side, field)) {
            if (piece.claims.empty()) {
                continue;
            }
            const Claim& claim = piece.claims.front();
            Datum& datum = given[claim.order == 0 ? 0 : 1];
            Expr known;
            for (const Expr& term : terms_of(claim.residual)) {
                known += contains(term, Kind::sample) ? 0 : term;
            }
            datum.value += known == 0 ? 0 : choice(piece.where, known, 0);
            datum.span = known == 0 ? datum.span : claim.span();
        }
        for (const bool slope : {false, true}) {
            Datum& datum = given[slope ? 1 : 0];
            datum.what = fmt::format("the condition on {} at {}", model_.unknowns[field].name,
                                     subject_.draft.lattice.name(side));
            datum.amount = slope ? "inflow" : "integral";
            datum.tolerance = slope ? 0.05 : 0.26;
            datum.above_background = !slope;
            datum.side = side;
            datum.drives = true;
            add(datum);
        }
    }

    const Subject& subject_;
    const Model& model_;
    std::vector<Datum> data_;
    std::set<std::tuple<Expr, bool, int, std::optional<Side>>> seen_;
};

/// The position of node or face number half/2, rounded as the solver rounds it, since a jump may lie exactly there.
std::function<double(long)> half_lines(const Subject& subject, int axis, long intervals) {
    const Grid& grid = *subject.model.axes[axis].grid;
    if (!subject.draft.lattice.even(axis)) {
        return [lines = subject.draft.lattice.lines(axis)](long half) {
            return (lines[half / 2] + lines[(half + 1) / 2]) / 2;
        };
    }
    const Substitution constants = known_constants(subject.model);
    const Expr low = substitute(grid.low, constants);
    const Expr high = substitute(grid.high, constants);
    const Expr scale =
        low.is(Kind::number) && high.is(Kind::number) ? low.number().denominator() * high.number().denominator() : 1;
    return [from = evaluate(low * scale).value(), to = evaluate(high * scale).value(), unit = evaluate(scale).value(),
            parts = static_cast<double>(2 * intervals)](long half) {
        return (from * (parts - static_cast<double>(half)) + to * static_cast<double>(half)) / (unit * parts);
    };
}

/// A staggered ruler samples half way between nodes, or on the faces of cells.
Ruler space_ruler(const Subject& subject, int axis, bool staggered) {
    const Grid& grid = *subject.model.axes[axis].grid;
    const long count = std::lround(evaluate(grid.count, subject.known).value());
    const long intervals = subject.model.cells || grid.periodic ? count : count - 1;
    const std::function<double(long)> at = half_lines(subject, axis, intervals);
    if (subject.model.cells != staggered) {
        return {intervals, [=](long k) { return at(2 * k); }, [=](long k) { return at(2 * k + 1); }};
    }
    return {intervals + 1, [=](long k) { return at(std::clamp(2 * k - 1, 0L, 2 * intervals)); },
            [=](long k) { return at(2 * k); }};
}

/// What an integrator takes for a source over the step whose middle is t.
Expr over_a_step(const Subject& subject, const Expr& value) {
    const std::vector<StageFormula> formulas =
        subject.model.rules.empty() ? formulas_of(time_method(subject.draft)) : std::vector<StageFormula>{};
    std::vector<Weighted> rates = net_formula(formulas).rates;
    if (formulas.empty()) {
        rates.push_back({1, level(0)});
    }
    Expr total;
    for (const Weighted& term : rates) {
        const Expr time = position(time_axis) + (term.state.time - Rational(1, 2)) * symbol("dt");
        total += term.weight * substitute(value, {{position(time_axis), time}});
    }
    return total;
}

std::string seen_part(double ratio) {
    return ratio < 0.005 ? "none of"
           : ratio < 10  ? fmt::format("{:.0f}% of", 100 * ratio)
                         : fmt::format("{:.3g} times", ratio);
}

/// Without the factors that only weight the direction which is not in question. A shape in space that still changes
/// smoothly in time is taken at one moment, where its error may be more than on average.
Datum narrowed(Datum datum, bool in_time, const Interval& span) {
    const Expr time = position(time_axis);
    std::vector<Expr> factors = factors_of(datum.value);
    std::erase_if(factors,
                  [&](const Expr& factor) { return in_time ? !contains(factor, time) : axes_in(factor) == 0; });
    datum.value = product(factors);
    if (!in_time && contains(datum.value, time) && !switches_along(datum.value, time_axis)) {
        datum.value = substitute(datum.value, {{time, Rational::from_double(std::lerp(span.low, span.high, 0.382))}});
        datum.tolerance = std::max(datum.tolerance, 0.1);
    }
    return datum;
}

std::optional<Diagnostic> judge_datum(const Subject& subject, const Datum& whole, bool in_time, double work) {
    const Model& model = subject.model;
    const InputBox box = subject.box(whole.side);
    const Datum datum = narrowed(whole, in_time, box[time_axis]);
    std::array<Ruler, axis_count> rulers;
    unsigned named = 0;
    Expr seen = datum.value;
    for (int axis = 0; axis < axis_count; ++axis) {
        rulers[axis].edge = [range = box[axis]](long k) { return k == 0 ? range.low : range.high; };
        if (axis == time_axis || in_time || box[axis].low == box[axis].high || !contains(datum.value, position(axis))) {
            continue;
        }
        // Beside a jump along the flow, nodes take the mean of the two sides.
        const bool layered = !model.cells && datum.flux_axis >= 0 && switches_along(datum.value, axis);
        rulers[axis] =
            space_ruler(subject, axis, layered || (axis == datum.flux_axis && (!model.cells || datum.on_faces)));
        named |= 1U << axis;
        if (datum.side && !model.cells) {
            // A node where two pieces of a side meet takes the mean of their conditions.
            const Expr nudge = Rational::from_double(1e-9 * (box[axis].high - box[axis].low));
            seen = (substitute(seen, {{position(axis), position(axis) - nudge}}) +
                    substitute(seen, {{position(axis), position(axis) + nudge}})) /
                   2;
        }
    }
    if (in_time) {
        const Interval span = box[time_axis];
        const double steps = std::round((span.high - span.low) / subject.known.at(symbol("dt")));
        const auto at = [=](double level) { return (span.low * (steps - level) + span.high * level) / steps; };
        rulers[time_axis] = {std::lround(steps), [=](long k) { return at(static_cast<double>(k)); },
                             [=](long k) { return at(static_cast<double>(k) + 0.5); }};
        seen = over_a_step(subject, seen);
    } else if (named == 0) {
        return std::nullopt;
    }
    const Expr measure = datum.side ? model.metric.area[datum.side->axis] : model.metric.jacobian;
    const Integrand integrand{subject.tape(datum.value), subject.tape(seen),
                              subject.tape(model.domain ? choice(model.domain->condition, measure, 0) : measure),
                              datum.reciprocal, datum.above_background};
    // A pulse whose ends lie on time levels may gain or lose a step by rounding alone.
    const double tolerance = in_time ? std::max(datum.tolerance, 0.26) : datum.tolerance;
    const std::optional<Discrepancy> found =
        integrand.truth.complete() ? find_discrepancy(integrand, rulers, tolerance, work) : std::nullopt;
    if (!found) {
        return std::nullopt;
    }
    if (in_time) {
        return Diagnostic{datum.span,
                          fmt::format("the time step does not resolve {} near t = {:.4g}: the steps see {} its {}",
                                      datum.what, found->place[time_axis], seen_part(found->ratio), datum.amount),
                          "take steps that are several times shorter than the pulse", Severity::warning};
    }
    return Diagnostic{
        datum.span,
        fmt::format("the grid does not resolve {} near {}: it sees {} its {}", datum.what,
                    subject.describe(found->place.data(), named), seen_part(found->ratio), datum.amount),
        !has_switch(datum.value) ? "refine the grid there, until several points lie across the narrow part"
        : model.cells || datum.flux_axis >= 0
            ? fmt::format("put {} on its edges, or refine the grid there", model.cells ? "faces" : "nodes")
            : "refine the grid there, or put its edges half way between nodes",
        Severity::warning};
}

/// Where two materials meet on a node with different start values, that node gives half a cell of one the value of the
/// other. The share of the exchange that this misplaces is the half cell over the depth that diffusion reaches.
std::optional<Diagnostic> judge_contact(const Subject& subject, int field, int axis) {
    constexpr long most_nodes = 100'000;
    const Unknown& unknown = subject.model.unknowns[field];
    if (subject.orders(field)[time_axis] != 1 || !switches_along(unknown.initial.value_or(0), axis)) {
        return std::nullopt;
    }
    const LocalTransport local = local_transport(subject.draft.equations[field], unknown.name);
    const Tape start = subject.tape(unknown.initial.value_or(0));
    const Tape capacity = subject.tape_of_state(local.capacity);
    const Tape diffusivity = subject.tape_of_state(local.diffusivity[axis]);
    const InputBox box = subject.box();
    std::vector<double> site(axis_count + subject.unknowns.size(), NAN);
    std::ranges::transform(box, site.begin(), [](const Interval& range) { return (range.low + range.high) / 2; });
    site[time_axis] = box[time_axis].low;
    const auto material = [&](double place) {
        site[axis] = place;
        site[axis_count + field] = start(site.data());
        return std::array{site[axis_count + field], capacity(site.data()), diffusivity(site.data())};
    };
    const auto differ = [](double a, double b) { return std::abs(a - b) > 0.2 * std::max(std::abs(a), std::abs(b)); };
    const Ruler nodes = space_ruler(subject, axis, false);
    for (long k = 1; k + 1 < nodes.cells && nodes.cells <= most_nodes; ++k) {
        const double half = (nodes.edge(k + 1) - nodes.edge(k)) / 2;
        const auto below = material(nodes.point(k) - 1e-6 * half);
        const auto above = material(nodes.point(k) + 1e-6 * half);
        const double jump = std::abs(above[0] - below[0]);
        if ((!differ(below[1], above[1]) && !differ(below[2], above[2])) ||
            !(jump > 0.1 * std::abs(material(nodes.edge(k + 1))[0] - material(nodes.edge(k))[0])) ||
            !(std::abs(material(nodes.point(k))[0] - (below[0] + above[0]) / 2) > 0.49 * jump) || jump == 0) {
            continue;
        }
        const double slowest = std::min(below[2] / below[1], above[2] / above[1]);
        const double share = half / std::sqrt(std::numbers::pi * slowest * (box[time_axis].high - box[time_axis].low));
        if (share > 0.02 && std::isfinite(share)) {
            return Diagnostic{unknown.span,
                              fmt::format("the start value of {} jumps on the node at {}, where two materials meet: "
                                          "what passes between them may be off by about {:.0f}%",
                                          unknown.name, subject.describe(site.data(), 1U << axis),
                                          100 * std::min(share, 1.0)),
                              "use `cells` with a face there, or refine the grid", Severity::warning};
        }
    }
    return std::nullopt;
}

void judge_contacts(const Subject& subject, std::vector<Diagnostic>& warnings) {
    const Model& model = subject.model;
    for (int field = 0; model.time && !model.cells && field < std::ssize(model.equations); ++field) {
        for (int axis = 0; axis < model.dimensions(); ++axis) {
            if (std::optional<Diagnostic> warning = judge_contact(subject, field, axis)) {
                warnings.push_back(std::move(*warning));
                return;
            }
        }
    }
}

void judge_data(const Subject& subject, std::vector<Diagnostic>& warnings) {
    const Model& model = subject.model;
    const std::vector<Datum> data = DataCollector(subject).collect();
    // Some milliseconds for each, and some tenths of a second in all.
    const double work = std::min(4e5, 1e7 / static_cast<double>(data.size() + 1));
    const bool may_take_faces = model.cells && (model.methods.diffusivity == FaceDiffusivity::face ||
                                                model.metric.coordinates == Coordinates::mapped);
    std::set<std::string> named;
    for (const Datum& datum : data) {
        const bool pulsed = datum.drives && model.time && subject.known.contains(symbol("dt")) &&
                            contains(datum.value, position(time_axis));
        for (int in_time = 0; in_time <= (pulsed ? 1 : 0) && !named.contains(datum.what); ++in_time) {
            std::optional<Diagnostic> warning = judge_datum(subject, datum, in_time == 1, work);
            if (warning && may_take_faces && datum.flux_axis >= 0) {
                // A jump is then well placed either on a face or on a centre.
                Datum staggered = datum;
                staggered.on_faces = true;
                warning = judge_datum(subject, staggered, false, work);
            }
            if (warning) {
                named.insert(datum.what);
                warnings.push_back(std::move(*warning));
            }
        }
    }
}

} // namespace

std::vector<Diagnostic> unresolved_data(const Model& model) {
    std::vector<Diagnostic> warnings;
    try {
        const Subject subject(model);
        judge_data(subject, warnings);
        judge_contacts(subject, warnings);
    } catch (const AlgebraError&) {
        return warnings; // Data that the algebra cannot take apart do not keep a problem from running.
    }
    return warnings;
}

} // namespace stencilc
