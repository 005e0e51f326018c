#include "dsl/scheme/nodes/differences.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/nodes/waves.hpp"
#include "dsl/scheme/stencils/stencil.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace stencilc {
namespace {

int next_even(int order) {
    return order + order % 2;
}

/// The order of the derivative that a stencil along one axis approximates; 0 for any other stencil.
int derivative_of(const StencilSpec& spec) {
    if (!spec.target.is(Kind::sample)) {
        return 0;
    }
    const Orders& orders = spec.target.sample().orders;
    return std::ranges::count(orders, 0) == axis_count - 1 ? std::ranges::max(orders) : 0;
}

StencilSpec spec_of(const Difference& method, int m) {
    const int order = method.order;
    const Span span = method.span;
    if (method.bias != Bias::compact) {
        return {.target = field_sample("f", 0, m), .bias = method.bias, .order = order, .span = span};
    }
    if (order % 2 != 0) {
        throw InputError(span, fmt::format("a compact stencil has an even order, not {}", order));
    }
    // Each further pair of samples gains two orders; they are added to the derivative and the function in turn.
    const int mass_radius = order / 4;
    const int radius = static_cast<int>(stencil_offsets(Bias::central, m, order - 2 * mass_radius, span).size()) / 2;
    StencilSpec spec{.target = field_sample("f", 0, m), .span = span};
    for (int offset = -radius; offset <= radius; ++offset) {
        spec.samples.push_back(shift(field_sample("f"), 0, offset));
        if (offset != 0 && std::abs(offset) <= mass_radius) {
            spec.samples.push_back(shift(spec.target, 0, offset));
        }
    }
    return spec;
}

/// Differences the terms of one equation.
class Differencer {
public:
    Differencer(Draft& draft, int field) : draft_(draft), lattice_(draft.lattice), field_(field) {}

    Expr at_node(const Expr& value) {
        return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
            if (part.is(Kind::derivative)) {
                return part.axis() == time_axis ? derivative(at_node(part.arguments()[0]), time_axis) : of_flux(part);
            }
            return part.is(Kind::sample) ? std::optional(of_sample(part.sample())) : std::nullopt;
        });
    }

