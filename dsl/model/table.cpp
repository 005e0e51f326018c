#include "dsl/model/table.hpp"

#include "dsl/source/source.hpp"
#include "dsl/source/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <set>
#include <utility>

namespace stencilc {
namespace {

constexpr std::string_view digits = "0123456789";

struct Row {
    std::size_t line = 0;
    /// Without blanks around them, and without empty ones at the end.
    std::vector<std::string> cells;

    [[nodiscard]] std::string_view cell(std::size_t k) const {
        return k < cells.size() ? std::string_view(cells[k]) : "";
    }
};

void replace_all(std::string& text, std::string_view from, std::string_view to) {
    std::string result;
    std::size_t done = 0;
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, done)) {
        result.append(text, done, at - done).append(to);
        done = at + from.size();
    }
    text = result.append(text, done);
}

std::string trimmed(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \t");
    return first == std::string_view::npos ? ""
                                           : std::string(text.substr(first, text.find_last_not_of(" \t") + 1 - first));
}

/// A space as separator stands for any run of blanks. Lines that are empty or start with # are left out.
std::vector<Row> split_rows(std::string_view text, char separator) {
    std::vector<Row> rows;
    Row row{1, {}};
    std::string cell;
    std::size_t line = 1;
    bool quoted = false;
    for (std::size_t at = 0; at <= text.size(); ++at) {
        const char c = at < text.size() ? text[at] : '\n';
        line += c == '\n' ? 1 : 0;
        if (c == '"' && quoted && text.substr(at).starts_with("\"\"")) {
            cell += text[at++];
        } else if (c == '"' && (quoted || cell.empty())) {
            quoted = !quoted;
        } else if (quoted || (c != '\n' && c != separator && (c != '\t' || separator != ' '))) {
            cell.append(cell.empty() && (c == ' ' || c == '\t') ? 0 : 1, c);
        } else {
            if (separator != ' ' || !cell.empty()) {
                row.cells.push_back(trimmed(std::exchange(cell, {})));
            }
            while (c == '\n' && !row.cells.empty() && row.cells.back().empty()) {
                row.cells.pop_back();
            }
            if (c == '\n' && !row.cells.empty() && !row.cells.front().starts_with('#')) {
                rows.push_back(std::exchange(row, {}));
            }
            if (c == '\n') {
                row = {line, {}};
            }
        }
    }
    return rows;
}

/// A number whose commas, points, spaces and apostrophes are not yet interpreted.
struct Numeral {
    bool negative = false;
    std::string_view mantissa;
    std::string_view exponent;
};

std::optional<Numeral> numeral_of(std::string_view cell) {
    Numeral numeral{cell.starts_with('-'), {}, {}};
    cell.remove_prefix(cell.starts_with('-') || cell.starts_with('+') ? 1 : 0);
    const std::size_t letter = cell.find_first_of("eEdD");
    numeral.mantissa = cell.substr(0, letter);
    if (letter != std::string_view::npos) {
        numeral.exponent = cell.substr(letter + 1);
        const std::size_t sign = numeral.exponent.starts_with('-') || numeral.exponent.starts_with('+') ? 1 : 0;
        if (numeral.exponent.size() == sign ||
            numeral.exponent.find_first_not_of(digits, sign) != std::string_view::npos) {
            return std::nullopt;
        }
    }
    return numeral;
}

/// The mantissa as a plain literal, if it is a number with that decimal mark: any other mark must group thousands.
std::optional<std::string> plain_mantissa(std::string_view mantissa, char decimal) {
    const std::size_t at = mantissa.find(decimal);
    const std::string_view whole = mantissa.substr(0, at);
    const std::string_view fraction = at == std::string_view::npos ? "" : mantissa.substr(at + 1);
    if (fraction.find_first_not_of(digits) != std::string_view::npos || whole.size() + fraction.size() == 0 ||
        mantissa.ends_with(',')) {
        return std::nullopt;
    }
    const std::size_t lead = std::min(whole.find_first_not_of(digits), whole.size());
    std::string literal(lead == 0 ? "0" : whole.substr(0, lead));
    for (std::size_t k = lead; k < whole.size(); k += 4) {
        const std::string_view group = whole.substr(k + 1, 3);
        if (lead > 3 || literal.front() == '0' || whole[k] != whole[lead] ||
            std::string_view(",. '").find(whole[k]) == std::string_view::npos || group.size() != 3 ||
            group.find_first_not_of(digits) != std::string_view::npos) {
            return std::nullopt;
        }
        literal += group;
    }
    return fraction.empty() ? literal : literal.append(".").append(fraction);
}

std::optional<std::string> literal_of(std::string_view cell, char decimal) {
    const std::optional<Numeral> numeral = numeral_of(cell);
    const std::optional<std::string> mantissa = numeral ? plain_mantissa(numeral->mantissa, decimal) : std::nullopt;
    if (!mantissa) {
        return std::nullopt;
    }
    return (numeral->negative ? "-" : "") + *mantissa + (numeral->exponent.empty() ? "" : "e") +
           std::string(numeral->exponent);
}

