#include "dsl/scheme/nodes/waves.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/well_posed.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

Expr differentiated(Expr value, const Orders& orders) {
    for (int axis = 0; axis < axis_count; ++axis) {
        for (int k = 0; k < orders[axis]; ++k) {
            value = differentiate(value, axis);
        }
    }
    return value;
}

/// `residual` solved for a sample in which it is linear.
std::optional<Expr> solved_for(const Expr& residual, const Expr& sample) {
    const std::optional<LinearForm> form = linear_form(residual, [&](const Expr& part) { return part == sample; });
    if (!form || form->coefficients.empty()) {
        return std::nullopt;
    }
    return -form->constant / form->coefficients.begin()->second;
}

/// The derivatives across a side that the equation ties to the data there.
class Compatibility {
public:
    Compatibility(const Draft& draft, Side side, const Claim& claim)
        : name_(draft.fields[claim.field]), axis_(side.axis), given_(claim.order),
          data_(solved_for(claim.residual, field_sample(name_, axis_, given_))),
          second_(solved_for(expand_derivatives(total(draft.equations[claim.field])), field_sample(name_, axis_, 2))) {}

    /// The k-th derivative, if it needs no more than values on the side and, for k = 2, the slope across it.
    [[nodiscard]] std::optional<Expr> derivative(int k) const {
        if (!data_ || (k > 1 && (!second_ || orders_of(*second_, name_)[axis_] > 1))) {
            return std::nullopt;
        }
        Expr value = field_sample(name_, axis_, k);
        for (int lowered = 0; lowered < k && orders_of(value, name_)[axis_] > 1; ++lowered) {
            value = replace(value, 2, k, *second_);
        }
        value = simplify(replace(value, given_, given_, *data_));
        const Expr slope = field_sample(name_, axis_, 1);
        const bool usable = k == 1 || std::ranges::all_of(find_all(value, Kind::sample), [&](const Expr& atom) {
                                return atom.sample().orders == Orders{} ||
                                       (k == 2 && atom == slope && !contains(partial(value, slope), slope));
                            });
        return usable ? std::optional(value) : std::nullopt;
    }

private:
    /// Each derivative of the field of order least..most across the side, through `known`, that of order `least`.
    [[nodiscard]] Expr replace(const Expr& value, int least, int most, const Expr& known) const {
        return map_samples(value, [&](Sample sample) {
            if (sample.field != name_ || sample.orders[axis_] < least || sample.orders[axis_] > most) {
                return Expr(sample);
            }
            sample.orders[axis_] -= least;
            return differentiated(known, sample.orders);
        });
    }

    std::string name_;
    int axis_;
    int given_;
    std::optional<Expr> data_;
    std::optional<Expr> second_;
};

/// The highest order at which one-sided closures and shifted stencils feed no wave, whatever the order inside.
constexpr int stable_order = 4;

/// The derivatives in u(s) + u(-s) = 2 (u + s^2/2! u'' + ...) for a value, or else in
/// u(s) - u(-s) = 2 (s u' + s^3/3! u''' + ...), as far as they are known, and the order that they give.
struct Reflection {
    std::map<int, Expr> series;
    int order = 0;
};

Reflection reflection_of(const Draft& draft, Side side, const Claim& claim) {
    if (orders_of(claim.residual)[time_axis] > 0 ||
        (claim.order == 0 &&
         find_all(claim.residual, Kind::sample) != std::vector{field_sample(draft.fields[claim.field])})) {
        return {{}, 1};
    }
    const Compatibility compatibility(draft, side, claim);
    Reflection result{{}, draft.accuracy[side.axis]};
    for (int k = claim.order == 0 ? 2 : 1; k < draft.accuracy[side.axis]; k += 2) {
        const std::optional<Expr> known = compatibility.derivative(k);
        if (!known) {
            result.order = std::min(result.order, k - k % 2);
            break;
        }
        result.series[k] = *known;
        result.order = k == 2 && orders_of(*known)[side.axis] > 0 ? std::min(result.order, 4) : result.order;
    }
    return result;
}

