// Declarations, working names out on demand, and what each kind of expression may hold.

#include "dsl/model/scope.hpp"

#include "dsl/source/text.hpp"
#include "dsl/syntax/parse.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace stencilc::checking {
namespace {

using Role = Entity::Role;
using State = Entity::State;

std::string_view description_of(Role role) {
    constexpr std::array<std::string_view, 7> all{"a parameter",  "defined by a let", "a report", "an unknown",
                                                  "a coordinate", "a coordinate",     "a step"};
    return all[static_cast<std::size_t>(role)];
}

struct Restriction {
    unsigned flag;
    std::string_view subject;
    std::string_view hint;
};

constexpr std::array<Restriction, 7> restrictions{{
    {may::normal, "a normal derivative", "it has a meaning in an 'at' line, or in integral(..., PLACE)"},
    {may::measurements, "a number from the final fields", "it belongs in a 'report' or 'expect' line"},
    {may::offsets, "a sample at another point", "a scheme in samples is a 'rule'"},
    {may::fields, "an unknown", ""},
    {may::space, "position", ""},
    {may::time, "time", ""},
    {may::steps, "a step", ""},
}};

} // namespace

Scope::Scope(const Source& program, const ast::File& file, Model& target)
    : source(program), model(target), doubtful_(file.doubtful_names.begin(), file.doubtful_names.end()),
      errors_(file.errors) {}

bool Scope::attempt(Span span, const std::function<void()>& work) {
    if (errors_.size() >= error_limit) {
        return false;
    }
    const auto record = [this](const Diagnostic& error) {
        const auto same = [&](const Diagnostic& other) {
            return other.span.begin == error.span.begin && other.message == error.message;
        };
        if (std::none_of(errors_.begin(), errors_.end(), same)) {
            errors_.push_back(error);
        }
    };
    try {
        work();
        return true;
    } catch (const InputError& error) {
        for (Diagnostic diagnostic : error.diagnostics()) {
            diagnostic.span = diagnostic.span.begin == Span::nowhere ? span : diagnostic.span;
            record(diagnostic);
        }
    } catch (const AlgebraError& error) {
        record({span, error.what()});
    } catch (const AlreadyReported&) {
        return false;
    }
    return false;
}

void Scope::throw_errors() {
    if (errors_.empty()) {
        return;
    }
    sort_by_place(errors_);
    if (errors_.size() >= error_limit) {
        errors_.push_back({{}, "there may be more mistakes than these", "", Severity::note});
    }
    throw InputError(errors_);
}

Entity& Scope::declare(const std::string& name, Entity entity) {
    if (name == "pi") {
        throw InputError(entity.span, "'pi' is built in", "remove this declaration");
    }
    if (const Entity* const earlier = find(name)) {
        const char* hint = "choose another name";
        if (earlier->role == Role::step) {
            hint = name == "dt" ? "the 'time' line sets it; to vary it, write: step tau, with a parameter tau"
                                : "the 'grid' line sets it; choose another name";
        }
        throw InputError(entity.span, fmt::format("'{}' is already {}", name, description_of(earlier->role)), hint);
    }
    if (const auto reading = as_derivative(name)) {
        throw InputError(entity.span, fmt::format("'{}' would read as a derivative of {}", name, reading->first),
                         "choose another name");
    }
    return entities_.emplace(name, std::move(entity)).first->second;
}

Entity* Scope::find(const std::string& name) {
    const auto found = entities_.find(name);
    return found == entities_.end() ? nullptr : &found->second;
}