bool is_number(std::string_view cell) {
    return literal_of(cell, '.') || literal_of(cell, ',');
}

std::size_t first_filled(const Row& row) {
    const auto found = std::find_if(row.cells.begin(), row.cells.end(), [](const auto& cell) { return !cell.empty(); });
    return static_cast<std::size_t>(found - row.cells.begin());
}

bool is_data(const Row& row) {
    return is_number(row.cell(first_filled(row))) && std::count_if(row.cells.begin(), row.cells.end(), is_number) >= 2;
}

struct Sheet {
    char separator = ',';
    std::vector<Row> headings;
    /// From the first row of numbers to the last row that starts with one.
    std::vector<Row> body;
    std::size_t key_column = 0;
};

/// The separator that gives the most rows of numbers, and then the fewest other cells in them.
Sheet sheet_of(std::string_view text, const std::string& name) {
    Sheet sheet;
    std::pair<long, long> best{0, 0};
    for (const char separator : {'\t', ';', '|', ',', ' '}) {
        std::vector<Row> rows = split_rows(text, separator);
        std::pair<long, long> score{0, 0};
        for (const Row& row : rows) {
            if (is_data(row)) {
                ++score.first;
                score.second -= std::count_if(row.cells.begin(), row.cells.end(),
                                              [](const auto& cell) { return !cell.empty() && !is_number(cell); });
            }
        }
        if (score > best) {
            best = score;
            sheet.separator = separator;
            sheet.body = std::move(rows);
        }
    }
    if (best.first < 2) {
        throw InputError({}, fmt::format("'{}' has fewer than two rows of numbers", name),
                         "a table has one point a row, in at least two columns, with no units among the numbers");
    }
    auto first = std::find_if(sheet.body.begin(), sheet.body.end(), is_data);
    sheet.key_column = first_filled(*first);
    // A row that has a key and a word is a faulty row of the table, unless it is the only one that can be its heading.
    while (first - sheet.body.begin() > 1 && is_number(first[-1].cell(sheet.key_column)) &&
           first[-1].cells.size() > sheet.key_column + 1) {
        --first;
    }
    sheet.headings.assign(sheet.body.begin(), first);
    sheet.body.erase(sheet.body.begin(), first);
    while (!is_number(sheet.body.back().cell(sheet.key_column)) && !is_data(sheet.body.back())) {
        sheet.body.pop_back();
    }
    return sheet;
}

/// "k (W/m/K)" is known as "k" too.
std::string without_unit(const std::string& heading) {
    return trimmed(std::string_view(heading).substr(0, heading.find_first_of("([/")));
}

std::size_t value_column(const Sheet& sheet, const std::string& name, const std::optional<std::string>& wanted) {
    std::set<std::size_t> filled;
    for (const Row& row : sheet.body) {
        for (std::size_t k = sheet.key_column + 1; k < row.cells.size(); ++k) {
            if (is_number(row.cells[k])) {
                filled.insert(k);
            }
        }
    }
    std::size_t headed = 0;
    std::vector<std::string> headings;
    std::array<std::set<std::size_t>, 3> matches; // exact, without the unit, in any case
    for (const Row& row : sheet.headings) {
        headed = std::max(headed, row.cells.size());
        for (std::size_t k = sheet.key_column + 1; k < row.cells.size() && wanted; ++k) {
            const std::string bare = without_unit(row.cells[k]);
            const std::array<bool, 3> alike{row.cells[k] == *wanted, bare == *wanted,
                                            lower_case(bare) == lower_case(*wanted)};
            for (std::size_t level = 0; level < alike.size(); ++level) {
                if (alike[level]) {
                    matches[level].insert(k);
                }
            }
            headings.push_back(abridged(row.cells[k]));
        }
    }
    if (sheet.separator == ',' && headed >= 2 && *filled.rbegin() >= headed) {
        throw InputError({}, fmt::format("'{}' is ambiguous: its rows have more columns than its heading", name),
                         "if commas are both separators and decimal marks, save it with semicolons between columns");
    }
    if (!wanted) {
        if (filled.size() != 1) {
            throw InputError({}, fmt::format("'{}' is ambiguous: it has {} columns of values", name, filled.size()),
                             "give the heading or the number of one as a third argument: data(FILE, x, \"k\")");
        }
        return *filled.begin();
    }
    for (const std::set<std::size_t>& found : matches) {
        if (found.size() > 1) {
            throw InputError({}, fmt::format("'{}' is ambiguous: several columns are called '{}'", name, *wanted),
                             "give the whole heading, or the column's number");
        }
        if (!found.empty()) {
            return *found.begin();
        }
    }
    for (const std::size_t k : filled) {
        if (std::to_string(k + 1) == *wanted) {
            return k;
        }
    }
    headings.resize(std::min<std::size_t>(headings.size(), 12));
    throw InputError({}, fmt::format("'{}' has no column of values '{}'", name, abridged(*wanted)),
                     headings.empty() ? "it has no headings; give a column's number, from 2"
                                      : fmt::format("its headings are '{}'", fmt::join(headings, "', '")));
}

