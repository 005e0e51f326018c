#pragma once

#include "dsl/algebra/expr.hpp"

#include <array>
#include <string>
#include <string_view>

namespace stencilc {

/// What an expression does not know about its own spelling.
struct Notation {
    std::array<std::string, axis_count> axes{"x", "y", "z", "t"};
    /// The indices that an underived sample always shows: T[i,n]. With none, T at offset 0 is a bare name.
    std::array<bool, axis_count> indices{};
    /// Whether derivatives show them too: f_x[i].
    bool indexed_derivatives = false;
};

/// In the language's own syntax, which parses back: `2*f[i+1]/(3*dx)`.
[[nodiscard]] std::string to_string(const Expr& value, const Notation& notation = {});
/// As a textbook sets it, with spaces for products: `2 f[i+1] / (3 dx)`.
[[nodiscard]] std::string to_text(const Expr& value, const Notation& notation = {});
/// For LaTeX's mathematics mode.
[[nodiscard]] std::string to_latex(const Expr& value, const Notation& notation = {});
/// The contents of a MathML `math` element.
[[nodiscard]] std::string to_mathml(const Expr& value, const Notation& notation = {});

/// The LaTeX command for a Greek letter given as itself ("φ"); empty for anything else.
[[nodiscard]] std::string greek_command(std::string_view letter);

} // namespace stencilc
