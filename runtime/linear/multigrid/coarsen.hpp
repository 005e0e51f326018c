#pragma once

// Coarse grids keep every other point along some axes. Interpolation P comes from the matrix, one axis at a time, so it
// follows jumps, stretching, convection and boundaries by itself. Restriction is P^T, and the coarse matrix P^T A P.

#include "runtime/linear/matrix.hpp"

#include <optional>

namespace stencilc::runtime::linear {

/// How the points of one line take their values from the coarse points of one axis.
struct Weights {
    /// For each point, from index Rows::margin on: the shares of its neighbours below and above, and, as 1 or 0,
    /// whether it is itself a coarse point.
    std::vector<double> below;
    std::vector<double> above;
    std::vector<double> own;
    /// Along x only, for each coarse point and one more: its shares in the fine points before and after it.
    std::vector<double> before;
    std::vector<double> after;
};

struct Transfer {
    /// The fine lattice, and what it is after each axis.
    std::array<Lattice, 4> lattices;
    /// For each line of lattices[axis]; empty if the axis is not coarsened.
    std::array<std::vector<std::shared_ptr<Weights>>, 3> weights;

    [[nodiscard]] bool coarsens(int axis) const { return !weights[axis].empty(); }
};

/// What a level needs, judged by the couplings along each axis.
struct Strategy {
    /// None if the diagonal is so strong that smoothing is enough.
    std::array<bool, 3> coarsen{};
    /// In places a coarsened axis is weak, so that a point smoother would leave the error rough along it.
    bool anisotropic = false;
};

[[nodiscard]] Strategy choose_strategy(const Matrix& matrix);

/// The matrix is of one field, and compact.
[[nodiscard]] std::pair<Transfer, Matrix> coarsen(const Matrix& fine, const std::array<bool, 3>& axes);

/// What multigrid works on in place of one field's block of a matrix: long steps are cut to one point, and central
/// convection that outweighs diffusion is made upwind. Empty if the matrix will do as it is.
[[nodiscard]] std::optional<Matrix> smoothable_block(const Matrix& matrix, int field);

/// x += P coarse, on one fine line. `scratch` has room for the line and 16 more values.
void interpolate_line(const Transfer& transfer, const Site& line, const double* coarse, double* x, double* scratch);
/// coarse += P^T r, for one fine line of r. It may write the values just before and after that line.
void restrict_line(const Transfer& transfer, const Site& line, double* r, double* coarse, double* scratch);

} // namespace stencilc::runtime::linear
