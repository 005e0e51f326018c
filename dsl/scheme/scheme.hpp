#pragma once

// A discrete problem: what is analysed, shown as a matrix, and compiled.
//
// Space. Every point of every field that takes part belongs to a region, ghost points beyond the ends included. Where
// regions overlap, the highest rank owns the point, and equal ranks share it: the point then takes the mean of the
// values that each would give it. A point of the grid that no region owns is outside the domain. On cells, the first
// ghost point holds the value on the boundary face.
//
// Time. A step is a list of stages. A stage has one residual a region, and finds the values of its target that make
// them all vanish. Its target is level n+1 for the last stage of a step and sample stage k for the k-th of the others.
// A steady problem has one stage, and all its samples have time offset 0.
//
// Residuals hold no derivative, and are written about the point that they fix. Samples have whole offsets, at most
// n+1 in time. They may hold parameters, steps (in space only for even axes, unless the user wrote them) and geometry.
// position(time_axis) is the time of level n, and position(time_axis, 1) that of level n+1. Rows near an end may differ
// through if(...) on Measure::index_from_low and index_from_high, compared with a number.

#include "dsl/algebra/expr.hpp"
#include "dsl/model/model.hpp"
#include "dsl/source/diagnostic.hpp"

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace stencilc {

/// An index along an axis: `offset` from the first point, or from the last. {true, 1} is the first ghost above.
struct Bound {
    bool from_high = false;
    int offset = 0;
    auto operator<=>(const Bound&) const = default;
};

/// The indices first..last, both included; by default all points of the grid.
struct Extent {
    Bound first{false, 0};
    Bound last{true, 0};
    auto operator<=>(const Extent&) const = default;
};

using Extents = std::array<Extent, 3>;

enum class Role : std::uint8_t {
    equation, ///< the equation holds here
    fixed,    ///< a condition fixes a node of the grid
    ghost,    ///< a point beyond the grid
};

struct Region {
    /// For people: "the equation for T", "x = 0: T_x = 0".
    std::string label;
    /// An index into Scheme::fields.
    int field = 0;
    Role role = Role::equation;
    Extents extents;
    /// Which points of the extents belong: a condition on geometry and parameters.
    Expr where = 1;
    int rank = 0;
    /// Regions are listed by phase, equations first (phase 0). Points of one phase that several regions share come
    /// after its other points, those with fewer owners first. A stage in which each residual reads its target only at
    /// its own point and at points that come earlier needs no linear system.
    int phase = 0;
    /// Whether its points take start values. If not, they follow from the other points of their own level.
    bool evolves = true;
};

struct Stage {
    std::string label;
    /// 0 for the last stage of a step, whose target is the newest level.
    int target = 0;
    /// The target's time, in steps after level n.
    Expr time = 1;
    /// One for each of Scheme::regions.
    std::vector<Expr> residuals;
    /// Whether the regions can be updated in order, each residual being linear in its own point's target.
    bool sweeps = false;
};

/// One of the ends of an axis.
struct Side {
    int axis = 0;
    bool high = false;
    auto operator<=>(const Side&) const = default;
};

/// A number from the fields after the last step, when the levels and stages of that step are still in place.
struct Probe {
    /// Reports know it as symbol(name).
    std::string name;
    /// Never Reduction::mean, which is a quotient of integrals. An integral weights the points by grid coordinates
    /// alone: `of` holds the metric.
    Reduction reduction = Reduction::point;
    /// At one point of the grid. For Reduction::point on cells, also at the first ghost points across one side at a
    /// time, where it gives the value on the boundary face.
    Expr of;
    std::vector<Expr> point;
    /// An integral over the layer of points next to this side, with no weight across it.
    std::optional<Side> side;
    Span span;
};

/// One line of a finite-volume balance: inflows + source - accumulation is the imbalance.
struct BalanceTerm {
    enum class Part : std::uint8_t { inflow, source, accumulation };
    int field = 0;
    Part part = Part::inflow;
    std::string label;
    /// In probes.
    Expr value;
};

/// A choice that shapes the answer: {"T_xx", "central, order 2"}, {"time", "tr_bdf2 (default)"}.
struct Approximation {
    std::string term;
    std::string method;
};

/// The transport coefficients of one unknown along one axis, at a point and in the model's terms, signed so that
/// velocity/diffusivity is positive for flow towards +i.
struct Transport {
    int field = 0;
    int axis = 0;
    Expr velocity;
    Expr diffusivity;
    /// The cell Peclet number above which the chosen convection scheme can oscillate; empty if it is bounded.
    std::optional<Rational> peclet_limit;
};

/// A function of the unknowns at a point, whose sign a nonlinear solve must not change on its way.
struct Barrier {
    enum class Kind : std::uint8_t {
        pole,        ///< a denominator
        domain,      ///< the argument of a root or a logarithm
        diffusivity, ///< that of `field`, up to a positive factor
        kink,        ///< it changes sign where if, min, max or abs switches; a step may stop there, and then go on
    };
    Kind kind = Kind::pole;
    int field = 0;
    Expr value;
    bool operator==(const Barrier&) const = default;
};

struct Scheme {
    /// The grid, parameters and solver options, and the equations that the scheme stands for.
    Model model;
    /// The unknowns, then any helper fields, such as the rate of a second-order equation.
    std::vector<std::string> fields;
    /// Region k is the equation of field k away from any boundary. Without boundaries there are no others.
    std::vector<Region> regions;
    /// Gives the newest level its start values, with both its times at the start.
    Stage initial;
    /// Stands in for `step` until there are enough old levels; empty if levels <= 2.
    std::vector<Stage> start;
    std::vector<Stage> step;
    /// Time levels in a step: 1 if steady.
    int levels = 1;
    /// Picard's and the lagged method show as frozen(...) in the residuals.
    NonlinearSolver nonlinear = NonlinearSolver::newton;
    std::vector<Barrier> barriers;
    /// The number of points along an axis that interpolation and quadrature use.
    int order = 2;
    /// The fewest points that each axis may have.
    std::array<int, 3> minimum_count{1, 1, 1};
    /// The volume of a unit of grid coordinates at a point; exact over a cell.
    Expr volume = 1;

    std::vector<Probe> probes;
    /// The model's reports and expectations, in probes, parameters, steps and the final time.
    std::vector<Report> reports;
    std::vector<Expectation> expectations;
    std::vector<BalanceTerm> balance;
    /// StepTest::verdict, for a solver that runs on its own.
    std::optional<Expr> step_test;

    std::vector<Approximation> approximations;
    std::vector<Transport> transport;
    std::vector<Diagnostic> remarks;

    [[nodiscard]] bool steady() const { return levels == 1; }
};

/// The sample that a stage finds for a field, at offset 0 in space.
[[nodiscard]] Sample target_of(const Scheme& scheme, const Stage& stage, int field);
/// Whether a sample is one of those that the stage finds, at any offset in space.
[[nodiscard]] bool is_target(const Scheme& scheme, const Stage& stage, const Sample& sample);
/// The expression far from every end: its conditions on indices are decided.
[[nodiscard]] Expr far_from_ends(const Expr& value);
/// How many points at each end of an axis `far_from_ends` does not hold for: {low, high}.
[[nodiscard]] std::array<int, 2> end_layers(const Expr& value, int axis);
/// Whether each stage of a step gives the new value of an inner point from known ones.
[[nodiscard]] bool is_explicit(const Scheme& scheme);
/// The model's notation, with the indices of a discrete equation shown.
[[nodiscard]] Notation indexed_notation(const Scheme& scheme);

} // namespace stencilc
