#pragma once

// Turns "these polynomials are non-negative at every angle" into a condition on the parameters and steps.

#include "dsl/analysis/guard.hpp"
#include "dsl/analysis/regions.hpp"
#include "dsl/analysis/signs.hpp"

#include <functional>
#include <optional>
#include <vector>

namespace stencilc {

struct Requirement {
    Verdict verdict = Verdict::always;
    /// In the user's names; 1 and 0 for always and never.
    Expr exact = 1;
    /// The same with a decimal for each root that has no closed form.
    Expr readable = 1;
};

/// Polynomials that must be non-negative for all values of the bound variables.
struct Claims {
    std::vector<Poly> polynomials;
    Ranges bound;
};

/// How to read the free variables of claims.
struct Vocabulary {
    Variables variables;
    Signs signs;
    std::vector<Expr> steps;
    std::vector<Definition> names;
    /// Positive symbols that stand for longer expressions.
    Substitution abbreviations;
};

/// The claims with every free variable made positive, by the sign of what it stands for; and their ranges, which for
/// a constant such as sqrt(2) are tight.
[[nodiscard]] std::pair<std::vector<Poly>, Ranges> normalise(const Claims& claims, Vocabulary& words);

/// Nothing if no closed form is found. Only open sets are decided exactly; `holds_at` is asked about single points
/// between sets that fail, with a value for each free variable.
[[nodiscard]] std::optional<Requirement> solve(const Claims& claims, Vocabulary& words,
                                               const std::function<bool(const Values&)>& holds_at = {});

} // namespace stencilc
