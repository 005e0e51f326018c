#include "dsl/scheme/nodes/node_fluxes.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/boundary/conormal.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/nodes/wall_flux.hpp"

#include <algorithm>

namespace stencilc {
namespace {

bool is_any_derivative(const Expr& value) {
    return value.is(Kind::derivative) || (value.is(Kind::sample) && value.sample().orders != Orders{});
}

bool is_second_order_central(const Difference& method) {
    return !method.stencil && (method.bias == Bias::central || method.bias == Bias::upwind) && method.order <= 2;
}

/// At the spot's position, with the unknowns at the node `by` steps from the current one. A factor that does not jump
/// takes its position from that node too.
Expr at_node_for(const Expr& value, const std::array<int, 3>& towards, const std::array<int, 3>& by) {
    Expr result = 1;
    for (Expr factor : factors_of(value)) {
        for (int axis = 0; axis < time_axis; ++axis) {
            const Rational place = can_jump(factor, axis) ? Rational(towards[axis], 2) : Rational(by[axis]);
            factor = map_samples(shift(factor, axis, place),
                                 [&](const Sample& sample) { return shift(Expr(sample), axis, by[axis] - place); });
        }
        result *= factor;
    }
    return result;
}

Expr mean_over_nodes(const Expr& value, const std::array<int, 3>& towards, const std::array<int, 3>& spanned) {
    std::vector<std::array<int, 3>> nodes{{}};
    for (int axis = 0; axis < time_axis; ++axis) {
        for (std::size_t k = 0, count = spanned[axis] != 0 ? nodes.size() : 0; k < count; ++k) {
            nodes.push_back(nodes[k]);
            nodes.back()[axis] = spanned[axis];
        }
    }
    Expr total;
    for (const std::array<int, 3>& node : nodes) {
        total += at_node_for(value, towards, node);
    }
    return total / std::ssize(nodes);
}

bool is_material(const Expr& factor) {
    return can_jump(factor, 0) || can_jump(factor, 1) || can_jump(factor, 2);
}

std::array<int, 3> step_along(int axis, int steps = 1) {
    std::array<int, 3> by{};
    by[axis] = steps;
    return by;
}

} // namespace

std::vector<NodeFlux> node_fluxes(const Draft& draft, int field, const Expr& term) {
    const std::string& own = draft.fields[field];
    std::vector<NodeFlux> fluxes;
    for (const Divergence& form : as_divergences(draft.lattice, term, own)) {
        const Expr written = factor_out_derivative(term, own)->principal;
        const bool carries = holds_field(form.flux, own);
        const Sample like{.field = carries ? own : find_all(form.flux, Kind::sample).front().sample().field,
                          .orders = orders_of(written, carries ? own : "")};
        const std::vector<Expr> inside = find_all(form.flux, is_any_derivative);
        Difference method = method_for(draft.model, like, form.axis);
        const bool upwind = method.bias == Bias::upwind && !method.stencil && method.order <= 3 && carries &&
                            space_order(like.orders) == 1;
        bool fits = (upwind || is_second_order_central(method)) && std::ranges::all_of(inside, is_gradient);
        for (const Expr& gradient : fits ? inside : std::vector<Expr>{}) {
            fits = fits && (upwind || is_second_order_central(method_for(draft.model, like, axis_of(gradient))));
        }
        // v*u_x with a varying v is no difference of fluxes.
        if (!fits || (inside.empty() && written.is(Kind::sample) && varies_along(form.coefficient, form.axis))) {
            return {};
        }
        fluxes.push_back({form, upwind ? method : Difference{.span = method.span}, written, like.orders[form.axis]});
    }
    return fluxes;
}

MidpointFluxes::MidpointFluxes(Draft& draft, int field) : draft_(draft), own_(draft.fields[field]) {
    const Expr equation = total(draft.equations[field]);
    for (int other = 0; other < draft.unknown_count(); ++other) {
        const std::string& name = draft.fields[other];
        if (other != field && orders_of(equation, name) == Orders{}) {
            continue;
        }
        Medium medium{name};
        for (const Term& term : draft.equations[other]) {
            for (const Divergence& form : as_divergences(draft.lattice, thawed(term.value), name)) {
                for (const Expr& part : terms_of(form.flux)) {
                    const auto [gradient, diffusivity] =
                        split_product(part, [&](const Expr& f) { return is_gradient(f) && holds_field(f, name); });
                    if (!is_gradient(gradient)) {
                        continue;
                    }
                    if (axis_of(gradient) != form.axis) {
                        medium.sheared.insert({form.axis, axis_of(gradient)});
                    }
                    for (const Expr& factor : factors_of(diffusivity)) {
                        if (contains(factor, Kind::sample) ||
                            (!contains(diffusivity, Kind::sample) && contains(factor, Kind::geometry))) {
                            medium.factors.insert(factor);
                        }
                    }
                }
            }
        }
        describe_sides(medium);
        media_.insert(other == field ? media_.begin() : media_.end(), std::move(medium));
    }
}

void MidpointFluxes::describe_sides(Medium& medium) const {
    const int field = draft_.field_index(medium.field);
    const Lattice& lattice = draft_.lattice;
    for (const Side side : lattice.sides()) {
        const int axis = side.axis;
        const bool sheared = medium.sheared.contains(axis);
        if (sheared && keeps_ghosts(draft_, side, field)) {
            continue;
        }
        medium.cut.insert(side);
        if (sheared && conormal_sides(draft_, field, axis)[side.high ? 1 : 0]) {
            const Expr opposite = lattice.bound({axis, !side.high});
            medium.nearness[axis] += pow((position(axis) - opposite) / (lattice.bound(side) - opposite), 3);
        }
    }
}

const MidpointFluxes::Medium* MidpointFluxes::medium_of(const Expr& term) const {
    auto found = std::ranges::find_if(media_, [&](const Medium& m) { return orders_of(term, m.field) != Orders{}; });
    if (found == media_.end()) {
        found = std::ranges::find_if(media_, [&](const Medium& m) {
            return std::ranges::any_of(factors_of(thawed(term)), [&](const Expr& f) { return m.factors.contains(f); });
        });
    }
    return found == media_.end() ? nullptr : &*found;
}

bool MidpointFluxes::is_medium(const Expr& factor) const {
    return std::ranges::any_of(media_, [&](const Medium& medium) { return medium.factors.contains(thawed(factor)); });
}

bool MidpointFluxes::is_sheared(const NodeFlux& flux) const {
    const Medium* const medium = medium_of(flux.form.flux);
    return (medium != nullptr ? *medium : media_.front()).sheared.contains(flux.form.axis);
}

bool MidpointFluxes::is_plain_mean(const NodeFlux& flux) const {
    const Expr& value = flux.form.flux;
    return flux.method.bias == Bias::central && orders_of(value) == Orders{} && !value.is(Kind::sum) &&
           medium_of(value) == nullptr && !is_sheared(flux) && !can_jump(value, flux.form.axis);
}

Expr MidpointFluxes::operator()(const NodeFlux& flux, const Expr& velocity) const {
    const int axis = flux.form.axis;
    Spot spot{axis, step_along(axis), flux.method.bias == Bias::upwind ? &flux.method : nullptr, velocity};
    Expr result;
    for (const Expr& term : terms_of(flux.form.flux)) {
        const Medium* const found = medium_of(term);
        const Medium& medium = found != nullptr ? *found : media_.front();
        std::vector<int> across;
        const bool boxed = medium.sheared.contains(axis) && (found != nullptr || spot.upwind == nullptr);
        if (boxed) {
            std::ranges::copy_if(medium.sheared, std::back_inserter(across), [&](int other) { return other != axis; });
        }
        spot.sheared = boxed;
        result += over_quarters(term, medium, spot, across);
    }
    return result;
}

Expr MidpointFluxes::along_wall(Expr flux, Side side) const {
    const Medium& medium = media_.front();
    for (const int axis : medium.sheared) {
        if (axis != side.axis && medium.sheared.contains(side.axis)) {
            flux = over_boxes(medium, axis, flux, flux, {});
        }
    }
    return flux;
}

/// With mixed derivatives, each box of nodes that the face passes through brings its own tensor and its own gradients.
/// That is the derivative of the energy sum(g.K.g) over the corners of all boxes, so the operator is dissipative
/// whenever K is. On a side, the box beyond it is left out.
Expr MidpointFluxes::over_quarters(const Expr& term, const Medium& medium, Spot spot, std::vector<int> axes) const {
    if (axes.empty()) {
        return at(term, spot);
    }
    const int axis = axes.back();
    axes.pop_back();
    const std::array<int, 3> towards = spot.towards;
    spot.towards[axis] = -1;
    const Expr below = over_quarters(term, medium, spot, axes);
    spot.towards[axis] = 1;
    return over_boxes(medium, axis, below, over_quarters(term, medium, spot, axes), towards);
}

/// The mean of what the boxes below and above a node along an axis give for its edge.
///
/// Where two conormal sides meet, that leaves a source h^2 K_xy (u_xx + u_yy)/4 in the corner, and so an error of
/// h^2 log h. A box that shares its flux evenly between its two edges leaves none, but does not damp a checkerboard. So
/// the share rises smoothly towards such corners, and is even only there.
Expr MidpointFluxes::over_boxes(const Medium& medium, int axis, Expr below, Expr above,
                                const std::array<int, 3>& towards) const {
    const Lattice& lattice = draft_.lattice;
    Expr apart = 1;
    for (const int other : medium.sheared) {
        apart *= other == axis ? 1 : 1 - shift(medium.nearness[other], other, Rational(towards[other], 2));
    }
    if (const Expr share = medium.nearness[axis] * (1 - apart) / 2; share != 0) {
        const Expr exchange = shift(share, axis, Rational(1, 2)) * (shift(below, axis, 1) - above);
        above += exchange;
        below -= shift(exchange, axis, -1);
        draft_.uses("mixed derivatives", "with the hourglass term that keeps second order in corners");
    }
    if (above == below) {
        return above;
    }
    Expr mean = lattice.even(axis) ? (below + above) / 2
                                   : (lattice.distance(axis, -1, 0) * below + lattice.distance(axis, 0, 1) * above) /
                                         lattice.distance(axis, -1, 1);
    for (const Side side : medium.cut) {
        mean = side.axis == axis ? choice(at_layer(side, 0), side.high ? below : above, mean) : mean;
    }
    return mean;
}

Expr MidpointFluxes::at(const Expr& value, const Spot& spot) const {
    if (is_gradient(value)) {
        return gradient_at(value, spot);
    }
    if (orders_of(value) == Orders{}) {
        return coefficient_at(value, spot, false);
    }
    std::vector<Expr> parts;
    Expr coefficient = 1;
    for (const Expr& part : value.arguments()) {
        if (value.is(Kind::product) && orders_of(part) == Orders{}) {
            coefficient *= part;
        } else {
            parts.push_back(at(part, spot));
        }
    }
    return value.is(Kind::product) ? coefficient_at(coefficient, spot, true) * product(parts)
                                   : value.with_arguments(parts);
}

Expr MidpointFluxes::gradient_at(const Expr& gradient, const Spot& spot) const {
    const int axis = axis_of(gradient);
    const Expr potential = potential_of(gradient);
    const int towards = spot.towards[axis];
    const Expr slope =
        towards == 0
            ? difference_within(draft_, potential, axis, 1, 2)
            : draft_.lattice.difference(potential, axis, 1, offsets_between(std::min(towards, 0), std::max(towards, 0)),
                                        Rational(towards, 2));
    return axis == spot.axis ? slope : (slope + shift(slope, spot.axis, 1)) / 2;
}

Expr MidpointFluxes::coefficient_at(const Expr& value, const Spot& spot, bool of_gradient) const {
    const bool in_box = spot.sheared;
    auto [known, rest] = split_product(value, [&](const Expr& factor) {
        return !contains(factor, Kind::sample) &&
               (!contains(value, Kind::sample) || !contains(factor, Kind::geometry) || (in_box && of_gradient) ||
                is_medium(factor) || is_material(factor));
    });
    for (int axis = 0; axis < time_axis; ++axis) {
        known = shift(known, axis, Rational(spot.towards[axis], 2));
    }
    const auto is_carried = [&](const Expr& factor) {
        return spot.upwind != nullptr && holds_field(value, own_) &&
               (holds_field(factor, own_) || (!of_gradient && !contains(factor, Kind::sample)));
    };
    const auto [carried, averaged] = split_product(rest, is_carried);
    const auto [medium, others] = split_product(averaged, [&](const Expr& f) { return in_box && is_medium(f); });
    return known * mean_over_nodes(medium, spot.towards, spot.towards) *
           mean_over_nodes(others, spot.towards, step_along(spot.axis)) * (carried == 1 ? 1 : upwinded(carried, spot));
}

/// The face values whose differences are the upwind stencil. Where those reach past a side, the mean stands in.
Expr MidpointFluxes::upwinded(const Expr& value, const Spot& spot) const {
    const std::map<int, Rational> weights = line_stencil(draft_.model, *spot.upwind, 1).weights;
    const auto for_flow = [&](bool forwards) {
        Expr result;
        Expr cramped = 0;
        Rational weight;
        for (int offset = weights.rbegin()->first; offset > weights.begin()->first; --offset) {
            weight += weights.contains(offset) ? weights.at(offset) : Rational(0);
            const int node = forwards ? offset : 1 - offset;
            result += weight * at_node_for(value, spot.towards, step_along(spot.axis, node));
            if (draft_.lattice.has_ends(spot.axis) && (node < 0 || node > 1)) {
                cramped = either(cramped, at_layer({spot.axis, node > 0}, std::abs(node) - 1));
            }
        }
        return choice(cramped, mean_over_nodes(value, spot.towards, step_along(spot.axis)), result);
    };
    return choice(less_equal(0, spot.velocity), for_flow(true), for_flow(false));
}

} // namespace stencilc
