#pragma once

// All that `analyse` finds, as plain data.

#include "dsl/analysis/accuracy.hpp"
#include "dsl/analysis/classify.hpp"
#include "dsl/analysis/stability.hpp"
#include "dsl/analysis/steady.hpp"
#include "dsl/scheme/scheme.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc {

/// One field's equation in one stage, with what it finds on the left.
struct DiscreteEquation {
    std::string stage;
    Expr left;
    Expr right;
    /// The samples that it reads; true for those that the stage finds.
    std::map<Sample, bool> molecule;
};

struct Analysis {
    /// Empty if the automatic scheme does not cover the equation.
    std::optional<Scheme> scheme;
    std::optional<Classification> classification;
    std::vector<DiscreteEquation> discrete;
    std::optional<Accuracy> accuracy;
    std::optional<Stability> stability;
    std::optional<MatrixMethod> matrix_method;
    std::optional<Recurrence> recurrence;
    std::vector<PecletNumber> peclet;
    std::optional<CellFindings> cells;

    /// Each was taken to be positive: parameters without values, and whatever decided a switch.
    std::vector<Expr> assumptions;
    /// The parts that could not be worked out, and why.
    std::vector<std::string> gaps;
};

/// The modified equation goes `extra_orders` beyond the equation. Throws InputError if the model has no equation or
/// rule, or asks for a scheme that does not exist.
[[nodiscard]] Analysis analyse(const Model& model, int extra_orders = 3);

} // namespace stencilc
