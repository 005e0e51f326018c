#include "dsl/scheme/boundary/ghosts.hpp"

#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

namespace stencilc {
namespace {

/// The residual at the point `layer` in from a side, far from the opposite one.
Expr seen_from(const Expr& residual, Side side, int layer) {
    const Measure near = side.high ? Measure::index_from_high : Measure::index_from_low;
    return rewrite(residual, [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Kind::geometry) || part.geometry().axis != side.axis) {
            return std::nullopt;
        }
        return part.geometry().measure == near ? Expr(layer - outward(side) * part.geometry().offset)
                                               : far_from_ends(part);
    });
}

int read_from(const Expr& residual, const std::string& field, Side side, int layer) {
    int depth = 0;
    for (const Expr& atom : find_all(seen_from(residual, side, layer), Kind::sample)) {
        if (atom.sample().field == field) {
            depth = std::max(depth, outward(side) * whole(atom.sample().offsets[side.axis]) - layer);
        }
    }
    return depth;
}

bool covers_layer(const Draft& draft, int field, Side side, int layer) {
    return std::ranges::any_of(draft.rows, [&](const Row& row) {
        return row.region.field == field && row.region.role != Role::equation && row.region.where == 1 &&
               row.region.extents == layer_extents(side, layer);
    });
}

int depth_needed(const Draft& draft, const std::vector<Expr>& residuals, const std::set<std::size_t>& readers,
                 int field, Side side) {
    int depth = draft.model.cells ? 1 : 0;
    for (const std::size_t k : readers) {
        const Region& region = draft.rows[k].region;
        const Extent& extent = region.extents[side.axis];
        if (extent == Extent{}) {
            int layer = 0;
            while (region.role == Role::equation && covers_layer(draft, region.field, side, layer)) {
                ++layer;
            }
            depth = std::max(depth, ghosts_read(residuals[k], draft.fields[field], side, layer));
        } else if (extent.first.from_high == side.high) {
            depth = std::max(depth,
                             read_from(residuals[k], draft.fields[field], side, -outward(side) * extent.first.offset));
        }
    }
    return depth;
}

bool reads_diagonally(const Expr& residual, int a, int b) {
    return contains_if(residual, [&](const Expr& part) {
        return part.is(Kind::sample) && part.sample().offsets[a] != 0 && part.sample().offsets[b] != 0;
    });
}

bool moves_along(const Expr& residual, int axis) {
    return contains_if(residual,
                       [&](const Expr& part) { return part.is(Kind::sample) && part.sample().offsets[axis] != 0; });
}

Row extrapolated(Draft& draft, int field, Side side, int depth, int degree) {
    const Expr own = field_sample(draft.fields[field]);
    const std::vector<int> inner = side.high ? offsets_between(-degree - 1, -1) : offsets_between(1, degree + 1);
    // On cells the ghost stands for the face, half a step nearer.
    const Rational at = draft.model.cells ? Rational(-outward(side), 2) : Rational(0);
    draft.needs_points(side.axis, degree + 1);
    return {
        .region = {.label = fmt::format("{} beyond {}, extrapolated", draft.fields[field], draft.lattice.name(side)),
                   .field = field,
                   .role = Role::ghost,
                   .extents = layer_extents(side, -depth)},
        .terms = {{own - draft.lattice.difference(own, side.axis, 0, inner, at)}}};
}

void extrapolate_field(Draft& draft, const std::vector<Expr>& residuals, const std::set<std::size_t>& readers,
                       int field) {
    std::map<Side, int> depths;
    for (const Side side : draft.lattice.sides()) {
        depths[side] = depth_needed(draft, residuals, readers, field, side);
    }
    for (const auto& [side, deepest] : depths) {
        // The ghosts in a corner belong to the later axis.
        const auto widen = [&](Extents extents, int axis) {
            if (draft.lattice.has_ends(axis) && std::ranges::any_of(residuals, [&](const Expr& residual) {
                    return reads_diagonally(residual, axis, side.axis);
                })) {
                extents[axis] = {{false, -depths[{axis, false}]}, {true, depths[{axis, true}]}};
            }
            return extents;
        };
        for (int depth = 1; depth <= deepest; ++depth) {
            const bool given = covers_layer(draft, field, side, -depth);
            Extents wide = layer_extents(side, -depth);
            for (int axis = 0; axis < side.axis; ++axis) {
                wide = widen(wide, axis);
            }
            bool complete = false;
            for (Row& row : draft.rows) {
                if (given && row.region.field == field && row.region.extents == layer_extents(side, -depth)) {
                    complete =
                        wide == row.region.extents ||
                        (!draft.model.cells && std::ranges::none_of(offsets_between(0, side.axis - 1), [&](int axis) {
                            return moves_along(row.residual(), axis);
                        }));
                    row.region.extents = complete ? wide : row.region.extents;
                }
            }
            if (!complete) {
                const int degree = draft.model.cells && given ? 1 : draft.extrapolation[side.axis];
                draft.rows.push_back(extrapolated(draft, field, side, depth, degree));
                draft.rows.back().region.extents = wide;
            }
            if (!given && !draft.model.cells) {
                draft.uses("near " + draft.lattice.name(side),
                           fmt::format("stencils shift: points beyond it lie on a polynomial of degree {}",
                                       draft.extrapolation[side.axis]));
            }
        }
    }
}

} // namespace

int ghosts_read(const Expr& residual, const std::string& field, Side side, int layer) {
    int depth = 0;
    for (int from = layer; from <= std::max(layer, end_layers(residual, side.axis)[side.high ? 1 : 0]); ++from) {
        depth = std::max(depth, read_from(residual, field, side, from));
    }
    return depth;
}

void extrapolate_ghosts(Draft& draft, const std::vector<Expr>& residuals) {
    std::map<std::string, std::set<std::size_t>> readers;
    for (std::size_t k = 0; k < residuals.size(); ++k) {
        for (const Expr& atom : find_all(residuals[k], Kind::sample)) {
            readers[atom.sample().field].insert(k);
        }
    }
    for (int field = 0; field < static_cast<int>(draft.fields.size()); ++field) {
        extrapolate_field(draft, residuals, readers[draft.fields[field]], field);
    }
}

} // namespace stencilc
