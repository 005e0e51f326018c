#include "codegen/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

namespace stencilc::codegen {
namespace {

constexpr std::size_t line_width = 120;

/// Printable ASCII but for what could join lines, and the letters and signs of mathematics.
bool is_harmless(char32_t letter) {
    if (letter < 0x80) {
        return ' ' <= letter && letter <= '~' && letter != '\\' && letter != '?';
    }
    return (0xb0 <= letter && letter < 0x250) || (0x370 <= letter && letter < 0x500) ||
           (0x2070 <= letter && letter < 0x20a0) || (0x2200 <= letter && letter < 0x2300);
}

void append_utf8(std::string& text, char32_t letter) {
    const int continuations = letter < 0x80 ? 0 : letter < 0x800 ? 1 : 2;
    const unsigned lead = continuations == 0 ? 0 : continuations == 1 ? 0xc0 : 0xe0;
    text += static_cast<char>(lead | letter >> (6 * continuations));
    for (int n = continuations - 1; n >= 0; --n) {
        text += static_cast<char>(0x80 | (letter >> (6 * n) & 0x3f));
    }
}

/// The space at which to end a line of about `room` characters; npos if there is none.
std::size_t best_break(std::string_view code, std::size_t room) {
    std::size_t best = std::string_view::npos;
    int best_rank = 0;
    int depth = 0;
    for (std::size_t n = 1; n < code.size() && (n <= room || best == std::string_view::npos); ++n) {
        const char before = code[n - 1];
        depth += before == '(' || before == '[' ? 1 : before == ')' || before == ']' ? -1 : 0;
        const std::size_t binding = std::string_view(",?:|&+-*/").find(before);
        if (code[n] != ' ' || binding == std::string_view::npos) {
            continue;
        }
        const int rank = 4 * depth + (binding < 5 ? 0 : binding < 7 ? 1 : 2) + (n < room / 3 ? 1000 : 0);
        if (best == std::string_view::npos || rank <= best_rank) {
            best = n;
            best_rank = rank;
        }
    }
    return best;
}

} // namespace

std::u32string code_points(std::string_view text) {
    std::u32string letters;
    for (std::size_t n = 0; n < text.size();) {
        const auto lead = static_cast<unsigned char>(text[n++]);
        const int length = std::countl_one(lead);
        char32_t letter = length < 2 ? lead : lead & (0x7fU >> length);
        for (int more = 1; more < length && n < text.size() && (text[n] & 0xc0) == 0x80; ++more) {
            letter = letter << 6 | (text[n++] & 0x3f);
        }
        letters += letter;
    }
    return letters;
}

std::string string_literal(std::string_view text) {
    std::string literal = "\"";
    for (const char letter : text) {
        const auto byte = static_cast<unsigned char>(letter);
        if (letter == '"' || letter == '\\' || letter == '?') {
            literal += {'\\', letter};
        } else {
            literal += ' ' <= byte && byte <= '~' ? std::string(1, letter) : fmt::format("\\{:03o}", byte);
        }
    }
    return literal + '"';
}

std::string comment(std::string_view text, std::string_view indent) {
    std::string line;
    for (const char32_t letter : code_points(text)) {
        append_utf8(line, is_harmless(letter) ? letter : U' ');
    }
    line.erase(line.find_last_not_of(' ') + 1);
    std::string lines;
    const std::size_t room = line_width - indent.size() - 3;
    for (std::size_t end = 0; line.size() > room && (end = line.rfind(' ', room)) != std::string::npos && end > 8;) {
        lines += fmt::format("{}// {}\n", indent, line.substr(0, end));
        line.replace(0, end, "   ");
    }
    return lines + fmt::format("{}//{}{}\n", indent, line.empty() ? "" : " ", line);
}

std::string wrapped(std::string_view code, std::string_view indent) {
    std::string lines;
    std::string margin(indent);
    while (margin.size() + code.size() > line_width) {
        const std::size_t end = best_break(code, line_width - std::min(margin.size(), line_width / 2));
        if (end == std::string_view::npos) {
            break;
        }
        lines += fmt::format("{}{}\n", margin, code.substr(0, end));
        code.remove_prefix(end + 1);
        margin = std::string(indent) + "    ";
    }
    return lines + fmt::format("{}{}\n", margin, code);
}

} // namespace stencilc::codegen
