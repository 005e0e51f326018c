#include "dsl/scheme/volumes/faces.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/domain.hpp"
#include "dsl/scheme/stencil.hpp"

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

/// The outward flow F, the conductance D and the convected flux of one face.
class FaceFlow {
public:
    FaceFlow(Draft& draft, const AxisFlux& flux, const Face& face)
        : own(field_sample(flux.field)), next(face.beyond(own)) {
        const auto outward_sum = [&](const std::vector<FluxTerm>& terms, const Substitution& held) {
            Expr result;
            for (const FluxTerm& term : terms) {
                result +=
                    outward(face.side) * term.area * at_face(draft, term.metric * substitute(term.value, held), face);
            }
            return result;
        };
        for (const FluxTerm& term : flux.diffusion) {
            diffusion += term.area * at_face(draft, term.metric, face) * diffusivity_at(draft, term.value, face);
        }
        linear_ = outward_sum(flux.carried, {});
        nonlinear_ = outward_sum(flux.nonlinear, {{own, state_}});
        other = outward_sum(flux.other, {});
        flow = linear_ + speed(face.boundary ? next : (own + next) / 2);
        d = diffusion / face.gap;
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

    Expr own;
    Expr next;
    /// Gamma times the area.
    Expr diffusion;
    Expr d;
    Expr flow;
    Expr other;

private:
    [[nodiscard]] Expr nonlinear(const Expr& value) const { return substitute(nonlinear_, {{state_, value}}); }
    [[nodiscard]] Expr speed(const Expr& value) const {
        return substitute(partial(nonlinear_, state_), {{state_, value}});
    }

    Expr state_ = symbol("(state)");
    Expr linear_;
    Expr nonlinear_;
};

bool is_polynomial(FaceScheme scheme) {
    return scheme == FaceScheme::quick || scheme == FaceScheme::stencil;
}

bool convects(const AxisFlux& flux) {
    return !flux.carried.empty() || !flux.nonlinear.empty();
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

} // namespace

FaceConvection face_scheme(const Model& model) {
    return model.methods.face_convection.value_or(FaceConvection{});
}

bool is_limiter(FaceScheme scheme) {
    return scheme == FaceScheme::minmod || scheme == FaceScheme::van_leer || scheme == FaceScheme::superbee ||
           scheme == FaceScheme::smart;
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

Expr inner_outflow(Draft& draft, const AxisFlux& flux, Side side) {
    const Face face = inner_face(draft.lattice, side);
    const FaceFlow at(draft, flux, face);
    const FaceScheme scheme = face_scheme(draft.model).scheme;
    Expr convected;
    if (scheme == FaceScheme::central) {
        convected = at.carrying((at.own + at.next) / 2);
    } else if (convects(flux)) {
        convected = at.upwind(value_leaving(draft, flux.field, side),
                              face.beyond(value_leaving(draft, flux.field, {side.axis, !side.high})));
    }
    return convected + conductance(scheme, at.d, at.flow) * (at.own - at.next) + at.other;
}

Expr boundary_outflow(Draft& draft, const AxisFlux& flux, const Face& face, const Claim* claim) {
    const FaceFlow at(draft, flux, face);
    const FaceScheme scheme = face_scheme(draft.model).scheme;
    const Expr drop = at.own - at.next;
    if (claim == nullptr || claim->order > 0) {
        return at.carrying(at.next) + at.d * drop + at.other;
    }
    const bool upwinded = scheme != FaceScheme::central && !(is_polynomial(scheme) && face_weights(draft).size() > 1);
    if (!upwinded || claim->condition->closure == Closure::boundary_value) {
        const Expr diffused = takes_parabola(draft) ? -at.diffusion * parabola_gradient(draft, at, face) : at.d * drop;
        return at.carrying(at.next) + diffused + at.other;
    }
    if (scheme == FaceScheme::hybrid) {
        // The cell's Peclet number decides; the half cell's conductance is twice the cell's.
        return choice(less(magnitude(at.flow), at.d), at.carrying(at.next), at.upwind(at.own, at.next)) + at.d * drop +
               at.other;
    }
    return at.upwind(at.own, at.next) + conductance(scheme, at.d, at.flow) * drop + at.other;
}

Expr boundary_gradient(Draft& draft, const AxisFlux& flux, const Face& face, const Claim* claim) {
    const FaceFlow at(draft, flux, face);
    const FaceScheme scheme = face_scheme(draft.model).scheme;
    const Expr two_point = (at.next - at.own) / face.gap;
    if (claim == nullptr || claim->order > 0) {
        return two_point;
    }
    if (takes_parabola(draft)) {
        return parabola_gradient(draft, at, face);
    }
    if ((scheme == FaceScheme::exponential || scheme == FaceScheme::power_law) && convects(flux) && at.d != 0 &&
        claim->condition->closure != Closure::boundary_value) {
        return two_point * choice(less(0, at.d), (conductance(scheme, at.d, at.flow) + larger(at.flow, 0)) / at.d, 1);
    }
    return two_point;
}

} // namespace stencilc
