#include "runtime/io/print.hpp"

#include "runtime/failure.hpp"
#include "runtime/io/standard_output.hpp"
#include "runtime/io/terminal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace stencilc::runtime {
namespace {

constexpr std::size_t most_json_points = 10'000;
constexpr std::size_t most_listed_points = 64;
/// A larger grid of two axes is still shown, laid out as it lies, if it fits in these.
constexpr std::size_t most_columns = 11;
constexpr std::size_t most_rows = 25;

using Row = std::vector<std::string>;

std::size_t point_count(const Result& result) {
    std::size_t count = 1;
    for (const AxisResult& axis : result.axes) {
        count *= axis.positions.size();
    }
    return count;
}

std::string number(double value, int digits = 10) {
    return fmt::format("{:.{}g}", value == 0 ? 0.0 : value, digits);
}

std::string counted(long count, const char* noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// Columns two spaces apart. The first `left` of them are aligned left, and the others right.
std::string table(const std::vector<Row>& rows, std::size_t left) {
    const auto width = [](const std::string& text) {
        return static_cast<std::size_t>(std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; }));
    };
    std::vector<std::size_t> widths;
    for (const Row& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (std::size_t column = 0; column < row.size(); ++column) {
            widths[column] = std::max(widths[column], width(row[column]));
        }
    }
    std::string text;
    for (const Row& row : rows) {
        std::string line;
        for (std::size_t column = 0; column < row.size(); ++column) {
            const std::string padding(widths[column] - width(row[column]), ' ');
            line += (column > 0 ? "  " : "") + (column < left ? row[column] + padding : padding + row[column]);
        }
        text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
    }
    return text;
}

std::string describe_grid(const Result& result) {
    std::string counts;
    std::string spans;
    for (const AxisResult& axis : result.axes) {
        counts += fmt::format("{}{}", counts.empty() ? "" : " x ", axis.positions.size());
        spans += fmt::format(", {} in [{}, {}]{}", axis.name, number(axis.low, 6), number(axis.high, 6),
                             axis.periodic ? " periodic" : "");
    }
    return counts + (result.cells ? " cells" : " nodes") + spans;
}

/// The first and last of a history, and its mean rate over the later half.
std::string describe_history(const std::vector<double>& history) {
    const std::size_t last = history.size() - 1;
    const std::size_t middle = last / 2;
    std::string text = fmt::format("{:.2g} to {:.2g}", history.front(), history.back());
    if (history[middle] > 0 && history[last] > 0) {
        const double rate = std::pow(history[last] / history[middle], 1 / static_cast<double>(last - middle));
        text += fmt::format(", lately by a factor of {:.4g} an iteration", rate);
    }
    return text;
}

void add_solver_rows(const SolverSummary& solver, std::vector<Row>& rows) {
    std::string linear = solver.name + (solver.detail.empty() ? "" : " (" + solver.detail + ")");
    if (solver.solves > 0) {
        linear += ", " + counted(solver.unknowns, "unknown");
        linear += solver.solves > 1 ? ", " + counted(solver.solves, "solve") : "";
        linear += solver.history.empty() ? "" : ", " + counted(solver.iterations, "iteration");
        linear += fmt::format(", residual {:.2g}", solver.residual);
    }
    rows.push_back({"solver", linear});
    if (solver.history.size() > 1) {
        rows.push_back({"residual", describe_history(solver.history) + (solver.solves > 1 ? " (last solve)" : "")});
    }
    if (!solver.nonlinear.empty()) {
        std::string nonlinear = solver.nonlinear + ", " + counted(solver.nonlinear_iterations, "iteration");
        if (!solver.nonlinear_history.empty()) {
            nonlinear += fmt::format(", last update {:.2g}", solver.nonlinear_history.back());
        }
        rows.push_back({"nonlinear", nonlinear});
    }
}

std::string heading(const Result& result) {
    std::vector<Row> rows{{"grid", describe_grid(result)}};
    if (!result.steady) {
        rows.push_back(
            {"reached", fmt::format("t = {} in {}{} {}", number(result.time), counted(result.steps, "step"),
                                    result.error_controlled ? ", the last of" : " of", number(result.step, 6))});
    }
    const char* label = "scheme";
    for (const Method& method : result.methods) {
        rows.push_back({label, method.term + ": " + method.method});
        label = "";
    }
    add_solver_rows(result.solver, rows);
    return table(rows, 2);
}

/// A value that is no more than the rounding error of the field's largest is shown as 0.
double tidied(double value, const FieldResult& field) {
    return std::abs(value) < 1e-14 * std::max(std::abs(field.minimum), std::abs(field.maximum)) ? 0 : value;
}

