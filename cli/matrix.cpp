#include "cli/command.hpp"
#include "dsl/algebra/evaluate.hpp"
#include "dsl/analysis/names.hpp"
#include "dsl/analysis/system.hpp"
#include "dsl/scheme/discretise.hpp"
#include "runtime/io/atomic_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace stencilc::cli {
namespace {

constexpr std::size_t most_columns = 16;
constexpr std::size_t most_printed_rows = 400;
constexpr std::size_t most_dense = 1000;

/// The system of one problem, in words and tables.
class SystemView {
public:
    SystemView(const Scheme& scheme, const LinearSystem& system, bool symbolic)
        : scheme_(scheme), system_(system), symbolic_(symbolic), names_(named_numbers(scheme.model)) {}

    [[nodiscard]] Document document() const {
        Document document{Heading{scheme_.steady() ? "Linear system" : "Linear system of the first time step"}};
        Tabular facts{
            {},
            {{{"unknowns"}, {fmt::format("{}, indexed from 0; points that a condition fixes are left out", size())}}}};
        for (const Approximation& used : scheme_.approximations) {
            facts.rows.push_back({{used.term}, {used.method}});
        }
        for (std::size_t field = 0; field < scheme_.fields.size(); ++field) {
            if (system_.scales[field] != 1) {
                facts.rows.push_back(
                    {{"rows of " + scheme_.fields[field]}, {"the equation times ", math(system_.scales[field])}});
            }
        }
        document.emplace_back(facts);
        if (size() > most_printed_rows) {
            document.emplace_back(Paragraph{{"The system is too large to print: --output A.mtx writes it."}});
            return document;
        }
        for (const StageSystem& stage : system_.stages) {
            add_stage(document, stage);
        }
        if (scheme_.model.cells) {
            add_cell_table(document);
        }
        return document;
    }

    [[nodiscard]] Json json() const {
        Json json;
        json["unknowns"] = Json::Array{};
        for (const GridPoint& point : system_.unknowns) {
            json["unknowns"].push_back(label(point));
        }
        if (size() > most_dense) {
            return json;
        }
        const auto old_key = [](int back) { return std::string(1, static_cast<char>('B' + back)); };
        if (!symbolic_) {
            const DenseSystem dense = dense_system(scheme_, system_);
            json["A"] = numbers(dense.a);
            for (std::size_t back = 0; back < dense.old.size(); ++back) {
                json[old_key(static_cast<int>(back))] = numbers(dense.old[back]);
            }
            json["b"] = Json::array_of(dense.b);
            return json;
        }
        if (system_.stages.size() > 1) {
            throw InputError({}, "a step of several implicit stages has no one symbolic matrix",
                             "leave out --json to see each stage, or choose a scheme such as crank_nicolson");
        }
        const StageSystem& stage = system_.stages.back();
        json["A"] = formulas(stage, stage.target);
        for (int back = 0; back + 1 < scheme_.levels; ++back) {
            json[old_key(back)] = formulas(stage, {0, -back});
        }
        for (const SystemRow& row : stage.rows) {
            json["b"].push_back(to_string(tidy(row.right, names_)));
        }
        return json;
    }

private:
    [[nodiscard]] std::size_t size() const { return system_.unknowns.size(); }

    [[nodiscard]] std::string label(const GridPoint& point) const {
        return fmt::format("{}[{}]", scheme_.fields[point.field],
                           fmt::join(point.index.begin(), point.index.begin() + scheme_.model.dimensions(), ","));
    }

    [[nodiscard]] Math math(const Expr& value) const { return {value, notation_of(scheme_.model)}; }

    /// Exactly, as a fraction or a short decimal; rounded only where that would be long.
    [[nodiscard]] Line entry(const Expr& value) const {
        if (!value.is(Kind::number)) {
            return {math(tidy(value, names_))};
        }
        const double number = value.number().to_double();
        const std::string shortest = fmt::format("{}", number);
        if (Rational::from_double(number) == value.number() && shortest.size() <= 13 &&
            (scheme_.model.cells || value.number().denominator() > 16)) {
            return {shortest};
        }
        return value.number().to_string().size() <= 13 ? Line{math(value)} : Line{fmt::format("{:.10g}", number)};
    }

    /// The entry as it stands in A u = B u(old) + b, where only the target is on the left.
    static Expr entry_of(const StageSystem& stage, std::size_t row, const Block& block, int column) {
        const auto entries = stage.rows[row].entries.find(block);
        if (entries == stage.rows[row].entries.end() || !entries->second.contains(column)) {
            return 0;
        }
        return (block == stage.target ? 1 : -1) * entries->second.at(column);
    }

