#include "dsl/source/source.hpp"

#include "dsl/source/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <numeric>

namespace stencilc {
namespace {

constexpr std::size_t size_limit = std::size_t{4} << 20U;
constexpr char32_t replacement = 0xFFFD;

std::u32string from_utf16(std::string_view bytes, bool big_endian) {
    std::u32string codes;
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
        const char32_t first = static_cast<unsigned char>(bytes[at]);
        const char32_t second = static_cast<unsigned char>(bytes[at + 1]);
        const char32_t unit = big_endian ? first << 8U | second : second << 8U | first;
        if ((unit & 0xFC00U) == 0xDC00 && !codes.empty() && (codes.back() & ~0x3FFU) == 0xD800) {
            codes.back() = 0x10000 + ((codes.back() & 0x3FFU) << 10U) + (unit & 0x3FFU);
        } else {
            codes += unit;
        }
    }
    std::replace_if(codes.begin(), codes.end(), [](char32_t c) { return c >= 0xD800 && c <= 0xDFFF; }, replacement);
    return codes;
}

/// A byte that is not part of a UTF-8 character is read as Windows-1252, so a file edited in both survives.
std::u32string from_narrow(std::string_view bytes) {
    constexpr std::u32string_view from_0x80 = U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
    static_assert(from_0x80.size() == 32);
    std::u32string codes;
    for (std::size_t at = 0; at < bytes.size();) {
        const Character next = character_at(bytes, at);
        const char32_t byte = static_cast<unsigned char>(bytes[at]);
        codes += next.size > 0 ? next.code : byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
        at += std::max<std::size_t>(next.size, 1);
    }
    return codes;
}

std::u32string decode(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
        return from_utf16(bytes, bytes.front() == '\xFE');
    }
    // Without a mark, UTF-16 shows in the zero byte of each ASCII character.
    std::array<std::size_t, 2> zeros{};
    for (std::size_t at = 0; at < bytes.size(); ++at) {
        zeros[at % 2] += bytes[at] == '\0' ? 1 : 0;
    }
    if (std::max(zeros[0], zeros[1]) > bytes.size() / 8 && bytes.size() % 2 == 0) {
        return from_utf16(bytes, zeros[0] > zeros[1]);
    }
    return from_narrow(bytes);
}

/// What a terminal may be sent: no control character and nothing that changes the direction of writing.
std::string printable(std::u32string_view codes) {
    std::string text;
    for (const char32_t c : codes) {
        const bool control =
            c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x202A && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
        append_utf8(text, c == '\t' ? U' ' : control ? replacement : c);
    }
    return text;
}

/// The columns that a terminal gives the characters.
std::size_t width_of(std::u32string_view codes) {
    std::size_t width = 0;
    for (const char32_t c : codes) {
        const bool none = (c >= 0x300 && c <= 0x36F) || (c >= 0x200B && c <= 0x200F) || c == 0xFEFF;
        const bool wide =
            (c >= 0x2E80 && c <= 0xD7A3) || (c >= 0xFF01 && c <= 0xFF60) || (c >= 0x1F300 && c <= 0x1FAFF);
        width += none ? 0 : wide ? 2 : 1;
    }
    return width;
}

/// The line, or a window on it, above a caret that marks `length` characters from `column`.
std::string excerpt(std::u32string_view line, std::size_t number, std::size_t column, std::size_t length) {
    constexpr std::size_t window = 120;
    const std::size_t first = line.size() <= window || column < window / 2 ? 0 : column - window / 2;
    const std::string_view before = first > 0 ? "..." : "";
    const std::string_view after = first + window < line.size() ? "..." : "";
    const std::u32string_view shown = line.substr(first, window);
    const std::size_t indent = before.size() + width_of(shown.substr(0, column - first));
    const std::size_t marked = std::max<std::size_t>(width_of(shown.substr(column - first, length)), 1);
    return fmt::format("{:5} | {}{}{}\n{:{}} | {}^{}\n", number, before, printable(shown), after, "",
                       std::max<std::size_t>(std::to_string(number).size(), 5), std::string(indent, ' '),
                       std::string(marked - 1, '~'));
}

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(const std::u32string& a, const std::u32string& b) {
    std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
    std::iota(d[0].begin(), d[0].end(), 0);
    for (std::size_t i = 1; i <= a.size(); ++i) {
        d[i][0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            d[i][j] = std::min({d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
            }
        }
    }
    return d.back().back();
}

} // namespace