private:
    Expr of_sample(const Sample& sample) {
        Sample plain = sample;
        std::fill_n(plain.orders.begin(), time_axis, 0);
        Expr result(plain);
        for (int axis = 0; axis < lattice_.dimensions(); ++axis) {
            if (sample.orders[axis] > 0) {
                result = along(result, axis, sample.orders[axis], sample, Expr(sample));
            }
        }
        return result;
    }

    Expr of_flux(const Expr& term) {
        const int axis = term.axis();
        int m = 0;
        Expr flux = term;
        for (; flux.is(Kind::derivative) && flux.axis() == axis; ++m) {
            flux = Expr(flux.arguments()[0]);
        }
        const std::string& own = draft_.fields[field_];
        const Sample like{.field = holds_field(flux, own) ? own : find_all(flux, Kind::sample).front().sample().field,
                          .orders = orders_of(term, holds_field(flux, own) ? own : "")};
        if (m > 1 || orders_of(flux)[axis] == 0) {
            return along(at_node(flux), axis, m, like, term);
        }
        // Flux form: (flux[i+1/2] - flux[i-1/2]) / (x[i+1/2] - x[i-1/2]), or its wider kin.
        const Difference method = method_for(draft_.model, like, axis);
        if (method.stencil || method.bias == Bias::forward || method.bias == Bias::backward) {
            return at_node(expand_flux(draft_, term, method.span));
        }
        const int order = next_even(method.order);
        record(term, axis, like.orders[axis], order, fmt::format("flux form, central, order {}", order));
        const Expr midpoint = at_midpoint(flux, axis, order);
        std::vector<Rational> offsets;
        std::vector<Expr> values;
        for (const int offset : staggered(axis, 1, order)) {
            offsets.push_back(offset - Rational(1, 2));
            values.push_back(shift(midpoint, axis, offset - 1));
        }
        const Expr shell = lattice_.shell(axis);
        const bool exact_shell = order == 2 && std::ranges::count(factors_of(flux), shell) > 0;
        return lattice_.derivative_from(axis, 1, offsets, values) *
               (exact_shell ? shell / lattice_.mean_shell(axis) : 1);
    }

    /// The nodes around offset 1/2 that give the m-th derivative there.
    [[nodiscard]] std::vector<int> staggered(int axis, int m, int order) const {
        const int radius = next_even(order + m - (lattice_.even(axis) || order == 2 ? 1 : 0)) / 2;
        return offsets_between(1 - radius, radius);
    }

    /// At offset 1/2: derivatives along the axis are staggered, a coefficient that holds an unknown is averaged, and
    /// all else is evaluated there.
    Expr at_midpoint(const Expr& value, int axis, int order) {
        const Rational half(1, 2);
        const auto from_nodes = [&](const Expr& part, int m) {
            return lattice_.difference(at_node(part), axis, m, staggered(axis, m, order), half);
        };
        if (!contains(value, Kind::sample)) {
            return shift(value, axis, half);
        }
        if (value.is(Kind::sample)) {
            Sample across = value.sample();
            const int m = std::exchange(across.orders[axis], 0);
            return from_nodes(Expr(across), m);
        }
        if (value.is(Kind::derivative)) {
            return value.axis() == axis ? from_nodes(value.arguments()[0], 1) : from_nodes(value, 0);
        }
        if (orders_of(value)[axis] == 0) {
            return from_nodes(value, 0);
        }
        std::vector<Expr> parts;
        Expr coefficient = 1;
        for (const Expr& part : value.arguments()) {
            if (value.is(Kind::product) && orders_of(part)[axis] == 0 && part != lattice_.shell(axis) &&
                material_factors(part, axis) == 1) {
                coefficient *= part;
            } else {
                parts.push_back(at_midpoint(part, axis, order));
            }
        }
        return value.is(Kind::product) ? at_midpoint(coefficient, axis, order) * product(parts)
                                       : value.with_arguments(parts);
    }

    /// The m-th derivative of a discrete value, by the method chosen for the derivative `like`.
    Expr along(const Expr& value, int axis, int m, const Sample& like, const Expr& written) {
        Difference method = method_for(draft_.model, like, axis);
        if (method.stencil) {
            return by_stencil(value, axis, m, method, written);
        }
        const bool carried = space_order(like.orders) == 1 && like.field == draft_.fields[field_] && !in_velocity_;
        if (method.bias == Bias::compact || (method.bias == Bias::upwind && !carried)) {
            method = {.bias = Bias::central, .order = next_even(method.order), .span = method.span};
        }
        std::vector<int> offsets = stencil_offsets(method.bias, m, method.order, method.span);
        if (!lattice_.even(axis) && offsets.size() > 3 && static_cast<int>(offsets.size()) < m + method.order) {
            offsets = offsets_between(offsets.front() - 1, offsets.back() + 1);
        }
        record(written, axis, like.orders[axis], method.order, describe(draft_.model, method));
        if (m == 1 && method.bias == Bias::central && sums_by_parts(draft_, axis, method.order)) {
            return summation_by_parts(draft_, value, axis, method.order, method.span);
        }
        const Expr result = lattice_.difference(value, axis, m, offsets);
        if (method.bias != Bias::upwind) {
            return result;
        }
        const Expr mirrored = lattice_.difference(value, axis, m, offsets_between(-offsets.back(), -offsets.front()));
        return choice(less_equal(0, velocity(axis)), result, mirrored);
    }

    Expr by_stencil(const Expr& value, int axis, int m, const Difference& method, const Expr& written) {
        const LineStencil stencil = line_stencil(draft_.model, method, m);
        if (stencil.mass.size() > 1) {
            throw InputError(method.span, fmt::format("a compact stencil cannot difference {}", draft_.spell(written)));
        }
        std::vector<int> offsets;
        Expr as_written;
        for (const auto& [offset, weight] : stencil.weights) {
            offsets.push_back(offset);
            as_written += weight * shift(value, axis, offset);
        }
        const int order = std::max(offsets.back() - offsets.front() + 1 - m, 1);
        record(written, axis, m, offsets.front() == -offsets.back() ? next_even(order) : order,
               describe(draft_.model, method));
        return lattice_.even(axis) ? as_written / pow(step_of(draft_.model, axis), m)
                                   : lattice_.difference(value, axis, m, offsets);
    }

    Expr velocity(int axis) {
        const Expr written = local_transport(draft_.equations[field_], draft_.fields[field_]).velocity[axis];
        in_velocity_ = true;
        const Expr result = draft_.orientations[field_] * at_node(written);
        in_velocity_ = false;
        return result;
    }

    void record(const Expr& written, int axis, int m, int order, const std::string& method) {
        if (in_velocity_) {
            return;
        }
        draft_.uses(draft_.spell(written), method);
        draft_.differenced(axis, m, order);
    }

    Draft& draft_;
    const Lattice& lattice_;
    int field_;
    bool in_velocity_ = false;
};