Directions Scope::directions() const {
    Directions all{{"t", {Direction::Type::axis, time_axis}}};
    if (!locals.function.empty()) {
        // A stencil has three space axes whatever the grid, and may call them x, y and z.
        const Notation notation = notation_of(model);
        for (int a = 0; a < 3; ++a) {
            all.emplace(notation.axes[a], Direction{Direction::Type::axis, a});
        }
        for (int a = 0; a < 3; ++a) {
            all.emplace(Notation{}.axes[a], Direction{Direction::Type::axis, a});
        }
        return all;
    }
    all.emplace("n", Direction{Direction::Type::normal, 0});
    for (int a = 0; a < model.dimensions(); ++a) {
        all.emplace(model.axes[a].name, Direction{Direction::Type::axis, a});
    }
    for (std::size_t i = 0; i < model.metric.mapped.size(); ++i) {
        all.emplace(model.metric.mapped[i].name, Direction{Direction::Type::mapped, static_cast<int>(i)});
    }
    return all;
}

std::optional<std::pair<std::string, std::vector<Direction>>> Scope::as_derivative(const std::string& name) const {
    const std::size_t bar = name.rfind('_');
    if (bar == std::string::npos) {
        return std::nullopt;
    }
    const std::string field = name.substr(0, bar);
    const auto found = entities_.find(field);
    const bool is_field = locals.function.empty() ? found != entities_.end() && found->second.role == Role::unknown
                                                  : field == locals.function;
    auto along = is_field ? split_suffix(std::string_view(name).substr(bar + 1), directions()) : std::nullopt;
    return along ? std::optional(std::pair(field, std::move(*along))) : std::nullopt;
}

const Value& Scope::resolve(const std::string& name, Span use) {
    Entity& entity = entities_.at(name);
    if (entity.state == State::open) {
        const auto first = std::find(open_.begin(), open_.end(), name);
        throw InputError(use, fmt::format("'{}' is defined in terms of itself", name),
                         abridged(fmt::format("the cycle is {} -> {}", fmt::join(first, open_.end(), " -> "), name)));
    }
    if (entity.state == State::waiting) {
        entity.state = State::open;
        open_.push_back(name);
        Locals outer = std::exchange(locals, {});
        const bool done = attempt(entity.setting != nullptr ? Span{} : entity.span, [&] {
            if (entity.role == Role::parameter) {
                resolve_parameter(name, entity);
            } else if (entity.role == Role::report) {
                entity.value.parts = {
                    scalar(*entity.definition, may::time | may::steps | may::measurements, "a report")};
            } else if (entity.role == Role::mapped) {
                entity.value.parts = {scalar(*entity.definition, may::space, "a mapped coordinate")};
            } else {
                entity.value = lower(*entity.definition);
            }
            for (const Expr& part : entity.value.parts) {
                within_limits(part);
            }
        });
        locals = std::move(outer);
        open_.pop_back();
        entity.state = done ? State::known : State::failed;
    }
    if (entity.state == State::failed) {
        throw AlreadyReported{};
    }
    return entity.value;
}

void Scope::resolve_parameter(const std::string& name, Entity& entity) {
    Parameter& parameter = model.parameters[entity.index];
    entity.value.parts = {symbol(name)};
    if (entity.definition != nullptr) {
        parameter.definition = scalar(*entity.definition, may::nothing, "a parameter");
    }
    const Node* const given = entity.setting != nullptr ? entity.setting : entity.definition;
    if (given == nullptr) {
        return;
    }
    const Expr written =
        entity.setting != nullptr ? scalar(*given, may::nothing, "a parameter") : *parameter.definition;
    const Expr value = within_limits(substitute(written, parameter_values_));
    const std::optional<double> approximate = evaluate(value);
    if (!approximate) {
        if (entity.setting != nullptr) {
            throw InputError({}, fmt::format("--set gives '{}' no number: it names a parameter without a value", name));
        }
        return;
    }
    if (!std::isfinite(*approximate)) {
        throw InputError(given->span,
                         fmt::format("the value of '{}' is not a finite number in double precision", name));
    }
    parameter.value = value;
    parameter.sign = *approximate > 0 ? 1 : *approximate < 0 ? -1 : 0;
    parameter_values_.emplace(symbol(name), value);
}

