#include "dsl/scheme/scheme.hpp"

#include "dsl/algebra/traverse.hpp"

#include <algorithm>

namespace stencilc {
namespace {

bool is_index(const Expr& value) {
    return value.is(Kind::geometry) && (value.geometry().measure == Measure::index_from_low ||
                                        value.geometry().measure == Measure::index_from_high);
}

bool compares_an_index(const Expr& value) {
    return (value.is(Function::equal) || value.is(Function::less) || value.is(Function::less_equal)) &&
           std::ranges::any_of(value.arguments(), is_index);
}

constexpr long far_away = 1'000'000;

} // namespace

Sample target_of(const Scheme& scheme, const Stage& stage, int field) {
    Sample target{.field = scheme.fields[field], .stage = stage.target};
    target.offsets[time_axis] = stage.target == 0 && !scheme.steady() ? 1 : 0;
    return target;
}

bool is_target(const Scheme& scheme, const Stage& stage, const Sample& sample) {
    return sample.stage == stage.target && (stage.target != 0 || scheme.steady() || sample.offsets[time_axis] == 1);
}

Expr far_from_ends(const Expr& value) {
    return rewrite(value,
                   [](const Expr& part) { return is_index(part) ? std::optional(Expr(far_away)) : std::nullopt; });
}

std::array<int, 2> end_layers(const Expr& value, int axis) {
    std::array<int, 2> layers{};
    for (const Expr& comparison : find_all(value, compares_an_index)) {
        const bool index_first = is_index(comparison.arguments()[0]);
        const Geometry& index = comparison.arguments()[index_first ? 0 : 1].geometry();
        if (index.axis != axis) {
            continue;
        }
        const bool high = index.measure == Measure::index_from_high;
        const Rational point =
            comparison.arguments()[index_first ? 1 : 0].number() + (high ? index.offset : -index.offset);
        // Whether the comparison has its far-away value already at that point.
        const bool settled = index_first ? comparison.is(Function::less) : comparison.is(Function::less_equal);
        int& count = layers[high ? 1 : 0];
        count = std::max(count, static_cast<int>(point.floor().to_long().value_or(0)) + (settled ? 0 : 1));
    }
    return layers;
}

bool is_explicit(const Scheme& scheme) {
    const auto place = [&](const Sample& sample) {
        return std::ranges::find(scheme.fields, sample.field) - scheme.fields.begin();
    };
    for (const Stage& stage : scheme.step) {
        for (int field = 0; field < static_cast<int>(scheme.fields.size()); ++field) {
            const Sample own = target_of(scheme, stage, field);
            const bool coupled = contains_if(far_from_ends(stage.residuals[field]), [&](const Expr& part) {
                return part.is(Kind::sample) && is_target(scheme, stage, part.sample()) && part.sample() != own &&
                       place(part.sample()) >= field;
            });
            if (coupled) {
                return false;
            }
        }
    }
    return !scheme.steady();
}

Notation indexed_notation(const Scheme& scheme) {
    Notation notation = notation_of(scheme.model);
    std::fill_n(notation.indices.begin(), scheme.model.dimensions(), true);
    notation.indices[time_axis] = !scheme.steady();
    return notation;
}

} // namespace stencilc