std::string point_list(const Result& result) {
    std::vector<Row> rows(1);
    for (const AxisResult& axis : result.axes) {
        rows[0].push_back(axis.name);
    }
    for (const FieldResult& field : result.fields) {
        rows[0].push_back(field.name);
        if (!field.exact.empty()) {
            rows[0].insert(rows[0].end(), {"exact", "relative error"});
        }
    }
    for (std::size_t point = 0; point < point_count(result); ++point) {
        if (std::isnan(result.fields.front().values[point])) {
            continue;
        }
        Row& row = rows.emplace_back();
        std::size_t rest = point;
        for (const AxisResult& axis : result.axes) {
            row.push_back(number(axis.positions[rest % axis.positions.size()], 6));
            rest /= axis.positions.size();
        }
        for (const FieldResult& field : result.fields) {
            row.push_back(number(tidied(field.values[point], field)));
            if (!field.exact.empty()) {
                const double exact = tidied(field.exact[point], field);
                const double error = (field.values[point] - exact) / std::abs(exact);
                row.insert(row.end(), {number(exact), exact == 0 ? "-" : fmt::format("{:.2e}", error)});
            }
        }
    }
    return table(rows, 0);
}

/// A field of two axes as on a drawing: the first axis across, the second upwards.
std::string point_map(const Result& result, const FieldResult& field) {
    const AxisResult& across = result.axes[0];
    const AxisResult& up = result.axes[1];
    std::vector<Row> rows{{up.name + " \\ " + across.name}};
    for (const double position : across.positions) {
        rows[0].push_back(number(position, 6));
    }
    for (std::size_t j = up.positions.size(); j-- > 0;) {
        Row& row = rows.emplace_back(Row{number(up.positions[j], 6)});
        for (std::size_t i = 0; i < across.positions.size(); ++i) {
            const double value = field.values[i + j * across.positions.size()];
            row.push_back(std::isnan(value) ? "." : number(tidied(value, field), 6));
        }
    }
    return field.name + '\n' + table(rows, 0);
}

std::vector<std::string> point_tables(const Result& result) {
    if (result.fields.empty() || result.fields.front().values.empty()) {
        return {};
    }
    if (point_count(result) <= most_listed_points) {
        return {point_list(result)};
    }
    std::vector<std::string> tables;
    if (result.axes.size() == 2 && result.axes[0].positions.size() <= most_columns &&
        result.axes[1].positions.size() <= most_rows) {
        for (const FieldResult& field : result.fields) {
            tables.push_back(point_map(result, field));
        }
    }
    return tables;
}

std::string field_summaries(const Result& result) {
    std::string text;
    for (const FieldResult& field : result.fields) {
        text += fmt::format("{} is between {} and {}\n", field.name, number(tidied(field.minimum, field)),
                            number(tidied(field.maximum, field)));
        if (field.error) {
            text += fmt::format("error in {}: max {:.4e}, l2 {:.4e}\n", field.name, field.error->max, field.error->l2);
        }
        if (field.peclet) {
            text += fmt::format("largest cell Peclet number of {}: {:.4g}\n", field.name, *field.peclet);
        }
    }
    return text;
}

std::string balance_table(const Balance& balance) {
    std::vector<Row> rows;
    for (const auto& [sign, terms] :
         {std::pair{"  +", &balance.inflows}, {"  +", &balance.sources}, {"  -", &balance.accumulations}}) {
        for (const NamedValue& term : *terms) {
            rows.push_back({sign, (terms == &balance.inflows ? "inflow at " : "") + term.name, number(term.value)});
        }
    }
    rows.push_back({"  =", "imbalance", number(balance.imbalance, 3)});
    return "balance of " + balance.field + '\n' + table(rows, 2);
}

std::string checks(const Result& result) {
    std::string text;
    for (const NamedValue& report : result.reports) {
        text += fmt::format("{} = {}\n", report.name, number(report.value));
    }
    for (const ExpectationResult& expectation : result.expectations) {
        text += fmt::format("{}: {} (it is {})\n", expectation.holds ? "holds" : "MISSED", expectation.text,
                            number(expectation.value));
    }
    return text;
}

std::string written_files(const std::vector<std::string>& files) {
    std::string text;
    for (std::size_t index = 0; index < files.size(); ++index) {
        if (files.size() <= 6 || index < 2 || index + 2 >= files.size()) {
            text += "wrote " + files[index] + '\n';
        } else if (index == 2) {
            text += fmt::format("wrote {} more files\n", files.size() - 4);
        }
    }
    return text;
}

Json object_of(const std::vector<NamedValue>& values) {
    Json object = Json::Object();
    for (const NamedValue& value : values) {
        object[value.name] = value.value;
    }
    return object;
}