unsigned Scope::needs(const Expr& value) const {
    const auto is_leaf = [](const Expr& part) {
        return part.is(Kind::symbol) || part.is(Kind::geometry) || part.is(Kind::sample) || part.is(Kind::applied);
    };
    unsigned flags = 0;
    for (const Expr& leaf : find_all(value, is_leaf)) {
        if (leaf.is(Kind::symbol)) {
            const auto found = entities_.find(leaf.name());
            flags |= leaf.name().starts_with('@') ? may::measurements : 0;
            flags |= found != entities_.end() && found->second.role == Role::step ? may::steps : 0;
        } else if (leaf.is(Kind::geometry)) {
            const Geometry& geometry = leaf.geometry();
            flags |= geometry.measure == Measure::normal ? may::normal
                     : geometry.axis == time_axis        ? may::time
                                                         : may::space;
            flags |= geometry.offset == 0 ? 0 : may::offsets;
        } else {
            flags |= may::fields | (leaf.sample().offsets == Offsets{} ? 0 : may::offsets);
        }
    }
    return flags;
}

void Scope::demand(const Node& node, const Value& value, unsigned allowed, std::string_view what) {
    const auto holds = [this](const Value& candidate, unsigned flag) {
        return std::any_of(candidate.parts.begin(), candidate.parts.end(),
                           [&](const Expr& part) { return (needs(part) & flag) != 0; });
    };
    if (!holds(value, ~allowed)) {
        return;
    }
    const Restriction& broken = *std::find_if(restrictions.begin(), restrictions.end(), [&](const Restriction& entry) {
        return holds(value, entry.flag & ~allowed);
    });
    // Point at the first operand that brings it in.
    const Node* culprit = &node;
    while (!culprit->is(Form::call) && !culprit->is(Form::sample)) {
        const auto& operands = culprit->children;
        const auto found = std::find_if(operands.begin(), operands.end(), [&](const Node& operand) {
            return !operand.is(Form::relation) && holds(lower(operand), broken.flag);
        });
        if (found == operands.end()) {
            break;
        }
        culprit = &*found;
    }
    const bool wants_number = (allowed & may::measurements) != 0 && (broken.flag & (may::fields | may::space)) != 0;
    throw InputError(culprit->span, fmt::format("{} cannot depend on {}", what, broken.subject),
                     std::string(wants_number ? "take a value at a point, as T(0.5), or min, max, mean or integral"
                                 : what == "a parameter" && broken.hint.empty() ? "a 'let' can"
                                                                                : broken.hint));
}

Expr Scope::scalar(const Node& node, unsigned allowed, std::string_view what) {
    Expr value = scalar(node);
    demand(node, {Value::Shape::scalar, {value}}, allowed, what);
    return value;
}

Expr Scope::condition(const Node& node, unsigned allowed, std::string_view what) {
    Expr value = condition(node);
    demand(node, {Value::Shape::condition, {value}}, allowed, what);
    return value;
}

int Scope::whole_number(const Node& node, std::string_view what, int least, int most) {
    const std::optional<double> value = number(scalar(node, may::nothing, what));
    if (value && *value > most) {
        throw InputError(node.span, fmt::format("{} is past the limit of {}", what, most));
    }
    if (!value || *value != std::floor(*value) || *value < least) {
        throw InputError(node.span, fmt::format("{} must be a whole number, at least {}", what, least));
    }
    return static_cast<int>(*value);
}

Place Scope::place(const Node& node) {
    if (node.is(Form::name) && lower_case(node.text) == "boundary" && find(node.text) == nullptr) {
        return {std::nullopt, "boundary", node.span};
    }
    if (node.is(Form::name) && find(node.text) == nullptr && !doubtful_.contains(node.text)) {
        throw InputError(node.span, fmt::format("'{}' is not a place", abridged(node.text)),
                         "a place is a condition, such as x = 0, or the word 'boundary'");
    }
    const Expr where = condition(node, may::anything & ~may::fields, "a place");
    if (needs(where) == may::time) {
        throw InputError(node.span, "a place cannot depend on time", "start values go in an 'initial' line");
    }
    demand(node, {Value::Shape::condition, {where}}, may::space | may::steps, "a place");
    if ((needs(where) & may::space) == 0) {
        throw InputError(node.span, "this place names no coordinate", "write it as x = 0, or as 'boundary'");
    }
    return {where, text(node), node.span};
}

