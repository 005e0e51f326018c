#pragma once

// Exact solutions by separation of variables.

#include "dsl/model/model.hpp"

namespace stencilc {

struct SeriesSolution {
    /// For evaluation: its sums end where their terms no longer count, and nothing in it overflows.
    Expr value;
    /// As a textbook writes it. Its sums end at symbol("infinity").
    Expr written;
    /// Says so where a sum is cut off before it has converged to round-off.
    std::vector<Diagnostic> remarks;
};

/// For the heat, wave, Laplace and Poisson equations with constant coefficients on a segment or a rectangle whose sides
/// have values or are insulated. Throws InputError at `span`, with the reason, for any other model.
[[nodiscard]] SeriesSolution solve_by_series(const Model& model, Span span);

} // namespace stencilc
