#pragma once

// Writing results in the user's own terms.

#include "dsl/model/model.hpp"

#include <string>
#include <vector>

namespace stencilc {

/// The model's `let`s that are made of parameters and steps, and hold a step.
[[nodiscard]] std::vector<Definition> named_numbers(const Model& model);

/// With each product in it shortened by the names, where they shorten it.
[[nodiscard]] Expr with_names(const Expr& value, const std::vector<Definition>& names);

/// The shortest of the value's factored and expanded forms, with names.
[[nodiscard]] Expr tidy(const Expr& value, const std::vector<Definition>& names = {});

/// The name, with a trailing underscore for as long as the file uses it.
[[nodiscard]] std::string unused_name(const Model& model, std::string name);

/// A symbol that shows a number to seven digits.
[[nodiscard]] Expr decimal(double value);

/// With p/(exp(p) - 1) written out.
[[nodiscard]] Expr with_exponentials(const Expr& value);

/// value^power; the square root of a fraction is written as a fraction times the root of a whole number.
[[nodiscard]] Expr radical(const Expr& value, const Rational& power);

/// How many names and fields it is written with.
[[nodiscard]] int leaves(const Expr& value);

/// The exponent of `base` among the factors of a product.
[[nodiscard]] Rational exponent_in(const Expr& term, const Expr& base);
/// The number among the factors of a product.
[[nodiscard]] Rational number_in(const Expr& term);

} // namespace stencilc
