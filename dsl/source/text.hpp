#pragma once

// UTF-8 text, a character at a time.

#include <string>
#include <string_view>

namespace stencilc {

struct Character {
    char32_t code = 0;
    /// In bytes; 0 if the bytes are not UTF-8.
    std::size_t size = 0;
};

/// The character that starts at byte `at`, which is inside the text.
[[nodiscard]] Character character_at(std::string_view text, std::size_t at);
void append_utf8(std::string& text, char32_t code);

/// With ASCII letters in lower case.
[[nodiscard]] std::string lower_case(std::string_view text);
/// Cut to a length that fits in a message.
[[nodiscard]] std::string abridged(std::string_view text);

} // namespace stencilc
