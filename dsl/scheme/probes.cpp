#include "dsl/scheme/probes.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/domain.hpp"
#include "dsl/scheme/boundary/places.hpp"
#include "dsl/scheme/layers.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/time/evolution.hpp"
#include "dsl/scheme/time/integrators.hpp"
#include "dsl/scheme/volumes/cell_values.hpp"
#include "dsl/scheme/volumes/cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace stencilc {
namespace {

bool holds_normal(const Expr& value) {
    return contains_if(
        value, [](const Expr& part) { return part.is(Kind::geometry) && part.geometry().measure == Measure::normal; });
}

class Prober {
public:
    Prober(Scheme& scheme, Draft& draft) : scheme_(scheme), draft_(draft) {}

    Expr measure(const Measurement& measurement) {
        span_ = measurement.span;
        if (measurement.place) {
            return over_boundary(measurement);
        }
        const Expr value = measurement.reduction == Reduction::point ? with_point_normal(measurement) : measurement.of;
        if (holds_normal(value)) {
            throw InputError(span_, "a normal derivative has a value only on a side of the grid");
        }
        if (const std::optional<Expr> weight = conductivity_across_jump(measurement)) {
            Measurement weighted = measurement;
            weighted.of = *weight * without_drift(measurement);
            const Expr numerator = measure(weighted);
            weighted.of = *weight;
            return numerator / measure(weighted);
        }
        Expr of = on_grid(draft_, value);
        if (measurement.reduction == Reduction::mean || measurement.reduction == Reduction::integral) {
            const Expr total = add(Reduction::integral, at_the_end(of * scheme_.volume));
            return measurement.reduction == Reduction::mean ? total / add(Reduction::integral, scheme_.volume) : total;
        }
        for (const Side side : draft_.lattice.sides()) {
            if (draft_.model.cells && measurement.reduction == Reduction::point) {
                of = choice(at_layer(side, -1), shift(on_boundary_face(draft_, value, side), side.axis, -outward(side)),
                            of);
            }
        }
        return add(measurement.reduction, at_the_end(of), {}, measurement.point);
    }

    /// Rates over the last step, weighted as the integrator weights them; else those at the final time.
    void add_balance() {
        span_ = {};
        const StageFormula net =
            net_formula(scheme_.steady() ? std::vector<StageFormula>{} : formulas_of(time_method(draft_)));
        for (int field = 0; field < draft_.unknown_count() && !draft_.ledgers.empty(); ++field) {
            if (orders_of(total(draft_.equations[field]))[time_axis] > 1) {
                continue;
            }
            const std::optional<Evolution> evolution = evolution_of(draft_, draft_.rows[field]);
            const auto over_step = [&](const Expr& rate) {
                return net.rates.empty() || !evolution ? at_the_end(rate) : combined(net.rates, rate);
            };
            for (const Ledger& ledger : draft_.ledgers) {
                if (ledger.field == field && ledger.inflow != 0) {
                    const Expr density =
                        over_step(ledger.inflow) / widths(draft_.lattice, ledger.side ? ledger.side->axis : -1);
                    scheme_.balance.push_back(
                        {field, ledger.part, ledger.label, add(Reduction::integral, density, ledger.side)});
                }
            }
            if (evolution) {
                Expr stored;
                for (const Row& row : draft_.rows) {
                    if (row.region.field == field && row.region.role == Role::equation) {
                        const Evolution own = *evolution_of(draft_, row);
                        stored = choice(row.region.where,
                                        net.storage.empty() || own.capacity != 1
                                            ? over_step(own.rate * own.capacity)
                                            : (steps_explicitly(draft_) ? row.inertia : 1) *
                                                  combined(net.storage, own.storage) / symbol("dt"),
                                        stored);
                    }
                }
                scheme_.balance.push_back({field, BalanceTerm::Part::accumulation, "accumulation",
                                           add(Reduction::integral, stored / widths(draft_.lattice))});
            }
        }
    }

private:
    static Expr combined(const std::vector<Weighted>& weights, const Expr& value) {
        Expr result;
        for (const Weighted& term : weights) {
            result += term.weight * in_state(value, term.state);
        }
        return result;
    }

