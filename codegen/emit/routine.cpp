#include "codegen/emit/routine.hpp"

#include "codegen/emit/expression.hpp"
#include "codegen/lower/reach.hpp"
#include "codegen/text.hpp"
#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <set>
#include <utility>

namespace stencilc::codegen {
namespace {

bool has_context(Shape shape) {
    return shape != Shape::axes && shape < Shape::stretch;
}

std::string layers_text(const Layers& layers) {
    return fmt::format("{{{{{}}}, {{{}}}}}", fmt::join(layers.low, ", "), fmt::join(layers.high, ", "));
}

struct Signature {
    const char* result;
    /// Types and names.
    std::vector<std::pair<std::string, std::string>> parameters;
};

Signature signature_of(const Program& program, Shape shape) {
    const std::pair<std::string, std::string> context{"const Context&", "context"};
    const std::pair<std::string, std::string> parameters{"const double*", "parameters"};
    const std::pair<std::string, std::string> position{"const double*", "position"};
    const std::pair<std::string, std::string> out{"double*", "out"};
    const auto index = [&](int axis) {
        return std::pair("Index", axis < program.dimensions() ? index_name(axis) : "");
    };
    const auto argument = std::ranges::find_if(
        program.scalars, [](const auto& scalar) { return scalar.second.source == Scalar::Source::argument; });
    switch (shape) {
    case Shape::box:
        return {"void", {context, {"const Box&", "box"}}};
    case Shape::row:
        return {"void", {context, {"Index", "first"}, {"Index", "last"}, index(1), index(2), out}};
    case Shape::point_value:
    case Shape::point_test:
        return {shape == Shape::point_test ? "bool" : "double", {context, index(0), index(1), index(2)}};
    case Shape::formula:
        return {"double", {context, {"const double*", "probes"}}};
    case Shape::locate:
        return {"void", {context, out}};
    case Shape::axes:
        return {"void", {parameters, {"AxisSpec*", "spec"}}};
    case Shape::time:
    case Shape::solvers:
        return {"void", {context, {shape == Shape::time ? "TimeSpec&" : "SolverSpec&", "spec"}}};
    case Shape::stretch:
    case Shape::listed:
        return {"double", {parameters, {"double", argument->first}}};
    case Shape::inside:
        return {"bool", {parameters, position}};
    case Shape::cartesian:
        return {"void", {parameters, position, out}};
    default:
        return {"void", {{"double*", "parameters"}, {"const bool*", "given"}}};
    }
}

/// Whether the code uses a variable of that name.
bool mentions(const std::string& code, const std::string& name) {
    const auto continues = [](char letter) {
        return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_';
    };
    for (std::size_t at = code.find(name); !name.empty() && at != std::string::npos; at = code.find(name, at + 1)) {
        const bool starts = at == 0 || (!continues(code[at - 1]) && code[at - 1] != '.');
        if (starts && !continues(code[at + name.size()])) {
            return true;
        }
    }
    return false;
}

/// A parameter that the body does not use has no name.
std::string parameter_list(const std::vector<std::pair<std::string, std::string>>& parameters,
                           const std::string& body) {
    std::vector<std::string> declared;
    declared.reserve(parameters.size());
    for (const auto& [type, name] : parameters) {
        declared.push_back(mentions(body, name) ? fmt::format("{} {}", type, name) : type);
    }
    return fmt::format("{}", fmt::join(declared, ", "));
}

class RoutineWriter {
public:
    RoutineWriter(const Program& program, const Routine& routine)
        : program_(program), routine_(routine), writer_(program, has_context(routine.shape)) {}

    std::string body() {
        if (routine_.peeling) {
            peeling(*routine_.peeling);
            return text_;
        }
        inputs();
        statements(routine_.head);
        if (routine_.shape == Shape::box) {
            routine_.schedule.loop == Schedule::Loop::packs ? packs() : box();
        } else if (routine_.shape == Shape::row) {
            row();
        } else {
            statements(routine_.body.statements);
            results();
            settings();
        }
        return text_;
    }

private:
    template <class... Arguments> void line(fmt::format_string<Arguments...> pattern, Arguments&&... arguments) {
        text_ += wrapped(fmt::format(pattern, std::forward<Arguments>(arguments)...), indent_);
    }

    void open(const std::string& header) {
        line("{} {{", header);
        indent_ += "    ";
    }

    void close(std::string_view end = "}") {
        indent_.resize(indent_.size() - 4);
        line("{}", end);
    }

