#include "dsl/scheme/volumes/faces.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/domain.hpp"
#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/stencils/stencil.hpp"
#include "dsl/scheme/volumes/diffusivity.hpp"
#include "dsl/scheme/volumes/mixed.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace stencilc {
namespace {

Expr magnitude(const Expr& value) {
    return call(Function::abs, {value});
}

Expr larger(const Expr& a, const Expr& b) {
    return call(Function::max, {a, b});
}

Expr smaller(const Expr& a, const Expr& b) {
    return call(Function::min, {a, b});
}

/// The weights of the face value at i + 1/2 on an even grid, for flow towards +i.
std::map<int, Rational> face_weights(const Draft& draft) {
    const FaceConvection method = face_scheme(draft.model);
    StencilSpec spec{.target = shift(field_sample("f"), 0, Rational(1, 2))};
    for (const int offset : offsets_between(-1, 1)) {
        spec.samples.push_back(shift(field_sample("f"), 0, offset));
    }
    spec = method.scheme == FaceScheme::stencil ? draft.model.stencils[method.stencil] : spec;
    const auto refuse = [&] {
        throw InputError(method.span, fmt::format("the stencil '{}' is no convection scheme for cells", spec.name),
                         "it must give f[i+1/2] from values such as f[i-1], f[i] and f[i+1]");
    };
    if (!spec.target.is(Kind::sample) || spec.target.sample().orders != Orders{} ||
        spec.target.sample().offsets != Offsets{Rational(1, 2), 0, 0, 0}) {
        refuse();
    }
    std::map<int, Rational> weights;
    for (const WeightedSample& term : stencil_weights(spec, notation_of(draft.model))) {
        const int offset = whole(term.sample.sample().offsets[0]);
        const Expr weight = simplify(substitute(term.weight, known_constants(draft.model)));
        if (term.sample != shift(field_sample(spec.target.sample().field), 0, offset) || !weight.is(Kind::number)) {
            refuse();
        }
        if (weight != 0) {
            weights[offset] = weight.number();
        }
    }
    return weights;
}

/// psi(r) * b, with r = a/b, and no division by 0.
Expr limited_slope(FaceScheme scheme, const Expr& a, const Expr& b) {
    const Expr up = magnitude(a);
    const Expr down = magnitude(b);
    Expr size = smaller(up, down);
    if (scheme == FaceScheme::van_leer) {
        return choice(less(0, a * b), 2 * a * b / (a + b), 0);
    }
    if (scheme == FaceScheme::superbee) {
        size = larger(smaller(2 * up, down), smaller(up, 2 * down));
    } else if (scheme == FaceScheme::smart) {
        size = call(Function::min, {4 * up, (up + 3 * down) / 4, 2 * down});
    }
    return choice(less(0, a * b), choice(less(0, b), size, -size), 0);
}

/// D * A(|F/D|), for any D >= 0.
Expr conductance(FaceScheme scheme, const Expr& d, const Expr& flow) {
    const Expr f = magnitude(flow);
    if (flow == 0 || d == 0) {
        return d;
    }
    switch (scheme) {
    case FaceScheme::hybrid:
        return larger(0, d - f / 2);
    case FaceScheme::exponential:
        return choice(less(0, d), d * call(Function::bernoulli, {f / d}), 0);
    case FaceScheme::power_law:
        return choice(less(f, 10 * d), d * pow(1 - f / (10 * d), 5), 0);
    default:
        return d;
    }
}

/// The outward flow F, the conductance D and the fluxes of one face.
class FaceFlow {
public:
    FaceFlow(Draft& draft, const AxisFlux& flux, const Face& face)
        : own(field_sample(flux.field)), next(face.beyond(own)), draft_(draft), face_(face),
          freezes_(freezes_coefficients(draft.model)) {
        for (const FluxGroup& group : flux.groups) {
            add(group, flux.field);
        }
        flow = linear_ + speed(face.boundary ? next : (own + next) / 2);
        d = (diffusion + secant_) / face.gap;
    }

    [[nodiscard]] Expr carrying(const Expr& value) const { return linear_ * value + nonlinear(value); }

