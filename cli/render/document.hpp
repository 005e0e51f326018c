#pragma once

// What a command has to say, apart from the format that it is shown in.

#include "dsl/algebra/expr.hpp"
#include "dsl/algebra/print.hpp"

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace stencilc::cli {

struct Math {
    Expr value;
    Notation notation;
};

/// A sign between two formulas.
enum class Relation : std::uint8_t { equals, approximates };

/// Words and formulas, joined with nothing between them. Words are plain text; each format escapes them.
using Line = std::vector<std::variant<std::string, Math, Relation>>;

struct Heading {
    std::string text;
    int level = 1;
};

struct Paragraph {
    Line line;
};

/// A formula on a line of its own.
struct Display {
    Line line;
};

/// Text whose spacing matters: a molecule, source code.
struct Verbatim {
    std::string text;
};

/// Without a header, a list of labelled facts.
struct Tabular {
    std::vector<Line> header;
    std::vector<std::vector<Line>> rows;
};

using Document = std::vector<std::variant<Heading, Paragraph, Display, Verbatim, Tabular>>;

enum class Format : std::uint8_t { text, markdown, latex, csv };

/// LaTeX is a whole document; CSV has the tables only.
[[nodiscard]] std::string render(const Document& document, Format format);

} // namespace stencilc::cli