    void peeling(const Peeling& peeling) {
        if (routine_.shape == Shape::box) {
            line("peel(context, box, {}, {}, {});", layers_text(peeling.layers), peeling.interior, peeling.near_ends);
            return;
        }
        line("peel_row(context, first, last, {}, {}, out, {}, {}, {}, {});", program_.dimensions() > 1 ? "j" : "0",
             program_.dimensions() > 2 ? "k" : "0", routine_.body.results.size(), layers_text(peeling.layers),
             peeling.interior, peeling.near_ends);
    }

    void inputs() {
        std::map<std::pair<Scalar::Source, int>, std::string> scalars;
        std::map<std::pair<Array::Source, int>, std::string> arrays;
        std::set<int> high_ends;
        std::vector<Expr> all = expressions_of(routine_);
        if (!routine_.target.empty()) {
            all.emplace_back(Sample{routine_.target});
        }
        for (const Expr& value : all) {
            for (const Expr& atom : find_all(value, [](const Expr& part) { return part.arguments().empty(); })) {
                if (atom.is(Kind::symbol) && program_.scalars.contains(atom.name())) {
                    const Scalar& scalar = program_.scalars.at(atom.name());
                    scalars[{scalar.source, scalar.index}] = atom.name();
                } else if (atom.is(Kind::sample)) {
                    const Array& array = program_.arrays.at(atom.sample().field);
                    arrays[{array.source, array.index}] = atom.sample().field;
                } else if (atom.is(Kind::geometry) && atom.geometry().measure == Measure::index_from_high) {
                    high_ends.insert(atom.geometry().axis);
                }
            }
        }
        for (const auto& [key, name] : arrays) {
            declare(name, program_.arrays.at(name));
        }
        for (const int axis : high_ends) {
            line("const Index last_{} = context.axes[{}].count - 1;", index_name(axis), axis);
        }
        for (const auto& [key, name] : scalars) {
            declare(name, program_.scalars.at(name));
        }
    }

    void declare(const std::string& name, const Array& array) {
        const std::array patterns{"fields[{}]", "invariants[{}]", "axes[{}].point", "axes[{}].face",
                                  "axes[{}].spacing"};
        const std::string data = fmt::format(fmt::runtime(patterns[static_cast<int>(array.source)]), array.index);
        array.axis ? line("const Line {}(context.{});", name, data)
                   : line("const Values {}(context, context.{});", name, data);
    }

    void declare(const std::string& name, const Scalar& scalar) {
        const std::array patterns{has_context(routine_.shape) ? "context.parameters[{}]" : "parameters[{}]",
                                  "context.axes[{}].step",
                                  "context.t",
                                  "context.t_new",
                                  "context.dt",
                                  "probes[{}]",
                                  "position[{}]"};
        if (scalar.source != Scalar::Source::argument) {
            line("const double {} = {};", name,
                 fmt::format(fmt::runtime(patterns[static_cast<int>(scalar.source)]), scalar.index));
        }
    }

    void statements(const std::vector<Statement>& all, const char* type = "double") {
        for (const Statement& statement : all) {
            const std::string& name = statement.name;
            const std::vector<Expr>& operands = statement.operands;
            if (statement.form == Statement::Form::value) {
                line("const {} {} = {};", is_condition(operands[0]) ? "bool" : type, name, writer_.value(operands[0]));
            } else if (statement.form == Statement::Form::series) {
                line("double {} = 0;", name);
                open(fmt::format("for (double {0} = {1}; {0} <= {2}; ++{0})", operands[0].name(),
                                 writer_.value(operands[1]), bracketed(operands[2])));
                assign(statement.blocks[0], name + " +=");
                close();
            } else {
                line("double {};", name);
                branches(statement, name + " =", "if");
            }
            writer_.learn(statement);
        }
    }

    [[nodiscard]] std::string bracketed(const Expr& value) const {
        return value.is(Kind::call) ? "(" + writer_.value(value) + ")" : writer_.value(value);
    }

    /// The branch statement that is all there is to a block, if there is one.
    static const Statement* only_branch(const Block& block) {
        const bool is_only = block.statements.size() == 1 && block.statements[0].form == Statement::Form::branch &&
                             block.results[0] == symbol(block.statements[0].name);
        return is_only ? block.statements.data() : nullptr;
    }

    void branches(const Statement& statement, const std::string& assignment, const char* keyword) {
        open(fmt::format("{} ({})", keyword, writer_.condition(statement.operands[0])));
        assign(statement.blocks[0], assignment);
        indent_.resize(indent_.size() - 4);
        if (const Statement* const next = only_branch(statement.blocks[1])) {
            branches(*next, assignment, "} else if");
            return;
        }
        open("} else");
        assign(statement.blocks[1], assignment);
        close();
    }

