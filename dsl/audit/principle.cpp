#include "dsl/audit/principle.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"

#include <algorithm>

namespace stencilc {
namespace {

/// Something in position, time and the level that must nowhere in a box be positive.
struct Demand {
    Tape tape;
    InputBox box;
    double slack = 0;
};

class LevelTest {
public:
    LevelTest(const Subject& subject, int field, int sign)
        : subject_(subject), field_(field), name_(subject.model.unknowns[field].name), sign_(sign) {}

    /// False if the problem is not of a kind that has a maximum principle.
    bool gather(double slack) {
        if (!read_equation()) {
            return false;
        }
        const Draft& draft = subject_.draft;
        for (const Side side : draft.lattice.sides()) {
            for (const Piece& piece : pieces_of(draft, side, field_)) {
                const bool needed = subject_.orders(field_)[side.axis] > 1 && !draft.lattice.is_axis(side);
                if ((piece.claims.empty() && needed && !subject_.model.domain) ||
                    !std::ranges::all_of(piece.claims, [&](const Claim& claim) {
                        return read_condition(claim.residual, side, piece.where, subject_.box(side));
                    })) {
                    return false;
                }
            }
        }
        // The edge of a domain may pass anywhere in the box.
        const Side any{0, true};
        for (const Claim& claim :
             subject_.model.domain ? claims_across(draft, any, normal_of(any)) : std::vector<Claim>{}) {
            if (claim.field == field_ && !read_condition(claim.residual, any, 1, subject_.box())) {
                return false;
            }
        }
        if (evolves()) {
            InputBox start = subject_.box();
            start[time_axis].high = start[time_axis].low;
            demand(sign_ * (subject_.model.unknowns[field_].initial.value_or(0) - level_), start, slack);
        }
        return true;
    }

    [[nodiscard]] bool evolves() const { return subject_.orders(field_)[time_axis] > 0; }

    /// For every level between the two.
    [[nodiscard]] bool holds(double a, double b) const {
        return std::ranges::all_of(demands_, [&](const Demand& one) {
            InputBox box = one.box;
            box.push_back({std::min(a, b), std::max(a, b)});
            return stays_below(one.tape, box, one.slack);
        });
    }

private:
    void demand(const Expr& value, const InputBox& box, double slack = 0) {
        demands_.push_back({subject_.tape(value, {level_}), box, slack});
    }

    /// With the field at the level everywhere.
    [[nodiscard]] Expr flat(const Expr& value) const {
        return map_samples(expand_derivatives(value), [&](const Sample& sample) {
            return sample.field != name_ ? Expr(sample) : sample.orders == Orders{} ? level_ : 0;
        });
    }

    /// Whether the second derivatives diffuse in every direction, or are absent.
    [[nodiscard]] bool diffuses(const Expr& expanded, int orientation) const {
        const Lattice& lattice = subject_.draft.lattice;
        for (const Point& point : lattice.trial_points()) {
            const auto weight = [&](int a, int b) {
                Sample second{name_};
                ++second.orders[a];
                ++second.orders[b];
                return -orientation * lattice.estimate(partial(expanded, Expr(second)), point);
            };
            for (int a = 0; a < lattice.dimensions(); ++a) {
                for (int b = 0; b <= a; ++b) {
                    if (weight(a, a) < 0 || std::pow(weight(a, b), 2) > 4.000001 * weight(a, a) * weight(b, b)) {
                        return false;
                    }
                }
            }
        }
        return true;
    }

    /// A tracer's equation, for a uniform tracer, is a multiple of the equation of the flow that carries it.
    [[nodiscard]] bool follows_from_another(const Expr& rest) const {
        const int count = subject_.draft.unknown_count();
        for (int other = 0; orders_of(rest) != Orders{} && count <= 8 && other < count; ++other) {
            const Expr equation = expand_derivatives(subject_.residual(other));
            if (other != field_ && equation != 0 && !contains(simplify(rest / equation), Kind::sample)) {
                return true;
            }
        }
        return false;
    }

