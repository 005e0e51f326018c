#pragma once

// What a step does to the wave u[i, n] = g^n exp(I i theta).
//
// Angles appear through s = sin(theta/2)^2 and w = I sin(theta), one pair an axis, so that exp(I theta) = 1 - 2s + w
// and w^2 = -4s(1 - s). All coefficients are then real, and conjugation changes the sign of every w.

#include "dsl/algebra/poly.hpp"
#include "dsl/analysis/signs.hpp"
#include "dsl/scheme/scheme.hpp"

#include <map>
#include <string>
#include <vector>

namespace stencilc {

/// Throws InputError for a fraction.
[[nodiscard]] int whole_offset(const Sample& sample, int axis);
[[nodiscard]] std::array<int, 3> space_offsets(const Sample& sample);
[[nodiscard]] int field_index(const Scheme& scheme, const std::string& name);

/// A linear equation with constant coefficients: the weight of each sample.
using Weights = std::map<Sample, Expr>;

/// The residuals of a step with coefficients frozen, and linearised about a uniform state; sources are gone.
struct FrozenStep {
    /// Stage by stage, one a field.
    std::vector<Weights> rows;
    /// Whether any coefficient varied.
    bool frozen = false;
    /// Whether it switches on differences of a field, as a limiter does.
    bool limited = false;
    bool nonlinear = false;
};

/// Without the frozen(...) that Picard's and the lagged method put round coefficients.
[[nodiscard]] Expr thaw(const Expr& value);

/// On a uniform state a limiter is off. With `on_a_slope` the state rises slightly, and those signs decide switches.
[[nodiscard]] FrozenStep freeze(const Scheme& interior, Signs* on_a_slope = nullptr);
[[nodiscard]] FrozenStep transform(FrozenStep step, const std::function<Expr(const Expr&)>& change);
[[nodiscard]] std::vector<Expr> all_weights(const FrozenStep& step);

/// The terms without a derivative by which field `column` enters the equation of field `row`.
struct Reaction {
    int row = 0;
    int column = 0;
    /// A symbol that multiplies them: 1 keeps them, and 0 leaves them out.
    Expr kept;
};

/// Multiplies each reaction by its symbol.
[[nodiscard]] std::vector<Reaction> mark_reactions(const Scheme& interior, FrozenStep& step);

/// A difference operator that vanishes on constants: the weight of each offset in space.
using Operator = std::map<std::array<int, 3>, Expr>;

/// The determinant of a step, once its stages and helper fields are eliminated.
struct Characteristic {
    /// A polynomial in growth_factor() and in operator_symbol(k), without repeated factors or roots that are always 0.
    Expr polynomial;
    std::vector<Operator> operators;
    /// For a small system of two levels, in the operators: the new values are this matrix times the old.
    std::vector<std::vector<Expr>> matrix;
};

[[nodiscard]] Characteristic characteristic_of(const Scheme& interior, const FrozenStep& step);

// Symbols that no user can spell.
[[nodiscard]] Expr growth_factor();
[[nodiscard]] Expr operator_symbol(std::size_t index);
[[nodiscard]] Expr haversine(int axis);      ///< s
[[nodiscard]] Expr imaginary_sine(int axis); ///< w

/// The operator's effect on the wave: a polynomial in s and w, of degree at most 1 in each w.
[[nodiscard]] Poly wave_symbol(const Operator& weights, Variables& variables);
/// With every w^2 written in s, and every square of a square root carried out.
[[nodiscard]] Poly reduce_squares(Poly value, Variables& variables);

} // namespace stencilc