    /// With `inner` for flow out of the cell and `outer` for flow into it. Where a nonlinear flux changes direction
    /// between the two, the local Lax-Friedrichs flux, which admits no expansion shock.
    [[nodiscard]] Expr upwind(const Expr& inner, const Expr& outer) const {
        const Expr a = speed(inner);
        const Expr b = speed(outer);
        const Expr sonic =
            (nonlinear(inner) + nonlinear(outer) - larger(magnitude(a), magnitude(b)) * (outer - inner)) / 2;
        return larger(linear_, 0) * inner - larger(-linear_, 0) * outer +
               choice(less(0, smaller(a, b)), nonlinear(inner), choice(less(larger(a, b), 0), nonlinear(outer), sonic));
    }

    /// Diffusion by the two-point difference.
    [[nodiscard]] Expr diffused() const { return diffusion / face_.gap * (own - next) + transformed; }

    /// The same, times the scheme's A(|F/D|).
    [[nodiscard]] Expr diffused(FaceScheme scheme) const {
        const Expr lessened = conductance(scheme, d, flow);
        if (transformed == 0) {
            return lessened * (own - next);
        }
        return lessened == d ? diffused() : held(choice(less(0, d), lessened / d, 1)) * diffused();
    }

    /// What the scheme adds to a central drift whose speed depends on the unknown. It is written in differences of the
    /// flux, so that the speed may be infinite. It vanishes with the whole flux, so that what is at rest stays so.
    [[nodiscard]] Expr upwinded_drift(FaceScheme scheme) const {
        if (drift_change_ == 0 || scheme == FaceScheme::central) {
            return 0;
        }
        const Expr pull = d * magnitude(own - next);
        const Expr added =
            magnitude(drift_change_) / 2 + larger(conductance(scheme, pull, drift_change_), pull / 2) - pull;
        return held(call(Function::sign, {own - next}) * smaller(added, magnitude(diffused() + drift)));
    }

    Expr own;
    Expr next;
    /// Gamma times the area, for the field's own gradient.
    Expr diffusion;
    /// The outflow by gradients of functions of the field.
    Expr transformed;
    Expr d;
    Expr flow;
    Expr drift;
    /// All else that is not convected.
    Expr other;

private:
    [[nodiscard]] Expr held(const Expr& value) const { return held_if_asked(draft_, value); }
    [[nodiscard]] Expr lagging(const Expr& flux) const {
        return freezes_ ? freeze_flux(flux, own.sample().field) : flux;
    }
    [[nodiscard]] Expr nonlinear(const Expr& value) const { return substitute(nonlinear_, {{state_, value}}); }
    [[nodiscard]] Expr speed(const Expr& value) const {
        return held(substitute(finite_partial(thawed(nonlinear_), state_), {{state_, value}}));
    }

    void add(const FluxGroup& group, const std::string& field) {
        const Expr area = group.area * at_face(draft_, group.metric, face_);
        const auto outflow = [&](const Expr& flux) {
            return outward(face_.side) * area * at_face(draft_, flux, face_);
        };
        for (const Conduction& part : group.diffusion) {
            const Expr gamma =
                face_.diffusivity == WallDiffusivity::wall   ? diffusivity_on_wall(draft_, part.diffusivity, face_)
                : face_.diffusivity == WallDiffusivity::cell ? at_centre(draft_, part.diffusivity)
                                                             : diffusivity_at(draft_, part.diffusivity, face_);
            if (face_.diffusivity == WallDiffusivity::wall && part.gradient.is(Kind::derivative) &&
                !contains(face_.condition, part.gradient)) {
                transformed -= gamma * outflow(expand_derivatives(part.gradient));
            } else {
                add_diffusion(area * held(gamma), potential_of(part.gradient));
            }
            if (&part == &group.diffusion.front()) {
                drift += held(gamma) * outflow(group.drift);
                if (group.drift != 0 && holds_field(part.diffusivity, field)) {
                    drift_change_ +=
                        (substitute(gamma, {{own, next}}) - substitute(gamma, {{next, own}})) * outflow(group.drift);
                }
            }
        }
        for (const Conduction& part : group.mixed) {
            other -= outward(face_.side) * area * mixed_flux(draft_, group, part, face_);
        }
        linear_ += held(outflow(group.velocity));
        nonlinear_ += outflow(substitute(lagging(group.nonlinear), {{own, state_}}));
        other += outflow(lagging(group.other));
    }

