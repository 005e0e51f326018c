#pragma once

// The linear system of a scheme on its grid: of the steady state, or of the first step of its time span.

#include "dsl/analysis/grid_points.hpp"
#include "dsl/scheme/scheme.hpp"

#include <map>
#include <string>
#include <vector>

namespace stencilc {

/// A set of values of the unknowns: a time level relative to n, or else an intermediate stage.
struct Block {
    int stage = 0;
    int level = 0;
    auto operator<=>(const Block&) const = default;
};

/// The sum over blocks and unknowns of entry * value equals `right`.
struct SystemRow {
    std::map<Block, std::map<int, Expr>> entries;
    Expr right;
};

struct StageSystem {
    std::string label;
    Block target;
    /// One for each unknown.
    std::vector<SystemRow> rows;
};

struct LinearSystem {
    /// The points that no condition fixes, in the order of results.
    std::vector<GridPoint> unknowns;
    /// The last stage, after any implicit ones. Explicit intermediate stages are written into those that follow.
    std::vector<StageSystem> stages;
    /// What the last stage's equations on nodes were multiplied by, to read as a textbook's do.
    std::vector<Expr> scales;
};

/// Entries are constant expressions, or hold parameters and steps if `symbolic`. Throws InputError if the scheme is not
/// linear, or a value is missing.
[[nodiscard]] LinearSystem linear_system(const Scheme& scheme, bool symbolic);

/// The same in numbers that are rounded to doubles, with every stage kept apart. This is far quicker.
[[nodiscard]] LinearSystem rounded_system(const Scheme& scheme);

using DenseMatrix = std::vector<std::vector<double>>;

/// A u[n+1] = old[0] u[n] + old[1] u[n-1] + ... + b, with every intermediate stage eliminated; `old` is empty if
/// steady.
struct DenseSystem {
    DenseMatrix a;
    std::vector<DenseMatrix> old;
    std::vector<double> b;
};
/// For a system that is not symbolic.
[[nodiscard]] DenseSystem dense_system(const Scheme& scheme, const LinearSystem& system);

/// X in A X = B, by elimination with partial pivoting. Throws AlgebraError if A is singular.
[[nodiscard]] DenseMatrix solve_dense(DenseMatrix a, DenseMatrix b);

/// A cell's balance as courses tabulate it: a_P u_P = the sum of a_nb u_nb + a_P0 u_P(old) + S_u.
struct CellCoefficients {
    /// By offset, for the cells of the same field.
    std::map<Indices, Expr> neighbours;
    Expr old;
    /// What makes a_P the sum of a_nb + a_P0 - S_P: sources, links to the boundary and any net outflow.
    Expr source_slope;
    /// With what other fields and old neighbours give left out.
    Expr source;
    Expr centre;
};
[[nodiscard]] std::vector<CellCoefficients> cell_coefficients(const Scheme& scheme, const LinearSystem& system);

} // namespace stencilc