    void assign(const Block& block, const std::string& assignment) {
        if (const Statement* const branch = only_branch(block)) {
            branches(*branch, assignment, "if");
            return;
        }
        statements(block.statements);
        line("{} {};", assignment, writer_.value(block.results[0]));
    }

    void open_loop(int axis, const std::string& first, const std::string& last) {
        if (axis == 0 && routine_.schedule.loop == Schedule::Loop::simd) {
            text_ += "#pragma omp simd\n";
        }
        open(fmt::format("for (Index {0} = {1}; {0} < {2}; ++{0})", index_name(axis), first, last));
        writer_.enter_loop();
    }

    void box() {
        const char* const bounds = routine_.trimmed ? "points" : "box";
        if (routine_.trimmed) {
            line("const Box points = without(context, box, {});", layers_text(*routine_.trimmed));
        }
        const std::optional<int> only_axis = program_.arrays.at(routine_.target).axis;
        for (int axis = program_.dimensions() - 1; axis >= 0; --axis) {
            if (only_axis.value_or(axis) == axis) {
                open_loop(axis, fmt::format("{}.low[{}]", bounds, axis), fmt::format("{}.high[{}]", bounds, axis));
            }
        }
        assign(routine_.body, writer_.value(Expr(Sample{routine_.target})) + " =");
        while (indent_.size() > 4) {
            close();
        }
    }

    void row() {
        const std::vector<Expr>& results = routine_.body.results;
        if (results.empty()) {
            return;
        }
        open_loop(0, "first", "last");
        if (routine_.outputs.empty()) {
            assign(routine_.body, "out[i - first] =");
        } else {
            statements(routine_.body.statements);
            for (std::size_t n = 0; n < results.size(); ++n) {
                line("out[{}] = {};", n, writer_.value(results[n]));
                text_.insert(text_.size() - 1, " " + comment(routine_.outputs[n]));
                text_.pop_back();
            }
            line("out += {};", results.size());
        }
        close();
    }

    void packs() {
        std::string outer = std::exchange(text_, "");
        indent_ += "    ";
        writer_.enter_loop();
        statements(routine_.body.statements, "auto");
        fused_sum(routine_.body.results[0]);
        const std::string formula = std::exchange(text_, std::move(outer));
        indent_.resize(4);
        const auto index = [&](int axis) { return axis < program_.dimensions() ? index_name(axis) : ""; };
        const Schedule& schedule = routine_.schedule;
        line("sweep<{}{}>(box, {}, [=]({}) STENCILC_INLINE {{", schedule.rows,
             schedule.planes > 1 ? fmt::format(", {}", schedule.planes) : "", routine_.target,
             parameter_list({{"Lanes", "i"}, {"Index", index(1)}, {"Index", index(2)}}, formula));
        text_ += formula;
        line("}});");
    }

    /// The terms that need no multiplication, and then one fused multiply-add for each of the others.
    void fused_sum(const Expr& total) {
        std::vector<Expr> plain;
        std::vector<std::array<Expr, 2>> products;
        for (const Expr& term : terms_of(total)) {
            std::vector<Expr> factors = factors_of(term);
            const auto last = std::find_if(factors.rbegin(), factors.rend(),
                                           [&](const Expr& factor) { return writer_.varies_along_rows(factor); });
            const Expr right = last == factors.rend() ? Expr(1) : *last;
            std::erase(factors, right);
            const Expr left = product(std::move(factors));
            if (right == Expr(1) || left == Expr(1) || left == Expr(-1) || count_operations(term).divisions > 0) {
                plain.push_back(term);
            } else {
                products.push_back({left, right});
            }
        }
        if (plain.empty() && !products.empty()) {
            plain.push_back(products[0][0] * products[0][1]);
            products.erase(products.begin());
        }
        const Expr start = sum(std::move(plain));
        const std::string first =
            writer_.varies_along_rows(start) ? writer_.value(start) : "to_pack(" + writer_.value(start) + ")";
        products.empty() ? line("return {};", first) : line("Pack value = {};", first);
        for (const auto& factors : products) {
            line("{} mul_add({}, {}, value);",
                 &factors == &products.back() ? "return" : "value =", writer_.value(factors[0]),
                 writer_.value(factors[1]));
        }
    }