void warn_of_order(Draft& draft, Side side, Span span, int order) {
    draft.remark(Severity::warning, span,
                 fmt::format("the closure that keeps waves stable at {} is of order {}, not {}",
                             draft.lattice.name(side), order, draft.accuracy[side.axis]));
}

} // namespace

bool undamped(const Draft& draft, int field, int axis) {
    if (draft.equations.empty() || !draft.model.rules.empty()) {
        return false;
    }
    const Orders own = orders_of(total(draft.equations[field]), draft.fields[field]);
    return own[time_axis] == 2 || (own[time_axis] == 1 && own[axis] < 2);
}

bool reflects(const Draft& draft, Side side, const Claim& claim) {
    // Up to order 4 the shifted second derivative has real eigenvalues, but in flux form the ghosts lie too far out.
    const bool flux_form =
        !draft.equations.empty() && std::ranges::any_of(draft.equations[claim.field], [&](const Term& term) {
            return term.orders[side.axis] == 2 && contains(term.value, Kind::derivative);
        });
    return draft.accuracy[side.axis] > (flux_form ? 2 : stable_order) && undamped(draft, claim.field, side.axis) &&
           order_along(draft, claim.field, side.axis) == 2 && claim.order < 2 &&
           (flux_form || reflection_of(draft, side, claim).order >= stable_order);
}

int closure_order(Draft& draft, Side side, int field) {
    const int accuracy = draft.accuracy[side.axis];
    const int m = order_along(draft, field, side.axis);
    if (!undamped(draft, field, side.axis) || m == 0 || (m == 1 && draft.highest_derivative[side.axis] > 1)) {
        return accuracy;
    }
    if (m > 2 && accuracy > 2) {
        draft.remark(Severity::warning, draft.span_of(field),
                     "above order 2, the closure of this equation may feed a wave that nothing damps",
                     "analyse tests it by the matrix method");
    }
    if (m > 2 || accuracy <= stable_order) {
        return accuracy;
    }
    draft.extrapolation[side.axis] = stable_order + m - 1;
    if (!sums_by_parts(draft, side.axis, accuracy) || accuracy % 2 == 1) {
        warn_of_order(draft, side, draft.span_of(field), stable_order);
    }
    return stable_order;
}

std::vector<Expr> reflected_ghosts(Draft& draft, Side side, const Claim& claim, int layers, bool fixed) {
    const Expr own = field_sample(draft.fields[claim.field]);
    const auto [series, order] = reflection_of(draft, side, claim);
    if (order == 0) {
        throw InputError(claim.span(),
                         "a wave in flux form above order 2 needs a condition that is linear in the derivative");
    }
    if (order < draft.accuracy[side.axis]) {
        warn_of_order(draft, side, claim.span(), order);
    }
    draft.uses(claim.label, fmt::format("{} reflection, order {}", fixed ? "odd" : "even", order));
    std::vector<Expr> residuals;
    for (int layer = 1; layer <= layers; ++layer) {
        const int steps = outward(side) * layer;
        const Expr s = draft.lattice.distance(side.axis, 0, steps);
        const Expr ghost = shift(own, side.axis, steps);
        const Expr image = shift(own, side.axis, -steps);
        Expr residual = fixed ? ghost + image - 2 * own : ghost - image;
        for (const auto& [k, known] : series) {
            const Expr slope = field_sample(draft.fields[claim.field], side.axis, 1);
            residual -= 2 * pow(s, k) / factorial(k) * substitute(known, {{slope, (ghost - image) / (2 * s)}});
        }
        residuals.push_back(residual);
    }
    return residuals;
}

bool sums_by_parts(const Draft& draft, int axis, int order) {
    bool waves = order > 2 && draft.lattice.has_ends(axis);
    for (int field = 0; waves && field < draft.unknown_count(); ++field) {
        waves = undamped(draft, field, axis) && order_along(draft, field, axis) < 2;
    }
    return waves;
}

} // namespace stencilc
