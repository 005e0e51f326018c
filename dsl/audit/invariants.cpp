#include "dsl/audit/invariants.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"

#include <algorithm>

namespace stencilc {
namespace {

/// weight * equation = weight * (the terms in time and those without a derivative) + the sum of d(flux[a])/da.
struct DivergenceForm {
    Expr weight;
    std::vector<Factored> in_time;
    std::array<Expr, 3> flux;
    Expr rest;
};

std::optional<DivergenceForm> with_weight(const Subject& subject, int field, const Expr& weight) {
    DivergenceForm form{weight};
    for (const Term& term : subject.draft.equations[field]) {
        const std::optional<Factored> parts = factor_out_derivative(term.value, subject.model.unknowns[field].name);
        if (!parts) {
            form.rest += term.value;
            continue;
        }
        const Expr& principal = parts->principal;
        const Orders orders = orders_of(principal);
        if (contains(parts->coefficient, Kind::sample) || (orders[time_axis] > 0 && space_order(orders) > 0)) {
            return std::nullopt;
        }
        if (orders[time_axis] > 0) {
            form.in_time.push_back(*parts);
            continue;
        }
        const Expr factor = simplify(weight * parts->coefficient);
        for (int axis = 0; axis < time_axis; ++axis) {
            if (principal.is(Kind::derivative) ? principal.axis() != axis : orders[axis] == 0) {
                continue;
            }
            if (varies_along(factor, axis)) {
                return std::nullopt;
            }
            // A mixed derivative is shared between its axes.
            Sample lowered = principal.is(Kind::sample) ? principal.sample() : Sample{};
            --lowered.orders[axis];
            form.flux[axis] +=
                factor * (principal.is(Kind::sample) ? Rational(orders[axis], space_order(orders)) * Expr(lowered)
                                                     : expand_derivatives(principal.arguments()[0]));
        }
    }
    return form;
}

/// The weight is the metric's, or else undoes a coefficient that stands outside the derivatives in space.
std::optional<DivergenceForm> divergence_form(const Subject& subject, int field) {
    const Metric& metric = subject.model.metric;
    std::optional<DivergenceForm> form = with_weight(subject, field, metric.omitted * metric.jacobian);
    for (const Term& term : subject.draft.equations[field]) {
        const std::optional<Factored> parts = factor_out_derivative(term.value, subject.model.unknowns[field].name);
        if (!form && parts && space_order(term.orders) > 0) {
            const Expr weight = subject.draft.lattice.usual_sign(parts->coefficient) / parts->coefficient;
            return weight == 0 || varies_along(weight, time_axis) ? std::nullopt : with_weight(subject, field, weight);
        }
    }
    return form;
}

/// The flux out through a piece of a side, with each derivative that a condition gives written out.
Expr outflow(const Subject& subject, int field, const DivergenceForm& form, Side side, const Piece& piece) {
    std::vector<Claim> claims = piece.claims;
    for (int other = 0; other < subject.draft.unknown_count(); ++other) {
        if (other != field && holds_field(form.flux[side.axis], subject.model.unknowns[other].name)) {
            const std::vector<Piece> pieces = pieces_of(subject.draft, side, other);
            std::ranges::copy(pieces.size() == 1 ? pieces.front().claims : std::vector<Claim>{},
                              std::back_inserter(claims));
        }
    }
    std::ranges::stable_sort(claims, std::greater{}, &Claim::order);
    Expr flux = outward(side) * form.flux[side.axis];
    for (const Claim& claim : claims) {
        const Expr given = field_sample(subject.model.unknowns[claim.field].name, side.axis, claim.order);
        const auto linear = linear_form(claim.residual, [&](const Expr& part) { return part == given; });
        if (claim.order > 0 && linear && !linear->coefficients.empty()) {
            flux = substitute(flux, {{given, -linear->constant / linear->coefficients.begin()->second}});
        }
    }
    return simplify(flux);
}

/// Whether it is no more than rounding on that side, beside the flux inside, for any values of the unknowns near 1.
bool vanishes_on(const Subject& subject, const Expr& value, const Expr& flux, Side side) {
    const std::vector<Expr> samples = find_all(call(Function::abs, {value}) + flux, Kind::sample);
    const Tape inside = subject.tape(flux, samples);
    InputBox box = subject.box(side);
    double size = 0;
    for (const Point& point : subject.draft.lattice.trial_points()) {
        std::vector<double> site{point[0], point[1], point[2], (box[time_axis].low + box[time_axis].high) / 2};
        for (std::size_t k = 0; k < samples.size(); ++k) {
            site.push_back(0.6 + 0.5 / static_cast<double>(k + 1));
        }
        size = std::max(size, std::abs(inside(site.data())));
    }
    box.insert(box.end(), samples.size(), {0.5, 1.5});
    const Interval range = subject.tape(value, samples).bounds(box.data());
    // A flux that is nothing there, as on a plateau, or that switches with the unknowns, may flow at other values.
    const bool switches = contains_if(value, [](const Expr& part) {
        return part.is(Function::choice) && contains(part.arguments()[0], Kind::sample);
    });
    return value == 0 || (size > 0 && !switches && std::max(-range.low, range.high) <= 1e-11 * size);
}

bool gives_value(const Piece& piece) {
    return std::ranges::any_of(piece.claims, [](const Claim& claim) { return claim.order == 0; });
}

/// Whether a condition without a derivative is the flux itself, set to 0.
bool stops_flux(const Subject& subject, int field, const Piece& piece, const Expr& flux) {
    const Expr& condition = piece.claims.front().residual;
    return flux != 0 && !is_plain_value(condition, subject.unknowns[field]) &&
           !contains(simplify(flux / condition), Kind::sample);
}

/// On cells, an edge is closed if each condition closes a side across each axis.
bool edge_is_closed(const Subject& subject, int field, const DivergenceForm& form) {
    for (int axis = 0; axis < subject.model.dimensions(); ++axis) {
        const Side side{axis, true};
        for (const Claim& claim : claims_across(subject.draft, side, normal_of(side))) {
            if (claim.field == field && (claim.order == 0 || outflow(subject, field, form, side, {1, {claim}}) != 0)) {
                return false;
            }
        }
    }
    return subject.model.cells && !subject.model.boundaries.empty();
}

bool is_never_negative(const Subject& subject, const Expr& value, std::optional<Side> side = {}) {
    return stays_below(subject.tape(-value), subject.box(side), 0);
}

/// Whether no side does work on the wave. Notes one that absorbs it.
bool sides_are_passive(const Subject& subject, int field, const DivergenceForm& form, int sign, WaveEnergy& energy) {
    const Lattice& lattice = subject.draft.lattice;
    const Expr own = subject.unknowns[field];
    const Expr rate = field_sample(own.sample().field, time_axis, 1);
    for (const Side side : lattice.sides()) {
        for (const Piece& piece : pieces_of(subject.draft, side, field)) {
            if (gives_value(piece)) {
                const Expr& held = piece.claims.front().residual;
                // Cells have no point on the wall, and would not count the energy of a start that jumps there.
                const bool jumps = subject.model.cells && std::ranges::any_of(piece.points, [&](const Point& point) {
                                       const double inside = lattice.estimate(own, lattice.trial_points().front());
                                       return std::abs(lattice.estimate(held, point)) > 1e-3 * std::abs(inside);
                                   });
                if (jumps || contains(held, position(time_axis)) || find_all(held, Kind::sample) != std::vector{own}) {
                    return false;
                }
                continue;
            }
            const Expr flux = sign * outflow(subject, field, form, side, piece);
            const Expr drag = partial(flux, rate);
            if (!vanishes_on(subject, simplify(flux - drag * rate), form.flux[side.axis], side) ||
                !is_never_negative(subject, drag, side)) {
                return false;
            }
            energy.may_fall = energy.may_fall || drag != 0;
        }
    }
    return true;
}

} // namespace

std::optional<ConservedAmount> conserved_amount(const Subject& subject, int field) {
    const std::optional<DivergenceForm> form = divergence_form(subject, field);
    if (!form || form->rest != 0 || form->in_time.empty() || subject.model.dimensions() == 0) {
        return std::nullopt;
    }
    ConservedAmount amount{form->weight};
    for (const auto& [coefficient, principal] : form->in_time) {
        const Expr stored =
            principal.is(Kind::sample) ? field_sample(principal.sample().field) : principal.arguments()[0];
        if (orders_of(principal)[time_axis] > 1 || varies_along(coefficient, time_axis)) {
            return std::nullopt;
        }
        amount.stored += coefficient * stored;
    }
    amount.stored *= subject.draft.lattice.usual_sign(form->in_time.front().coefficient);
    for (const Side side : subject.draft.lattice.sides()) {
        for (const Piece& piece : pieces_of(subject.draft, side, field)) {
            if (gives_value(piece)
                    ? !stops_flux(subject, field, piece, form->flux[side.axis])
                    : !vanishes_on(subject, outflow(subject, field, *form, side, piece), form->flux[side.axis], side)) {
                return std::nullopt;
            }
        }
    }
    return !subject.model.domain || edge_is_closed(subject, field, *form) ? std::optional(amount) : std::nullopt;
}

std::optional<WaveEnergy> wave_energy(const Subject& subject, int field) {
    const std::string& name = subject.model.unknowns[field].name;
    const Expr own = subject.unknowns[field];
    const std::optional<DivergenceForm> form =
        subject.orders(field)[time_axis] == 2 && !subject.model.domain ? divergence_form(subject, field) : std::nullopt;
    if (!form || contains(subject.residual(field), position(time_axis)) ||
        (form->rest != 0 &&
         (find_all(form->rest, Kind::sample) != std::vector{own} || !is_zero(substitute(form->rest, {{own, 0}}))))) {
        return std::nullopt;
    }
    WaveEnergy energy;
    Expr damping;
    for (const auto& [coefficient, principal] : form->in_time) {
        if (!principal.is(Kind::sample) || principal.sample().field != name) {
            return std::nullopt;
        }
        (principal.sample().orders[time_axis] == 2 ? energy.inertia : damping) += form->weight * coefficient;
    }
    const int sign = subject.draft.lattice.usual_sign(energy.inertia);
    energy.inertia *= sign;
    energy.restoring = sign * form->weight * form->rest;
    energy.may_fall = damping != 0;
    for (int a = 0; a < subject.model.dimensions(); ++a) {
        Expr rest = form->flux[a];
        for (int b = 0; b < subject.model.dimensions(); ++b) {
            const Expr slope = partial(form->flux[a], field_sample(name, b, 1));
            energy.stiffness[a][b] = -sign * slope;
            rest -= slope * field_sample(name, b, 1);
            if (contains(slope, Kind::sample) || (b < a && !is_zero(energy.stiffness[a][b] - energy.stiffness[b][a]))) {
                return std::nullopt;
            }
        }
        if (!is_zero(rest)) {
            return std::nullopt;
        }
    }
    return is_never_negative(subject, sign * damping) && sides_are_passive(subject, field, *form, sign, energy)
               ? std::optional(energy)
               : std::nullopt;
}

} // namespace stencilc
