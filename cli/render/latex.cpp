// Documents as LaTeX that pdflatex compiles with its base packages.

#include "cli/render/formats.hpp"

#include <fmt/format.h>

#include <map>

namespace stencilc::cli {
namespace {

/// One character beyond ASCII. Those that pdflatex has no glyph for are shown by their bytes.
std::string wide_character(const std::string& character) {
    static const std::map<std::string, std::string> symbols{
        {"≤", "\\le"},   {"≥", "\\ge"},   {"≈", "\\approx"},  {"≠", "\\ne"},     {"−", "-"},       {"×", "\\times"},
        {"·", "\\cdot"}, {"²", "{}^2"},   {"³", "{}^3"},      {"→", "\\to"},     {"∞", "\\infty"}, {"√", "\\surd"},
        {"±", "\\pm"},   {"‖", "\\|"},    {"∂", "\\partial"}, {"●", "\\bullet"}, {"○", "\\circ"},  {"°", "{}^\\circ"},
        {"₂", "{}_2"},   {"…", "\\dots"}, {"─", "-"},         {"│", "|"},        {"–", "-"},       {"’", "'"}};
    const std::string command = symbols.contains(character) ? symbols.at(character) : greek_command(character);
    if (!command.empty()) {
        return "\\ensuremath{" + command + "}";
    }
    const bool accented = character.front() == '\xC3' && std::string("ÐÞðþ÷").find(character) == std::string::npos;
    if (accented) {
        return character;
    }
    std::string bytes;
    for (const unsigned char byte : character) {
        bytes += fmt::format("{:02X}", byte);
    }
    return "(" + bytes + ")";
}

/// Applies `ascii` to each ASCII character and spells out the others.
template <typename Spell> std::string transliterated(const std::string& text, Spell ascii) {
    std::string result;
    for (std::size_t k = 0; k < text.size();) {
        std::size_t length = 1;
        while (k + length < text.size() && (static_cast<unsigned char>(text[k + length]) & 0xC0U) == 0x80U) {
            ++length;
        }
        const bool is_ascii = static_cast<unsigned char>(text[k]) < 0x80U;
        result += is_ascii ? ascii(text[k]) : wide_character(text.substr(k, length));
        k += length;
    }
    return result;
}

std::string latex_escaped(char letter) {
    static const std::map<char, std::string> named{{'\\', "\\textbackslash{}"},
                                                   {'^', "\\textasciicircum{}"},
                                                   {'~', "\\textasciitilde{}"},
                                                   {'<', "\\textless{}"},
                                                   {'>', "\\textgreater{}"},
                                                   {'|', "\\textbar{}"},
                                                   {'[', "{[}"},
                                                   {'*', "{*}"},
                                                   {'-', "{-}"},
                                                   {'$', "\\char36{}"},
                                                   {'`', "{`}"},
                                                   {'"', "\\texttt{\"}"}};
    if (named.contains(letter)) {
        return named.at(letter);
    }
    if (letter < ' ' || letter == '\x7F') {
        return " ";
    }
    return (std::string_view("#%&_{}").find(letter) != std::string_view::npos ? "\\" : "") + std::string(1, letter);
}

std::string words(const std::string& text) {
    return transliterated(text, latex_escaped);
}

std::string line_of(const Line& line, std::string_view style) {
    std::string text;
    for (const Run& run : runs_of(line, latex_formula)) {
        const auto as_it_is = [](char letter) { return std::string(1, letter); };
        text += run.is_formula ? fmt::format("${}{}$", style, transliterated(run.text, as_it_is)) : words(run.text);
    }
    return text;
}

/// Escaped, rather than in a verbatim environment that the text itself could close.
std::string verbatim_block(const Verbatim& verbatim) {
    const auto typed = [](char letter) {
        const bool special = std::string_view("\\^~<>|#%&_{}$`").find(letter) != std::string_view::npos;
        return special         ? fmt::format("\\char{}{{}}", static_cast<int>(letter))
               : letter == ' ' ? "~"
                               : latex_escaped(letter);
    };
    std::string text = "\\begin{quote}\\ttfamily\\small\\setlength{\\parskip}{0pt}\n";
    for (const std::string& line : lines_of(verbatim.text)) {
        text += "\\mbox{" + transliterated(line, typed) + "}\\par\n";
    }
    return text + "\\end{quote}\n";
}

std::string table_block(const Tabular& table) {
    const std::size_t count = column_count(table);
    std::string columns;
    for (std::size_t column = 0; column < count; ++column) {
        const bool wraps = table.header.empty() && count == 2 && column == 1;
        columns += wraps ? "p{0.7\\textwidth}" : is_numeric(table, column) ? "r" : "l";
    }
    const auto row_of = [](const std::vector<Line>& cells) {
        std::string row;
        for (const Line& cell : cells) {
            row += (&cell == &cells.front() ? "" : " & ") + line_of(cell, "");
        }
        return row + " \\\\\n";
    };
    std::string text = "\\begin{longtable}[l]{" + columns + "}\n";
    text += table.header.empty() ? "" : row_of(table.header) + "\\hline\n";
    for (const std::vector<Line>& row : table.rows) {
        text += row_of(row);
    }
    return count == 0 ? "" : text + "\\end{longtable}\n";
}

} // namespace

std::string latex_formula(const Line::value_type& part) {
    if (const auto* const math = std::get_if<Math>(&part)) {
        return to_latex(math->value, math->notation);
    }
    return std::get<Relation>(part) == Relation::equals ? " = " : " \\approx ";
}

std::string latex_document(const Document& document) {
    std::string text = R"(\documentclass{article}
\usepackage{amsmath,longtable}
\setlength{\textwidth}{6.5in}\setlength{\oddsidemargin}{0pt}
\setlength{\parindent}{0pt}\setlength{\parskip}{1ex}
\renewcommand{\arraystretch}{1.5}
\begin{document}
\null
)";
    const Overloaded spell{
        [](const Heading& heading) {
            return fmt::format("\\{}section*{{{}}}\n", heading.level == 1 ? "" : "sub", words(heading.text));
        },
        [](const Paragraph& paragraph) { return line_of(paragraph.line, "") + "\n"; },
        // Unlike \[ \], this breaks a long sum into lines.
        [](const Display& display) {
            return "\\begin{quote}\\raggedright " + line_of(display.line, "\\displaystyle ") + "\\end{quote}\n";
        },
        [](const Verbatim& verbatim) { return verbatim_block(verbatim); },
        [](const Tabular& table) { return table_block(table); }};
    for (const auto& block : document) {
        text += "\n" + std::visit(spell, block);
    }
    return text + "\n\\end{document}\n";
}

} // namespace stencilc::cli
