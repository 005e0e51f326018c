// Documents as plain text, Markdown and CSV.

#include "cli/render/document.hpp"

#include "cli/render/formats.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc::cli {
namespace {

using Cells = std::vector<std::vector<std::string>>;

std::size_t width_of(const std::string& text) {
    return std::count_if(text.begin(), text.end(), [](unsigned char byte) { return (byte & 0xC0U) != 0x80U; });
}

bool looks_numeric(const std::string& text) {
    return text.find_first_not_of("0123456789+-./e% ") == std::string::npos;
}

std::string spelled(const Line& line, std::string (*formula)(const Expr&, const Notation&)) {
    std::string text;
    for (const auto& part : line) {
        text +=
            std::visit(Overloaded{[](const std::string& words) { return words; },
                                  [&](const Math& math) { return formula(math.value, math.notation); },
                                  [](Relation sign) { return std::string(sign == Relation::equals ? " = " : " ≈ "); }},
                       part);
    }
    return text;
}

/// The header, if there is one, and the rows, all of one length.
Cells cells_of(const Tabular& table, std::string (*spell)(const Line&)) {
    Cells cells;
    const auto add = [&](const std::vector<Line>& row) {
        std::transform(row.begin(), row.end(), std::back_inserter(cells.emplace_back()), spell);
        cells.back().resize(column_count(table));
    };
    if (!table.header.empty()) {
        add(table.header);
    }
    std::for_each(table.rows.begin(), table.rows.end(), add);
    return cells;
}

std::string text_table(const Tabular& table) {
    const Cells cells = cells_of(table, plain_text);
    std::vector<std::string> lines(cells.size());
    for (std::size_t column = 0; column < column_count(table); ++column) {
        std::size_t width = 0;
        for (const auto& row : cells) {
            width = std::max(width, width_of(row[column]));
        }
        const bool right = is_numeric(table, column);
        for (std::size_t row = 0; row < cells.size(); ++row) {
            const std::string& cell = cells[row][column];
            const std::string padding(width - width_of(cell), ' ');
            lines[row] += "  " + (right ? padding + cell : cell + padding);
        }
    }
    std::string text;
    for (const std::string& line : lines) {
        text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
    }
    return text;
}

std::string indented(const std::string& text, std::string_view indent) {
    std::string result;
    for (const std::string& line : lines_of(text)) {
        result += (line.empty() ? "" : std::string(indent)) + line + "\n";
    }
    return result;
}

std::string text_block(const Document::value_type& block) {
    return std::visit(Overloaded{[](const Heading& heading) {
                                     const std::string rule(width_of(heading.text), heading.level == 1 ? '=' : '-');
                                     return heading.text + "\n" + rule + "\n";
                                 },
                                 [](const Paragraph& paragraph) { return plain_text(paragraph.line) + "\n"; },
                                 [](const Display& display) { return "    " + plain_text(display.line) + "\n"; },
                                 [](const Verbatim& verbatim) { return indented(verbatim.text, "    "); },
                                 [](const Tabular& table) { return text_table(table); }},
                      block);
}

std::string markdown_words(const std::string& words) {
    std::string text;
    for (const char letter : words) {
        const bool special = std::string_view("\\`*_[]<>#|$&~").find(letter) != std::string_view::npos;
        text += letter == '\n' ? " " : (special ? "\\" : "") + std::string(1, letter);
    }
    return text;
}

std::string markdown_line(const Line& line) {
    std::string text;
    for (const Run& run : runs_of(line, latex_formula)) {
        text += run.is_formula ? "$" + run.text + "$" : markdown_words(run.text);
    }
    return text;
}

std::string markdown_table(const Tabular& table) {
    const Cells cells = cells_of(table, markdown_line);
    std::string text;
    for (const auto& row : cells) {
        if (table.header.empty()) {
            text += "- " + (row.empty() || row.front().empty() ? "" : "**" + row.front() + "**");
            for (std::size_t column = 1; column < row.size(); ++column) {
                text += " " + row[column];
            }
            text += "\n";
            continue;
        }
        for (const std::string& cell : row) {
            text += "| " + cell + " ";
        }
        text += "|\n";
        for (std::size_t column = 0; &row == &cells.front() && column < row.size(); ++column) {
            text += std::string(is_numeric(table, column) ? "|--:" : "|---") + (column + 1 == row.size() ? "|\n" : "");
        }
    }
    return text;
}

std::string markdown_block(const Document::value_type& block) {
    return std::visit(Overloaded{[](const Heading& heading) {
                                     return std::string(heading.level, '#') + " " + markdown_words(heading.text) + "\n";
                                 },
                                 [](const Paragraph& paragraph) { return markdown_line(paragraph.line) + "\n"; },
                                 [](const Display& display) {
                                     const std::vector<Run> runs = runs_of(display.line, latex_formula);
                                     return runs.size() == 1 && runs.front().is_formula
                                                ? "$$\n" + runs.front().text + "\n$$\n"
                                                : "> " + markdown_line(display.line) + "\n";
                                 },
                                 [](const Verbatim& verbatim) {
                                     std::string fence = "```";
                                     while (verbatim.text.find(fence) != std::string::npos) {
                                         fence += '`';
                                     }
                                     return fence + "\n" + indented(verbatim.text, "") + fence + "\n";
                                 },
                                 [](const Tabular& table) { return markdown_table(table); }},
                      block);
}

std::string csv_cell(const Line& line) {
    std::string text = spelled(line, to_string);
    // A spreadsheet would run words that start like one of its formulas. A formula of ours may start with a minus, and
    // with the others only if a table's file name does.
    const bool is_words = !line.empty() && std::holds_alternative<std::string>(line.front());
    if (!text.empty() && !looks_numeric(text) &&
        std::string_view(is_words ? "=+-@\t\r" : "=+@\t\r").find(text.front()) != std::string_view::npos) {
        text.insert(0, "'");
    }
    if (text.find_first_of(",\"\r\n") == std::string::npos) {
        return text;
    }
    std::string quoted = "\"";
    for (const char letter : text) {
        quoted.append(letter == '"' ? 2 : 1, letter);
    }
    return quoted + "\"";
}

std::string csv_block(const Document::value_type& block) {
    const auto* const table = std::get_if<Tabular>(&block);
    std::string text;
    for (const auto& row : table != nullptr ? cells_of(*table, csv_cell) : Cells{}) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            text += row[column] + (column + 1 < row.size() ? "," : "\n");
        }
    }
    return text;
}

} // namespace

