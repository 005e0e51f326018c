#pragma once

// A discrete equation against the differential equation that it tends to: error = discrete/scale - target.

#include "dsl/analysis/consistency.hpp"
#include "dsl/analysis/expansion.hpp"
#include "dsl/analysis/fourier.hpp"

#include <optional>
#include <vector>

namespace stencilc {

/// The derivative that an equation is solved for: the highest in time, then in x, y and z. Nothing if it has no field.
[[nodiscard]] std::optional<Expr> leading_derivative(const Expr& equation);

/// Rewrites expressions with the leading derivatives of some equations eliminated, and all derivatives of those.
class Solutions {
public:
    explicit Solutions(const std::vector<Expr>& equations);
    [[nodiscard]] Expr reduce(const Expr& value);

private:
    [[nodiscard]] std::optional<Expr> replacement(const Sample& sample);

    std::map<Sample, Expr> leading_;
    std::map<Sample, Expr> known_;
};

/// A discrete equation, ready to expand.
struct Discrete {
    /// In samples; or in rate_symbol(), if `transformed`.
    Expr residual;
    /// Whether it is the determinant of a step for the wave exp(sum of rate * coordinate).
    bool transformed = false;
    /// Steps that the equation takes for granted: dy = dx.
    Substitution ties;
    /// The degree at which the search for an error term ends.
    int deepest = 6;
    /// The axes along which it reaches.
    std::array<bool, axis_count> reaches{};
};

/// The field that a transformed equation is expanded in, apart from any frozen state in its coefficients.
inline const std::string wave_field = "#wave";

/// What differentiation along an axis multiplies the wave by.
[[nodiscard]] Expr rate_symbol(int axis);

/// Field `field` of a scheme of one stage.
[[nodiscard]] Discrete discrete_of(const Scheme& interior, int field);
/// A whole step with frozen coefficients, its stages and other fields eliminated.
[[nodiscard]] Discrete discrete_of(const Scheme& interior, const FrozenStep& step);

struct Comparison {
    Discrete discrete;
    Expr scale = 1;
    Expr target;
};

/// Scales the discrete equation to match `target`, which is inferred if it is not given.
[[nodiscard]] Comparison compare(const Discrete& discrete, const std::optional<Expr>& target, const Model& model,
                                 Signs& signs);

/// The equation that the solutions obey. It is the target, but for a determinant's factors in space alone, which an
/// equation without a time derivative leaves there.
[[nodiscard]] Expr governing_equation(const Comparison& comparison);

/// The error's terms, at least up to that degree in the steps.
[[nodiscard]] Graded error_terms(const Comparison& comparison, int degree, const Model& model, Signs& signs);

struct LeadingError {
    /// On solutions: the terms that no other divides, and the lowest power of each step alone.
    Graded terms;
    /// That power; 0 if there is none up to degree `searched`.
    Powers order{};
    int searched = 0;
    Consistency consistent = Consistency::yes;
    /// The terms that need not vanish.
    Graded obstacle;
};

/// Without `orders`, only as far as consistency needs.
[[nodiscard]] LeadingError leading_error(const Comparison& comparison, Solutions& solutions, const Model& model,
                                         Signs& signs, bool orders = true);

/// The sum of the terms.
[[nodiscard]] Expr ungraded(const Graded& terms, const Model& model);
/// Whether a product of steps vanishes however they shrink.
[[nodiscard]] bool vanishes(const Powers& powers);

} // namespace stencilc
