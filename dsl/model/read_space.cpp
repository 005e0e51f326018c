// The `coordinates`, `grid`, `domain` and `time` lines.

#include "dsl/model/read.hpp"
#include "dsl/source/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::checking {
namespace {

Coordinates coordinates_named(const Node& name) {
    const std::vector<std::string> names{"cartesian", "cylindrical", "spherical"};
    const auto found = std::find(names.begin(), names.end(), plain_word(name.text));
    if (found == names.end()) {
        throw InputError(name.span, fmt::format("there are no '{}' coordinates", abridged(name.text)),
                         choices_hint(name.text, names));
    }
    return static_cast<Coordinates>(found - names.begin());
}

Frame read_mapping(Scope& scope, const Statement& statement) {
    const Model& model = scope.model;
    std::vector<Definition> physical = model.metric.mapped;
    if (physical.size() < statement.parts.size()) {
        throw AlreadyReported{};
    }
    for (Definition& coordinate : physical) {
        coordinate.value = scope.resolve(coordinate.name, statement.span).parts.front();
    }
    // An axis that the mapping leaves alone is a physical coordinate as it stands.
    for (int a = 0; a < model.dimensions() && physical.size() < model.axes.size(); ++a) {
        if (std::none_of(physical.begin(), physical.end(),
                         [a](const Definition& d) { return varies_along(d.value, a); })) {
            physical.push_back({model.axes[a].name, position(a)});
        }
    }
    if (physical.size() != model.axes.size()) {
        throw InputError(statement.span, "a mapping has one coordinate for each axis of the grid",
                         fmt::format("this one has {} for {}", physical.size(), model.axes.size()));
    }
    return mapped_frame(physical, statement.span);
}

/// Throws `message` at the node if the value is known and fails the test.
void require(const Scope& scope, const Node& node, const Expr& value, bool (*test)(double),
             const std::string& message) {
    const std::optional<double> number = scope.number(value);
    if (number && !(std::isfinite(*number) && test(*number))) {
        throw InputError(node.span, message);
    }
}

bool is_positive(double value) {
    return value > 0;
}

std::pair<Expr, Expr> read_interval(Scope& scope, const Node& node, unsigned allowed) {
    if (!node.is(Form::vector) || node.children.size() != 2) {
        const std::string comma = node.is(Form::vector) ? decimal_comma_hint(node) : "";
        throw InputError(node.span, "an interval has two ends in square brackets",
                         comma.empty() ? "for example [0, 1]" : comma);
    }
    const Expr low = scope.scalar(node[0], allowed, "the end of an interval");
    const Expr high = scope.scalar(node[1], allowed, "the end of an interval");
    require(scope, node, high - low, is_positive, "an interval goes from a finite number to a higher one");
    return {low, high};
}

Expr read_map(Scope& scope, const Node& node) {
    if (!node.is(Form::mapping)) {
        throw InputError(node.span, "a map is a function of one variable", "for example: map s -> s^2");
    }
    Expr map;
    scope.locals.bound[node[0].text] = map_variable();
    const bool read = scope.attempt(node.span, [&] { map = scope.scalar(node[1], may::nothing, "a map"); });
    scope.locals = {};
    if (!read) {
        throw AlreadyReported{};
    }
    for (const int end : {0, 1}) {
        const std::optional<double> image = scope.number(substitute(map, {{map_variable(), end}}));
        if (image && !(std::abs(*image - end) <= 1e-12)) {
            throw InputError(node.span, fmt::format("this map takes {} to {:g}", end, *image),
                             "a map goes from [0, 1] onto [0, 1]; the interval after 'in' scales it");
        }
    }
    return map;
}

void check_map_rises(const Scope& scope, const Node& node, const Grid& grid, bool cells) {
    Values values;
    for (const Expr& name : find_all(grid.stretch, Kind::symbol)) {
        if (const std::optional<double> value = scope.number(name)) {
            values[name] = *value;
        }
    }
    const double count = scope.number(grid.count).value_or(64) - (cells || grid.periodic ? 0 : 1);
    const int intervals = static_cast<int>(std::min(count, 4096.0));
    double before = 0;
    for (int k = 1; k <= intervals; ++k) {
        values[map_variable()] = static_cast<double>(k) / intervals;
        const std::optional<double> image = evaluate(grid.stretch, values);
        if (image && !(*image > before)) {
            throw InputError(node.span, fmt::format("this map does not rise at {} = {:g}, so the grid folds",
                                                    node[0].text, values[map_variable()]));
        }
        before = image.value_or(0);
    }
}

void read_listed(Scope& scope, const Node& list, bool cells, Grid& grid) {
    for (const Node& entry : list.children) {
        grid.listed.push_back(scope.scalar(entry, may::nothing, "a position"));
        const std::size_t count = grid.listed.size();
        const std::optional<double> gap = count > 1 ? scope.number(grid.listed.back() - grid.listed[count - 2]) : 1;
        if (gap && !(*gap > 0 && std::isfinite(*gap))) {
            throw InputError(entry.span, "each position must be above the one before it", decimal_comma_hint(list));
        }
    }
    if (grid.listed.size() < 2) {
        throw InputError(list.span, "a grid needs at least two positions");
    }
    grid.spacing = Spacing::listed;
    grid.low = grid.listed.front();
    grid.high = grid.listed.back();
    grid.count = static_cast<long>(grid.listed.size()) - (cells || grid.periodic ? 1 : 0);
}

/// Returns whether it has cells.
bool read_grid(Scope& scope, const Statement& statement, Grid& grid) {
    const Options options(statement, 1, {"in", "nodes", "cells", "faces", "periodic", "ratio", "map"});
    const std::string kind = options.one_of({"nodes", "cells", "faces"});
    const std::string stretch = options.one_of({"ratio", "map"});
    const std::string example = fmt::format("for example: grid {} in [0, 1], nodes 11", statement.parts.front().text);
    if (kind.empty()) {
        throw InputError(statement.span, "a grid needs a number of nodes or of cells", example);
    }
    const bool cells = kind != "nodes";
    const Node& size = *options.value(kind);
    grid.periodic = options.find("periodic") != nullptr;
    if (size.is(Form::vector) != (kind == "faces") && cells) {
        throw InputError(size.span, "'cells' takes a number, and 'faces' a list of positions");
    }
    if (size.is(Form::vector)) {
        if (const Node* const extra = options.find(stretch.empty() ? "in" : stretch)) {
            throw InputError(extra->span, "listed positions leave nothing for this to set", "remove it");
        }
        read_listed(scope, size, cells, grid);
        return cells;
    }
    if (options.find("in") == nullptr) {
        throw InputError(statement.span, "a grid needs an interval", example);
    }
    std::tie(grid.low, grid.high) = read_interval(scope, *options.value("in"), may::nothing);
    grid.count = scope.scalar(size, may::nothing, "the number of " + kind);
    const int fewest = cells ? 1 : 2;
    if (const auto count = scope.number(grid.count); count && !(*count >= fewest && *count == std::floor(*count))) {
        throw InputError(size.span, fmt::format("the number of {} must be a whole number, at least {}; it is {:g}",
                                                kind, fewest, *count));
    }
    require(
        scope, size, grid.count, [](double count) { return count <= 1e9; },
        fmt::format("an axis has a limit of 1e9 {}", kind));
    if (stretch == "ratio") {
        grid.spacing = Spacing::ratio;
        grid.stretch = scope.scalar(*options.value("ratio"), may::nothing, "a ratio");
        require(scope, *options.value("ratio"), grid.stretch, is_positive, "a ratio must be positive");
        const double growth =
            std::abs(std::log10(scope.number(grid.stretch).value_or(1))) * (scope.number(grid.count).value_or(2) - 2);
        if (growth > 100) {
            throw InputError(
                options.value("ratio")->span,
                fmt::format("the intervals would differ by a factor of 1e{:.0f}, past the limits of double precision",
                            growth),
                "use a ratio nearer to 1");
        }
    } else if (stretch == "map") {
        grid.spacing = Spacing::map;
        grid.stretch = read_map(scope, *options.value("map"));
        check_map_rises(scope, *options.value("map"), grid, cells);
    }
    return cells;
}

/// A radius starts at 0 or above, and the polar angle of a sphere stays within [0, pi].
void check_curved_range(const Scope& scope, const Axis& axis) {
    const Coordinates system = scope.model.metric.coordinates;
    const bool radius = axis.name == "r" && (system == Coordinates::cylindrical || system == Coordinates::spherical);
    const bool polar = system == Coordinates::spherical && (axis.name == "theta" || axis.name == "θ");
    if ((radius || polar) && scope.number(axis.grid->low).value_or(0) < 0) {
        throw InputError(axis.grid->span, fmt::format("{} cannot be negative in these coordinates", axis.name));
    }
    if (polar && scope.number(axis.grid->high - pi()).value_or(0) > 1e-12) {
        throw InputError(axis.grid->span, fmt::format("{} cannot be above pi in these coordinates", axis.name),
                         "theta is the angle from the pole, in radians, and phi goes round it");
    }
}

TimeSpan read_time(Scope& scope, const Statement& statement) {
    constexpr std::string_view example = "for example: time t in [0, 1], step 0.01";
    if (statement.parts.front().text != "t") {
        throw InputError(statement.parts.front().span, "time is called t", std::string(example));
    }
    const Options options(statement, 1, {"in", "step", "steps"});
    if (options.find("in") == nullptr) {
        throw InputError(statement.span, "time needs an interval", std::string(example));
    }
    TimeSpan time{.span = statement.span};
    std::tie(time.start, time.end) = read_interval(scope, *options.value("in"), may::steps);
    const std::string kind = options.one_of({"step", "steps"});
    Expr size;
    if (!kind.empty()) {
        const Node& node = *options.value(kind);
        size = scope.scalar(node, may::steps, kind == "step" ? "the time step" : "the number of steps");
        if (kind == "step") {
            require(scope, node, size, is_positive, "the time step must be positive");
        } else {
            require(
                scope, node, size, [](double n) { return n >= 1 && std::abs(n - std::round(n)) <= 1e-9 * n; },
                "the number of steps must be a whole number, at least 1");
        }
        (kind == "step" ? time.step : time.steps) = size;
    }
    for (const Expr& part : {time.start, time.end, size}) {
        if (contains(part, symbol("dt"))) {
            throw InputError(statement.span, "the 'time' line sets dt, so it cannot use it",
                             "give the step a parameter of its own");
        }
    }
    return time;
}

} // namespace

