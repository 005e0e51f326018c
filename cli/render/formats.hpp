#pragma once

// What the formats of a document share.

#include "cli/render/document.hpp"

#include <string>
#include <vector>

namespace stencilc::cli {

template <typename... Cases> struct Overloaded : Cases... {
    using Cases::operator()...;
};
template <typename... Cases> Overloaded(Cases...) -> Overloaded<Cases...>;

/// Words as they were given, or neighbouring formulas and relations spelled as one.
struct Run {
    std::string text;
    bool is_formula = false;
};

[[nodiscard]] std::vector<Run> runs_of(const Line& line, std::string (*spell)(const Line::value_type&));
[[nodiscard]] std::string plain_text(const Line& line);
[[nodiscard]] std::vector<std::string> lines_of(const std::string& text);
[[nodiscard]] std::size_t column_count(const Tabular& table);
/// Whether a column under a header holds only numbers, which are set flush right.
[[nodiscard]] bool is_numeric(const Tabular& table, std::size_t column);

/// A formula or a relation, for mathematics mode.
[[nodiscard]] std::string latex_formula(const Line::value_type& part);
[[nodiscard]] std::string latex_document(const Document& document);

} // namespace stencilc::cli
