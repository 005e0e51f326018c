#pragma once

// The differential problem that a run is audited against. Nothing here looks at the scheme, so a fault of the
// discretisation cannot hide itself.

#include "dsl/audit/tape.hpp"
#include "dsl/scheme/boundary/places.hpp"

#include <string>
#include <vector>

namespace stencilc {

class Subject {
public:
    /// The model must be runnable, and outlive this.
    explicit Subject(const Model& problem);

    /// The grid's box and the time span, or one side of it.
    [[nodiscard]] InputBox box(std::optional<Side> side = {}) const;
    [[nodiscard]] Tape tape(const Expr& value, const std::vector<Expr>& more = {}) const {
        return {value, known, more};
    }
    /// A tape whose further inputs are the unknowns.
    [[nodiscard]] Tape tape_of_state(const Expr& value) const { return tape(value, unknowns); }
    /// The highest derivatives of a field in its own equation.
    [[nodiscard]] Orders orders(int field) const;
    [[nodiscard]] Expr residual(int field) const { return total(draft.equations[field]); }
    /// "x = 0.5, y = 0.25", for the axes of space whose bits are set.
    [[nodiscard]] std::string describe(const double* site, unsigned axes = 7) const;

    const Model& model;
    /// Its equations are without the terms of a parameter that is 0.
    Draft draft;
    Values known;
    std::vector<Expr> unknowns;
};

/// Whether a condition reads `own = ...`, and so is meant as a value even where a flux is a multiple of it.
[[nodiscard]] bool is_plain_value(const Expr& condition, const Expr& own);
/// Whether it switches abruptly as the coordinate of that axis changes.
[[nodiscard]] bool switches_along(const Expr& value, int axis);

} // namespace stencilc
