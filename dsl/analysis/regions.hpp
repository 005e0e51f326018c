#pragma once

// Where polynomials are not negative: cylindrical decomposition into open cells, with rational sample points.

#include "dsl/algebra/poly.hpp"

#include <map>
#include <optional>
#include <vector>

namespace stencilc {

/// The range of each variable; one that is not listed is positive.
using Ranges = std::map<int, Range>;

[[nodiscard]] Range range_of(const Ranges& ranges, int variable);

/// 1 if the coefficients show that it is nowhere negative in the ranges, -1 if nowhere positive, and 0 for zero.
[[nodiscard]] std::optional<int> evident_sign(const Poly& value, const Ranges& ranges);

/// A polynomial with the same sign almost everywhere: without square factors and those of evident sign.
[[nodiscard]] Poly sign_part(const Poly& value, const Ranges& ranges);

/// Simpler polynomials that are all non-negative for every value of the `bound` variables exactly when `claims` are.
/// None if that always holds, and the number -1 if it never does.
[[nodiscard]] std::vector<Poly> simplify_claims(const std::vector<Poly>& claims, const std::vector<int>& bound,
                                                const Ranges& ranges);

struct Cell {
    /// A value for each free variable.
    std::vector<Rational> point;
    bool holds = false;
};

struct Decomposition {
    /// Irreducible polynomials in the free variables, each of one sign on a cell.
    std::vector<Poly> borders;
    /// For one free variable, in increasing order.
    std::vector<Cell> cells;
};

/// Cuts the space of the `free` variables into cells on which "all claims are non-negative for every value of the
/// `bound` variables" is true or false throughout. Nothing if that would take too long.
[[nodiscard]] std::optional<Decomposition> decompose(const std::vector<Poly>& claims, const std::vector<int>& bound,
                                                     const std::vector<int>& free, const Ranges& ranges,
                                                     const std::vector<Poly>& more_borders = {});

/// Alternatives, of which one must be non-negative.
using Clause = std::vector<Poly>;

/// Few and simple clauses in the borders that all hold on exactly the cells that hold; nothing if signs cannot tell.
[[nodiscard]] std::optional<std::vector<Clause>> describe(const Decomposition& cells, const std::vector<int>& free);

} // namespace stencilc