    /// At the newest level. A time derivative is a rate field if there is one, else a backward difference.
    Expr at_the_end(const Expr& value) {
        const Expr differenced = map_samples(value, [&](Sample sample) {
            const int m = std::exchange(sample.orders[time_axis], 0);
            if (m == 0 || scheme_.steady()) {
                return m == 0 ? Expr(sample) : 0;
            }
            const std::string rate = draft_.spell(field_sample(sample.field, time_axis, 1));
            if (m == 1 && std::ranges::count(draft_.fields, rate) > 0) {
                sample.field = rate;
                return Expr(sample);
            }
            if (m >= scheme_.levels) {
                throw InputError(span_, "the scheme keeps too few time levels to give this time derivative");
            }
            draft_.uses("time derivatives in reports", fmt::format("backward, order {}", scheme_.levels - m));
            return draft_.lattice.difference(Expr(sample), time_axis, m, offsets_between(1 - scheme_.levels, 0));
        });
        return scheme_.steady() ? differenced : shift(differenced, time_axis, 1);
    }

    /// For an unknown's value on an inner face where its diffusivity jumps: that diffusivity. The profile has a kink
    /// there, and the value that makes the flux continuous is the mean of the two cells weighted by it.
    [[nodiscard]] std::optional<Expr> conductivity_across_jump(const Measurement& measurement) const {
        if (!draft_.model.cells || draft_.equations.empty() || measurement.reduction != Reduction::point ||
            !measurement.of.is(Kind::sample) || measurement.of.sample().orders != Orders{}) {
            return std::nullopt;
        }
        const Lattice& lattice = draft_.lattice;
        const std::string& name = measurement.of.sample().field;
        const LocalTransport local = local_transport(draft_.equations[draft_.field_index(name)], name);
        Point point{};
        std::ranges::transform(measurement.point, point.begin(),
                               [&](const Expr& x) { return lattice.estimate(x, {}); });
        for (int axis = 0; axis < lattice.dimensions(); ++axis) {
            const double nudge = 1e-9 * lattice.length(axis);
            const auto beside = [&](double by) {
                Point moved = point;
                moved[axis] += by;
                return lattice.estimate(local.diffusivity[axis], moved);
            };
            const std::vector<double> faces = lattice.lines(axis);
            const bool on_face = std::any_of(faces.begin() + 1, faces.end() - 1,
                                             [&](double face) { return std::abs(face - point[axis]) < nudge; });
            if (on_face && !contains(local.diffusivity[axis], Kind::sample) &&
                std::abs(beside(nudge) / beside(-nudge) - 1) > 1e-4) {
                return local.diffusivity[axis];
            }
        }
        return std::nullopt;
    }

    /// An unknown less the slope at which nothing flows, taken from the point: what is left has no drift to its kink.
    [[nodiscard]] Expr without_drift(const Measurement& measurement) const {
        Expr value = measurement.of;
        for (int axis = 0; axis < draft_.lattice.dimensions(); ++axis) {
            value -= layers_of(draft_, measurement.of.sample().field, axis).rest_slope *
                     (position(axis) - measurement.point[axis]);
        }
        return value;
    }

    /// T_n(0) is the outward derivative on the side that the point lies on.
    [[nodiscard]] Expr with_point_normal(const Measurement& measurement) const {
        for (const Side side : draft_.lattice.sides()) {
            const double off = draft_.lattice.estimate(measurement.point[side.axis] - draft_.lattice.bound(side), {});
            if (std::abs(off) < 1e-9 * draft_.lattice.length(side.axis)) {
                return with_normal(measurement.of, normal_of(side));
            }
        }
        return measurement.of;
    }

    /// Whether the place of an integral holds inside the grid too, and nothing else shows that a surface is meant.
    [[nodiscard]] bool reads_as_volume(const Measurement& measurement) const {
        const Lattice& lattice = draft_.lattice;
        if (!measurement.place->condition || holds_normal(measurement.of)) {
            return false;
        }
        std::vector<Point> points = lattice.trial_points();
        for (const Side side : lattice.sides()) {
            for (Point point : lattice.trial_points(side)) {
                point[side.axis] -= outward(side) * 1e-3 * lattice.length(side.axis);
                points.push_back(point);
            }
        }
        return std::ranges::any_of(
            points, [&](const Point& point) { return lattice.estimate(*measurement.place->condition, point) == 1; });
    }