    void add_diffusion(const Expr& gamma, const Expr& potential) {
        if (potential == own) {
            diffusion += gamma;
            return;
        }
        transformed += gamma * (lagging(potential) - face_.value_beyond(lagging(potential))) / face_.gap;
        // The Peclet number takes the slope of the chord, which is continuous where that of the curve jumps.
        const Expr curve = at_face(draft_, substitute(potential, {{own, state_}}), face_);
        const auto at = [&](const Expr& of, const Expr& value) { return substitute(of, {{state_, value}}); };
        const Expr slope = finite_partial(curve, state_);
        secant_ += gamma * (!contains(slope, state_) ? slope
                                                     : held(choice(equal(own, next), at(slope, own),
                                                                   (at(curve, next) - at(curve, own)) / (next - own))));
    }

    Draft& draft_;
    Face face_;
    bool freezes_;
    Expr state_ = symbol("(state)");
    Expr linear_;
    Expr nonlinear_;
    /// Like `diffusion`, for the gradients in `transformed`.
    Expr secant_;
    /// The drift at the next cell's value, less that at this one's.
    Expr drift_change_;
};

bool is_polynomial(FaceScheme scheme) {
    return scheme == FaceScheme::quick || scheme == FaceScheme::stencil;
}

/// Whether a face with a given value takes its gradient from a parabola through two cells.
bool takes_parabola(const Draft& draft) {
    return is_polynomial(face_scheme(draft.model).scheme) && face_weights(draft).size() > 2 && !draft.model.domain;
}

Expr parabola_gradient(Draft& draft, const FaceFlow& at, const Face& face) {
    const int n = outward(face.side);
    draft.needs_points(face.axis(), 2);
    return n * draft.lattice.derivative_from(face.axis(), 1, {Rational(n, 2), 0, -n},
                                             {at.next, at.own, shift(at.own, face.axis(), -n)}, Rational(n, 2));
}

/// The outward derivative on a face with a given value, such that the outflow is that of this value and this gradient.
Expr boundary_gradient(Draft& draft, const FaceFlow& at, const Face& face, const Claim* claim) {
    const FaceScheme scheme = face_scheme(draft.model).scheme;
    const Expr two_point = (at.next - at.own) / face.gap;
    if (claim == nullptr || claim->order > 0) {
        return two_point;
    }
    if (takes_parabola(draft)) {
        return parabola_gradient(draft, at, face);
    }
    if ((scheme == FaceScheme::exponential || scheme == FaceScheme::power_law) && at.flow != 0 && at.d != 0 &&
        claim->condition->closure != Closure::boundary_value) {
        return two_point * choice(less(0, at.d), (conductance(scheme, at.d, at.flow) + larger(at.flow, 0)) / at.d, 1);
    }
    return two_point;
}

} // namespace

FaceConvection face_scheme(const Model& model) {
    return model.methods.face_convection.value_or(FaceConvection{});
}

bool is_limiter(FaceScheme scheme) {
    return scheme == FaceScheme::minmod || scheme == FaceScheme::van_leer || scheme == FaceScheme::superbee ||
           scheme == FaceScheme::smart;
}

bool blends_with_diffusion(FaceScheme scheme) {
    return scheme == FaceScheme::central || scheme == FaceScheme::hybrid || scheme == FaceScheme::exponential ||
           scheme == FaceScheme::power_law;
}

std::optional<Rational> peclet_limit(const Draft& draft) {
    const FaceScheme scheme = face_scheme(draft.model).scheme;
    // a_E = D - F * (the downstream weight) turns negative there.
    const Rational downstream =
        is_polynomial(scheme) ? face_weights(draft)[1] : Rational(scheme == FaceScheme::central ? 1 : 0, 2);
    return downstream > 0 ? std::optional(1 / downstream) : std::nullopt;
}

