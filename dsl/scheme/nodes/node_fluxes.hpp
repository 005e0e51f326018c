#pragma once

// Fluxes midway between nodes, for equations of second order that are differenced as a balance over each node's cell.

#include "dsl/scheme/draft.hpp"
#include "dsl/scheme/flux_form.hpp"

#include <map>
#include <set>
#include <vector>

namespace stencilc {

/// One axis's share of a term.
struct NodeFlux {
    Divergence form;
    Difference method;
    /// The derivative as the equation has it.
    Expr written;
    /// Of the field that is differenced, along the axis.
    int derivative_order = 1;
};

/// A term of a field's equation as differences of fluxes between neighbours. Nothing if it is none, or if its `scheme`
/// asks for other stencils.
[[nodiscard]] std::vector<NodeFlux> node_fluxes(const Draft& draft, int field, const Expr& term);

/// Takes the fluxes of one field's equation at offset 1/2. A flux gets the same value in any equation.
class MidpointFluxes {
public:
    MidpointFluxes(Draft& draft, int field);

    /// Without the metric. `velocity` is that of the field at the midpoint, for upwinding.
    [[nodiscard]] Expr operator()(const NodeFlux& flux, const Expr& velocity) const;
    /// Whether it belongs to an equation with mixed derivatives.
    [[nodiscard]] bool is_sheared(const NodeFlux& flux) const;
    /// Whether it is just the mean of the flux at the two nodes.
    [[nodiscard]] bool is_plain_mean(const NodeFlux& flux) const;
    /// A flux through a side's node, spread along the side as the fluxes inside are.
    [[nodiscard]] Expr along_wall(Expr flux, Side side) const;

private:
    /// What a field's equation diffuses with.
    struct Medium {
        std::string field;
        /// The factors of its diffusivities, but for known ones that are averaged together with an unknown.
        std::set<Expr> factors;
        /// The axes that its mixed derivatives join.
        std::set<int> sheared;
        /// For each of those, a weight that falls from 1 on its conormal sides to 0 on any other.
        std::array<Expr, 3> nearness;
        /// The sides on which the box beyond is left out.
        std::set<Side> cut;
    };
    /// Where a flux is taken: half a step from the node along its axis, and perhaps to either side along others.
    struct Spot {
        int axis = 0;
        std::array<int, 3> towards{};
        const Difference* upwind = nullptr;
        Expr velocity;
        /// Whether the tensor is that of a whole box of nodes.
        bool sheared = false;
    };

    [[nodiscard]] const Medium* medium_of(const Expr& term) const;
    [[nodiscard]] bool is_medium(const Expr& factor) const;
    void describe_sides(Medium& medium) const;
    [[nodiscard]] Expr over_quarters(const Expr& term, const Medium& medium, Spot spot, std::vector<int> axes) const;
    [[nodiscard]] Expr over_boxes(const Medium& medium, int axis, Expr below, Expr above,
                                  const std::array<int, 3>& towards) const;
    [[nodiscard]] Expr at(const Expr& value, const Spot& spot) const;
    [[nodiscard]] Expr gradient_at(const Expr& gradient, const Spot& spot) const;
    [[nodiscard]] Expr coefficient_at(const Expr& value, const Spot& spot, bool of_gradient) const;
    [[nodiscard]] Expr upwinded(const Expr& value, const Spot& spot) const;

    Draft& draft_;
    std::string own_;
    /// The field's own comes first.
    std::vector<Medium> media_;
};

} // namespace stencilc
