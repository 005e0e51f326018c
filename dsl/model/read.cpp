// What the passes share, and the declarations.

#include "dsl/model/read.hpp"

#include "dsl/source/text.hpp"
#include "dsl/syntax/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc::checking {
namespace {

using Role = Entity::Role;

void for_each_part(Scope& scope, const ast::File& file, Keyword keyword, const std::function<void(const Node&)>& read) {
    for_each_statement(scope, file, keyword, [&](const Statement& statement) {
        for (const Node& part : statement.parts) {
            scope.attempt(part.span, [&] { read(part); });
        }
    });
}

Entity known(Role role, Span span, const Expr& value, int index = 0) {
    return {role, span, nullptr, nullptr, Entity::State::known, {Value::Shape::scalar, {value}}, index};
}

std::set<std::string> declared_names(const ast::File& file, const std::vector<Keyword>& keywords) {
    std::set<std::string> names;
    for (const Statement& statement : file.statements) {
        if (std::find(keywords.begin(), keywords.end(), statement.keyword) != keywords.end()) {
            for (const Node& part : statement.parts) {
                names.insert(part.is(Form::name) ? part.text : part[0].text);
            }
        }
    }
    return names;
}

/// What a file without a grid shows of its axes.
struct Usage {
    std::array<bool, 3> named{};
    std::size_t vector_length = 0;
    std::optional<Span> vector_operator;
    bool samples = false;
};

Usage usage_of(const ast::File& file, const std::vector<std::string>& axes) {
    const std::set<std::string> unknowns = declared_names(file, {Keyword::unknown});
    const std::set<std::string> declared =
        declared_names(file, {Keyword::unknown, Keyword::param, Keyword::let, Keyword::report});
    Directions directions{{"t", {Direction::Type::axis, time_axis}}, {"n", {Direction::Type::normal, time_axis}}};
    for (int a = 0; a < 3; ++a) {
        directions[axes[a]] = {Direction::Type::axis, a};
    }
    Usage usage;
    const auto note_name = [&](const std::string& name) {
        const std::size_t bar = name.rfind('_');
        const bool derivative = bar != std::string::npos && unknowns.contains(name.substr(0, bar));
        const std::string letters = derivative ? name.substr(bar + 1) : name.substr(name.starts_with('d') ? 1 : 0);
        if (derivative || (directions.contains(letters) && !declared.contains(name))) {
            for (const Direction& along : split_suffix(letters, directions).value_or(std::vector<Direction>{})) {
                if (along.index != time_axis) {
                    usage.named[along.index] = true;
                }
            }
        }
    };
    const auto note_index = [&](const Node& part) {
        if (part.is(Form::name) && part.text.size() == 1 && part.text >= "i" && part.text <= "k") {
            usage.named[part.text.front() - 'i'] = usage.samples = true;
        }
    };
    const auto note = [&](const Node& node) {
        const std::string function = node.is(Form::call) ? lower_case(node[0].text) : "";
        if (node.is(Form::name)) {
            note_name(node.text);
        } else if (node.is(Form::vector)) {
            usage.vector_length = std::max(usage.vector_length, node.children.size());
        } else if (function.starts_with("grad") || function.starts_with("div") || function.starts_with("laplac")) {
            usage.vector_operator = node.span;
        }
        for (std::size_t k = 1; node.is(Form::sample) && k < node.children.size(); ++k) {
            for_each_node(node[k], note_index);
        }
    };
    for (const Statement& statement : file.statements) {
        for (const Node& part : statement.parts) {
            if (statement.keyword != Keyword::stencil && !(part.is(Form::option) && part[0].text == "in")) {
                for_each_node(part, note);
            }
        }
    }
    return usage;
}

/// Without a grid, the axes are those that the file uses.
void infer_axes(Scope& scope, const ast::File& file) {
    std::vector<std::string> names{"x", "y", "z"};
    for (const Statement& statement : file.statements) {
        if (statement.keyword == Keyword::coordinates && statement.parts.front().is(Form::name)) {
            const std::string system = plain_word(statement.parts.front().text);
            if (system == "cylindrical" || system == "spherical") {
                names = {"r", "theta", system == "spherical" ? "phi" : "z"};
            }
        }
    }
    const bool cartesian = names.front() == "x";
    Usage usage = usage_of(file, names);
    if (!cartesian) {
        usage.named[0] = true;
    } else if (usage.vector_operator && usage.vector_length > 0) {
        usage.named[std::min<std::size_t>(usage.vector_length, 3) - 1] = true;
    } else if (usage.vector_operator && !usage.samples && !usage.named[2]) {
        usage.named[2] = true;
        scope.model.remarks.push_back({*usage.vector_operator, "without a grid, this is taken in x, y and z",
                                       "'grid' lines set the number of axes", Severity::note});
    }
    for (int a = 0; a < 3; ++a) {
        if (cartesian ? std::count(usage.named.begin() + a, usage.named.end(), true) > 0 : usage.named[a]) {
            scope.model.axes.push_back({names[a], std::nullopt});
        }
    }
}

void declare_axes(Scope& scope, const ast::File& file) {
    Model& model = scope.model;
    const auto declare_axis = [&](const std::string& name, int axis, Span span) {
        scope.declare(name, known(Role::coordinate, span, position(axis), axis));
        scope.declare("d" + name, known(Role::step, span, symbol("d" + name)));
    };
    declare_axis("t", time_axis, {});
    for_each_statement(scope, file, Keyword::grid, [&](const Statement& statement) {
        const Node& name = statement.parts.front();
        if (name.text == "n" || name.text == "t" || name.text.find('_') != std::string::npos) {
            throw InputError(name.span, fmt::format("a grid's axis cannot be called '{}'", name.text),
                             name.text == "t"   ? "time has a line of its own: time t in [0, 1], step 0.01"
                             : name.text == "n" ? "n is the time index, and the normal in T_n"
                                                : "an underscore starts the subscript of a derivative");
        }
        if (model.axes.size() == 3) {
            throw InputError(statement.span, "a grid has at most three axes");
        }
        declare_axis(name.text, model.dimensions(), name.span);
        model.axes.push_back({name.text, Grid{.span = statement.span}});
    });
    if (model.axes.empty()) {
        infer_axes(scope, file);
        for (int a = 0; a < model.dimensions(); ++a) {
            declare_axis(model.axes[a].name, a, {});
        }
    }
    for_each_part(scope, file, Keyword::coordinates, [&](const Node& part) {
        if (part.is(Form::binding)) {
            if (!model.has_grid()) {
                throw InputError(part.span, "mapped coordinates need 'grid' lines for what they are mapped from");
            }
            if (part[0].text == "n") {
                throw InputError(part[0].span, "a coordinate cannot be called 'n'");
            }
            scope.declare(part[0].text, {Role::mapped, part[0].span, &part[1]});
            model.metric.mapped.push_back({part[0].text, {}});
        }
    });
    // Vectors have their components in the order x, y, z, whatever the order of the line.
    std::vector<Definition>& mapped = model.metric.mapped;
    if (std::all_of(mapped.begin(), mapped.end(),
                    [](const Definition& d) { return d.name == "x" || d.name == "y" || d.name == "z"; })) {
        std::sort(mapped.begin(), mapped.end(),
                  [](const Definition& a, const Definition& b) { return a.name < b.name; });
    }
}

void declare_parameter(Scope& scope, const Node& part) {
    Entity entity{Role::parameter, part[0].span};
    Parameter parameter{.name = part[0].text, .span = part[0].span};
    entity.index = static_cast<int>(scope.model.parameters.size());
    const std::string relation = part.children.size() > 1 ? part[1].text : "";
    if (relation == "=") {
        entity.definition = &part[2];
    }
    parameter.sign = relation.starts_with('<') ? -1 : 1;
    scope.declare(parameter.name, entity);
    scope.model.parameters.push_back(parameter);
    if (!relation.empty() && relation != "=" && (relation.size() > 1 || part[2].text != "0")) {
        throw InputError(part.span, "only the sign of a parameter can be declared",
                         fmt::format("write {0} < 0 or {0} > 0", parameter.name));
    }
}

} // namespace

