#pragma once

// Values and derivatives on a grid of cells, where the first ghost holds the value on the boundary face.

#include "dsl/scheme/draft.hpp"

namespace stencilc {

/// One face of the current cell.
struct Face {
    Side side;
    bool boundary = false;
    /// The distance to the next centre, or to where the boundary value is taken.
    Expr gap;

    [[nodiscard]] int axis() const { return side.axis; }
    /// The value in the next cell, or on the boundary.
    [[nodiscard]] Expr beyond(const Expr& value) const;
};

[[nodiscard]] Face inner_face(const Lattice& lattice, Side side);
[[nodiscard]] Face boundary_face(const Lattice& lattice, Side side);

/// Each sample beyond an end becomes a mirror cell: twice the boundary value less the cell's image.
[[nodiscard]] Expr with_mirror_cells(const Lattice& lattice, const Expr& value);

/// An expression in derivatives at the centre of the cell.
[[nodiscard]] Expr at_centre(Draft& draft, const Expr& value);
/// The same on a face: unknowns are interpolated linearly, and derivatives across it are two-point differences.
[[nodiscard]] Expr at_face(Draft& draft, const Expr& value, const Face& face);
/// A diffusivity on a face, by the mean that `scheme diffusivity` names.
[[nodiscard]] Expr diffusivity_at(Draft& draft, const Expr& diffusivity, const Face& face);

/// The volume of a unit of grid coordinates, exact over a cell.
[[nodiscard]] Expr volume_density(const Draft& draft);
/// The product of the cell's widths, leaving out that of axis `except`.
[[nodiscard]] Expr widths(const Lattice& lattice, int except = -1);

} // namespace stencilc
