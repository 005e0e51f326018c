#pragma once

#include "dsl/source/diagnostic.hpp"

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace stencilc {

/// A program's text: valid UTF-8 with '\n' line ends, whatever the file held.
struct Source {
    std::string name;
    std::string text;
    std::filesystem::path directory; ///< What relative paths in the text start from.
};

/// Decodes UTF-8, UTF-16 or Windows-1252 bytes.
[[nodiscard]] Source source_from_bytes(std::string name, std::string_view bytes);

/// Reads and decodes a file, or standard input for "-".
[[nodiscard]] Source read_source(const std::filesystem::path& path);

/// From 1, counting characters.
struct Location {
    std::size_t line = 0;
    std::size_t column = 0;
};

/// Where a span begins; 0 and 0 if it points nowhere.
[[nodiscard]] Location locate(Span span, const Source& source);

/// `file:line:column: error: cause`, the line, a caret and the hint.
[[nodiscard]] std::string render(const Diagnostic& diagnostic, const Source& source);

/// "did you mean 'alpha'?" for the candidate nearest to `word`; empty if none is near.
[[nodiscard]] std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates);

} // namespace stencilc
