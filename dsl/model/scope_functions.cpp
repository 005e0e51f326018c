// The meaning of NAME(...).

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/model/scope.hpp"
#include "dsl/model/table.hpp"
#include "dsl/source/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace stencilc::checking {
namespace {

using Shape = Value::Shape;

struct Builtin {
    std::string_view name;
    std::size_t fewest = 1;
    std::size_t most = 1;
    /// If it is one of the algebra's own.
    std::optional<Function> function;
};

constexpr std::array<Builtin, 31> builtins{{
    {"sin", 1, 1, Function::sin},
    {"cos", 1, 1, Function::cos},
    {"tan", 1, 1, Function::tan},
    {"asin", 1, 1, Function::asin},
    {"acos", 1, 1, Function::acos},
    {"atan", 1, 1, Function::atan},
    {"atan2", 2, 2, Function::atan2},
    {"sinh", 1, 1, Function::sinh},
    {"cosh", 1, 1, Function::cosh},
    {"tanh", 1, 1, Function::tanh},
    {"exp", 1, 1, Function::exp},
    {"log", 1, 1, Function::log},
    {"abs", 1, 1, Function::abs},
    {"sign", 1, 1, Function::sign},
    {"floor", 1, 1, Function::floor},
    {"erf", 1, 1, Function::erf},
    {"erfc", 1, 1, Function::erfc},
    {"min", 1, SIZE_MAX, Function::min},
    {"max", 1, SIZE_MAX, Function::max},
    {"sqrt"},
    {"if", 3, 3},
    {"sum", 2, 2},
    {"diff", 2, 3},
    {"grad"},
    {"div"},
    {"laplacian"},
    {"dot", 2, 2},
    {"data", 2, 3},
    {"mean"},
    {"integral", 1, 2},
    {"sech"},
}};

const Builtin* builtin_named(std::string_view written) {
    static const std::map<std::string, std::string> spellings{
        {"ln", "log"},   {"arcsin", "asin"},   {"arccos", "acos"},    {"arctan", "atan"},
        {"sgn", "sign"}, {"gradient", "grad"}, {"divergence", "div"}, {"laplace", "laplacian"}};
    std::string name = lower_case(written);
    if (spellings.contains(name)) {
        name = spellings.at(name);
    }
    const auto* const found =
        std::find_if(builtins.begin(), builtins.end(), [&](const Builtin& entry) { return entry.name == name; });
    return found == builtins.end() ? nullptr : found;
}

std::string counted(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

void check_arity(const Node& node, const Builtin& builtin) {
    const std::size_t given = node.children.size() - 1;
    if (given < builtin.fewest || given > builtin.most) {
        const std::string range = builtin.fewest == builtin.most ? "" : fmt::format("{} or ", builtin.fewest);
        throw InputError(
            node.span,
            fmt::format("{} takes {}{}, not {}", builtin.name, range, counted(builtin.most, "argument"), given),
            given > builtin.most ? decimal_comma_hint(node) : "");
    }
}

[[noreturn]] void not_a_function(const Node& node) {
    throw InputError(node[0].span, fmt::format("'{}' is not a function", node[0].text),
                     fmt::format("a product needs a star: {}*(...)", node[0].text));
}

} // namespace

std::vector<std::string> function_names() {
    std::vector<std::string> names;
    for (const Builtin& entry : builtins) {
        names.emplace_back(entry.name);
    }
    return names;
}

bool is_builtin_function(std::string_view name) {
    return builtin_named(name) != nullptr;
}

Value Scope::lower_call(const Node& node) {
    const std::string& name = node[0].text;
    const Entity* const entity = find(name);
    const Builtin* const builtin = builtin_named(name);
    if (name == locals.function || as_derivative(name) ||
        (entity != nullptr && entity->role == Entity::Role::unknown)) {
        return plain(locals.function.empty() ? lower_point_value(node) : lower_applied(node));
    }
    if (builtin == nullptr) {
        if ((entity != nullptr && entity->role == Entity::Role::let) || derivative_of_let(node[0])) {
            return plain(lower_point_value(node));
        }
        if (entity != nullptr || name == "pi" || locals.bound.contains(name)) {
            not_a_function(node);
        }
        if (doubtful_.contains(name) || name.find('_') != std::string::npos) {
            unknown_name(node[0]);
        }
        throw InputError(node[0].span, fmt::format("unknown function '{}'", abridged(name)),
                         did_you_mean(name, function_names()));
    }
    check_arity(node, *builtin);
    const std::string_view function = builtin->name;
    if (node.children.size() == 2 && (function == "min" || function == "max")) {
        return plain(lower_reduction(node, function == "min" ? Reduction::minimum : Reduction::maximum));
    }
    if (builtin->function) {
        std::vector<Expr> arguments;
        for (std::size_t k = 1; k < node.children.size(); ++k) {
            arguments.push_back(scalar(node[k]));
        }
        return plain(call(*builtin->function, std::move(arguments)));
    }
    if (function == "sqrt" || function == "sech") {
        return plain(function == "sqrt" ? sqrt(scalar(node[1])) : 1 / call(Function::cosh, {scalar(node[1])}));
    }
    if (function == "mean" || function == "integral") {
        return plain(lower_reduction(node, function == "mean" ? Reduction::mean : Reduction::integral));
    }
    if (function == "sum" || function == "data") {
        return plain(function == "sum" ? lower_series(node) : lower_data(node));
    }
    if (function == "if") {
        return lower_choice(node);
    }
    return function == "diff" ? lower_diff(node) : lower_vector_operator(node, function);
}

Value Scope::lower_choice(const Node& node) {
    const Expr test = condition(node[1]);
    // In a sum that is written out, the branch not taken may divide by zero.
    if (test.is(Kind::number) && !locals.bound.empty()) {
        return lower(node[test == 0 ? 3 : 2]);
    }
    std::vector<Value> branches = lower_each(node, 2);
    if (branches[0].shape != branches[1].shape || branches[0].parts.size() != branches[1].parts.size()) {
        throw InputError(node.span, "the two values of this if(...) are not of one kind");
    }
    for (std::size_t k = 0; k < branches[0].parts.size(); ++k) {
        branches[0].parts[k] = choice(test, branches[0].parts[k], branches[1].parts[k]);
    }
    return branches[0];
}

const Frame& Scope::frame_for(const Node& node) const {
    if (frame) {
        return *frame;
    }
    if (failed()) {
        throw AlreadyReported{};
    }
    throw InputError(node.span, "this derivative needs the coordinates that it helps to define");
}

void Scope::note_derivative(const Expr& value, int axis, Span span) {
    if (axis != time_axis && !contains(value, Kind::sample) && can_jump(value, axis)) {
        model.piecewise_derivatives.push_back({value, axis, span});
    }
}

Value Scope::lower_diff(const Node& node) {
    Value value = lower(node[1]);
    if (value.shape != Shape::vector || model.metric.coordinates != Coordinates::cartesian) {
        value = plain(value.shape == Shape::scalar ? value.parts.front() : scalar(node[1]));
    }
    const Directions all = directions();
    const auto along = node[2].is(Form::name) ? all.find(node[2].text) : all.end();
    if (along == all.end() && doubtful_.contains(node[2].text)) {
        throw AlreadyReported{};
    }
    if (along == all.end()) {
        std::vector<std::string> names;
        for (const auto& entry : all) {
            names.push_back(entry.first);
        }
        std::erase(names, "n");
        throw InputError(node[2].span, "diff needs a coordinate here", choices_hint("", names));
    }
    const Direction direction = along->second;
    const int most = direction.type == Direction::Type::axis ? sample_limit - 1 : 4;
    const int times = node.children.size() > 3 ? whole_number(node[3], "the order of this derivative", 0, most) : 1;
    for (Expr& part : value.parts) {
        if (direction.type == Direction::Type::normal) {
            part = within_limits(normal_derivative(frame_for(node), part, times));
            continue;
        }
        for (int k = 0; k < times; ++k) {
            if (direction.type == Direction::Type::axis) {
                note_derivative(part, direction.index, node.span);
                part = derivative(part, direction.index);
            } else if (part.is(Kind::sample) || !contains(part, Kind::sample)) {
                part = mapped_derivative(frame_for(node), part, direction.index);
            } else {
                // The derivative of a flux stays conservative: it is the divergence of a vector with one component.
                std::vector<Expr> flux(model.axes.size());
                flux[direction.index] = part;
                part = divergence(frame_for(node), flux);
            }
            within_limits(part);
        }
    }
    return value;
}

Value Scope::lower_vector_operator(const Node& node, std::string_view function) {
    const auto components = [&](const Node& argument, std::optional<std::size_t> length) {
        const Value value = lower(argument);
        if (value.shape != Shape::vector) {
            throw InputError(argument.span, fmt::format("{} takes a vector", function),
                             "write one as [u, v] or grad(T), or take diff(..., x)");
        }
        if (length && value.parts.size() != *length) {
            throw InputError(argument.span, fmt::format("this vector has {}, where {} needs {}",
                                                        counted(value.parts.size(), "component"), function, *length));
        }
        return value.parts;
    };
    if (function == "dot") {
        const std::vector<Expr> a = components(node[1], std::nullopt);
        const std::vector<Expr> b = components(node[2], a.size());
        Expr total;
        for (std::size_t k = 0; k < a.size(); ++k) {
            total += a[k] * b[k];
        }
        return plain(total);
    }
    const Frame& space = frame_for(node);
    if (function == "div") {
        const std::vector<Expr> flux = components(node[1], model.axes.size());
        for (int axis = 0; space.metric.coordinates != Coordinates::mapped && axis < std::ssize(flux); ++axis) {
            note_derivative(flux[axis], axis, node.span);
        }
        return plain(within_limits(divergence(space, flux)));
    }
    const Expr potential = scalar(node[1]);
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        note_derivative(potential, axis, node.span);
    }
    std::vector<Expr> slopes = gradient(space, potential);
    for (const Expr& slope : slopes) {
        within_limits(slope);
    }
    return function == "grad" ? Value{Shape::vector, std::move(slopes)}
                              : plain(within_limits(divergence(space, slopes)));
}