Expr value_leaving(Draft& draft, const std::string& field, Side side) {
    const FaceScheme scheme = face_scheme(draft.model).scheme;
    const Expr own = field_sample(field);
    const int n = outward(side);
    const auto downstream = [&](int steps) {
        Expr value = shift(own, side.axis, n * steps);
        if (steps == 0 || steps == 1) {
            return value;
        }
        draft.needs_points(side.axis, 2);
        value = with_mirror_cells(draft.lattice, value);
        for (int step = 1; draft.bounded && draft.model.domain && step <= std::abs(steps); ++step) {
            // Behind an edge of the domain there is no cell, and this one stands in.
            const int by = n * (steps < 0 ? -step : step);
            value = choice(shift(in_domain(draft), side.axis, by), value, own);
        }
        return value;
    };
    if (is_limiter(scheme)) {
        const Expr slope = limited_slope(scheme, own - downstream(-1), downstream(1) - own);
        const bool newton = draft.model.methods.solvers.nonlinear == NonlinearSolver::newton;
        return own + (newton ? slope : call(Function::frozen, {slope})) / 2;
    }
    if (!is_polynomial(scheme)) {
        return own;
    }
    std::vector<Rational> offsets;
    std::vector<Expr> values;
    Expr as_written;
    for (const auto& [offset, weight] : face_weights(draft)) {
        offsets.emplace_back(n * offset);
        values.push_back(downstream(offset));
        as_written += weight * values.back();
    }
    return draft.lattice.even(side.axis) ? as_written
                                         : draft.lattice.derivative_from(side.axis, 0, offsets, values, Rational(n, 2));
}

Expr outflow_between_cells(Draft& draft, const AxisFlux& flux, const Face& face) {
    const Side side = face.side;
    const FaceFlow at(draft, flux, face);
    const FaceScheme scheme = face_scheme(draft.model).scheme;
    Expr convected;
    if (scheme == FaceScheme::central) {
        convected = at.carrying((at.own + at.next) / 2);
    } else if (flux.convects()) {
        convected = at.upwind(value_leaving(draft, flux.field, side),
                              face.beyond(value_leaving(draft, flux.field, {side.axis, !side.high})));
    }
    return convected + at.diffused(scheme) + at.drift + at.upwinded_drift(scheme) + at.other;
}

Expr boundary_outflow(Draft& draft, const AxisFlux& flux, const Face& face, const Claim* claim) {
    const FaceFlow at(draft, flux, face);
    const FaceScheme scheme = face_scheme(draft.model).scheme;
    if (claim == nullptr || claim->order > 0) {
        return at.carrying(at.next) + at.diffused() + at.drift + at.other;
    }
    const Expr rest = at.drift + at.upwinded_drift(scheme) + at.other;
    const bool upwinded = scheme != FaceScheme::central && !(is_polynomial(scheme) && face_weights(draft).size() > 1);
    if (!upwinded || claim->condition->closure == Closure::boundary_value) {
        const Expr diffused =
            takes_parabola(draft) ? at.transformed - at.diffusion * parabola_gradient(draft, at, face) : at.diffused();
        return at.carrying(at.next) + diffused + rest;
    }
    if (scheme == FaceScheme::hybrid) {
        // The cell's Peclet number decides; the half cell's conductance is twice the cell's.
        return choice(less(magnitude(at.flow), at.d), at.carrying(at.next), at.upwind(at.own, at.next)) +
               at.diffused() + rest;
    }
    return at.upwind(at.own, at.next) + at.diffused(scheme) + rest;
}

Expr boundary_conduction(Draft& draft, const AxisFlux& flux, bool normal_only, const Face& face, const Claim* claim) {
    FluxGroup group = *flux.diffusive();
    group.area = group.metric = 1;
    const Expr gradient = boundary_gradient(draft, FaceFlow(draft, flux, face), face, claim);
    if (normal_only) {
        group = {.diffusion = {group.diffusion.front()}};
    }
    const FaceFlow at(draft, {flux.field, {group}}, face);
    const bool given = claim != nullptr && claim->order == 0;
    return at.transformed - at.diffusion * gradient + at.drift + at.other +
           (given ? at.upwinded_drift(face_scheme(draft.model).scheme) : 0);
}

} // namespace stencilc