std::string plain_text(const Line& line) {
    return spelled(line, to_text);
}

std::vector<std::string> lines_of(const std::string& text) {
    std::vector<std::string> lines;
    for (std::size_t begin = 0; begin < text.size();) {
        const std::size_t end = std::min(text.find('\n', begin), text.size());
        lines.push_back(text.substr(begin, end - begin));
        begin = end + 1;
    }
    return lines;
}

std::size_t column_count(const Tabular& table) {
    std::size_t count = table.header.size();
    for (const std::vector<Line>& row : table.rows) {
        count = std::max(count, row.size());
    }
    return count;
}

bool is_numeric(const Tabular& table, std::size_t column) {
    return !table.header.empty() && std::all_of(table.rows.begin(), table.rows.end(), [&](const auto& row) {
        return column >= row.size() || looks_numeric(plain_text(row[column]));
    });
}

std::vector<Run> runs_of(const Line& line, std::string (*spell)(const Line::value_type&)) {
    std::vector<Run> runs;
    for (const auto& part : line) {
        const auto* const words = std::get_if<std::string>(&part);
        if (runs.empty() || runs.back().is_formula != (words == nullptr)) {
            runs.push_back({"", words == nullptr});
        }
        runs.back().text += words != nullptr ? *words : spell(part);
    }
    return runs;
}

std::string render(const Document& document, Format format) {
    if (format == Format::latex) {
        return latex_document(document);
    }
    const auto spell = format == Format::text ? text_block : format == Format::markdown ? markdown_block : csv_block;
    std::string text;
    for (std::size_t k = 0; k < document.size(); ++k) {
        const std::string block = spell(document[k]);
        const bool stacked = format == Format::text && k > 0 && std::holds_alternative<Display>(document[k]) &&
                             std::holds_alternative<Display>(document[k - 1]);
        text += (text.empty() || block.empty() || stacked ? "" : "\n") + block;
    }
    return text;
}

} // namespace stencilc::cli