Source source_from_bytes(std::string name, std::string_view bytes) {
    if (bytes.size() > size_limit) {
        throw InputError({}, fmt::format("'{}' is larger than the limit of 4 MB", name));
    }
    const std::u32string codes = decode(bytes);
    if (codes.find(U'\0') != std::u32string::npos) {
        throw InputError({}, fmt::format("'{}' is not a text file", name), "save it as plain text, in UTF-8");
    }
    Source source{std::move(name), {}, {}};
    for (std::size_t k = codes.starts_with(U'\uFEFF') ? 1 : 0; k < codes.size(); ++k) {
        const char32_t c = codes[k];
        if (c != '\r' || k + 1 == codes.size() || codes[k + 1] != '\n') {
            append_utf8(source.text, c == '\r' || c == 0x85 || c == 0x2028 || c == 0x2029 ? U'\n' : c);
        }
    }
    return source;
}

Source read_source(const std::filesystem::path& path) {
    const bool piped = path == "-";
    const auto close = [](std::FILE* file) { std::fclose(file); };
    const std::unique_ptr<std::FILE, decltype(close)> opened(piped ? nullptr : std::fopen(path.c_str(), "rb"), close);
    std::FILE* const file = piped ? stdin : opened.get();
    std::string bytes;
    std::array<char, 16384> block{};
    while (file != nullptr && bytes.size() <= size_limit && std::feof(file) == 0 && std::ferror(file) == 0) {
        bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file));
    }
    if (file == nullptr || std::ferror(file) != 0) {
        const std::string cause = lower_case(std::strerror(errno));
        throw InputError({}, fmt::format("cannot read '{}': {}", path.string(), cause));
    }
    Source source = source_from_bytes(piped ? "<stdin>" : path.string(), bytes);
    source.directory = path.parent_path();
    return source;
}

Location locate(Span span, const Source& source) {
    if (span.begin > source.text.size()) {
        return {};
    }
    const std::string_view before = std::string_view(source.text).substr(0, span.begin);
    return {static_cast<std::size_t>(std::count(before.begin(), before.end(), '\n')) + 1,
            from_narrow(before.substr(before.rfind('\n') + 1)).size() + 1};
}

std::string render(const Diagnostic& diagnostic, const Source& source) {
    constexpr std::array<std::string_view, 3> severities{"error", "warning", "note"};
    const std::string_view text = source.text;
    const Span span = diagnostic.span;
    std::string place = "stencilc";
    std::string quoted;
    if (span.begin <= text.size()) {
        const auto [number, from_one] = locate(span, source);
        const std::size_t start = text.substr(0, span.begin).rfind('\n') + 1;
        const std::size_t stop = std::min(text.find('\n', span.begin), text.size());
        const std::u32string line = from_narrow(text.substr(start, stop - start));
        const std::size_t column = std::min(from_one - 1, line.size());
        const std::size_t bytes = std::clamp(span.end, span.begin, stop) - span.begin;
        place = fmt::format("{}:{}:{}", printable(from_narrow(source.name)), number, column + 1);
        quoted = excerpt(line, number, column, from_narrow(text.substr(span.begin, bytes)).size());
    }
    const std::string hint =
        diagnostic.hint.empty() ? "" : fmt::format("  hint: {}\n", printable(from_narrow(diagnostic.hint)));
    return fmt::format("{}: {}: {}\n{}{}", place, severities[static_cast<std::size_t>(diagnostic.severity)],
                       printable(from_narrow(diagnostic.message)), quoted, hint);
}

std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates) {
    constexpr std::size_t longest = 64;
    const std::u32string wanted = from_narrow(lower_case(word));
    const std::string* best = nullptr;
    std::size_t least = SIZE_MAX;
    for (const std::string& candidate : candidates) {
        if (word.size() > longest || candidate.size() > longest || candidate == word) {
            continue;
        }
        const std::u32string other = from_narrow(lower_case(candidate));
        const std::size_t distance = edit_distance(wanted, other);
        if (distance < least && distance <= (std::max(wanted.size(), other.size()) + 1) / 3 &&
            distance < wanted.size()) {
            least = distance;
            best = &candidate;
        }
    }
    return best == nullptr ? "" : fmt::format("did you mean '{}'?", *best);
}

} // namespace stencilc
