// Samples as Taylor series, and the weights that match them to a target.

#include "dsl/scheme/stencils/stencil_taylor.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace stencilc {
namespace {

bool is_sample(const Expr& value) {
    return value.is(Kind::sample) || value.is(Kind::applied);
}

/// Samples, as the Taylor table sees them.
struct Points {
    std::vector<Orders> orders;
    std::vector<Displacement> displacements;
};

Points points_of(const StencilExpansion& expansion, const std::vector<Expr>& samples) {
    Points points;
    std::set<std::pair<Orders, Displacement>> seen;
    for (const Expr& sample : samples) {
        points.orders.push_back(sample.sample().orders);
        points.displacements.push_back(expansion.displacement(sample));
        if (!seen.emplace(points.orders.back(), points.displacements.back()).second) {
            throw InputError(expansion.span(), fmt::format("the sample {} is given twice", to_string(sample)));
        }
    }
    return points;
}

/// Divides each axis by the step of which all its distances are multiples, if there is one, and returns these units.
Displacement make_dimensionless(Points& points) {
    Displacement units{1, 1, 1, 1};
    for (int axis = 0; axis < axis_count; ++axis) {
        std::set<Expr> found;
        for (const Displacement& d : points.displacements) {
            if (d[axis] != 0) {
                found.insert(split_coefficient(d[axis]).second);
            }
        }
        if (found.size() == 1) {
            units[axis] = *found.begin();
            for (Displacement& d : points.displacements) {
                d[axis] = split_coefficient(d[axis]).first;
            }
        }
    }
    return units;
}

/// The product of units^(a - b).
Expr scale(const Displacement& units, const Orders& a, const Orders& b) {
    Expr result = 1;
    for (int axis = 0; axis < axis_count; ++axis) {
        result *= pow(units[axis], a[axis] - b[axis]);
    }
    return result;
}

std::vector<Expr> taylor_row(const Points& points, const Orders& alpha) {
    std::vector<Expr> row;
    for (std::size_t k = 0; k < points.orders.size(); ++k) {
        row.push_back(taylor_factor(points.orders[k], points.displacements[k], alpha));
    }
    return row;
}

TaylorSystem lowest_independent(const Points& points, Span span) {
    constexpr std::size_t most_entries = 2'000'000;
    const std::size_t count = points.orders.size();
    std::array<bool, axis_count> axes{};
    for (std::size_t k = 0; k < count; ++k) {
        for (int axis = 0; axis < axis_count; ++axis) {
            axes[axis] = axes[axis] || points.orders[k][axis] > 0 || points.displacements[k][axis] != 0;
        }
    }
    TaylorSystem system;
    std::size_t entries = 0;
    for (int order = 0; system.derivatives.size() < count; ++order) {
        for (const Orders& alpha : derivatives_of_order(order, axes)) {
            std::vector<Expr> row = taylor_row(points, alpha);
            if (std::any_of(row.begin(), row.end(), [](const Expr& entry) { return entry != 0; })) {
                system.derivatives.push_back(alpha);
                system.factors.push_back(std::move(row));
            }
            if ((entries += count) > most_entries) {
                throw InputError(span, "the Taylor table of these samples is too large", "use fewer samples");
            }
        }
        if (system.derivatives.size() >= count) {
            TaylorSystem kept;
            for (const std::size_t row : independent_rows(system.factors)) {
                kept.derivatives.push_back(system.derivatives[row]);
                kept.factors.push_back(system.factors[row]);
            }
            system = std::move(kept);
        }
    }
    return system;
}

/// The distances along each axis, if the points are values at all their combinations.
std::optional<std::array<std::vector<Expr>, axis_count>> as_box(const Points& points) {
    std::array<std::vector<Expr>, axis_count> lines;
    std::size_t size = 1;
    for (int axis = 0; axis < axis_count; ++axis) {
        std::set<Expr> distinct;
        for (const Displacement& d : points.displacements) {
            distinct.insert(d[axis]);
        }
        lines[axis].assign(distinct.begin(), distinct.end());
        size *= distinct.size();
    }
    const bool values =
        std::all_of(points.orders.begin(), points.orders.end(), [](const Orders& o) { return o == Orders{}; });
    return values && size == points.orders.size() ? std::optional(lines) : std::nullopt;
}

std::vector<Expr> line_weights(int m, const std::vector<Expr>& distances) {
    if (m >= std::ssize(distances)) {
        return std::vector<Expr>(distances.size());
    }
    std::vector<Expr> weights = taylor_weights(m, distances);
    for (std::size_t k = 0; k < weights.size(); ++k) {
        weights[k] = weights[k].is(Function::weight) ? lagrange_weight(m, k, distances) : weights[k];
    }
    return weights;
}

std::vector<Expr> tensor_weights(const Points& points, const std::array<std::vector<Expr>, axis_count>& lines,
                                 const Orders& wanted) {
    std::vector<Expr> weights(points.orders.size(), 1);
    for (int axis = 0; axis < axis_count; ++axis) {
        const std::vector<Expr>& line = lines[axis];
        const std::vector<Expr> along = line_weights(wanted[axis], line);
        for (std::size_t k = 0; k < weights.size(); ++k) {
            weights[k] *=
                along[std::lower_bound(line.begin(), line.end(), points.displacements[k][axis]) - line.begin()];
        }
    }
    return weights;
}

} // namespace