    [[nodiscard]] std::string name_of_block(const Block& block) const {
        if (scheme_.steady() || block.stage != 0) {
            return "u" + std::string(block.stage, '*');
        }
        return block.level == 0 ? "u[n]" : fmt::format("u[n{:+}]", block.level);
    }

    [[nodiscard]] Tabular block_table(const StageSystem& stage, const Block& block, const std::string& name,
                                      bool with_right) const {
        Tabular table{{{name}}, {}};
        const bool dense = size() <= most_columns;
        for (std::size_t column = 0; column < (dense ? size() : 1); ++column) {
            table.header.push_back({dense ? label(system_.unknowns[column]) : "entries"});
        }
        if (with_right) {
            table.header.push_back({"b"});
        }
        for (std::size_t row = 0; row < size(); ++row) {
            std::vector<Line>& cells = table.rows.emplace_back(dense ? 1 : 2);
            cells[0] = {label(system_.unknowns[row])};
            for (int column = 0; column < static_cast<int>(size()); ++column) {
                const Expr value = entry_of(stage, row, block, column);
                if (dense) {
                    cells.push_back(entry(value));
                } else if (value != 0) {
                    cells[1].emplace_back((cells[1].empty() ? "" : ", ") + label(system_.unknowns[column]) + ": ");
                    cells[1].push_back(entry(value).front());
                }
            }
            if (with_right) {
                cells.push_back(entry(stage.rows[row].right));
            }
        }
        return table;
    }

    void add_stage(Document& document, const StageSystem& stage) const {
        std::set<Block, std::greater<>> blocks;
        for (const SystemRow& row : stage.rows) {
            for (const auto& [block, entries] : row.entries) {
                blocks.insert(block);
            }
        }
        blocks.erase(stage.target);
        std::string form = "A " + name_of_block(stage.target) + " = ";
        for (char letter = 'B'; const Block& block : blocks) {
            form += fmt::format("{} {} + ", letter++, name_of_block(block));
        }
        document.emplace_back(Heading{(system_.stages.size() > 1 ? stage.label + ": " : "") + form + "b", 2});
        document.emplace_back(block_table(stage, stage.target, "A", blocks.empty()));
        for (char letter = 'B'; const Block& block : blocks) {
            document.emplace_back(block_table(stage, block, std::string(1, letter++), block == *blocks.rbegin()));
        }
    }

    /// W, E, S, N, B and T, doubled for a second neighbour.
    static std::string compass(const Indices& offset) {
        std::string name;
        for (int axis = 2; axis >= 0; --axis) {
            name.append(std::abs(offset[axis]), std::array{"WE", "SN", "BT"}[axis][offset[axis] > 0 ? 1 : 0]);
        }
        return name;
    }

    void add_cell_table(Document& document) const {
        const std::vector<CellCoefficients> cells = cell_coefficients(scheme_, system_);
        std::set<Indices> found;
        for (int axis = 0; axis < scheme_.model.dimensions(); ++axis) {
            for (const int step : {-1, 1}) {
                Indices offset{};
                offset[axis] = step;
                found.insert(offset);
            }
        }
        for (const CellCoefficients& cell : cells) {
            for (const auto& [offset, value] : cell.neighbours) {
                found.insert(offset);
            }
        }
        std::vector<Indices> offsets(found.begin(), found.end());
        std::ranges::stable_sort(offsets, {}, [](const Indices& o) { return std::tuple(o[2] != 0, o[1] != 0); });
        Tabular table{{{"cell"}}, {}};
        for (const Indices& offset : offsets) {
            table.header.push_back({math(symbol("a_" + compass(offset)))});
        }
        for (const std::string name : {"a_P0", "S_P", "S_u", "a_P"}) {
            if (name != "a_P0" || !scheme_.steady()) {
                table.header.push_back({math(symbol(name))});
            }
        }
        for (std::size_t k = 0; k < cells.size(); ++k) {
            std::vector<Line>& row = table.rows.emplace_back(1, Line{label(system_.unknowns[k])});
            for (const Indices& offset : offsets) {
                row.push_back(entry(cells[k].neighbours.contains(offset) ? cells[k].neighbours.at(offset) : 0));
            }
            if (!scheme_.steady()) {
                row.push_back(entry(cells[k].old));
            }
            row.insert(row.end(), {entry(cells[k].source_slope), entry(cells[k].source), entry(cells[k].centre)});
        }
        document.emplace_back(Heading{"Coefficients of each cell", 2});
        document.emplace_back(table);
        document.emplace_back(
            Paragraph{{fmt::format("a_P is the sum of the neighbours' coefficients{} less S_P. S_P and S_u hold the "
                                   "source and the links to the boundary; S_P also holds any net outflow of the cell.",
                                   scheme_.steady() ? "" : " and a_P0, the diagonal of the matrix of u[n],")}});
    }