/// From the numbers that allow only one. 1,250 allows both.
char decimal_mark(const Sheet& sheet, const std::string& name) {
    std::string_view needs_point;
    std::string_view needs_comma;
    std::string_view doubtful;
    for (const Row& row : sheet.body) {
        for (const std::string& cell : row.cells) {
            const std::optional<std::string> point = literal_of(cell, '.');
            const std::optional<std::string> comma = literal_of(cell, ',');
            if (point != comma) {
                (point && comma ? doubtful : point ? needs_point : needs_comma) = cell;
            }
        }
    }
    if (!needs_point.empty() && !needs_comma.empty()) {
        throw InputError({}, fmt::format("'{}' is ambiguous: it has both decimal marks, in {} and {}", name,
                                         abridged(needs_point), abridged(needs_comma)));
    }
    if (!needs_point.empty() || !needs_comma.empty() || doubtful.empty()) {
        return needs_comma.empty() ? '.' : ',';
    }
    // Spreadsheets separate with semicolons where the comma is the decimal mark.
    const char usual = sheet.separator == ';' ? ',' : '.';
    if (doubtful.find(usual) == std::string_view::npos) {
        throw InputError(
            {}, fmt::format("'{}' is ambiguous: the mark in {} may be decimal or may group thousands", name, doubtful),
            "save the numbers without grouping, or with another number of decimals");
    }
    return usual;
}

/// Nothing for a number whose size, or whose difference from another, a double may not hold.
std::optional<Rational> within_doubles(const std::string& literal) {
    const std::size_t letter = literal.find('e');
    if (literal.size() > 400 || (letter != std::string::npos && std::abs(std::atof(&literal[letter + 1])) > 300)) {
        return std::nullopt;
    }
    const Rational number = Rational::parse(literal);
    return std::abs(number.to_double()) < 1e305 ? std::optional(number) : std::nullopt;
}

} // namespace

Table parse_table(std::string_view text, const std::string& name, const std::optional<std::string>& column) {
    std::string plain(text);
    replace_all(plain, "−", "-");
    replace_all(plain, "’", "'");
    for (const std::string_view space : {"\u00A0", "\u202F", "\u2009"}) {
        replace_all(plain, space, " ");
    }
    const Sheet sheet = sheet_of(plain, name);
    const std::size_t values = value_column(sheet, name, column);
    const char decimal = decimal_mark(sheet, name);
    const auto number_in = [&](const Row& row, std::size_t k) {
        const std::optional<std::string> literal = literal_of(row.cell(k), decimal);
        if (!literal) {
            throw InputError({}, fmt::format("line {} of '{}' has '{}' where a number is needed", row.line, name,
                                             abridged(row.cell(k))));
        }
        const std::optional<Rational> number = within_doubles(*literal);
        if (!number) {
            throw InputError(
                {}, fmt::format("line {} of '{}' has a number past the limits of double precision", row.line, name));
        }
        return *number;
    };
    Table table{name, {}, {}};
    int direction = 0;
    for (const Row& row : sheet.body) {
        if (row.cell(values).empty() && sheet.separator != ' ' && is_number(row.cell(sheet.key_column))) {
            continue; // Not measured at this point.
        }
        if (sheet.separator == ' ' && row.cells.size() != sheet.body.front().cells.size()) {
            throw InputError({}, fmt::format("'{}' is ambiguous: line {} has another number of columns than line {}",
                                             name, row.line, sheet.body.front().line));
        }
        const Rational key = number_in(row, sheet.key_column);
        if (!table.keys.empty()) {
            // Solvers search the keys as doubles.
            const int step = key.to_double() == table.keys.back().to_double() ? 0 : (key - table.keys.back()).sign();
            if (step == 0 || step == -direction) {
                throw InputError({},
                                 fmt::format("the first column of '{}' {} at line {}", name,
                                             step == 0 ? "repeats a value" : "turns back", row.line),
                                 "it must rise or fall all the way down");
            }
            direction = step;
        }
        table.keys.push_back(key);
        table.values.push_back(number_in(row, values));
    }
    if (table.keys.size() < 2) {
        throw InputError({}, fmt::format("that column of '{}' has fewer than two numbers", name));
    }
    if (direction < 0) {
        std::reverse(table.keys.begin(), table.keys.end());
        std::reverse(table.values.begin(), table.values.end());
    }
    return table;
}

Table read_table(const std::filesystem::path& path, const std::string& name, const std::optional<std::string>& column) {
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored)) {
        throw InputError({}, fmt::format("there is no file '{}'", path.string()),
                         "paths start from the folder of the .pde file");
    }
    return parse_table(read_source(std::filesystem::absolute(path)).text, name, column);
}

} // namespace stencilc
