#include "dsl/scheme/ordering.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/ghosts.hpp"
#include "dsl/scheme/draft.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace stencilc {
namespace {

std::vector<Stage*> stages_of(Scheme& scheme) {
    std::vector<Stage*> stages{&scheme.initial};
    for (std::vector<Stage>* list : {&scheme.start, &scheme.step}) {
        for (Stage& stage : *list) {
            stages.push_back(&stage);
        }
    }
    return stages;
}

/// The last axis on which the region is one layer, or -1.
int layer_axis(const Region& region) {
    int axis = 2;
    while (axis >= 0 && region.extents[axis].first != region.extents[axis].last) {
        --axis;
    }
    return axis;
}

/// Equations; given values; closures; values made of other values; ghosts, axis by axis and outward.
std::array<int, 4> phase_key(const Scheme& scheme, const Region& region) {
    if (region.role == Role::equation) {
        return {};
    }
    if (region.role == Role::ghost) {
        const int axis = layer_axis(region);
        return {4, axis, std::abs(region.extents[axis].first.offset), region.field};
    }
    bool reads = false;
    for (std::size_t k = 0; k < scheme.regions.size(); ++k) {
        const Region& other = scheme.regions[k];
        reads = reads || (other.field == region.field && other.rank == rank_value &&
                          find_all(scheme.step.back().residuals[k], Kind::sample).size() > 1);
    }
    return {region.rank != rank_value ? 2 : reads ? 3 : 1, 0, 0, region.field};
}

bool overlaps(const Extent& a, int by, const Extent& b) {
    const auto place = [](const Bound& bound) { return bound.offset + (bound.from_high ? 1'000'000 : 0); };
    return place(a.first) + by <= place(b.last) && place(b.first) <= place(a.last) + by;
}

/// Whether a point of `reader` may read, at `sample`, a point of `other` that is not yet up to date.
bool reads_too_soon(const Region& reader, const Expr& residual, const Sample& sample, const Region& other) {
    if (other.phase < reader.phase) {
        return false;
    }
    for (int axis = 0; axis < time_axis; ++axis) {
        if (!overlaps(reader.extents[axis], whole(sample.offsets[axis]), other.extents[axis])) {
            return false;
        }
    }
    const int axis = layer_axis(other);
    if (axis < 0 || axis == layer_axis(reader)) {
        return true;
    }
    if (other.role == Role::ghost) {
        // Differences along a side may shift to stay within the grid.
        return ghosts_read(residual, sample.field, {axis, other.extents[axis].first.from_high}, 0) > 0;
    }
    // Along the other side's own layer, the reader's point is that side's too: shared and so later, or not the
    // reader's.
    return !(other.field == reader.field && other.rank >= reader.rank && other.where == 1 && sample.offsets[axis] == 0);
}

bool sweeps(const Scheme& scheme, const Stage& stage) {
    for (std::size_t k = 0; k < stage.residuals.size(); ++k) {
        const Region& region = scheme.regions[k];
        const Expr& residual = stage.residuals[k];
        const Expr own(target_of(scheme, stage, region.field));
        const std::optional<LinearForm> form = linear_form(residual, [&](const Expr& part) { return part == own; });
        if (!form || form->coefficients.empty()) {
            return false;
        }
        for (const Expr& atom : find_all(residual, Kind::sample)) {
            const auto too_soon = [&](const Region& other) {
                return scheme.fields[other.field] == atom.sample().field &&
                       reads_too_soon(region, residual, atom.sample(), other);
            };
            if (atom != own && is_target(scheme, stage, atom.sample()) &&
                (region.role == Role::equation || std::ranges::any_of(scheme.regions, too_soon))) {
                return false;
            }
        }
    }
    return true;
}

template <class T> std::vector<T> permuted(const std::vector<T>& items, const std::vector<std::size_t>& order) {
    std::vector<T> result;
    for (std::size_t k = 0; k < items.size(); ++k) {
        result.push_back(items[order[k]]);
    }
    return result;
}

} // namespace

Scheme in_order(Scheme scheme) {
    std::map<std::array<int, 4>, std::vector<std::size_t>> phases;
    for (std::size_t k = 0; k < scheme.regions.size(); ++k) {
        phases[phase_key(scheme, scheme.regions[k])].push_back(k);
    }
    std::vector<std::size_t> order;
    int phase = 0;
    for (const auto& [key, members] : phases) {
        for (const std::size_t k : members) {
            scheme.regions[k].phase = phase;
            order.push_back(k);
        }
        ++phase;
    }
    scheme.regions = permuted(scheme.regions, order);
    for (Stage* const stage : stages_of(scheme)) {
        stage->residuals = permuted(stage->residuals, order);
        stage->sweeps = sweeps(scheme, *stage);
    }
    // A steady problem is solved, and its solver judged, even where each point stands alone.
    scheme.step.back().sweeps = scheme.step.back().sweeps && !scheme.steady();
    return scheme;
}

} // namespace stencilc
