// The check as a whole, and the lines that state the problem and what is wanted of it.

#include "dsl/model/check.hpp"

#include "dsl/model/manufactured.hpp"
#include "dsl/model/read.hpp"
#include "dsl/model/series.hpp"
#include "dsl/source/text.hpp"
#include "dsl/syntax/parse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

namespace stencilc {
namespace checking {
namespace {

/// `text` as one statement whose nodes point nowhere, since they are not in the source.
Statement statement_from_option(const std::string& text, const std::string& option) {
    ast::File file = parse(source_from_bytes(option, text).text);
    if (!file.errors.empty()) {
        throw InputError({}, fmt::format("in {}: {}", option, file.errors.front().message), file.errors.front().hint);
    }
    if (file.statements.size() != 1) {
        throw InputError({}, fmt::format("{} holds more than a value", option));
    }
    const std::function<void(Node&)> forget = [&](Node& node) {
        node.span = {};
        std::for_each(node.children.begin(), node.children.end(), forget);
    };
    Statement& statement = file.statements.front();
    statement.span = {};
    std::for_each(statement.parts.begin(), statement.parts.end(), forget);
    return statement;
}

/// Puts each `WHAT=HOW` in place of the file's scheme or solver for WHAT. A solver keeps its other options.
std::string statement_of(const Source& source, const ast::File& file, const std::vector<std::string>& methods) {
    using enum ast::Keyword;
    constexpr std::array left_out{param, exact, report, expect, output};
    std::string text;
    for (const Statement& statement : file.statements) {
        text += std::ranges::count(left_out, statement.keyword) > 0 ? "" : text_of(source.text, statement.span) + "\n";
    }
    for (const std::string& method : methods) {
        text += method + "\n";
    }
    std::erase(text, ' ');
    return text;
}

void replace_methods(ast::File& file, const std::vector<std::string>& methods) {
    for (const std::string& method : methods) {
        const std::string what = method.substr(0, method.find('='));
        const bool solver = what == "linear" || what == "nonlinear";
        Statement wanted = statement_from_option(
            fmt::format("{} {}: {}", solver ? "solver" : "scheme", what, method.substr(method.find('=') + 1)),
            abridged(method));
        std::erase_if(file.statements, [&](const Statement& old) {
            const bool same = old.keyword == wanted.keyword && plain_word(old.parts.front().text) == plain_word(what);
            if (same && solver && wanted.parts.size() == 2) {
                wanted.parts.insert(wanted.parts.end(), old.parts.begin() + 2, old.parts.end());
            }
            return same;
        });
        file.statements.push_back(std::move(wanted));
    }
}

void apply_setting(Scope& scope, const std::string& setting, std::deque<Statement>& kept) {
    const std::string option = "--set " + abridged(setting);
    for (const Node& part : kept.emplace_back(statement_from_option("let " + setting, option)).parts) {
        const std::string& name = part[0].text;
        Entity* const entity = scope.find(name);
        if (entity == nullptr && scope.is_doubtful(name)) {
            continue;
        }
        if (entity == nullptr || entity->role != Entity::Role::parameter) {
            std::vector<std::string> names;
            for (const Parameter& parameter : scope.model.parameters) {
                names.push_back(parameter.name);
            }
            throw InputError({}, fmt::format("in {}: the file has no parameter '{}'", option, abridged(name)),
                             names.empty() || entity != nullptr ? "only the names of a 'param' line can be set"
                                                                : choices_hint(name, names));
        }
        entity->setting = &part[1];
    }
}

void read_definitions(Scope& scope, const ast::File& file) {
    Model& model = scope.model;
    for (const Statement& statement : file.statements) {
        if (statement.keyword != Keyword::param && statement.keyword != Keyword::let &&
            statement.keyword != Keyword::report) {
            continue;
        }
        for (const Node& part : statement.parts) {
            const std::string& name = part[0].text;
            const Entity* const entity = scope.find(name);
            if (entity == nullptr || entity->span.begin != part[0].span.begin) {
                continue; // Its declaration was refused.
            }
            scope.attempt(part.span, [&] {
                const Value& value = scope.resolve(name, part.span);
                const Expr& first = value.parts.empty() ? Expr() : value.parts.front();
                if (statement.keyword == Keyword::report) {
                    model.reports.push_back({name, first, part.span});
                } else if (statement.keyword == Keyword::let) {
                    if (value.shape == Value::Shape::scalar && (scope.needs(first) & may::measurements) == 0) {
                        model.definitions.push_back({name, first});
                    }
                } else if (part.children.size() > 1 && part[1].text != "=" &&
                           model.parameters[entity->index].sign != (part[1].text.starts_with('<') ? -1 : 1)) {
                    throw InputError(part.span, fmt::format("--set gives '{}' a value without this sign", name));
                }
            });
        }
    }
}

Equation read_equality(Scope& scope, const Node& node, unsigned allowed, std::string_view what) {
    std::array<Expr, 2> sides;
    const bool mapped = scope.model.metric.coordinates == Coordinates::mapped;
    bool read = true;
    for (std::size_t k = 0; k < 2; ++k) {
        read &= scope.attempt(node[k].span, [&] {
            sides[k] = scope.scalar(node[k], allowed | may::vary | may::fields, what);
            sides[k] = mapped ? collect_derivatives(sides[k]) : sides[k];
        });
    }
    if (!read) {
        throw AlreadyReported{};
    }
    Equation equation{sides[0], sides[1], scope.text(node), node.span};
    if (!contains(equation.residual(), Kind::sample)) {
        throw InputError(node.span, fmt::format("{} must hold an unknown", what),
                         scope.model.unknowns.empty() ? "declare the fields with an 'unknown' line" : "");
    }
    return equation;
}

void read_equations(Scope& scope, const ast::File& file) {
    Model& model = scope.model;
    for_each_statement(scope, file, Keyword::equation, [&](const Statement& statement) {
        model.equations.push_back(read_equality(scope, statement.parts.front(), may::nothing, "an equation"));
    });
    for_each_statement(scope, file, Keyword::rule, [&](const Statement& statement) {
        model.rules.push_back(read_equality(scope, statement.parts.front(), may::offsets, "a rule"));
    });
}

/// Only for a file that is otherwise right, since a line with a mistake is missing from the model.
void check_pairing(const Model& model, const std::vector<Equation>& lines, std::string_view keyword) {
    if (lines.empty()) {
        return;
    }
    if (lines.size() > model.unknowns.size()) {
        throw InputError(
            lines[model.unknowns.size()].span, fmt::format("this {} has no unknown of its own", keyword),
            fmt::format("there is one {} for each unknown; boundary conditions go in 'at' lines", keyword));
    }
    if (lines.size() < model.unknowns.size()) {
        const Unknown& unknown = model.unknowns[lines.size()];
        throw InputError(unknown.span, fmt::format("'{}' has no {}", unknown.name, keyword),
                         fmt::format("there is one {} for each unknown, in their order", keyword));
    }
    std::set<std::string> fields;
    for (const Equation& line : lines) {
        for (const Expr& sample : find_all(line.residual(), Kind::sample)) {
            fields.insert(sample.sample().field);
        }
    }
    for (const Unknown& unknown : model.unknowns) {
        if (!fields.contains(unknown.name)) {
            throw InputError(unknown.span, fmt::format("'{}' is in no {}", unknown.name, keyword));
        }
    }
}

Condition read_condition(Scope& scope, const Node& node) {
    Condition condition{read_equality(scope, node[0], may::offsets | may::normal, "a condition")};
    if (node.children.size() == 1) {
        return condition;
    }
    const Node& closure = node[1];
    const std::string word = plain_word(closure[0].text);
    if (word == "order" && closure.children.size() == 2) {
        condition.closure = Closure::one_sided;
        condition.order = scope.whole_number(closure[1], "the order", 1, sample_limit);
    } else if ((word == "ghost" || word == "boundaryvalue") && closure.children.size() == 1) {
        condition.closure = word == "ghost" ? Closure::ghost : Closure::boundary_value;
    } else {
        throw InputError(closure.span, fmt::format("there is no closure '{}'", abridged(scope.text(closure))),
                         choices_hint(closure[0].text, {"ghost", "order 1", "order 2", "boundary_value"}));
    }
    return condition;
}

void read_boundaries(Scope& scope, const ast::File& file) {
    std::size_t conditions = 0;
    for (const Statement& statement : file.statements) {
        if (statement.keyword == Keyword::at && (conditions += statement.parts.size() - 1) > condition_limit) {
            throw InputError(statement.span, fmt::format("this is past the limit of {} conditions", condition_limit),
                             "one condition may vary along a side, as with if(...) or data(...)");
        }
    }
    for_each_statement(scope, file, Keyword::at, [&](const Statement& statement) {
        Boundary boundary;
        scope.attempt(statement.span, [&] { boundary.place = scope.place(statement.parts.front()); });
        for (std::size_t k = 1; k < statement.parts.size(); ++k) {
            const Node& node = statement.parts[k];
            scope.attempt(node.span, [&] { boundary.conditions.push_back(read_condition(scope, node)); });
        }
        scope.model.boundaries.push_back(std::move(boundary));
    });
}

/// The member of an unknown that a binding of an `initial`, `exact` or `manufactured` line fills.
std::optional<Expr>& slot_of(Scope& scope, const Node& name, bool initial) {
    const Expr named = scope.scalar(name);
    const bool direct = named.is(Kind::sample) && (name.text == named.sample().field || scope.as_derivative(name.text));
    const bool rate = direct && initial && named.sample().orders == Orders{0, 0, 0, 1};
    if (!direct || (!rate && named.sample().orders != Orders{})) {
        throw InputError(name.span, fmt::format("'{}' is not an unknown{}", name.text,
                                                initial ? " or its first time derivative" : ""));
    }
    std::vector<Unknown>& unknowns = scope.model.unknowns;
    Unknown& unknown = *std::find_if(unknowns.begin(), unknowns.end(),
                                     [&](const Unknown& u) { return u.name == named.sample().field; });
    std::optional<Expr>& slot = rate ? unknown.initial_rate : initial ? unknown.initial : unknown.exact;
    if (slot) {
        throw InputError(
            name.span, fmt::format("'{}' already has {}", name.text, initial ? "a start value" : "an exact solution"));
    }
    return slot;
}

/// The lines whose work has to wait until the rest of the model is known to be right.
struct Solutions {
    std::optional<Span> manufactured;
    std::optional<Span> series;
};

Solutions read_solutions(Scope& scope, const ast::File& file) {
    Solutions pending;
    for (const Keyword keyword : {Keyword::initial, Keyword::exact, Keyword::manufactured}) {
        const bool initial = keyword == Keyword::initial;
        for_each_statement(scope, file, keyword, [&](const Statement& statement) {
            for (const Node& part : statement.parts) {
                scope.attempt(part.span, [&] {
                    std::optional<Expr>& slot = slot_of(scope, part[0], initial);
                    if (keyword == Keyword::exact && part[1].is(Form::name) && lower_case(part[1].text) == "series" &&
                        scope.find(part[1].text) == nullptr) {
                        pending.series = part[1].span;
                        slot = 0;
                    } else {
                        slot = scope.scalar(part[1], may::vary, initial ? "a start value" : "an exact solution");
                    }
                });
            }
            if (keyword == Keyword::manufactured) {
                pending.manufactured = statement.span;
            }
        });
    }
    return pending;
}

void apply_solutions(Model& model, const Solutions& pending) {
    if (pending.series) {
        const SeriesSolution solution = solve_by_series(model, *pending.series);
        model.unknowns.front().exact = solution.value;
        model.unknowns.front().series = solution.written;
        model.remarks.insert(model.remarks.end(), solution.remarks.begin(), solution.remarks.end());
    }
    if (!pending.manufactured) {
        return;
    }
    for (const Unknown& unknown : model.unknowns) {
        if (!unknown.exact) {
            throw InputError(*pending.manufactured,
                             fmt::format("'{}' needs a manufactured solution too", unknown.name));
        }
    }
    model = manufacture(model, *pending.manufactured);
}

void read_expectations(Scope& scope, const ast::File& file) {
    constexpr unsigned allowed = may::time | may::steps | may::measurements;
    for_each_statement(scope, file, Keyword::expect, [&](const Statement& statement) {
        const Node& claim = statement.parts[0];
        Expectation expectation{
            scope.scalar(claim[0], allowed, "an expectation"), scope.scalar(claim[1], allowed, "an expectation"),
            scope.scalar(statement.parts[1], allowed, "a tolerance"), scope.text(claim[0]), statement.span};
        if (scope.number(expectation.tolerance).value_or(0) < 0) {
            throw InputError(statement.parts[1].span, "a tolerance cannot be negative");
        }
        scope.model.expectations.push_back(std::move(expectation));
    });
}

/// A file that came from someone else must not reach beyond the folder that it is run in, or destroy its own input.
void check_output_path(const Scope& scope, const Node& name) {
    namespace fs = std::filesystem;
    std::error_code error;
    const fs::path here = fs::current_path(error);
    const fs::path target = fs::weakly_canonical(here / name.text, error);
    const fs::path inside = target.lexically_relative(fs::weakly_canonical(here, error));
    if (name.text.empty() || inside == "." || !target.has_filename()) {
        throw InputError(name.span, "'output' needs the name of a file");
    }
    if (inside.empty() || *inside.begin() == ".." || fs::is_symlink(target, error)) {
        throw InputError(name.span, "'output' cannot write outside the working directory", "the option --output can");
    }
    std::vector<std::string> inputs = scope.model.data_files;
    inputs.emplace_back(scope.source.name);
    for (const std::string& input : inputs) {
        if (fs::equivalent(input, target, error)) {
            throw InputError(name.span, "this output would overwrite the input", "choose another name");
        }
    }
}

void read_outputs(Scope& scope, const ast::File& file) {
    for_each_statement(scope, file, Keyword::output, [&](const Statement& statement) {
        Output output{statement.parts.front().text, std::nullopt, statement.span};
        check_output_path(scope, statement.parts.front());
        if (const Node* const every = Options(statement, 1, {"every"}).value("every")) {
            output.every = scope.scalar(*every, may::steps, "the time between outputs");
            if (!(scope.number(*output.every).value_or(1) > 0)) {
                throw InputError(every->span, "the time between outputs must be positive");
            }
        }
        scope.model.outputs.push_back(std::move(output));
    });
}

/// [0, 1,5] is a valid list of three, but its writer, who puts a space after other commas, may have meant two.
void warn_of_decimal_commas(Model& model, const ast::File& file) {
    const auto inspect = [&](const Node& list) {
        if ((!list.is(Form::vector) && !list.is(Form::call)) || model.remarks.size() >= error_limit) {
            return;
        }
        bool spaced = false;
        for (std::size_t k = list.is(Form::call) ? 2 : 1; k < list.children.size(); ++k) {
            spaced = spaced || list[k].span.begin > list[k - 1].span.end + 1;
        }
        if (const std::string hint = spaced ? decimal_comma_hint(list) : ""; !hint.empty()) {
            model.remarks.push_back({list.span, "every comma here separates two entries", hint, Severity::warning});
        }
    };
    for (const Statement& statement : file.statements) {
        for (const Node& part : statement.parts) {
            for_each_node(part, inspect);
        }
    }
}

void drop_unused_measurements(Model& model) {
    std::set<Expr> used;
    const auto note = [&](const Expr& value) {
        const std::vector<Expr> names = find_all(value, Kind::symbol);
        used.insert(names.begin(), names.end());
    };
    for (const Report& report : model.reports) {
        note(report.value);
    }
    for (const Expectation& expectation : model.expectations) {
        for (const Expr& part : {expectation.value, expectation.expected, expectation.tolerance}) {
            note(part);
        }
    }
    std::erase_if(model.measurements, [&](const Measurement& m) { return !used.contains(symbol(m.name)); });
    for (const Measurement& measurement : model.measurements) {
        if (measurement.reduction == Reduction::point && model.metric.coordinates == Coordinates::mapped) {
            model.remarks.push_back({measurement.span,
                                     "a point is given in the grid's own coordinates, not the mapped ones", "",
                                     Severity::note});
            break;
        }
    }
}

} // namespace
} // namespace checking

Model check(const Source& source, const std::vector<std::string>& settings, const std::vector<std::string>& methods) {
    using namespace checking;
    ast::File file = parse(source.text);
    Model model{.statement = statement_of(source, file, methods)};
    replace_methods(file, methods);
    Scope scope(source, file, model);
    std::deque<Statement> kept;

    declare_names(scope, file);
    for (const std::string& setting : settings) {
        scope.attempt({}, [&] { apply_setting(scope, setting, kept); });
    }
    read_coordinates(scope, file);
    read_definitions(scope, file);
    read_extent(scope, file);
    read_stencils(scope, file);
    read_methods(scope, file);
    read_equations(scope, file);
    read_boundaries(scope, file);
    const Solutions pending = read_solutions(scope, file);
    read_expectations(scope, file);
    read_outputs(scope, file);
    scope.throw_errors();

    scope.attempt({}, [&] { check_pairing(model, model.equations, "equation"); });
    scope.attempt({}, [&] { check_pairing(model, model.rules, "rule"); });
    scope.throw_errors();

    scope.attempt(pending.series.value_or(pending.manufactured.value_or(Span{})),
                  [&] { apply_solutions(model, pending); });
    scope.throw_errors();
    drop_unused_measurements(model);
    warn_of_decimal_commas(model, file);
    return model;
}

} // namespace stencilc
