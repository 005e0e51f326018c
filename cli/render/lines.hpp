#pragma once

// Putting lines of words and formulas together.

#include "cli/render/document.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/analysis/names.hpp"

#include <algorithm>
#include <map>

namespace stencilc::cli {

[[nodiscard]] inline Line operator+(Line a, const Line& b) {
    a.insert(a.end(), b.begin(), b.end());
    return a;
}

/// The lines that `spell` makes of the items, with commas between them.
template <class Items, class Spell> [[nodiscard]] Line listed(const Items& items, const Spell& spell) {
    Line line;
    for (const auto& item : items) {
        line = line + (line.empty() ? Line{} : Line{", "}) + spell(item);
    }
    return line;
}

/// "polynomial = 0", from the highest power of the variable down.
[[nodiscard]] inline Line descending(const Expr& polynomial, const Expr& variable, const Notation& notation) {
    std::map<Rational, Expr, std::greater<>> powers;
    for (const Expr& term : terms_of(polynomial)) {
        powers[exponent_in(term, variable)] += term;
    }
    Line line;
    for (const auto& [power, term] : powers) {
        const bool negative = std::ranges::all_of(terms_of(term), [](const Expr& part) { return number_in(part) < 0; });
        const bool turned = negative && !term.is(Kind::sum);
        const char* const sign = turned ? " - " : negative ? " " : " + ";
        line = line + Line{line.empty() ? "" : sign, Math{turned ? -term : term, notation}};
    }
    return line + Line{Relation::equals, Math{0, notation}};
}

} // namespace stencilc::cli
