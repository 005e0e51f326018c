#pragma once

// A checked program.
//
// Names are resolved and every `let` is written out. Parameters stay symbols, and so do the steps: symbol("dx").
// Grid coordinates and t are position(axis); unknowns and their derivatives are samples. Vectors, grad, div,
// laplacian, mapped coordinates and T_n are gone: all is in derivatives along the grid's own axes, with
// Measure::normal for the normal's components. div(k*grad(T)) keeps its flux form as Kind::derivative.
// `manufactured` has been applied to the equations, conditions, start values and exact solutions.

#include "dsl/algebra/evaluate.hpp"
#include "dsl/algebra/expr.hpp"
#include "dsl/algebra/print.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/model/methods.hpp"
#include "dsl/model/stencil_spec.hpp"
#include "dsl/source/diagnostic.hpp"

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace stencilc {

struct Parameter {
    std::string name;
    /// As the file writes it, possibly in other parameters. `--set` does not change it.
    std::optional<Expr> definition;
    /// A constant expression, after `--set`.
    std::optional<Expr> value;
    /// From the value, else as declared, else 1.
    int sign = 1;
    Span span;
};

/// A `let` with a scalar value.
struct Definition {
    std::string name;
    Expr value;
};

enum class Spacing : std::uint8_t { even, ratio, map, listed };

/// A `grid` line. Expressions are in the parameters.
struct Grid {
    Expr low;
    Expr high;
    /// Of nodes or cells.
    Expr count;
    bool periodic = false;
    Spacing spacing = Spacing::even;
    /// The ratio; or the map from [0, 1] onto [0, 1], in `map_variable()`.
    Expr stretch;
    /// The nodes or faces of Spacing::listed.
    std::vector<Expr> listed;
    Span span;
};

struct Axis {
    std::string name;
    /// Every axis has one, or none has.
    std::optional<Grid> grid;
};

enum class Coordinates : std::uint8_t { cartesian, cylindrical, spherical, mapped };

struct Metric {
    Coordinates coordinates = Coordinates::cartesian;
    /// The volume of a unit of grid coordinates is `omitted * jacobian`: r^2 for a sphere, with omitted = 4*pi.
    Expr jacobian = 1;
    Expr omitted = 1;
    /// Likewise the area of a surface across each axis is `omitted * area[axis]`.
    std::array<Expr, 3> area{1, 1, 1};
    /// The physical coordinates of a mapped grid.
    std::vector<Definition> mapped;
};

/// A `time` line. It has `step`, `steps` or neither; they may hold dx.
struct TimeSpan {
    Expr start;
    Expr end;
    std::optional<Expr> step;
    std::optional<Expr> steps;
    Span span;
};

/// An `equation` or a `rule`.
struct Equation {
    Expr left;
    Expr right;
    /// As written, on one line.
    std::string text;
    Span span;
    [[nodiscard]] Expr residual() const { return left - right; }
};

struct Unknown {
    std::string name;
    std::optional<Expr> initial;
    std::optional<Expr> initial_rate;
    std::optional<Expr> exact;
    Span span;
    /// For `exact u = series`: the solution as a textbook writes it. Its sums end at symbol("infinity").
    std::optional<Expr> series;
};

/// Part of the boundary.
struct Place {
    /// In the grid's coordinates; empty for `boundary`.
    std::optional<Expr> condition;
    std::string text;
    Span span;
};

enum class Closure : std::uint8_t { automatic, ghost, one_sided, boundary_value };

struct Condition {
    Equation equation;
    Closure closure = Closure::automatic;
    /// Of Closure::one_sided.
    int order = 0;
};

/// An `at` line.
struct Boundary {
    Place place;
    std::vector<Condition> conditions;
};

enum class Reduction : std::uint8_t { point, minimum, maximum, mean, integral };

/// A number taken from the final fields. Reports know it as symbol(name), which no user can spell.
struct Measurement {
    std::string name;
    Reduction reduction = Reduction::point;
    Expr of;
    /// For Reduction::point: a grid coordinate an axis, in the parameters.
    std::vector<Expr> point;
    /// For an integral over part of the boundary; `boundary` is all of it here.
    std::optional<Place> place;
    Span span;
};

/// In parameters, steps, t and measurements.
struct Report {
    std::string name;
    Expr value;
    Span span;
};

struct Expectation {
    Expr value;
    Expr expected;
    Expr tolerance;
    /// The left side as written.
    std::string text;
    Span span;
};

struct Output {
    std::string path;
    std::optional<Expr> every;
    Span span;
};

/// A known expression that switches along an axis, and whose derivative there was taken branch by branch.
struct PiecewiseDerivative {
    Expr of;
    int axis = 0;
    Span span;
};

struct Domain {
    Expr condition;
    Span span;
};

struct Model {
    std::vector<Parameter> parameters;
    std::vector<Definition> definitions;
    /// The space axes. Without a grid: x, y and z up to the last that is used.
    std::vector<Axis> axes;
    /// Finite volumes: the grid has cells, or there is no grid and a scheme line asks for them.
    bool cells = false;
    Metric metric;
    std::optional<Domain> domain;
    std::optional<TimeSpan> time;
    std::vector<Unknown> unknowns;
    /// Each of these is empty or has one entry an unknown.
    std::vector<Equation> equations;
    std::vector<Equation> rules;
    std::vector<Boundary> boundaries;
    std::vector<StencilSpec> stencils;
    Methods methods;
    std::vector<Measurement> measurements;
    std::vector<Report> reports;
    std::vector<Expectation> expectations;
    std::vector<Output> outputs;
    /// The paths of the tables that were read.
    std::vector<std::string> data_files;
    std::vector<std::shared_ptr<const Table>> tables;
    /// The lines that say how the fields evolve, without blanks and comments. Checkpoints keep a checksum of it, so the
    /// same file must give the same text in every version.
    std::string statement;
    std::vector<PiecewiseDerivative> piecewise_derivatives;
    /// Warnings and notes from the check.
    std::vector<Diagnostic> remarks;

    [[nodiscard]] int dimensions() const { return static_cast<int>(axes.size()); }
    [[nodiscard]] bool has_grid() const { return !axes.empty() && axes.front().grid.has_value(); }
};

/// The variable of Grid::stretch.
[[nodiscard]] Expr map_variable();
/// symbol("dx") for a space axis, symbol("dt") for time. On an uneven axis it stands for the smallest spacing.
[[nodiscard]] Expr step_of(const Model& model, int axis);
/// The model's axis names, with no index forced.
[[nodiscard]] Notation notation_of(const Model& model);

/// Constant expressions for all that the file fixes: parameters with values, the grid's steps, and dt once it has
/// shrunk to divide the span.
[[nodiscard]] Substitution known_constants(const Model& model);
/// The same as doubles.
[[nodiscard]] Values known_values(const Model& model);
/// The nodes, or the faces of the cells, of a gridded axis as constant expressions, both ends included even if it is
/// periodic. Throws InputError if a parameter that they need has no value.
[[nodiscard]] std::vector<Expr> grid_lines(const Model& model, int axis);

} // namespace stencilc
