#pragma once

// Tables of measured data, from CSV as spreadsheets save it.

#include "dsl/algebra/expr.hpp"

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace stencilc {

/// The first column of UTF-8 text against `column`, a heading or a number from 1; it may be left out if there is only
/// one other. Throws InputError, without a span, for a table that is faulty or can be read in two ways.
[[nodiscard]] Table parse_table(std::string_view text, const std::string& name,
                                const std::optional<std::string>& column);

/// The same from a file in any of the encodings of a source.
[[nodiscard]] Table read_table(const std::filesystem::path& path, const std::string& name,
                               const std::optional<std::string>& column);

} // namespace stencilc