Expr Scope::lower_series(const Node& node) {
    constexpr int term_limit = 100'000;
    const Node& range = node[1];
    if (!range.is(Form::range) || !range[0].is(Form::comparison) || range[0].children.size() != 3 ||
        !range[0][0].is(Form::name) || range[0][1].text != "=") {
        throw InputError(range.span, "a sum needs an index and its range", "write sum(k = 0..50, term)");
    }
    const std::string& index = range[0][0].text;
    const Expr first = scalar(range[0][2], may::nothing, "the end of a range");
    const Expr last = scalar(range[1], may::nothing, "the end of a range");
    const std::optional<double> low = number(first);
    const std::optional<double> high = number(last);
    for (const std::optional<double>& end : {low, high}) {
        if (end && (*end != std::floor(*end) || std::abs(*end) > 1e15)) {
            throw InputError(range.span, "a range goes from one whole number to another");
        }
    }
    const double count = low && high ? std::max(*high - *low + 1, 1.0) : 1;
    if (series_terms_ * count > term_limit) {
        throw InputError(range.span, fmt::format("this sum is past the limit of {} terms", term_limit));
    }
    const auto term_at = [&](const Expr& value) {
        const auto outer = locals.bound;
        const double outer_terms = std::exchange(series_terms_, series_terms_ * count);
        locals.bound[index] = value;
        Expr term;
        const bool read = attempt(node.span, [&] { term = scalar(node[2]); });
        locals.bound = outer;
        series_terms_ = outer_terms;
        return read ? term : throw AlreadyReported{};
    };
    bool has_samples = false;
    for_each_node(node[2], [&](const Node& part) { has_samples = has_samples || part.is(Form::sample); });
    if (!has_samples) {
        std::string& name = index_names_[&node];
        for (int k = 1; name.empty(); ++k) {
            const std::string candidate = k == 1 ? index : fmt::format("{}_{}", index, taken_indices_.size() + k - 1);
            name = find(candidate) == nullptr && candidate != "pi" && taken_indices_.insert(candidate).second
                       ? candidate
                       : "";
        }
        const Expr term = term_at(symbol(name));
        if ((needs(term) & (may::fields | may::measurements)) == 0) {
            return call(Function::series, {symbol(name), first, last, term});
        }
    }
    // A sum of samples or measurements is written out, since each of its terms is discretised.
    if (!low || !high) {
        throw InputError(range.span, "a sum over the unknowns needs numbers for its range");
    }
    std::vector<Expr> terms;
    for (auto k = static_cast<long>(*low); k <= static_cast<long>(*high); ++k) {
        terms.push_back(term_at(k));
    }
    return within_limits(sum(std::move(terms)));
}

