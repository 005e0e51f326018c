#include "dsl/scheme/nodes/closures.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/boundary/ghosts.hpp"
#include "dsl/scheme/boundary/well_posed.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/nodes/half_cells.hpp"
#include "dsl/scheme/nodes/singular.hpp"
#include "dsl/scheme/nodes/waves.hpp"
#include "dsl/scheme/stencils/stencil.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace stencilc {
namespace {

/// Closes one piece of a side for one field. Residuals are written about the boundary node, then moved to the point
/// that they fix.
class Closer {
public:
    Closer(Draft& draft, Side side, int field, const Piece& piece)
        : draft_(draft), side_(side), field_(field), piece_(piece),
          where_(call(Function::either, around_node(draft, side, piece.where))) {}

    void close() {
        if (piece_.claims.empty()) {
            leave_open();
        }
        for (const Claim& claim : piece_.claims) {
            apply(claim);
        }
        if (const int other = lent_to(draft_, side_, field_, piece_); other >= 0) {
            // With the ghost known, this field's own equation at the wall gives the other field there: Thom's rule.
            add(other, draft_.rows[field_].region.label + " at " + draft_.lattice.name(side_), 0, rank_value,
                draft_.rows[field_].residual(), {});
        }
        if (next_node_ == 0) {
            add_singular_row(draft_, side_, field_, where_);
        }
    }

private:
    void leave_open() {
        const std::string place = draft_.lattice.name(side_);
        if (draft_.lattice.is_axis(side_)) {
            const Expr own = field_sample(draft_.fields[field_]);
            const int layers = draft_.accuracy[side_.axis] > 2 && turns_about(draft_, side_) ? 0 : reach();
            for (int layer = 1; layer <= layers; ++layer) {
                add(field_, "symmetry about " + place, -layer, rank_special, across(own, layer) - across(own, -layer),
                    {});
            }
        } else if (order_along(draft_, field_, side_.axis) == 1 && leaps_first_order(draft_, field_)) {
            // Leapfrog is unstable with any ghost made of one time level, so the last node takes a one-sided form.
            add(field_, "the equation at " + place, 0, rank_closure,
                differenced(total(draft_.equations[field_]), 1, false), draft_.span_of(field_));
            draft_.uses("at " + place, "one-sided, order 1, trapezoidal in time");
        }
    }

    void apply(const Claim& claim) {
        const std::string& name = draft_.fields[field_];
        int outside = 0;
        bool here = false;
        bool neighbours = orders_of(claim.residual)[time_axis] > 0;
        for (const Expr& atom : find_all(claim.residual, Kind::sample)) {
            const Sample& sample = atom.sample();
            if (!std::ranges::all_of(sample.offsets, &Rational::is_integer)) {
                throw InputError(claim.span(), "a sample in a condition must lie on a node and a time level");
            }
            if (sample.field == name) {
                outside = std::max(outside, outward(side_) * whole(sample.offsets[side_.axis]));
                here = here || space_order(sample.orders) == 0;
                neighbours = neighbours || sample.offsets != Offsets{};
            }
        }
        if (claim.order == 0 && !here) {
            throw InputError(
                claim.span(),
                fmt::format("this condition does not determine {} at {}", name, draft_.lattice.name(side_)),
                fmt::format("it holds neither {0} nor its derivative across that side, {0}_n", name));
        }
        const bool reflected = piece_.claims.size() == 1 && claim.condition->closure != Closure::one_sided &&
                               reflects(draft_, side_, claim);
        const int accuracy = reflected ? draft_.accuracy[side_.axis] : closure_order(draft_, side_, field_);
        if (outside > 0) {
            add(claim, -outside, rank_special, differenced(claim.residual, accuracy, false));
        } else if (claim.order == 0) {
            add(claim, next_node_++, neighbours ? rank_closure : rank_value,
                differenced(claim.residual, accuracy, false));
        } else if (orders_of(claim.residual)[time_axis] > 0) {
            one_sided(claim);
        } else if (!reflected) {
            uses_ghost(claim) ? by_ghost(claim) : one_sided(claim);
            return;
        }
        if (reflected && outside == 0) {
            const std::vector<Expr> ghosts =
                reflected_ghosts(draft_, side_, claim, reach() - next_node_, next_node_ > 0);
            for (std::size_t layer = 0; layer < ghosts.size(); ++layer) {
                add(claim, -static_cast<int>(layer) - 1, rank_special, differenced(ghosts[layer], accuracy, false));
            }
        }
    }

