#include "dsl/scheme/layers.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/nodes/half_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

/// The value as it is in the interval from the current node towards a side.
Expr in_interval(const Draft& draft, const Expr& value, const std::vector<Expr>& gradients, Side side) {
    const int n = outward(side);
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (std::ranges::count(gradients, part) > 0) {
            return draft.lattice.difference(potential_of(part), side.axis, 1, {std::min(n, 0), std::max(n, 0)});
        }
        if (part.is(Kind::derivative)) {
            return part;
        }
        const bool material =
            part.is(Function::choice) && can_jump(part, side.axis) && !contains(part.arguments()[0], Kind::sample);
        if (material) {
            return choice(shift(part.arguments()[0], side.axis, Rational(n, 2)),
                          in_interval(draft, part.arguments()[1], gradients, side),
                          in_interval(draft, part.arguments()[2], gradients, side));
        }
        const bool steps = part.is(Function::floor) || part.is(Function::sign) || part.is(Kind::lookup);
        return steps && !contains(part, Kind::sample) ? std::optional(shift(part, side.axis, Rational(n, 2)))
                                                      : std::nullopt;
    });
}

/// The value with its switches decided just off the node, towards a side.
Expr just_beside(const Lattice& lattice, const Expr& value, Side side) {
    // Measured back from the midpoint, which wraps round a periodic axis.
    const Rational half(outward(side), 2);
    const Expr place = position(side.axis, half) + Rational(999'999, 1'000'000) * lattice.distance(side.axis, half, 0);
    return rewrite(value, [&](const Expr& part) {
        const bool switches = part.is(Function::less) || part.is(Function::less_equal) || part.is(Function::floor) ||
                              part.is(Function::sign);
        return switches && !contains(part, Kind::sample)
                   ? std::optional(substitute(part, {{position(side.axis), place}}))
                   : std::nullopt;
    });
}

Expr mean_across_joint(const Lattice& lattice, const Expr& value, int axis) {
    const auto mean = [&](const Expr& part) {
        const Expr below = just_beside(lattice, part, {axis, false});
        const Expr above = just_beside(lattice, part, {axis, true});
        if (above == below) {
            return part;
        }
        const Expr inner = (lattice.distance(axis, -1, 0) * below + lattice.distance(axis, 0, 1) * above) /
                           lattice.distance(axis, -1, 1);
        return lattice.has_ends(axis)
                   ? choice(at_layer({axis, false}, 0), above, choice(at_layer({axis, true}, 0), below, inner))
                   : inner;
    };
    const auto is_known = [](const Expr& part) { return !contains(part, Kind::sample); };
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (part.is(Function::choice)) {
            const Expr& test = part.arguments()[0];
            return is_known(test) && contains(test, position(axis))
                       ? mean(part)
                       : choice(test, mean_across_joint(lattice, part.arguments()[1], axis),
                                mean_across_joint(lattice, part.arguments()[2], axis));
        }
        if (is_known(part)) {
            return mean(part);
        }
        if (!part.is(Kind::product)) {
            return std::nullopt;
        }
        const auto [known, rest] = split_product(part, is_known);
        return known == 1 ? std::nullopt : std::optional(mean(known) * mean_across_joint(lattice, rest, axis));
    });
}

/// Where a value jumps on the line through a point, if it does so in its steepest stretch.
std::optional<double> jump_along(const Lattice& lattice, const Expr& value, int axis, Point point) {
    constexpr int stations = 256;
    const auto at = [&](double place) {
        point[axis] = place;
        return lattice.estimate(value, point);
    };
    const double start = lattice.estimate(lattice.bound({axis, false}), {});
    const double stride = lattice.length(axis) / stations;
    double steepest = 0;
    double low = start;
    for (int k = 1; k < stations; ++k) {
        const double from = start + (k - 0.5) * stride;
        if (const double rise = std::abs(at(from + stride) - at(from)); rise > steepest) {
            steepest = rise;
            low = from;
        }
    }
    double high = low + stride;
    for (int halving = 0; halving < 30; ++halving) {
        const double middle = (low + high) / 2;
        (std::abs(at(middle) - at(low)) > std::abs(at(high) - at(middle)) ? high : low) = middle;
    }
    return steepest > 0 && std::abs(at(high) - at(low)) > steepest / 10 ? std::optional(low) : std::nullopt;
}

} // namespace