Expr Scope::lower_data(const Node& node) {
    if (!node[1].is(Form::string)) {
        throw InputError(node[1].span, "data needs a file name in quotes", "write data(\"k.csv\", T)");
    }
    std::optional<std::string> column;
    if (node.children.size() > 3) {
        if (!node[3].children.empty()) {
            throw InputError(node[3].span, "a column is given by its heading, in quotes, or by its number");
        }
        column = node[3].text;
    }
    std::shared_ptr<const Table>& table = tables_[&node];
    if (!table) {
        const std::filesystem::path path = source.directory / node[1].text;
        const bool read = attempt(
            node[1].span, [&] { table = std::make_shared<const Table>(read_table(path, node[1].text, column)); });
        if (!read) {
            throw AlreadyReported{};
        }
        model.data_files.push_back(path);
        model.tables.push_back(table);
    }
    return lookup(table, scalar(node[2]));
}

Expr Scope::lower_applied(const Node& node) {
    std::vector<Expr> place;
    std::set<int> axes;
    for (std::size_t k = 1; k < node.children.size(); ++k) {
        place.push_back(scalar(node[k]));
        const std::vector<Expr> coordinates = find_all(place.back(), Kind::geometry);
        if (coordinates.size() != 1 || (needs(simplify(place.back() - coordinates.front())) & ~may::steps) != 0 ||
            !axes.insert(coordinates.front().geometry().axis).second) {
            throw InputError(node[k].span, "a position is one coordinate plus or minus a distance",
                             fmt::format("for example {0}(x - a), or {0}(x + a, y)", locals.function));
        }
    }
    return applied(scalar(node[0]).sample(), std::move(place));
}