    [[nodiscard]] bool uses_ghost(const Claim& claim) const {
        const Closure closure = claim.condition->closure;
        if (closure == Closure::boundary_value) {
            throw InputError(claim.span(), "'using boundary_value' is for cells",
                             "nodes take 'using ghost' or 'using order P'");
        }
        return closure == Closure::ghost || lent_to(draft_, side_, field_, piece_) >= 0 ||
               (closure == Closure::automatic && draft_.accuracy[side_.axis] <= 2 &&
                order_along(draft_, field_, side_.axis) > 1);
    }

    /// The condition in central differences gives the outermost ghost that it reaches; if another condition has
    /// taken that one, the next node.
    void by_ghost(const Claim& claim) {
        const bool half_cell = !draft_.equations.empty() && balances_along(draft_, field_, side_.axis) &&
                               ghosts_read(flux_terms(), draft_.fields[field_], side_, 0) == 0;
        draft_.uses(claim.label, half_cell ? "half cell, order 2" : "ghost node, order 2");
        if (half_cell && reach() == 0 && !singular_on(draft_, side_, draft_.rows[field_].residual())) {
            return;
        }
        const int layer = (claim.order + 1) / 2;
        const bool vacant = ghosts_.insert(layer).second;
        add(claim, vacant ? -layer : next_node_++, vacant ? rank_special : rank_closure,
            differenced(claim.residual, 2, true));
    }

    /// The terms of the field's equation that are of second order across the side.
    [[nodiscard]] Expr flux_terms() const {
        Expr result;
        for (const Term& term : draft_.rows[field_].terms) {
            result += space_order(term.orders) > 1 && term.orders[side_.axis] > 0 ? term.value : 0;
        }
        return result;
    }

    void one_sided(const Claim& claim) {
        const bool chosen = claim.condition->closure == Closure::one_sided;
        const int order = chosen                          ? claim.condition->order
                          : takes_flux_step(draft_.model) ? 1
                                                          : closure_order(draft_, side_, field_);
        add(claim, next_node_++, rank_closure, differenced(claim.residual, order, false));
        draft_.uses(claim.label, fmt::format("one-sided, order {}", order));
    }

    Expr differenced(const Expr& residual, int order, bool central) {
        return replace_derivatives(residual, [&](const Expr& value, const std::string& field, int axis, int m) {
            if (axis != side_.axis) {
                return difference_within(draft_, value, axis, m, draft_.accuracy[axis]);
            }
            if (central && field == draft_.fields[field_]) {
                return draft_.lattice.difference(value, axis, m, stencil_offsets(Bias::central, m, 2, {}));
            }
            const std::vector<int> offsets = stencil_offsets(side_.high ? Bias::backward : Bias::forward, m, order, {});
            draft_.needs_points(axis, m + order + 1);
            return draft_.lattice.difference(value, axis, m, offsets);
        });
    }

    /// `value` that many steps outward.
    [[nodiscard]] Expr across(const Expr& value, int steps) const {
        return shift(value, side_.axis, outward(side_) * steps);
    }

    /// How far any equation reaches outward for this field.
    [[nodiscard]] int reach() const {
        int layers = 0;
        for (std::size_t row = 0; row < draft_.fields.size(); ++row) {
            layers = std::max(layers, ghosts_read(draft_.rows[row].residual(), draft_.fields[field_], side_, 0));
        }
        return layers;
    }

    void add(const Claim& claim, int layer, int rank, const Expr& residual) {
        add(field_, claim.label, layer, rank, residual, claim.span());
    }

    void add(int field, const std::string& label, int layer, int rank, const Expr& residual, Span span) {
        const Expr on_side = substitute(residual, {{position(side_.axis), draft_.lattice.bound(side_)}});
        draft_.needs_points(side_.axis, layer >= 0 ? 2 * layer + 2 : 1 - layer);
        draft_.rows.push_back({.region = {.label = label,
                                          .field = field,
                                          .role = layer < 0 ? Role::ghost : Role::fixed,
                                          .extents = layer_extents(side_, layer),
                                          .where = where_,
                                          .rank = rank},
                               .terms = {{across(on_side, layer), orders_of(residual)}},
                               .span = span});
    }

    Draft& draft_;
    Side side_;
    int field_;
    const Piece& piece_;
    Expr where_;
    int next_node_ = 0;
    std::set<int> ghosts_;
};

} // namespace

void close_sides(Draft& draft) {
    for (const Side side : draft.lattice.sides()) {
        for (int field = 0; field < draft.unknown_count(); ++field) {
            for (const Piece& piece : pieces_of(draft, side, field)) {
                Closer(draft, side, field, piece).close();
            }
        }
    }
}

} // namespace stencilc