void read_coordinates(Scope& scope, const ast::File& file) {
    Model& model = scope.model;
    const auto is_line = [](Keyword keyword) { return [keyword](const Statement& s) { return s.keyword == keyword; }; };
    if (std::none_of(file.statements.begin(), file.statements.end(), is_line(Keyword::coordinates))) {
        scope.frame = orthogonal_frame(Coordinates::cartesian, model.axes, {});
    }
    for_the_statement(scope, file, Keyword::coordinates, [&](const Statement& statement) {
        const Node& first = statement.parts.front();
        scope.frame = first.is(Form::name) ? orthogonal_frame(coordinates_named(first), model.axes, first.span)
                                           : read_mapping(scope, statement);
        model.metric = scope.frame->metric;
        const Coordinates system = model.metric.coordinates;
        if ((system == Coordinates::cylindrical || system == Coordinates::spherical) &&
            std::none_of(model.axes.begin(), model.axes.end(), [](const Axis& axis) { return axis.name == "r"; })) {
            model.remarks.push_back({first.span, "with no axis r, the radius is 1", "", Severity::note});
        }
    });
    if (scope.frame) {
        scope.frame->slanted = std::any_of(file.statements.begin(), file.statements.end(), is_line(Keyword::domain));
    }
}

void read_extent(Scope& scope, const ast::File& file) {
    Model& model = scope.model;
    std::optional<bool> cells;
    for_each_statement(scope, file, Keyword::grid, [&](const Statement& statement) {
        for (Axis& axis : model.axes) {
            if (!axis.grid || axis.grid->span.begin != statement.span.begin) {
                continue;
            }
            const bool has_cells = read_grid(scope, statement, *axis.grid);
            if (cells.value_or(has_cells) != has_cells) {
                throw InputError(statement.span, "one axis has nodes and another has cells",
                                 "nodes are for finite differences and cells for finite volumes; choose one");
            }
            cells = model.cells = has_cells;
            check_curved_range(scope, axis);
        }
    });
    for_the_statement(scope, file, Keyword::domain, [&](const Statement& statement) {
        model.domain = {scope.condition(statement.parts.front(), may::space | may::steps, "the domain"),
                        statement.span};
    });
    for_the_statement(scope, file, Keyword::time,
                      [&](const Statement& statement) { model.time = read_time(scope, statement); });
}

} // namespace stencilc::checking
