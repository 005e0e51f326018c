#pragma once

// Values and derivatives on a grid of cells, where the first ghost holds the value on the boundary face.

#include "dsl/scheme/draft.hpp"

namespace stencilc {

/// Where the diffusivity of a boundary face is taken.
enum class WallDiffusivity : std::uint8_t { half_cell, wall, cell };

/// One face of the current cell.
struct Face {
    Side side;
    bool boundary = false;
    /// The distance to the next centre, or to where the boundary value is taken.
    Expr gap;
    /// Whether the boundary is the edge of a domain.
    bool on_edge = false;
    WallDiffusivity diffusivity = WallDiffusivity::half_cell;
    /// With WallDiffusivity::wall, the condition. A gradient of f(u) that it does not hold is taken by the chain rule,
    /// from the derivative that it gives.
    Expr condition;

    [[nodiscard]] int axis() const { return side.axis; }
    /// The same expression one cell further, where a sample is the next cell's or the boundary's.
    [[nodiscard]] Expr beyond(const Expr& value) const;
    /// A function of unknowns and position, in the next cell or on the boundary.
    [[nodiscard]] Expr value_beyond(const Expr& value) const;
};

[[nodiscard]] Face inner_face(const Lattice& lattice, Side side);
[[nodiscard]] Face boundary_face(const Lattice& lattice, Side side);

/// Each sample beyond an end becomes a mirror cell: twice the boundary value less the cell's image.
[[nodiscard]] Expr with_mirror_cells(const Lattice& lattice, const Expr& value);

/// An expression in derivatives at the centre of the cell. The gradient of f(u) is a difference of f.
[[nodiscard]] Expr at_centre(Draft& draft, const Expr& value);
/// The same on a face: unknowns are interpolated linearly, and derivatives across it are two-point differences.
[[nodiscard]] Expr at_face(Draft& draft, const Expr& value, const Face& face);

/// frozen(value) under Picard's and the lagged method; else the value.
[[nodiscard]] Expr held_if_asked(const Draft& draft, const Expr& value);

/// The volume of a unit of grid coordinates, exact over a cell.
[[nodiscard]] Expr volume_density(const Draft& draft);
/// The product of the cell's widths, leaving out that of axis `except`.
[[nodiscard]] Expr widths(const Lattice& lattice, int except = -1);

} // namespace stencilc
