#include "dsl/source/text.hpp"

#include <array>

namespace stencilc {

Character character_at(std::string_view text, std::size_t at) {
    const auto lead = static_cast<unsigned char>(text[at]);
    if (lead < 0x80) {
        return {lead, 1};
    }
    const std::size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC0 || lead > 0xF4 || at + size > text.size()) {
        return {};
    }
    char32_t code = lead & (0x7FU >> size);
    for (std::size_t k = 1; k < size; ++k) {
        const auto next = static_cast<unsigned char>(text[at + k]);
        if ((next & 0xC0U) != 0x80) {
            return {};
        }
        code = code << 6U | (next & 0x3FU);
    }
    constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
    const bool valid = code >= least[size] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
    return valid ? Character{code, size} : Character{};
}

void append_utf8(std::string& text, char32_t code) {
    if (code < 0x80) {
        text += static_cast<char>(code);
        return;
    }
    const unsigned following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text += static_cast<char>((0xFF80U >> following) | code >> (6 * following));
    for (unsigned k = following; k-- > 0;) {
        text += static_cast<char>(0x80U | ((code >> (6 * k)) & 0x3FU));
    }
}

std::string lower_case(std::string_view text) {
    std::string result(text);
    for (char& c : result) {
        if (c >= 'A' && c <= 'Z') {
            c = static_cast<char>(c - 'A' + 'a');
        }
    }
    return result;
}

std::string abridged(std::string_view text) {
    std::size_t length = 60;
    if (text.size() <= length) {
        return std::string(text);
    }
    while (length > 0 && character_at(text, length).size == 0) {
        --length;
    }
    return std::string(text.substr(0, length)) + "...";
}

} // namespace stencilc
