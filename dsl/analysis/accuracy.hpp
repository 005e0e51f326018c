#pragma once

// Consistency, order, truncation error and the modified equation of a scheme.

#include "dsl/analysis/consistency.hpp"
#include "dsl/analysis/expansion.hpp"

#include <cstdint>
#include <optional>
#include <vector>

namespace stencilc {

/// The error when the steps are related as in the file, or in a way that cancels its leading terms.
struct TiedError {
    /// Each other step, in terms of dx.
    Substitution ties;
    /// The power of dx, which need not be positive; empty if no error is found up to degree `searched`.
    std::optional<int> order;
    int searched = 0;
    std::vector<Expr> errors;
};

enum class Effect : std::uint8_t { none, diffusion, dispersion };

struct ModifiedTerm {
    Expr derivative;
    Expr coefficient;
    /// The part of the coefficient that the scheme adds, and what it does to waves.
    Expr added;
    Effect effect = Effect::none;
};

/// left = the sum of coefficient * derivative, as a rule with frozen coefficients and without sources.
struct ModifiedEquation {
    Expr left;
    std::vector<ModifiedTerm> terms;
    /// Where coefficients are infinite series in the steps: the last degree kept.
    std::optional<int> cut_at;
    bool frozen = false;
    /// Nothing is frozen or left out, and a coefficient may hold the unknown and its derivatives.
    bool nonlinear = false;
};

struct Accuracy {
    /// Residuals of the differential equations, without flux form: as written, or inferred from the rules.
    std::vector<Expr> equations;
    Consistency consistent = Consistency::yes;
    /// For each equation, the terms that need not vanish.
    std::vector<Expr> obstacles;
    /// What the rules' bare parameters, and steps that they leave out, were taken to be.
    Substitution readings;

    /// Along each axis; 0 where the scheme has no error of its own up to degree `searched`.
    Powers order{};
    std::array<bool, axis_count> reaches{};
    int searched = 0;
    /// The products of steps in the leading terms.
    std::vector<Expr> sizes;
    /// Leading terms of discrete - differential: one an equation, or one in all if `eliminated`.
    std::vector<Expr> errors;
    /// The time, in steps after level n, about which those are expanded.
    Rational centre;
    /// The same terms with the leading derivatives eliminated by the equations.
    std::vector<Expr> on_solutions;
    /// Whether stages and other fields were eliminated first, which drops sources and freezes coefficients.
    bool eliminated = false;
    bool frozen = false;

    std::optional<TiedError> tied;
    std::optional<ModifiedEquation> modified;
    /// Each was taken to be positive.
    std::vector<Expr> assumptions;
};

/// The modified equation goes `extra_orders` beyond the equation. Throws AlgebraError if there is no Taylor expansion.
[[nodiscard]] Accuracy accuracy_of(const Scheme& interior, int extra_orders = 3);

} // namespace stencilc