Expr Scope::lower_point_value(const Node& node) {
    const std::string& name = node[0].text;
    Measurement measurement{"", Reduction::point, scalar(node[0], may::vary | may::fields, "a value at a point"), {},
                            {}, node.span};
    for (std::size_t k = 1; k < node.children.size(); ++k) {
        measurement.point.push_back(scalar(node[k]));
        if (needs(measurement.point.back()) != 0) {
            throw InputError(node[k].span,
                             fmt::format("{}(...) is a value at a fixed point, and this one varies", name),
                             fmt::format("write {0} alone for the field, or {0}*(...) for a product", name));
        }
    }
    if ((needs(measurement.of) & (may::fields | may::space)) == 0) {
        not_a_function(node);
    }
    if (measurement.point.size() != model.axes.size() && model.has_grid()) {
        throw InputError(node.span,
                         fmt::format("a point of this grid has {}, not {}", counted(model.axes.size(), "coordinate"),
                                     measurement.point.size()),
                         decimal_comma_hint(node));
    }
    return measure(std::move(measurement));
}

Expr Scope::lower_reduction(const Node& node, Reduction reduction) {
    Measurement measurement{"", reduction, {}, {}, {}, node.span};
    if (node.children.size() > 2) {
        measurement.place = place(node[2]);
    }
    const unsigned allowed = may::vary | may::fields | (measurement.place ? may::normal : 0);
    measurement.of = scalar(node[1]);
    if ((needs(measurement.of) & may::measurements) != 0) {
        throw InputError(node[1].span, "one number from the final fields cannot be used inside another",
                         "multiply it out: mean((T - mean(T))^2) is mean(T^2) - mean(T)^2");
    }
    demand(node[1], plain(measurement.of), allowed, fmt::format("{}(...) over the grid", lower_case(node[0].text)));
    return measure(std::move(measurement));
}

Expr Scope::measure(Measurement measurement) {
    measurement.name = fmt::format("@{}", model.measurements.size() + 1);
    if (model.measurements.size() >= 10'000) {
        throw InputError(measurement.span, "the reports take more than the limit of 10000 numbers from the fields");
    }
    const auto same = std::find_if(model.measurements.begin(), model.measurements.end(), [&](const Measurement& other) {
        return other.reduction == measurement.reduction && other.of == measurement.of &&
               other.point == measurement.point && other.place.has_value() == measurement.place.has_value() &&
               (!other.place || other.place->condition == measurement.place->condition);
    });
    return symbol(same != model.measurements.end() ? same->name
                                                   : model.measurements.emplace_back(std::move(measurement)).name);
}

} // namespace stencilc::checking