StencilExpansion::StencilExpansion(const StencilSpec& spec, const Notation& notation) : span_(spec.span) {
    for (int axis = 0; axis < axis_count; ++axis) {
        steps_[axis] = symbol("d" + notation.axes[axis]);
    }
    target_ = read(spec.target);
    if (target_.empty()) {
        throw InputError(span_, "the target of a stencil must hold a function", "write one such as f_x or f[i+1/2]");
    }
    for (const WeightedSample& term : target_) {
        if (displacement(term.sample) != Displacement{}) {
            throw InputError(span_, "the terms of a stencil's target must all be at one point");
        }
    }
}

Displacement StencilExpansion::place(const Expr& sample) const {
    Displacement result;
    for (int axis = 0; axis < axis_count; ++axis) {
        result[axis] = position(axis) + sample.sample().offsets[axis] * steps_[axis];
    }
    for (std::size_t k = 0; k < sample.arguments().size(); ++k) {
        const std::vector<Expr> coordinates = find_all(sample.arguments()[k], Kind::geometry);
        result.at(coordinates.empty() ? k : coordinates.front().geometry().axis) = sample.arguments()[k];
    }
    return result;
}

Displacement StencilExpansion::displacement(const Expr& sample) const {
    const Expr& origin = target_.front().sample;
    if (sample.sample().field != origin.sample().field) {
        throw InputError(span_, fmt::format("a stencil is about one function, but this has '{}' and '{}'",
                                            origin.sample().field, sample.sample().field));
    }
    Displacement result;
    if (sample.is(Kind::sample) && origin.is(Kind::sample)) {
        for (int axis = 0; axis < axis_count; ++axis) {
            result[axis] = (sample.sample().offsets[axis] - origin.sample().offsets[axis]) * steps_[axis];
        }
        return result;
    }
    const Displacement from = place(origin);
    const Displacement to = place(sample);
    for (int axis = 0; axis < axis_count; ++axis) {
        result[axis] = simplify(to[axis] - from[axis]);
        if (result[axis].holds(Kind::geometry)) {
            throw InputError(span_, fmt::format("{} is not at a fixed distance from the target", to_string(sample)),
                             "write a sample as f(x + h), or name the target's point, as in f_x(0)");
        }
    }
    return result;
}

Expr StencilExpansion::derivative(const Orders& orders) const {
    return Expr(Sample{target_.front().sample.sample().field, orders});
}

std::vector<WeightedSample> StencilExpansion::read(const Expr& formula) const {
    const std::optional<LinearForm> form = linear_form(expand_derivatives(formula), is_sample);
    if (!form || !is_zero(form->constant)) {
        throw InputError(span_, "a stencil must be a sum of samples, each times a weight",
                         form ? fmt::format("the term {} has no sample", to_string(simplify(form->constant)))
                              : "this one is not linear in them");
    }
    std::vector<WeightedSample> terms;
    for (const auto& [sample, weight] : form->coefficients) {
        terms.push_back({sample, factor(weight)});
    }
    return terms;
}

Expr taylor_factor(const Orders& orders, const Displacement& d, const Orders& alpha) {
    Expr result = 1;
    for (int axis = 0; axis < axis_count; ++axis) {
        const int power = alpha[axis] - orders[axis];
        if (power < 0) {
            return 0;
        }
        if (power > 0) {
            result *= pow(d[axis], power) * (1 / factorial(power));
        }
    }
    return result;
}

std::vector<Orders> derivatives_of_order(int order, const std::array<bool, axis_count>& axes) {
    const auto first = std::find(axes.begin(), axes.end(), true) - axes.begin();
    if (first == axis_count || order < 0) {
        return order == 0 ? std::vector<Orders>(1) : std::vector<Orders>{};
    }
    std::array<bool, axis_count> others = axes;
    others[first] = false;
    std::vector<Orders> result;
    for (int here = order; here >= 0; --here) {
        for (Orders rest : derivatives_of_order(order - here, others)) {
            rest[first] = here;
            result.push_back(rest);
        }
    }
    return result;
}

TaylorSystem taylor_system(const StencilExpansion& expansion, const std::vector<Expr>& samples) {
    const Points points = points_of(expansion, samples);
    Points plain = points;
    make_dimensionless(plain);
    TaylorSystem system = lowest_independent(plain, expansion.span());
    for (std::size_t row = 0; row < system.factors.size(); ++row) {
        system.factors[row] = taylor_row(points, system.derivatives[row]);
    }
    return system;
}

std::vector<WeightedSample> best_weights(const StencilExpansion& expansion, const std::vector<WeightedSample>& target,
                                         const std::vector<Expr>& samples) {
    Points points = points_of(expansion, samples);
    const Displacement units = make_dimensionless(points);
    const auto box = as_box(points);
    const TaylorSystem system = box ? TaylorSystem{} : lowest_independent(points, expansion.span());
    std::vector<Expr> weights(samples.size());
    // The equations do not depend on the target, so its terms are matched one by one.
    for (const auto& [term, coefficient] : target) {
        const Orders& wanted = term.sample().orders;
        std::vector<Expr> right;
        for (const Orders& alpha : system.derivatives) {
            right.emplace_back(alpha == wanted ? 1 : 0);
        }
        const std::vector<Expr> part =
            box ? tensor_weights(points, *box, wanted) : solve_exactly(system.factors, right);
        for (std::size_t k = 0; k < samples.size(); ++k) {
            weights[k] += coefficient * part[k] * scale(units, points.orders[k], wanted);
        }
    }
    std::vector<WeightedSample> result;
    for (std::size_t k = 0; k < samples.size(); ++k) {
        result.push_back({samples[k], factor(weights[k])});
    }
    return result;
}

} // namespace stencilc
