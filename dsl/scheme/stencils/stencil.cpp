// From a `stencil` line to its samples and weights.

#include "dsl/scheme/stencils/stencil.hpp"

#include "dsl/scheme/stencils/stencil_taylor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace stencilc {
namespace {

constexpr long max_samples = 500;

void check_count(long count, Span span) {
    if (count > max_samples) {
        throw InputError(span, fmt::format("this stencil needs {} samples, and the limit is {}", count, max_samples),
                         "ask for a lower order");
    }
}

void check_order(Bias bias, int order, Span span) {
    if (order < 1) {
        throw InputError(span, "the order of a stencil is 1 or more");
    }
    if ((bias == Bias::central || bias == Bias::compact) && order % 2 != 0) {
        throw InputError(span, fmt::format("a central stencil has an even order, not {}", order),
                         fmt::format("ask for order {}, or for a forward, backward or upwind stencil", order + 1L));
    }
}

std::vector<int> consecutive(long first, long count, Span span) {
    check_count(count, span);
    std::vector<int> offsets(count);
    std::iota(offsets.begin(), offsets.end(), static_cast<int>(first));
    return offsets;
}

/// The same as stencil_offsets for a point between node 0 and node 1.
std::vector<int> offsets_between_nodes(Bias bias, int m, int order, bool midway, Span span) {
    const long count = static_cast<long>(m) + order;
    switch (bias) {
    case Bias::forward:
        return consecutive(1, count, span);
    case Bias::backward:
        return consecutive(1 - count, count, span);
    case Bias::upwind:
        return consecutive(-(count / 2), count, span);
    default: {
        // Symmetry gives an odd derivative one order for nothing.
        const long half = midway ? count / 2 : (count + 1) / 2;
        return consecutive(1 - half, 2 * half, span);
    }
    }
}

/// The nodes along one axis that a side and an order ask for.
std::vector<Rational> nodes_for(const Sample& wanted, int axis, Bias bias, int order, Span span) {
    const Rational& at = wanted.offsets[axis];
    const int m = wanted.orders[axis];
    if (at.is_integer() && m == 0) {
        return {at};
    }
    const bool midway = at.denominator() == 2;
    std::vector<Rational> nodes;
    for (const int offset : at.is_integer() ? stencil_offsets(bias, m, order, span)
                                            : offsets_between_nodes(bias, m, order, midway, span)) {
        nodes.push_back(at.floor() + offset);
    }
    return nodes;
}

std::vector<Expr> box_for(const Sample& wanted, Bias bias, int order, Span span) {
    std::vector<Sample> box{Sample{wanted.field}};
    for (int axis = 0; axis < axis_count; ++axis) {
        const std::vector<Rational> nodes = nodes_for(wanted, axis, bias, order, span);
        check_count(std::ssize(box) * std::ssize(nodes), span);
        std::vector<Sample> wider;
        for (const Rational& node : nodes) {
            for (Sample sample : box) {
                sample.offsets[axis] = node;
                wider.push_back(sample);
            }
        }
        box = std::move(wider);
    }
    return {box.begin(), box.end()};
}

/// The tridiagonal family: the target at the two neighbours stands in for the outermost pair of values.
std::vector<Expr> compact_samples(const Sample& wanted, int order, Span span) {
    std::vector<Expr> samples = box_for(wanted, Bias::central, std::max(order - 2, 2), span);
    std::vector<int> axes;
    for (int axis = 0; axis < axis_count; ++axis) {
        if (wanted.orders[axis] > 0 || !wanted.offsets[axis].is_integer()) {
            axes.push_back(axis);
        }
    }
    if (axes.size() != 1) {
        throw InputError(span, "a compact stencil by order is along one axis", "list its samples after 'from'");
    }
    for (const long side : {-1, 1}) {
        Sample neighbour = wanted;
        neighbour.offsets[axes.front()] += side;
        if (order > 2) {
            samples.emplace_back(neighbour);
        }
    }
    return samples;
}

/// Each term of the target has its own samples, so f_xx + f_yy is a cross and not a square.
std::vector<WeightedSample> weights_by_side(const StencilExpansion& expansion, Bias bias, int order) {
    const Span span = expansion.span();
    check_order(bias, order, span);
    std::vector<WeightedSample> weights;
    for (const WeightedSample& term : expansion.target()) {
        if (!term.sample.is(Kind::sample)) {
            throw InputError(span, "a stencil by side and order needs a target on the grid, such as f_x or f_x[i+1/2]");
        }
        const Sample& wanted = term.sample.sample();
        const std::vector<Expr> samples =
            bias == Bias::compact ? compact_samples(wanted, order, span) : box_for(wanted, bias, order, span);
        for (const WeightedSample& entry : best_weights(expansion, {term}, samples)) {
            const auto known = std::find_if(weights.begin(), weights.end(),
                                            [&](const WeightedSample& other) { return other.sample == entry.sample; });
            if (known == weights.end()) {
                weights.push_back(entry);
            } else {
                known->weight += entry.weight;
            }
        }
        check_count(std::ssize(weights), span);
    }
    return weights;
}

} // namespace

std::vector<int> stencil_offsets(Bias bias, int m, int order, Span span) {
    check_order(bias, order, span);
    const long count = m == 0 ? 1 : static_cast<long>(m) + order;
    switch (bias) {
    case Bias::central: { // symmetry gives an even derivative one order for nothing
        const long half = (count - 1) / 2;
        return consecutive(-half, 2 * half + 1, span);
    }
    case Bias::forward:
        return consecutive(0, count, span);
    case Bias::backward:
        return consecutive(1 - count, count, span);
    case Bias::upwind:
        return consecutive(std::max(count / 2, 1L) - count, count, span);
    default:
        throw std::logic_error("a compact stencil has no list of offsets");
    }
}

std::vector<WeightedSample> stencil_weights(const StencilSpec& spec, const Notation& notation) {
    const StencilExpansion expansion(spec, notation);
    if (spec.bias) {
        return weights_by_side(expansion, *spec.bias, spec.order.value_or(2));
    }
    check_count(std::ssize(spec.samples), spec.span);
    std::vector<WeightedSample> weights =
        spec.formula ? expansion.read(*spec.formula) : best_weights(expansion, expansion.target(), spec.samples);
    const std::vector<ErrorTerm> error = truncation_error(expansion, weights, 1);
    if (error.empty() || error.front().degree > 0) {
        return weights;
    }
    const std::string target = to_string(spec.target, notation);
    if (spec.formula) {
        throw InputError(spec.span, fmt::format("this formula does not tend to {}", target),
                         "'stencilc check' shows the right one");
    }
    throw InputError(spec.span, fmt::format("these samples cannot give {}", target),
                     fmt::format("no weights on them match the {} term of the Taylor series; add more points",
                                 to_string(error.front().parts.front().sample, notation)));
}

} // namespace stencilc