Json to_json(const SolverSummary& solver) {
    Json json = Json::Object{{"name", solver.name},         {"iterations", solver.iterations},
                             {"residual", solver.residual}, {"unknowns", solver.unknowns},
                             {"solves", solver.solves},     {"history", Json::array_of(solver.history)}};
    if (!solver.detail.empty()) {
        json["detail"] = solver.detail;
    }
    if (!solver.nonlinear.empty()) {
        json["nonlinear"] = Json::Object{{"name", solver.nonlinear},
                                         {"iterations", solver.nonlinear_iterations},
                                         {"history", Json::array_of(solver.nonlinear_history)}};
    }
    return json;
}

void add_fields(const Result& result, Json& json) {
    for (const FieldResult& field : result.fields) {
        if (!field.values.empty() && field.values.size() <= most_json_points) {
            json["fields"][field.name] = Json::array_of(field.values);
        }
    }
    json["error"] = Json::Object();
    for (const FieldResult& field : result.fields) {
        json["range"][field.name] = Json::Object{{"min", field.minimum}, {"max", field.maximum}};
        if (field.error) {
            json["error"][field.name] = Json::Object{{"max", field.error->max}, {"l2", field.error->l2}};
        }
        if (field.peclet) {
            json["peclet"][field.name] = *field.peclet;
        }
    }
}

} // namespace

std::string to_text(const Result& result) {
    std::vector<std::string> parts = point_tables(result);
    parts.push_back(field_summaries(result));
    for (const Balance& balance : result.balances) {
        parts.push_back(balance_table(balance));
    }
    parts.push_back(checks(result));
    parts.push_back(written_files(result.files));
    std::string text = heading(result);
    for (const std::string& part : parts) {
        text += part.empty() ? "" : '\n' + part;
    }
    return text;
}

Json to_json(const Result& result) {
    Json json;
    for (const AxisResult& axis : result.axes) {
        json["grid"][axis.name] = Json::array_of(axis.positions);
    }
    json["time"] = result.time;
    json["steps"] = result.steps;
    if (!result.steady) {
        json["step"] = result.step;
    }
    add_fields(result, json);
    json["reports"] = object_of(result.reports);
    json["expectations"] = Json::Array();
    for (const ExpectationResult& expectation : result.expectations) {
        json["expectations"].push_back(Json::Object{{"text", expectation.text},
                                                    {"value", expectation.value},
                                                    {"expected", expectation.expected},
                                                    {"tolerance", expectation.tolerance},
                                                    {"holds", expectation.holds}});
    }
    for (const Balance& balance : result.balances) {
        json["balance"][balance.field] = Json::Object{{"inflow", object_of(balance.inflows)},
                                                      {"source", object_of(balance.sources)},
                                                      {"accumulation", object_of(balance.accumulations)},
                                                      {"imbalance", balance.imbalance}};
    }
    json["scheme"] = Json::Array();
    for (const Method& method : result.methods) {
        json["scheme"].push_back(Json::Object{{"term", method.term}, {"method", method.method}});
    }
    json["solver"] = to_json(result.solver);
    json["timing"] = Json::Object{
        {"compile", result.timing.compile}, {"setup", result.timing.setup}, {"solve", result.timing.solve}};
    json["files"] = Json::array_of(result.files);
    json["notes"] = Json::array_of(result.notes);
    json["warnings"] = Json::array_of(result.warnings);
    return json;
}

std::string describe_miss(const ExpectationResult& expectation) {
    return fmt::format("{}: the value is {}, which is {:.3g} from {}", expectation.text, number(expectation.value, 12),
                       std::abs(expectation.value - expectation.expected), number(expectation.expected, 12));
}

int print_messages(const Result& result) {
    std::fflush(stdout);
    for (const std::string& note : result.notes) {
        fmt::print(stderr, "stencilc: {} {}\n", coloured("note:", Colour::cyan), note);
    }
    for (const std::string& warning : result.warnings) {
        fmt::print(stderr, "stencilc: {} {}\n", coloured("warning:", Colour::magenta), warning);
    }
    int status = 0;
    for (const ExpectationResult& expectation : result.expectations) {
        if (!expectation.holds) {
            fmt::print(stderr, "stencilc: {} {}\n", coloured("expectation missed:", Colour::red),
                       describe_miss(expectation));
            status = 1;
        }
    }
    return status;
}

int print_result(const Result& result, bool json, std::vector<std::string> earlier) {
    Json answer = json ? to_json(result) : Json();
    earlier.insert(earlier.end(), result.warnings.begin(), result.warnings.end());
    answer["warnings"] = Json::array_of(earlier);
    const std::string text = json ? answer.dump() + '\n' : to_text(result);
    std::fputs(text.c_str(), stdout);
    finish_standard_output();
    return print_messages(result);
}

} // namespace stencilc::runtime
