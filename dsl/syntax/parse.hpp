#pragma once

#include "dsl/syntax/ast.hpp"

#include <string>
#include <string_view>

namespace stencilc {

/// No more mistakes than this are reported for one file.
inline constexpr std::size_t error_limit = 20;
inline constexpr int nesting_limit = 200;

/// Reads UTF-8 text. Mistakes are returned in the file, and reading goes on with the next statement.
[[nodiscard]] ast::File parse(std::string_view text);

/// The text of a span on one line, without comments.
[[nodiscard]] std::string text_of(std::string_view text, Span span);

} // namespace stencilc