    void results() {
        const std::vector<Expr>& results = routine_.body.results;
        if (routine_.shape == Shape::listed) {
            std::vector<std::string> positions;
            std::ranges::transform(results, std::back_inserter(positions),
                                   [&](const Expr& x) { return writer_.value(x); });
            line("const double position[] = {{{}}};", fmt::join(positions, ", "));
            line("return position[Index({})];", signature_of(program_, routine_.shape).parameters[1].second);
            return;
        }
        for (std::size_t n = 0; n < results.size(); ++n) {
            if (routine_.shape == Shape::point_test || routine_.shape == Shape::inside) {
                line("return {};", writer_.condition(results[n]));
            } else if (routine_.shape == Shape::locate || routine_.shape == Shape::cartesian) {
                line("out[{}] = {};", n, writer_.value(results[n]));
            } else if (routine_.shape == Shape::defaults) {
                line("parameters[{0}] = given[{0}] ? parameters[{0}] : {1};", n, writer_.value(results[n]));
            } else {
                line("{} {};", routine_.outputs.empty() ? "return" : routine_.outputs[n] + " =",
                     writer_.value(results[n]));
            }
        }
    }

    /// The members of a specification that are not numbers to compute.
    void settings() {
        const auto set = [&](const std::string& member, const auto& value) {
            text_ += fmt::format("{}{} = {};\n", indent_, member, value);
        };
        if (routine_.shape == Shape::time) {
            set("spec.follows_grid", program_.step_follows_grid);
            set("spec.order", program_.time_order);
        } else if (routine_.shape == Shape::solvers) {
            set("spec.linear", string_literal(program_.linear_solver));
            set("spec.nonlinear", string_literal(program_.nonlinear_solver));
        }
        for (int n = 0; routine_.shape == Shape::axes && n < program_.dimensions(); ++n) {
            const AxisCode& axis = program_.axes[n];
            const std::string spec = fmt::format("spec[{}].", n);
            const std::array spacings{"Spacing::even", "Spacing::ratio", "Spacing::map", "Spacing::listed"};
            set(spec + "name", string_literal(axis.name));
            set(spec + "periodic", axis.periodic);
            set(spec + "spacing", spacings[static_cast<int>(axis.spacing)]);
            if (!axis.stretch.empty()) {
                set(spec + "stretch", axis.stretch);
            }
            set(spec + "halo", axis.halo);
            set(spec + "minimum_count", axis.minimum_count);
            set(spec + "reach", widest_read(program_, n));
        }
    }

    const Program& program_;
    const Routine& routine_;
    ExpressionWriter writer_;
    std::string text_;
    std::string indent_ = "    ";
};

std::string function_of(const Routine& routine, const Signature& signature, const std::string& body) {
    const std::string header =
        fmt::format("{} {}({}) {{", signature.result, routine.name, parameter_list(signature.parameters, body));
    return wrapped(header, "") + body + "}\n";
}

std::string comments_of(const Routine& routine) {
    std::string text;
    for (const std::string& remark : routine.comments) {
        text += comment(remark);
    }
    return text;
}

} // namespace

std::string emit_routine(const Program& program, const Routine& routine) {
    return comments_of(routine) +
           function_of(routine, signature_of(program, routine.shape), RoutineWriter(program, routine).body());
}

std::string body_of(const Program& program, const Routine& routine) {
    return RoutineWriter(program, routine).body();
}

std::string emit_shared(const Program& program, const Routine& routine, const std::string& body) {
    Signature signature = signature_of(program, routine.shape);
    signature.parameters.insert(signature.parameters.end(), {{"const int*", "which"}, {"const double*", "numbers"}});
    return "namespace alike {\n[[gnu::noinline]]\n" + function_of(routine, signature, body) + "} // namespace alike\n";
}

std::string emit_call(const Program& program, const Routine& routine, const std::string& callee,
                      const std::vector<std::string>& indices, const std::vector<std::string>& numbers) {
    const Signature signature = signature_of(program, routine.shape);
    std::string body;
    std::vector<std::string> arguments;
    for (const auto& [type, name] : signature.parameters) {
        arguments.push_back(name.empty() ? "0" : name);
    }
    const auto pass = [&](const char* type, const char* name, const std::vector<std::string>& items) {
        const std::string array = fmt::format("static constexpr {} {}[] = {{{}}};", type, name, fmt::join(items, ", "));
        body += items.empty() ? "" : wrapped(array, "    ");
        arguments.emplace_back(items.empty() ? "nullptr" : name);
    };
    pass("int", "which", indices);
    pass("double", "numbers", numbers);
    body += wrapped(fmt::format("return alike::{}({});", callee, fmt::join(arguments, ", ")), "    ");
    return comments_of(routine) + function_of(routine, signature, body);
}

} // namespace stencilc::codegen