Expr across_joints(const Draft& draft, const Expr& value, const std::vector<int>& fields) {
    Expr result = value;
    for (int axis = 0; draft.bounded && !draft.model.cells && axis < draft.lattice.dimensions(); ++axis) {
        const auto is_layered = [&](int field) {
            return layers_of(draft, draft.fields[field], axis).materials != 1 && balances_along(draft, field, axis);
        };
        if (can_jump(value, axis) && std::ranges::any_of(fields, is_layered)) {
            result = mean_across_joint(draft.lattice, result, axis);
        }
    }
    return result;
}

void check_piecewise_derivatives(Draft& draft) {
    for (const auto& [value, axis, span] : draft.model.piecewise_derivatives) {
        for (const Point& point : draft.lattice.trial_points()) {
            if (const std::optional<double> place = jump_along(draft.lattice, value, axis, point)) {
                draft.remark(
                    Severity::warning, span,
                    fmt::format("this expression jumps near {} = {:.4g}, and its derivative leaves the jump out",
                                draft.model.axes[axis].name, *place),
                    "write it inside the unknown's flux, as in diff(u_x - P, x) = 0");
                break;
            }
        }
    }
}

Layers layers_of(const Draft& draft, const std::string& field, int axis) {
    const int index = draft.field_index(field);
    if (index >= std::ssize(draft.equations) || (draft.model.domain && draft.bounded)) {
        return {};
    }
    const Expr slope = field_sample(field, axis, 1);
    Expr diffusivity;
    std::vector<Expr> others;
    for (const Term& term : draft.equations[index]) {
        for (const Divergence& part : can_jump(term.value, axis)
                                          ? as_divergences(draft.lattice, thawed(term.value), field)
                                          : std::vector<Divergence>{}) {
            for (const Expr& flux : part.axis == axis ? terms_of(part.flux) : std::vector<Expr>{}) {
                const Expr scaled = part.coefficient * expand_derivatives(flux);
                diffusivity += partial(scaled, slope);
                if (orders_of(flux) == Orders{}) {
                    others.push_back(scaled);
                }
            }
        }
    }
    Layers layers{material_factors(diffusivity, axis)};
    for (const Expr& flux : layers.materials == 1 ? std::vector<Expr>{} : others) {
        layers.rest_slope -= multiple_of(draft.lattice, flux, diffusivity, axis).value_or(0);
    }
    return layers;
}

Expr over_materials(const Draft& draft, const Expr& value) {
    Expr result = value;
    for (int axis = 0; !draft.model.cells && axis < draft.lattice.dimensions(); ++axis) {
        std::vector<Expr> gradients = can_jump(value, axis) ? find_all(value, is_gradient) : std::vector<Expr>{};
        std::erase_if(gradients, [&](const Expr& gradient) {
            const std::string field = find_all(gradient, Kind::sample).front().sample().field;
            return can_jump(gradient, axis) || layers_of(draft, field, axis).materials == 1 ||
                   !balances_along(draft, draft.field_index(field), axis);
        });
        if (gradients.empty()) {
            continue;
        }
        std::erase_if(gradients, [&](const Expr& gradient) { return axis_of(gradient) != axis; });
        const Lattice& lattice = draft.lattice;
        const Expr below = in_interval(draft, result, gradients, {axis, false});
        const Expr above = in_interval(draft, result, gradients, {axis, true});
        const Expr inner = (lattice.distance(axis, -1, 0) * below + lattice.distance(axis, 0, 1) * above) /
                           lattice.distance(axis, -1, 1);
        // On a side, the straight line through the first two intervals.
        const auto on_side = [&](Side side) {
            const int n = outward(side);
            const Expr first = side.high ? below : above;
            return lattice.derivative_from(axis, 0, {Rational(-n, 2), Rational(-3 * n, 2)},
                                           {first, shift(first, axis, -n)});
        };
        result = lattice.has_ends(axis) ? choice(at_layer({axis, false}, 0), on_side({axis, false}),
                                                 choice(at_layer({axis, true}, 0), on_side({axis, true}), inner))
                                        : inner;
    }
    return result;
}

} // namespace stencilc