    Expr over_boundary(const Measurement& measurement) {
        const Place& place = *measurement.place;
        if (draft_.model.domain && !place.condition) {
            throw InputError(span_, "an integral over the edge of a domain is not supported",
                             "name a side of the grid, as in integral(T, x = 0)");
        }
        if (reads_as_volume(measurement)) {
            draft_.remark(Severity::warning, place.span,
                          fmt::format("this integrates over the part of the boundary's surface where {}, and not "
                                      "over that volume",
                                      place.text),
                          fmt::format("for the volume write integral(if({}, ..., 0)); for a surface name its side "
                                      "too, as in '{} and ...'",
                                      place.text, draft_.lattice.name({0, false})));
        }
        std::vector<Expr> parts;
        for (const Side side : draft_.lattice.sides()) {
            const Expr where = place_on(draft_, side, place);
            if (where == 0) {
                continue;
            }
            const Expr value = with_normal(measurement.of, normal_of(side));
            Expr area = draft_.model.metric.omitted * draft_.model.metric.area[side.axis];
            std::vector<Expr> shares{where};
            Expr of;
            if (draft_.model.cells) {
                of = on_boundary_face(draft_, value, side);
                for (int axis = 0; axis < draft_.lattice.dimensions(); ++axis) {
                    const Expr shell = draft_.lattice.shell(axis);
                    const bool exact = axis != side.axis && std::ranges::count(factors_of(area), shell) > 0;
                    area *= exact ? draft_.lattice.mean_shell(axis) / shell : 1;
                }
            } else {
                of = on_grid(draft_, value);
                shares = around_node(draft_, side, where);
            }
            Expr share;
            for (const Expr& touches : shares) {
                share += choice(touches, Rational(1, static_cast<long>(shares.size())), 0);
            }
            area = substitute(area, {{position(side.axis), draft_.lattice.bound(side)}});
            parts.push_back(add(Reduction::integral, at_the_end(share * area * of), side));
        }
        if (parts.empty()) {
            throw InputError(place.span, fmt::format("'{}' is no piece of a side of the grid", place.text),
                             draft_.model.domain ? "an integral over the edge of a domain is not supported" : "");
        }
        return sum(parts);
    }

    Expr add(Reduction reduction, const Expr& of, std::optional<Side> side = {}, const std::vector<Expr>& point = {}) {
        for (const Probe& known : scheme_.probes) {
            if (known.reduction == reduction && known.of == of && known.side == side && known.point == point) {
                return symbol(known.name);
            }
        }
        scheme_.probes.push_back(
            {fmt::format("(probe {})", scheme_.probes.size() + 1), reduction, of, point, side, span_});
        return symbol(scheme_.probes.back().name);
    }

    Scheme& scheme_;
    Draft& draft_;
    Span span_;
};

} // namespace

Expr on_grid(Draft& draft, const Expr& value) {
    if (draft.model.cells) {
        return at_centre(draft, value);
    }
    return replace_derivatives(
        across_joints(draft, over_materials(draft, value), offsets_between(0, draft.unknown_count() - 1)),
        [&](const Expr& part, const std::string&, int axis, int m) {
            return draft.model.domain ? difference_in_domain(draft, part, axis, m)
                                      : difference_within(draft, part, axis, m, draft.accuracy[axis]);
        });
}

void add_probes(Scheme& scheme, Draft& draft) {
    Prober prober(scheme, draft);
    Substitution measured;
    for (const Measurement& measurement : draft.model.measurements) {
        measured[symbol(measurement.name)] = prober.measure(measurement);
    }
    for (Report report : draft.model.reports) {
        report.value = substitute(report.value, measured);
        scheme.reports.push_back(std::move(report));
    }
    for (Expectation expectation : draft.model.expectations) {
        for (Expr* const part : {&expectation.value, &expectation.expected, &expectation.tolerance}) {
            *part = substitute(*part, measured);
        }
        scheme.expectations.push_back(std::move(expectation));
    }
    prober.add_balance();
}

} // namespace stencilc