std::optional<double> Scope::number(const Expr& value) const {
    return evaluate(substitute(value, parameter_values_));
}

std::string Scope::text(const Node& node) const {
    return node.span.begin == Span::nowhere ? node.text : text_of(source.text, node.span);
}

Scope::Bulk Scope::bulk_of(const Expr& value) {
    Bulk bulk;
    if (value.arguments().empty()) {
        return bulk;
    }
    if (const auto found = bulks_.find(value); found != bulks_.end()) {
        return found->second;
    }
    for (const Expr& argument : value.arguments()) {
        const Bulk below = bulk_of(argument);
        bulk.height = std::max(bulk.height, below.height + 1);
        bulk.nodes += below.nodes;
    }
    bulks_.emplace(value, bulk);
    return bulk;
}

Expr Scope::within_limits(const Expr& value) {
    // One level of brackets can hold a call, a sum, a product and a power.
    constexpr int height_limit = 4 * nesting_limit;
    constexpr int node_limit = 200'000;
    const Bulk bulk = bulk_of(value);
    if (bulk.height > height_limit) {
        throw InputError({}, fmt::format("written out, this nests deeper than the limit of {}", nesting_limit));
    }
    if (bulk.nodes > node_limit) {
        throw InputError({},
                         fmt::format("written out, this is larger than the limit of {} terms and factors", node_limit));
    }
    return value;
}

void Scope::unknown_name(const Node& node) const {
    const std::string& name = node.text;
    const std::size_t bar = name.rfind('_');
    const std::string stem = name.substr(0, bar);
    const std::string suffix = bar == std::string::npos ? "" : name.substr(bar + 1);
    const auto owner = entities_.find(stem);
    const bool unsure_stem =
        owner == entities_.end() ? doubtful_.contains(stem) : !model.has_grid() && !doubtful_.empty();
    if (doubtful_.contains(name) || unsure_stem || (name.starts_with('d') && doubtful_.contains(name.substr(1)))) {
        throw AlreadyReported{};
    }
    std::vector<std::string> names{"pi"};
    for (const auto& entry : entities_) {
        names.push_back(entry.first);
    }
    std::vector<std::string> coordinates;
    for (const auto& entry : directions()) {
        if (entry.second.type != Direction::Type::normal) {
            coordinates.push_back(entry.first);
        }
    }
    const bool differentiates = split_suffix(suffix, directions()).has_value();
    std::string hint;
    if (owner != entities_.end() && owner->second.role == Role::unknown) {
        hint = fmt::format("a derivative of {} is written with the coordinates {}", stem, fmt::join(coordinates, ", "));
    } else if (owner != entities_.end() && differentiates) {
        hint = fmt::format("only an unknown, or a let that holds one, takes a subscript; write diff({}, {})", stem,
                           suffix.substr(0, 1));
    } else if (differentiates && locals.function.empty()) {
        const std::string near = did_you_mean(stem, names);
        hint = near.empty() ? fmt::format("declare the field: unknown {}", abridged(stem))
                            : near.substr(0, near.size() - 2) + "_" + suffix + "'?";
    } else if (name == "e") {
        hint = "write exp(x) for e^x";
    } else if (is_builtin_function(name)) {
        hint = fmt::format("a function takes brackets: {}(...)", name);
    } else {
        hint = did_you_mean(name, names);
    }
    if (hint.empty()) {
        hint = locals.function.empty()
                   ? fmt::format("declare it: param {} = ...", abridged(name))
                   : fmt::format("this stencil is of {}, and its steps are dx, dy, dz and dt", locals.function);
    }
    throw InputError(node.span, fmt::format("unknown name '{}'", abridged(name)), hint);
}

} // namespace stencilc::checking
