#pragma once

// How the pieces of a formula are spelled in one format. print.cpp decides the order and the brackets.

#include "dsl/algebra/print.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace stencilc {

/// A field's name with all that is attached to it.
struct Decorated {
    std::string name;
    /// The axes it is differentiated along, with repeats.
    std::vector<std::string> derivatives;
    /// "i+1", "j".
    std::vector<std::string> space_indices;
    /// "n+1", or empty.
    std::string time_index;
    int stage = 0;
};

/// Arguments that are strings are already in the format, except for names, digits and signs.
class Style {
public:
    virtual ~Style() = default;

    /// Whether it is the language itself, which has no names for the functions that only the compiler makes.
    [[nodiscard]] virtual bool parses_back() const { return false; }
    /// Whether fractions and exponents are set off the line, where they need no brackets.
    [[nodiscard]] virtual bool stacks() const { return true; }

    [[nodiscard]] virtual std::string digits(const std::string& text) const { return text; }
    [[nodiscard]] virtual std::string name(const Decorated& name) const = 0;
    /// The step along that axis.
    [[nodiscard]] virtual std::string step(Decorated axis) const = 0;
    /// An infix operator of the language, "," or "not"; the empty sign is the leading minus.
    [[nodiscard]] virtual std::string sign(std::string_view text) const = 0;
    [[nodiscard]] virtual std::string times() const = 0;
    [[nodiscard]] virtual std::string brackets(const std::string& inside) const = 0;
    [[nodiscard]] virtual std::string fraction(const std::string& above, const std::string& below) const = 0;
    [[nodiscard]] virtual std::string power(const std::string& base, const std::string& exponent) const = 0;
    /// Any function of the language, `sqrt`, `if`, `sum` and `diff` included.
    [[nodiscard]] virtual std::string call(const std::string& function,
                                           const std::vector<std::string>& arguments) const = 0;
};

[[nodiscard]] std::string print(const Expr& value, const Notation& notation, const Style& style);

} // namespace stencilc