/// Puts in the user's stencils over several axes, such as f_xy or f_xx + f_yy, each for the first derivative of its
/// target.
Substitution wide_stencils(Draft& draft) {
    const Methods& methods = draft.model.methods;
    Substitution result;
    const auto apply = [&](const Difference& method, const std::string& field) {
        if (!method.stencil || derivative_of(draft.model.stencils[*method.stencil]) != 0) {
            return;
        }
        const StencilSpec& spec = draft.model.stencils[*method.stencil];
        Expr formula;
        for (const WeightedSample& term : stencil_weights(spec, notation_of(draft.model))) {
            formula += term.weight * term.sample;
        }
        bool fits = !contains(formula, Kind::applied) && orders_of(formula) == Orders{};
        const Expr defect = map_samples(formula - spec.target, [&](Sample sample) {
            fits = fits && std::ranges::all_of(sample.offsets, &Rational::is_integer) && sample.offsets[time_axis] == 0;
            sample.field = field;
            return Expr(sample);
        });
        Sample first = find_all(spec.target, Kind::sample).front().sample();
        first.field = field;
        for (int axis = 0; axis < draft.lattice.dimensions(); ++axis) {
            fits = fits && draft.lattice.even(axis);
        }
        if (!fits || first.offsets != Offsets{} || first.orders == Orders{}) {
            throw InputError(
                method.span, fmt::format("the stencil '{}' cannot difference an equation on nodes", spec.name),
                "it must give a derivative at a node from values at nodes; over several axes, on an even grid");
        }
        result[Expr(first)] = simplify(Expr(first) - defect / partial(defect, Expr(first)));
        draft.uses(draft.spell(map_samples(spec.target, [&](Sample s) { return s.field = field, Expr(s); })),
                   describe(draft.model, method));
    };
    for (int field = 0; methods.space && field < draft.unknown_count(); ++field) {
        apply(*methods.space, draft.fields[field]);
    }
    for (const DerivativeDifference& entry : methods.derivatives) {
        apply(entry.difference, entry.derivative.field);
    }
    return result;
}

} // namespace

Expr with_tables_continued(const Lattice& lattice, const Expr& value) {
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Kind::lookup) || contains(part, Kind::sample)) {
            return std::nullopt;
        }
        Substitution nearest;
        Substitution image;
        for (const Expr& atom : find_all(part, Kind::geometry)) {
            const auto& [measure, axis, offset] = atom.geometry();
            if (measure == Measure::position && axis != time_axis && offset != 0 && lattice.has_ends(axis)) {
                nearest[atom] =
                    call(offset > 0 ? Function::min : Function::max, {atom, lattice.bound({axis, offset > 0})});
                image[atom] = 2 * nearest[atom] - atom;
            }
        }
        return 2 * substitute(part, nearest) - substitute(part, image);
    });
}

Difference method_for(const Model& model, const Sample& derivative, int axis) {
    const Methods& methods = model.methods;
    const int m = derivative.orders[axis];
    const auto fits = [&](const std::optional<Difference>& method) {
        return method && (!method->stencil || derivative_of(model.stencils[*method->stencil]) == m);
    };
    const auto insist = [&](const Difference& method) {
        if (!fits(method)) {
            throw InputError(method.span,
                             fmt::format("the stencil '{}' does not give {}", model.stencils[*method.stencil].name,
                                         to_string(Expr(derivative), notation_of(model))));
        }
        return method;
    };
    for (const DerivativeDifference& entry : methods.derivatives) {
        if (entry.derivative.field == derivative.field && entry.derivative.orders == derivative.orders) {
            return insist(entry.difference);
        }
    }
    if (axis == time_axis) {
        return {};
    }
    if (methods.convection && space_order(derivative.orders) == 1) {
        return insist(*methods.convection);
    }
    if (fits(methods.axes[axis])) {
        return *methods.axes[axis];
    }
    return fits(methods.space) ? *methods.space : Difference{};
}