void declare_names(Scope& scope, const ast::File& file) {
    declare_axes(scope, file);
    // Shorter names first, so that a name that reads as a derivative of another is the one to be refused.
    std::vector<const Node*> unknowns;
    for_each_part(scope, file, Keyword::unknown, [&](const Node& part) {
        unknowns.push_back(&part);
        scope.model.unknowns.push_back({.name = part.text, .span = part.span});
    });
    if (unknowns.size() > unknown_limit) {
        throw InputError(unknowns[unknown_limit]->span,
                         fmt::format("this is past the limit of {} unknowns", unknown_limit));
    }
    std::sort(unknowns.begin(), unknowns.end(), [](const Node* a, const Node* b) {
        return std::pair(a->text.size(), a->span.begin) < std::pair(b->text.size(), b->span.begin);
    });
    for (const Node* const name : unknowns) {
        scope.attempt(name->span,
                      [&] { scope.declare(name->text, known(Role::unknown, name->span, Expr(Sample{name->text}))); });
    }
    for_each_part(scope, file, Keyword::param, [&](const Node& part) { declare_parameter(scope, part); });
    for_each_part(scope, file, Keyword::let,
                  [&](const Node& part) { scope.declare(part[0].text, {Role::let, part[0].span, &part[1]}); });
    for_each_part(scope, file, Keyword::report,
                  [&](const Node& part) { scope.declare(part[0].text, {Role::report, part[0].span, &part[1]}); });
}

