#pragma once

// Text to tokens. Here pasted symbols become plain ones, and lines become statements.

#include "dsl/syntax/ast.hpp"

#include <optional>
#include <string_view>

namespace stencilc::syntax {

struct Token {
    enum class Type : std::uint8_t { number, name, string, mark, end };
    Type type = Type::end;
    /// In its plain spelling; a string has lost its quotes.
    std::string text;
    Span span;

    [[nodiscard]] bool is_mark(std::string_view mark) const { return type == Type::mark && text == mark; }
};

/// The tokens of one statement. The last is Type::end.
struct Sentence {
    std::vector<Token> tokens;
    /// The first mistake in a token or among the brackets.
    std::optional<Diagnostic> error;
};

/// The statement that starts at or after byte `at`, which moves past it; nothing at the end of the text.
[[nodiscard]] std::optional<Sentence> next_sentence(std::string_view text, std::size_t& at);

/// In the order of ast::Keyword.
[[nodiscard]] const std::vector<std::string>& keywords();
/// In any case, and in its usual other spellings.
[[nodiscard]] std::optional<ast::Keyword> keyword_named(std::string_view word);

} // namespace stencilc::syntax
