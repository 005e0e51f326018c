#pragma once

// What is known about a `stencil` line: its formula, its error, whether its claims hold, and the working.

#include "dsl/model/model.hpp"
#include "dsl/scheme/stencils/stencil_taylor.hpp"
#include "dsl/source/source.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc {

struct StencilFindings {
    /// With `constants` put in.
    StencilSpec spec;
    /// The parameters that its weights hold and that have values. Distances stay symbols.
    Substitution constants;
    /// With an index for each axis that the samples lie along.
    Notation notation;
    /// By derivative, then by place.
    std::vector<WeightedSample> weights;
    /// As written, or over common denominators.
    Expr formula;
    /// Empty if the formula is exact.
    std::vector<ErrorTerm> error;

    /// The lowest degree of the error in the steps.
    [[nodiscard]] std::optional<int> order() const;
    /// Whether the formula tends to the target.
    [[nodiscard]] bool consistent() const { return order().value_or(1) > 0; }
    /// Whether it is consistent and has just the order that is claimed for it.
    [[nodiscard]] bool holds() const;
    [[nodiscard]] Expr error_sum() const;
};

/// The program for a stencil that stands alone, with or without its keyword and name: "f_xx central order 4".
[[nodiscard]] Source stencil_source_of(std::string_view text);

inline constexpr int most_error_terms = 20;

/// With `terms` degrees of the error. Throws InputError where no weights can be found.
[[nodiscard]] StencilFindings derive_stencil(const StencilSpec& spec, const Model& model, int terms = 1);
/// For all the model's stencils. Throws one InputError for all that fail.
[[nodiscard]] std::vector<StencilFindings> derive_stencils(const Model& model, int terms = 1);

/// Samples of one derivative, whose weights are numbers times one scale such as 1/dx^2.
struct WeightGroup {
    Expr scale;
    std::vector<Expr> samples;
    std::vector<Rational> numbers;
};

/// The weights of f_xx + f_yy make two groups, which share a sample.
[[nodiscard]] std::vector<WeightGroup> weight_groups(const std::vector<WeightedSample>& weights);

/// A compact formula with the samples of its target on the left.
struct ImplicitForm {
    Expr left;
    Expr right;
};

[[nodiscard]] std::optional<ImplicitForm> implicit_form(const StencilFindings& stencil);

struct WeightDifference {
    Expr sample;
    Expr written;
    Expr right;
};

/// The best formula on the samples of a written one.
struct Correction {
    StencilFindings best;
    /// The written samples were too few, and the gaps between them are filled.
    bool filled = false;
    std::vector<WeightDifference> differences;
};

/// Nothing if no formula on those samples tends to the target.
[[nodiscard]] std::optional<Correction> correct(const StencilFindings& written, const Model& model);

/// The hand calculation.
struct TaylorWork {
    /// The columns of the Taylor table, up to those of the leading error.
    std::vector<Expr> derivatives;
    /// A row a sample: the factor of each derivative in its series.
    ExactMatrix factors;
    /// For each derivative, its factor in the formula and in the target.
    std::vector<Expr> in_formula;
    std::vector<Expr> in_target;

    struct Match {
        Expr derivative;
        Expr left;
        Expr right;
    };
    /// A name for each sample's weight, and the equations that fix them. No equations for a written formula.
    std::vector<Expr> unknowns;
    std::vector<Match> equations;
};

[[nodiscard]] TaylorWork show_work(const StencilFindings& stencil);

} // namespace stencilc