void for_each_statement(Scope& scope, const ast::File& file, Keyword keyword,
                        const std::function<void(const Statement&)>& read) {
    for (const Statement& statement : file.statements) {
        if (statement.keyword == keyword) {
            scope.attempt(statement.span, [&] { read(statement); });
        }
    }
}

void for_the_statement(Scope& scope, const ast::File& file, Keyword keyword,
                       const std::function<void(const Statement&)>& read) {
    int count = 0;
    for_each_statement(scope, file, keyword, [&](const Statement& statement) {
        if (++count > 1) {
            throw InputError(
                statement.span,
                fmt::format("this is a second '{}' line", syntax::keywords()[static_cast<std::size_t>(keyword)]),
                keyword == Keyword::domain ? "join the conditions with 'and' or 'or'" : "keep one");
        }
        read(statement);
    });
}

Options::Options(const Statement& statement, std::size_t first, const std::vector<std::string>& known) {
    for (std::size_t k = first; k < statement.parts.size(); ++k) {
        const Node& word = statement.parts[k][0];
        const std::string name = plain_word(word.text);
        if (std::find(known.begin(), known.end(), name) == known.end()) {
            throw InputError(word.span, fmt::format("'{}' is not an option here", abridged(word.text)),
                             choices_hint(word.text, known));
        }
        if (!options_.emplace(name, &statement.parts[k]).second) {
            throw InputError(word.span, fmt::format("'{}' is given twice", name));
        }
    }
}

const Node* Options::find(const std::string& name) const {
    return options_.contains(name) ? options_.at(name) : nullptr;
}

const Node* Options::value(const std::string& name) const {
    const Node* const option = find(name);
    if (option != nullptr && option->children.size() < 2) {
        throw InputError(option->span, fmt::format("'{}' needs a value", name));
    }
    return option == nullptr ? nullptr : &(*option)[1];
}

std::string Options::one_of(const std::vector<std::string>& names) const {
    std::string found;
    for (const std::string& name : names) {
        if (find(name) != nullptr && !found.empty()) {
            throw InputError(find(name)->span, fmt::format("'{}' and '{}' cannot go together", found, name));
        }
        found = find(name) != nullptr ? name : found;
    }
    return found;
}

std::string plain_word(std::string_view word) {
    // clang-format off
    static const std::map<std::string, std::string> spellings{
        {"centered", "central"}, {"centred", "central"}, {"upwinding", "upwind"}, {"pade", "compact"}, {"padé", "compact"},
        {"cranknicholson", "cranknicolson"}, {"cn", "cranknicolson"}, {"trapezoidal", "cranknicolson"},
        {"forwardeuler", "euler"}, {"expliciteuler", "euler"}, {"explicit", "euler"}, {"ftcs", "euler"},
        {"impliciteuler", "backwardeuler"}, {"implicit", "backwardeuler"}, {"btcs", "backwardeuler"},
        {"laasonen", "backwardeuler"}, {"heun", "rk2"}, {"ssprk3", "rk3"}, {"rungekutta2", "rk2"}, {"rungekutta3", "rk3"},
        {"rungekutta4", "rk4"}, {"laxfriedrichs", "lax"}, {"mccormack", "maccormack"}, {"θ", "theta"},
        {"automatic", "auto"}, {"tdma", "thomas"}, {"conjugategradient", "cg"}, {"conjugategradients", "cg"},
        {"newtonraphson", "newton"}, {"polar", "cylindrical"}, {"tol", "tolerance"}, {"ω", "omega"},
        {"relaxation", "relax"}, {"points", "nodes"}};
    // clang-format on
    std::string plain = lower_case(word);
    std::erase_if(plain, [](char c) { return c == '_' || c == '-'; });
    return spellings.contains(plain) ? spellings.at(plain) : plain;
}

} // namespace stencilc::checking
