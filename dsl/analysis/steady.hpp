#pragma once

// Whether the balance in space can oscillate: recurrence roots, cell Peclet numbers and the rules for finite volumes.

#include "dsl/analysis/boundaries.hpp"
#include "dsl/analysis/inequalities.hpp"
#include "dsl/scheme/scheme.hpp"

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace stencilc {

/// A steady scheme in one dimension has the solutions u[i] = q^i, which alternate in sign if q < 0.
struct Recurrence {
    Expr variable;
    /// Those with a closed form, and the polynomial whose roots are the rest: 1 if there are none.
    std::vector<Expr> roots;
    Expr rest = 1;
    /// For the file's values, if it gives them all.
    std::vector<std::pair<double, double>> values;
    /// The cell Peclet number, if results use it.
    std::optional<Definition> peclet;
    /// When no root is negative.
    std::optional<Requirement> smooth;
    bool frozen = false;
    std::vector<Expr> assumptions;
};

/// Nothing unless the scheme is steady, in one dimension and for one field.
[[nodiscard]] std::optional<Recurrence> recurrence_of(const Scheme& interior);

struct PecletNumber {
    int field = 0;
    int axis = 0;
    Expr formula;
    /// Over the grid and the start values; infinite without diffusion.
    std::optional<double> largest;
    std::optional<Rational> limit;
};

[[nodiscard]] std::vector<PecletNumber> peclet_numbers(const Scheme& interior);

/// Each is empty where the file leaves a value open.
struct PatankarRules {
    std::optional<bool> one_flux_a_face;
    std::optional<bool> positive_coefficients;
    std::optional<bool> negative_source_slope;
    std::optional<bool> neighbours_sum;
};

struct CellFindings {
    /// a_W, a_E, a_P and so on, for constant F and D along one axis, without storage or source.
    std::vector<Definition> coefficients;
    /// The convected face value in normalised variables, for flow towards +i and no diffusion.
    std::optional<Expr> face_value;
    Expr normalised_centre;
    /// For each unknown.
    std::vector<PatankarRules> rules;
    /// Unless the step is explicit, or a value is open.
    std::optional<Scarborough> scarborough;
};

/// Nothing unless the scheme is made of automatic cell balances.
[[nodiscard]] std::optional<CellFindings> cell_findings(const Scheme& interior);

} // namespace stencilc
