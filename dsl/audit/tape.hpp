#pragma once

// An expression as a flat list of operations, to be evaluated at many points or bounded over many boxes.

#include "dsl/algebra/evaluate.hpp"
#include "dsl/audit/interval.hpp"

#include <unordered_map>
#include <vector>

namespace stencilc {

class Tape {
public:
    /// Its inputs are x, y, z and t, and then `more`. Any other atom that is not `known` may have any value, and at a
    /// point is not a number.
    Tape(const Expr& value, const Values& known, const std::vector<Expr>& more = {});

    [[nodiscard]] double operator()(const double* inputs) const;
    [[nodiscard]] Interval bounds(const Interval* inputs) const;
    /// Whether every atom has a value.
    [[nodiscard]] bool complete() const { return complete_; }
    [[nodiscard]] std::size_t size() const { return steps_.size(); }

private:
    /// Operands are earlier steps. Kind::number is a constant, and Kind::symbol the input number `a`.
    struct Step {
        Kind kind = Kind::number;
        Function function = Function::frozen;
        std::size_t a = 0;
        std::size_t b = 0;
        std::size_t c = 0;
        double constant = 0;
    };
    struct Curve {
        std::vector<double> keys;
        std::vector<double> values;
        [[nodiscard]] double at(double key) const;
        [[nodiscard]] Interval over(const Interval& key) const;
    };

    std::size_t record(const Expr& value, const Values& known);
    std::size_t record_compound(const Expr& value, const Values& known);
    std::size_t push(const Step& step);

    std::vector<Step> steps_;
    std::vector<Curve> curves_;
    std::unordered_map<Expr, std::size_t> recorded_;
    std::size_t result_ = 0;
    bool complete_ = true;
    mutable std::vector<double> values_;
    mutable std::vector<Interval> intervals_;
};

/// The ranges of a tape's inputs.
using InputBox = std::vector<Interval>;

/// Whether the value is nowhere in the box above `limit` by more than rounding, by branch and bound. False if that
/// cannot be told.
[[nodiscard]] bool stays_below(const Tape& tape, const InputBox& box, double limit);

} // namespace stencilc
