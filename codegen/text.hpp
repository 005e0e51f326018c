#pragma once

// Text from a .pde file enters C++ only through these and `identifier`, so none of it can become code.

#include <string>
#include <string_view>

namespace stencilc::codegen {

/// Of UTF-8 text. A byte that is out of place counts as a character.
[[nodiscard]] std::u32string code_points(std::string_view text);

/// With its quotes. Whatever is not printable ASCII is escaped.
[[nodiscard]] std::string string_literal(std::string_view text);

/// `// text` and a line end, in several lines if it is long. Nothing in it can end or continue the comment.
[[nodiscard]] std::string comment(std::string_view text, std::string_view indent = "");

/// One statement and a line end. A long one is broken after operators and commas, at the outermost brackets that serve.
[[nodiscard]] std::string wrapped(std::string_view code, std::string_view indent);

} // namespace stencilc::codegen