    static Json numbers(const DenseMatrix& matrix) {
        Json rows = Json::Array{};
        for (const std::vector<double>& row : matrix) {
            rows.push_back(Json::array_of(row));
        }
        return rows;
    }

    [[nodiscard]] Json formulas(const StageSystem& stage, const Block& block) const {
        Json rows = Json::Array{};
        for (std::size_t row = 0; row < size(); ++row) {
            Json entries;
            for (int column = 0; column < static_cast<int>(size()); ++column) {
                entries.push_back(to_string(tidy(entry_of(stage, row, block, column), names_)));
            }
            rows.push_back(std::move(entries));
        }
        return rows;
    }

    const Scheme& scheme_;
    const LinearSystem& system_;
    bool symbolic_;
    std::vector<Definition> names_;
};

void write_file(const std::string& path, const std::string& text) {
    runtime::AtomicFile file(path);
    file.write(text);
    file.commit();
}

/// A at `path`, and beside it b and the matrices of the old levels. Returns the paths.
std::vector<std::string> write_matrix_market(const std::string& path, const Scheme& scheme,
                                             const LinearSystem& system) {
    if (!path.ends_with(".mtx") || system.stages.size() > 1) {
        throw InputError(
            {},
            path.ends_with(".mtx")
                ? "a step of several implicit stages has no one sparse matrix; choose a scheme such as crank_nicolson"
                : "--output writes Matrix Market, so the name must end in .mtx");
    }
    const StageSystem& stage = system.stages.back();
    const std::string stem = path.substr(0, path.size() - 4);
    std::vector<std::string> paths;
    for (int back = 0; back < scheme.levels; ++back) {
        std::string entries;
        std::size_t count = 0;
        for (std::size_t row = 0; row < stage.rows.size(); ++row) {
            const auto block = stage.rows[row].entries.find({0, stage.target.level - back});
            for (const auto& [column, value] :
                 block == stage.rows[row].entries.end() ? std::map<int, Expr>{} : block->second) {
                entries += fmt::format("{} {} {}\n", row + 1, column + 1, evaluate(back == 0 ? value : -value).value());
                ++count;
            }
        }
        paths.push_back(back == 0 ? path : fmt::format("{}_old{}.mtx", stem, back));
        write_file(paths.back(), fmt::format("%%MatrixMarket matrix coordinate real general\n{0} {0} {1}\n{2}",
                                             stage.rows.size(), count, entries));
    }
    std::string right = fmt::format("%%MatrixMarket matrix array real general\n{} 1\n", stage.rows.size());
    for (const SystemRow& row : stage.rows) {
        right += fmt::format("{}\n", evaluate(row.right).value());
    }
    paths.push_back(stem + "_b.mtx");
    write_file(paths.back(), right);
    return paths;
}

int show_matrix(Invocation& invocation) {
    const Scheme scheme = discretise(invocation.load());
    invocation.remark(scheme.remarks);
    const bool symbolic = invocation.has("--symbolic");
    const std::optional<std::string> output = invocation.value("--output");
    if (symbolic && output) {
        throw InputError({}, "Matrix Market holds numbers, so --output does not go with --symbolic");
    }
    const LinearSystem system = linear_system(scheme, symbolic);
    const SystemView view(scheme, system, symbolic);
    Document document = view.document();
    Json json = invocation.has("--json") ? view.json() : Json();
    if (output) {
        const std::vector<std::string> paths = write_matrix_market(*output, scheme, system);
        json["files"] = Json::array_of(paths);
        document.emplace_back(Paragraph{{fmt::format("Wrote {}.", fmt::join(paths, ", "))}});
    }
    invocation.answer(document, json);
    return 0;
}

} // namespace

Command matrix_command() {
    return {
        "matrix",
        "Show the linear system of the steady state or of a time step",
        "stencilc matrix plate.pde --output A.mtx",
        {{"--symbolic", "", "keep parameters and steps as symbols"},
         {"-o,--output", "FILE.mtx", "write A in Matrix Market format, and b and the old levels' matrices beside it"},
         format_option()},
        show_matrix};
}

} // namespace stencilc::cli