    bool read_equation() {
        const Expr residual = subject_.residual(field_);
        const Expr expanded = expand_derivatives(residual);
        const bool plain = std::ranges::all_of(find_all(expanded, Kind::sample), [&](const Expr& atom) {
            const Sample& sample = atom.sample();
            return sample.offsets == Offsets{} &&
                   (sample.field != name_ || space_order(sample.orders) + 2 * sample.orders[time_axis] <= 2);
        });
        if (!plain || subject_.orders(field_) == Orders{}) {
            return false;
        }
        const int sign = orientation(local_transport(subject_.draft.equations[field_], name_), subject_.draft.lattice);
        if (!diffuses(expanded, sign == 0 ? 1 : sign)) {
            return false;
        }
        const Expr rest = flat(residual);
        if (follows_from_another(rest)) {
            return true;
        }
        // A flux that jumps is a source, which the chain rule does not show.
        const bool jumps = contains_if(residual, [&](const Expr& part) {
            return part.is(Kind::derivative) && switches_along(flat(part.arguments()[0]), part.axis());
        });
        if (jumps || is_zero(rest)) {
            return !jumps;
        }
        demand(-sign_ * sign * rest, subject_.box());
        return sign != 0;
    }

    /// For a condition that gives the convective flux through a side with no diffusion across it: the condition over
    /// that flux. Such a wall holds back what flows towards it.
    [[nodiscard]] std::optional<Expr> multiple_of_flux(const Expr& residual, Side side) const {
        const Expr own = field_sample(name_);
        if (!evolves() || subject_.orders(field_)[side.axis] != 1 || is_plain_value(residual, own)) {
            return std::nullopt;
        }
        const LocalTransport local = local_transport(subject_.draft.equations[field_], name_);
        const Expr velocity = orientation(local, subject_.draft.lattice) * local.velocity[side.axis];
        const Expr ratio = velocity == 0 ? own : simplify(partial(residual, own) / velocity);
        return contains(ratio, Kind::sample) ? std::nullopt : std::optional(ratio);
    }

    bool read_condition(const Expr& residual, Side side, const Expr& where, const InputBox& box) {
        const bool plain = std::ranges::all_of(find_all(residual, Kind::sample), [&](const Expr& atom) {
            const Sample& sample = atom.sample();
            return sample.offsets == Offsets{} && sample.orders[time_axis] == 0 && space_order(sample.orders) < 2;
        });
        const Expr slope = field_sample(name_, side.axis, 1);
        if (!plain || (!contains(residual, slope) && orders_of(residual, name_) != Orders{})) {
            return false;
        }
        // How the condition changes with the outward slope, or else with the inflow or the value.
        const std::optional<Expr> multiple = multiple_of_flux(residual, side);
        const Expr lead = flat(contains(residual, slope) ? outward(side) * partial(residual, slope)
                               : multiple                ? -outward(side) * *multiple
                                                         : partial(residual, field_sample(name_)));
        const Expr miss = sign_ * flat(residual);
        demand(choice(where, choice(less(0, lead), -miss, choice(less(lead, 0), miss, call(Function::abs, {miss}))), 0),
               box);
        return true;
    }

    const Subject& subject_;
    int field_;
    std::string name_;
    int sign_;
    Expr level_ = symbol("#level");
    std::vector<Demand> demands_;
};

} // namespace

std::optional<double> broken_bound(const Subject& subject, int field, int sign, double reached, double from,
                                   double tolerance) {
    LevelTest barrier(subject, field, sign);
    double held = reached - sign * tolerance;
    if (sign * (held - from) < 0 || !barrier.gather(1e-4 * std::min(tolerance, std::abs(from)))) {
        return std::nullopt;
    }
    // In time one level is a barrier. A steady solution needs all of those up to its own extreme.
    const auto holds = [&](double level) { return barrier.holds(level, barrier.evolves() ? level : reached); };
    if (holds(from)) {
        // Without start values, a bound that nothing pins is that of a solution up to a constant.
        return barrier.evolves() ? std::optional(from) : std::nullopt;
    }
    if (sign * from < 0 && sign * held > 0 && holds(0)) {
        // Zero is often the bound, exactly; but a tighter one may hold.
        held = holds(1e-6 * from) ? 1e-6 * from : 0;
    } else if (!holds(held)) {
        return std::nullopt;
    }
    const double origin = from;
    const auto precision = [&] { return 1e-4 * std::min(tolerance, 0.1 * std::abs(held)); };
    for (int halving = 0; halving < 250 && held != 0 && std::abs(held - from) > precision(); ++halving) {
        const double middle = held / 2 + from / 2;
        (holds(middle) ? held : from) = middle;
    }
    return std::abs(held) < 1e-3 * std::min(tolerance, std::abs(origin)) ? 0 : held;
}

} // namespace stencilc
