// The meaning of names, samples and operators, and the small helpers of the check.

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/model/scope.hpp"
#include "dsl/source/text.hpp"
#include "dsl/syntax/parse.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <tuple>
#include <utility>

namespace stencilc::checking {
namespace {

using Shape = Value::Shape;

/// In the order of the axes.
constexpr std::string_view index_letters = "ijkn";

void reject_condition(const Node& node, const Value& value) {
    if (value.shape == Shape::condition) {
        throw InputError(node.span, "a condition is not a number", "write if(condition, 1, 0)");
    }
}

Expr scalar_of(const Node& node, const Value& value) {
    reject_condition(node, value);
    if (value.shape == Shape::vector) {
        const std::string hint = node.is(Form::vector) && value.parts.size() == 1 ? "group with ( and )" : "";
        throw InputError(node.span, "a vector stands where a number is needed",
                         hint.empty() ? "take div(...) of it, or dot(a, b)" : hint);
    }
    return value.parts.front();
}

} // namespace

std::optional<std::vector<Direction>> split_suffix(std::string_view suffix, const Directions& directions) {
    // first[k] is the longest name that starts at k and leaves a rest that can be split.
    std::vector<const Directions::value_type*> first(suffix.size() + 1);
    for (std::size_t k = suffix.size(); k-- > 0;) {
        for (const auto& entry : directions) {
            const std::size_t next = k + entry.first.size();
            if (suffix.substr(k).starts_with(entry.first) && (next == suffix.size() || first[next] != nullptr)) {
                first[k] = &entry;
            }
        }
    }
    if (first[0] == nullptr) {
        return std::nullopt;
    }
    std::vector<Direction> along;
    for (std::size_t k = 0; k < suffix.size(); k += first[k]->first.size()) {
        along.push_back(first[k]->second);
    }
    return along;
}

std::string decimal_comma_hint(const Node& list) {
    std::string hint;
    for (std::size_t k = 1; k < list.children.size(); ++k) {
        const Node* before = &list[k - 1];
        const Node* after = &list[k];
        while (!before->children.empty()) {
            before = &before->children.back();
        }
        while (!after->children.empty()) {
            after = &after->children.front();
        }
        if (before->is(Form::number) && after->is(Form::number) && before->span.end + 1 == after->span.begin &&
            (before->text + after->text).find('.') == std::string::npos) {
            hint = fmt::format("if the comma is a decimal mark, write {}.{}", abridged(before->text),
                               abridged(after->text));
        }
    }
    return hint;
}

void for_each_node(const Node& root, const std::function<void(const Node&)>& visit) {
    visit(root);
    for (const Node& child : root.children) {
        for_each_node(child, visit);
    }
}

std::string choices_hint(std::string_view word, const std::vector<std::string>& words) {
    const std::string near = did_you_mean(word, words);
    return near.empty() && !words.empty() ? fmt::format("choose from {}", fmt::join(words, ", ")) : near;
}

void sort_by_place(std::vector<Diagnostic>& diagnostics) {
    std::sort(diagnostics.begin(), diagnostics.end(), [](const Diagnostic& a, const Diagnostic& b) {
        return std::tie(a.span.begin, a.message) < std::tie(b.span.begin, b.message);
    });
}

Expr Scope::scalar(const Node& node) {
    return scalar_of(node, lower(node));
}

Expr Scope::condition(const Node& node) {
    const Value value = lower(node);
    if (value.shape != Shape::condition) {
        throw InputError(node.span, "a condition is needed here", "compare with =, <, <=, > or >=");
    }
    return value.parts.front();
}

Value Scope::lower(const Node& node) {
    constexpr long work_limit = 5'000'000;
    if (depth_ > 6 * nesting_limit) {
        throw InputError(node.span, fmt::format("definitions nest deeper than the limit of {}", nesting_limit));
    }
    if (++work_ > work_limit) {
        if (failed()) {
            throw AlreadyReported{};
        }
        throw InputError(node.span, "with its sums written out, the program is past the limit on size");
    }
    ++depth_;
    try {
        Value value = lower_form(node);
        --depth_;
        return value;
    } catch (const AlgebraError& error) {
        --depth_;
        throw InputError(node.span, error.what());
    } catch (...) {
        --depth_;
        throw;
    }
}

std::vector<Value> Scope::lower_each(const Node& node, std::size_t first) {
    std::vector<Value> values;
    for (std::size_t k = first; k < node.children.size(); ++k) {
        attempt(node[k].span, [&] { values.push_back(lower(node[k])); });
    }
    if (first + values.size() < node.children.size()) {
        throw AlreadyReported{};
    }
    return values;
}

Value Scope::lower_form(const Node& node) {
    std::vector<Expr> parts;
    switch (node.form) {
    case Form::number:
        return plain(Rational::parse(node.text));
    case Form::name:
        return lower_name(node);
    case Form::call:
        return lower_call(node);
    case Form::sample:
        return plain(lower_sample(node));
    case Form::sum:
        return lower_sum(node);
    case Form::product:
        return lower_product(node);
    case Form::negative: {
        Value value = lower(node[0]);
        reject_condition(node[0], value);
        for (Expr& part : value.parts) {
            part = -part;
        }
        return value;
    }
    case Form::divisor:
        return plain(1 / scalar(node[0]));
    case Form::power:
        return plain(pow(Expr{scalar(node[0])}, scalar(node[1])));
    case Form::vector:
        for (const Node& component : node.children) {
            parts.push_back(scalar(component));
        }
        return {Shape::vector, parts};
    case Form::comparison:
        return {Shape::condition, {lower_comparison(node)}};
    case Form::negation:
        return {Shape::condition, {negation(condition(node[0]))}};
    case Form::both:
    case Form::either:
        for (const Node& operand : node.children) {
            parts.push_back(condition(operand));
        }
        return {Shape::condition, {call(node.is(Form::both) ? Function::both : Function::either, parts)}};
    case Form::range:
        throw InputError(node.span, "a range belongs in sum(...), or among the samples after a stencil's 'from'");
    default:
        throw InputError(node.span, "a text stands where a number is needed",
                         "to read a file, write data(\"FILE\", x)");
    }
}

Value Scope::lower_name(const Node& node) {
    const std::string& name = node.text;
    if (const auto bound = locals.bound.find(name); bound != locals.bound.end()) {
        return plain(bound->second);
    }
    const Entity* const entity = find(name);
    const bool in_stencil = !locals.function.empty();
    if (name == locals.function) {
        return plain(Expr(Sample{name}));
    }
    if (const auto reading = as_derivative(name)) {
        return plain(lower_derivative(node, reading->first, reading->second));
    }
    if (in_stencil && (entity == nullptr || entity->role == Entity::Role::mapped)) {
        const Directions axes = directions();
        if (axes.contains(name)) {
            return plain(position(axes.at(name).index));
        }
        if (name.starts_with('d') && axes.contains(name.substr(1))) {
            return plain(step_of(model, axes.at(name.substr(1)).index));
        }
    }
    if (entity != nullptr) {
        return resolve(name, node.span);
    }
    if (lower_case(name) == "pi") {
        return plain(pi());
    }
    if (const std::optional<Expr> derived = derivative_of_let(node)) {
        return plain(*derived);
    }
    if (!locals.distances.contains(name)) {
        unknown_name(node);
    }
    return plain(symbol(name));
}

std::optional<Expr> Scope::derivative_of_let(const Node& node) {
    const std::size_t bar = node.text.rfind('_');
    const std::string stem = node.text.substr(0, bar);
    const Entity* const entity = bar == std::string::npos || find(node.text) != nullptr ? nullptr : find(stem);
    if (entity == nullptr || entity->role != Entity::Role::let || !locals.function.empty()) {
        return std::nullopt;
    }
    const auto along = split_suffix(std::string_view(node.text).substr(bar + 1), directions());
    constexpr std::size_t most_letters = 4;
    if (!along || along->size() > most_letters) {
        return std::nullopt;
    }
    // k_x of a known k is more likely a component that was never declared than a derivative.
    const Value& named = resolve(stem, node.span);
    if (named.shape != Shape::scalar || !contains(named.parts.front(), Kind::sample)) {
        return std::nullopt;
    }
    Expr value = named.parts.front();
    for (const Direction& direction : *along) {
        value = within_limits(direction.type == Direction::Type::axis ? derivative(value, direction.index)
                              : direction.type == Direction::Type::mapped
                                  ? mapped_derivative(frame_for(node), value, direction.index)
                                  : normal_derivative(frame_for(node), value, 1));
    }
    return value;
}

Expr Scope::lower_derivative(const Node& node, const std::string& field, const std::vector<Direction>& along) {
    constexpr int most_mapped_or_normal = 4;
    if (along.size() >= sample_limit) {
        throw InputError(node.span,
                         fmt::format("this derivative needs more than the limit of {} samples", sample_limit));
    }
    Sample sample{field};
    std::vector<int> mapped;
    int normals = 0;
    for (const Direction& direction : along) {
        if (direction.type == Direction::Type::axis) {
            ++sample.orders[direction.index];
        } else if (direction.type == Direction::Type::mapped) {
            mapped.push_back(direction.index);
        } else {
            ++normals;
        }
    }
    if (static_cast<int>(mapped.size()) + normals > most_mapped_or_normal) {
        throw InputError(node.span, "normal and mapped derivatives have a limit of order 4");
    }
    if (!mapped.empty() && sample.orders != Orders{0, 0, 0, sample.orders[time_axis]}) {
        throw InputError(node.span, "this subscript mixes grid and mapped coordinates, which do not commute",
                         "nest two diff(...) instead");
    }
    Expr value(sample);
    for (const int coordinate : mapped) {
        value = within_limits(expand_derivatives(mapped_derivative(frame_for(node), value, coordinate)));
        value = collect_derivatives(value);
    }
    return normals == 0 ? value : within_limits(normal_derivative(frame_for(node), value, normals));
}

std::pair<int, Rational> Scope::index_offset(const Node& index) {
    const auto index_symbol = [](int axis) { return symbol(fmt::format("[{}]", axis)); };
    const auto outer = locals.bound;
    for (int axis = 0; axis < axis_count; ++axis) {
        locals.bound.emplace(std::string(1, index_letters[axis]), index_symbol(axis));
    }
    Expr value;
    const bool read = attempt(index.span, [&] { value = scalar(index); });
    locals.bound = outer;
    if (!read) {
        throw AlreadyReported{};
    }
    for (int axis = 0; axis < axis_count; ++axis) {
        const Expr offset = simplify(value - index_symbol(axis));
        if (!offset.is(Kind::number)) {
            continue;
        }
        const int most = axis == time_axis && locals.function.empty() ? level_limit : sample_limit;
        if (abs(offset.number()) > most) {
            throw InputError(index.span, fmt::format("this offset is past the limit of {} steps", most));
        }
        if (axis != time_axis && axis >= model.dimensions() && locals.function.empty()) {
            throw InputError(index.span, fmt::format("the grid has no axis for the index {}", index_letters[axis]),
                             "i, j and k are the space axes in order, and n is time");
        }
        return {axis, offset.number()};
    }
    throw InputError(index.span, "an index is i, j, k or n, plus or minus a number", "for example T[i+1, n-1]");
}

Expr Scope::lower_sample(const Node& node) {
    Expr value = scalar(node[0]);
    std::array<bool, axis_count> seen{};
    for (std::size_t k = 1; k < node.children.size(); ++k) {
        const auto [axis, offset] = index_offset(node[k]);
        if (std::exchange(seen[axis], true)) {
            throw InputError(node[k].span, fmt::format("the index {} comes twice", index_letters[axis]));
        }
        value = shift(value, axis, offset);
    }
    return value;
}

Value Scope::lower_sum(const Node& node) {
    const std::vector<Value> terms = lower_each(node);
    Value total{terms.front().shape, {}};
    for (std::size_t k = 0; k < terms.size(); ++k) {
        reject_condition(node[k], terms[k]);
        if (terms[k].shape != total.shape || terms[k].parts.size() != terms.front().parts.size()) {
            throw InputError(node[k].span, terms[k].shape == total.shape ? "these vectors differ in length"
                                                                         : "a vector and a number cannot be added");
        }
    }
    for (std::size_t component = 0; component < terms.front().parts.size(); ++component) {
        std::vector<Expr> parts;
        for (const Value& term : terms) {
            parts.push_back(term.parts[component]);
        }
        total.parts.push_back(sum(std::move(parts)));
    }
    return total;
}

Value Scope::lower_product(const Node& node) {
    const std::vector<Value> factors = lower_each(node);
    Value result = plain(1);
    std::vector<Expr> scalars;
    for (std::size_t k = 0; k < factors.size(); ++k) {
        reject_condition(node[k], factors[k]);
        if (factors[k].shape == Shape::scalar) {
            scalars.push_back(factors[k].parts.front());
        } else if (result.shape == Shape::vector) {
            throw InputError(node[k].span, "two vectors cannot be multiplied with *", "write dot(a, b)");
        } else {
            result = factors[k];
        }
    }
    const Expr scale = product(std::move(scalars));
    for (Expr& part : result.parts) {
        part *= scale;
    }
    return result;
}

Expr Scope::lower_comparison(const Node& node) {
    std::vector<Expr> links;
    Expr left = scalar(node[0]);
    for (std::size_t k = 1; k < node.children.size(); k += 2) {
        const std::string& relation = node[k].text;
        const Expr right = scalar(node[k + 1]);
        const Function test = relation == "="        ? Function::equal
                              : relation.size() == 1 ? Function::less
                                                     : Function::less_equal;
        links.push_back(relation.starts_with('>') ? call(test, {right, left}) : call(test, {left, right}));
        left = right;
    }
    return links.size() == 1 ? links.front() : call(Function::both, std::move(links));
}

} // namespace stencilc::checking