LineStencil line_stencil(const Model& model, const Difference& method, int m) {
    const StencilSpec spec = method.stencil ? model.stencils[*method.stencil] : spec_of(method, m);
    const Sample& target = spec.target.sample();
    const auto axis = static_cast<int>(std::ranges::max_element(target.orders) - target.orders.begin());
    const Notation notation = notation_of(model);
    LineStencil result{.mass = {{0, 1}}};
    for (const WeightedSample& term : stencil_weights(spec, notation)) {
        if (term.weight == 0) {
            continue;
        }
        const int order = term.sample.sample().orders[axis];
        const Expr weight = simplify(term.weight * pow(symbol("d" + notation.axes[axis]), m - order));
        Offsets offsets = term.sample.sample().offsets;
        const Rational offset = std::exchange(offsets[axis], target.offsets[axis]) - target.offsets[axis];
        if (!term.sample.is(Kind::sample) || !weight.is(Kind::number) || !offset.is_integer() ||
            offsets != target.offsets || (order != 0 && order != m)) {
            throw InputError(method.span, fmt::format("the stencil '{}' cannot be applied on a grid", spec.name),
                             "its samples must lie a whole number of steps from its target, along one axis");
        }
        (order == 0 ? result.weights : result.mass)[whole(offset)] += order == 0 ? weight.number() : -weight.number();
    }
    return result;
}

std::string describe(const Model& model, const Difference& method) {
    return method.stencil ? "stencil " + model.stencils[*method.stencil].name
                          : fmt::format("{}, order {}", name_of(method.bias), method.order);
}

std::vector<Term> difference_terms(Draft& draft, int field, const std::vector<Term>& terms) {
    const Substitution wide = wide_stencils(draft);
    std::vector<Term> result;
    for (const Term& term : wide.empty() ? terms : split_terms(substitute(total(terms), wide))) {
        result.push_back(
            {with_tables_continued(draft.lattice, Differencer(draft, field).at_node(term.value)), term.orders});
    }
    return result;
}

Expr expand_flux(const Draft& draft, const Expr& term, Span span) {
    if (contains_if(term, [](const Expr& part) {
            return part.is(Function::choice) || part.is(Function::sign) || part.is(Function::floor);
        })) {
        throw InputError(
            span, fmt::format("this stencil has no flux form, and the coefficient in {} jumps", draft.spell(term)),
            "use central differences, or cells");
    }
    return expand_derivatives(term);
}

Expr difference_within(Draft& draft, const Expr& value, int axis, int m, int order) {
    const int count = m + next_even(order);
    const int radius = (count - (draft.lattice.even(axis) || count <= 4 ? 1 : 0)) / 2;
    Expr result = draft.lattice.difference(value, axis, m, offsets_between(-radius, radius));
    if (!draft.lattice.has_ends(axis)) {
        return result;
    }
    draft.needs_points(axis, count);
    for (int layer = radius - 1; layer >= 0; --layer) {
        for (const Side side : {Side{axis, true}, Side{axis, false}}) {
            const Expr shifted = draft.lattice.difference(value, axis, m, offsets_from(side, layer, count));
            result = choice(at_layer(side, layer), shifted, result);
        }
    }
    return result;
}

Expr replace_derivatives(const Expr& value, const AxisDifference& along) {
    return map_samples(expand_derivatives(value), [&](const Sample& sample) {
        Sample plain = sample;
        std::fill_n(plain.orders.begin(), time_axis, 0);
        Expr result(plain);
        for (int axis = 0; axis < time_axis; ++axis) {
            result = sample.orders[axis] > 0 ? along(result, sample.field, axis, sample.orders[axis]) : result;
        }
        return result;
    });
}

} // namespace stencilc
