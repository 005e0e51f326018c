#include "cli/render/html.hpp"

#include "cli/render/formats.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc::cli {
namespace {

constexpr std::string_view style_sheet = R"(
body { max-width: 56rem; margin: 2.5rem auto; padding: 0 1.2rem; color: #1c1c1c; background: #fff;
       font: 1.05rem/1.5 Georgia, "DejaVu Serif", serif; }
h1, h2, h3, h4, nav, th { font-family: system-ui, "DejaVu Sans", sans-serif; font-weight: 600; }
h1 { margin-bottom: 0.3rem; }
h2 { margin-top: 2.5rem; padding-bottom: 0.2rem; border-bottom: 2px solid #0072b2; }
h3, h4 { margin: 1.6rem 0 0.5rem; color: #004c77; }
nav { font-size: 0.9rem; font-weight: 400; }
nav a { margin-right: 1.2rem; color: #0072b2; text-decoration: none; white-space: nowrap; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.1em; }
.display { margin: 0.7rem 0 0.7rem 2rem; padding: 0.25rem 0; overflow: auto hidden; }
.scroll { margin: 1rem 0; padding: 0.25rem 0; overflow: auto hidden; }
pre { padding: 0.8rem 1rem; overflow: auto; border-radius: 4px; background: #f5f6f7; font-size: 0.82rem; line-height: 1.35; }
table { border-collapse: collapse; }
th, td { padding: 0.3rem 0.8rem; text-align: left; vertical-align: baseline; }
th { font-size: 0.9rem; white-space: nowrap; }
thead th { border-bottom: 1px solid #888; }
tbody th { padding-left: 0; color: #555; }
thead + tbody tr:nth-child(even) { background: #f5f6f7; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: lining-nums tabular-nums; }
img { width: 27.5rem; max-width: 100%; margin-top: 1rem; }
@media screen { pre { max-height: 40rem; } }
@media print { body { margin: 0; font-size: 10pt; } nav { display: none; } h2, h3 { break-after: avoid; }
               pre { white-space: pre-wrap; } img, tr { break-inside: avoid; } }
)";

std::string escaped(const std::string& text) {
    std::string result;
    for (const char letter : text) {
        const bool markup = std::string_view("<>&\"").find(letter) != std::string_view::npos;
        result += markup ? fmt::format("&#{};", static_cast<int>(letter)) : std::string(1, letter);
    }
    return result;
}

std::string base64(const std::string& bytes) {
    constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text;
    for (std::size_t start = 0; start < bytes.size(); start += 3) {
        const std::size_t count = std::min<std::size_t>(3, bytes.size() - start);
        unsigned group = 0;
        for (std::size_t k = 0; k < 3; ++k) {
            group = group << 8U | (k < count ? static_cast<unsigned char>(bytes[start + k]) : 0U);
        }
        for (std::size_t k = 0; k < 4; ++k) {
            text += k <= count ? digits[group >> (18 - 6 * k) & 63U] : '=';
        }
    }
    return text;
}

std::string mathml(const Line::value_type& part) {
    if (const auto* const math = std::get_if<Math>(&part)) {
        return to_mathml(math->value, math->notation);
    }
    return std::get<Relation>(part) == Relation::equals ? "<mo>=</mo>" : "<mo>≈</mo>";
}

std::string line_of(const Line& line) {
    std::string text;
    for (const Run& run : runs_of(line, mathml)) {
        text += run.is_formula ? "<math displaystyle=\"true\">" + run.text + "</math>" : escaped(run.text);
    }
    return text;
}

std::string table_of(const Tabular& table) {
    std::vector<std::string> classes;
    for (std::size_t column = 0; column < column_count(table); ++column) {
        classes.emplace_back(is_numeric(table, column) ? " class=\"number\"" : "");
    }
    const auto row_of = [&](const std::vector<Line>& cells, std::size_t headings) {
        std::string row = "<tr>";
        for (std::size_t column = 0; column < classes.size(); ++column) {
            row += fmt::format("<{0}{1}>{2}</{0}>", column < headings ? "th" : "td", classes[column],
                               column < cells.size() ? line_of(cells[column]) : "");
        }
        return row + "</tr>\n";
    };
    std::string text = "<div class=\"scroll\"><table>\n";
    text += table.header.empty() ? "<tbody>" : "<thead>" + row_of(table.header, classes.size()) + "</thead><tbody>";
    for (const std::vector<Line>& row : table.rows) {
        text += row_of(row, table.header.empty() ? 1 : 0);
    }
    return text + "</tbody></table></div>\n";
}

std::string block_of(const Document::value_type& block) {
    return std::visit(Overloaded{[](const Heading& heading) {
                                     return fmt::format("<h{0}>{1}</h{0}>\n", heading.level + 2, escaped(heading.text));
                                 },
                                 [](const Paragraph& paragraph) { return "<p>" + line_of(paragraph.line) + "</p>\n"; },
                                 [](const Display& display) {
                                     return "<div class=\"display\">" + line_of(display.line) + "</div>\n";
                                 },
                                 [](const Verbatim& verbatim) { return "<pre>" + escaped(verbatim.text) + "</pre>\n"; },
                                 [](const Tabular& table) { return table_of(table); }},
                      block);
}

} // namespace

std::string html_page(const std::string& title, const std::vector<Section>& sections) {
    std::string contents;
    std::string body;
    for (std::size_t k = 0; k < sections.size(); ++k) {
        contents += fmt::format("<a href=\"#part{}\">{}</a>\n", k + 1, escaped(sections[k].title));
        body += fmt::format("<h2 id=\"part{}\">{}</h2>\n", k + 1, escaped(sections[k].title));
        for (const auto& block : sections[k].document) {
            body += block_of(block);
        }
        for (const auto& [svg, description] : sections[k].pictures) {
            body += fmt::format("<img alt=\"{}\" src=\"data:image/svg+xml;base64,{}\">\n", escaped(description),
                                base64(svg));
        }
    }
    return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<h1>{0}</h1>
<nav>{2}</nav>
{3}</body>
</html>
)",
                       escaped(title), style_sheet, contents, body);
}

} // namespace stencilc::cli
