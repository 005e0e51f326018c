#pragma once

// The names of a program, and the meaning of expressions in them. Private to the check.
//
// A name is worked out when it is first used, so lines may come in any order. A mistake is recorded once, where it is
// made; whatever depends on it is dropped in silence.

#include "dsl/model/frame.hpp"
#include "dsl/model/model.hpp"
#include "dsl/source/source.hpp"
#include "dsl/syntax/ast.hpp"

#include <functional>
#include <map>
#include <set>
#include <string_view>
#include <unordered_map>

namespace stencilc::checking {

using ast::Form;
using ast::Node;

/// What an expression may hold besides numbers and parameters.
namespace may {
inline constexpr unsigned nothing = 0;
inline constexpr unsigned space = 1;
inline constexpr unsigned time = 2;
inline constexpr unsigned steps = 4;
inline constexpr unsigned fields = 8;
inline constexpr unsigned offsets = 16;
inline constexpr unsigned normal = 32;
inline constexpr unsigned measurements = 64;
inline constexpr unsigned vary = space | time | steps;
inline constexpr unsigned anything = 127;
} // namespace may

inline constexpr int sample_limit = 500;
/// The work of discretising and of the stability guard grows as a power of each of these.
inline constexpr std::size_t unknown_limit = 100;
inline constexpr std::size_t condition_limit = 500;
inline constexpr int level_limit = 50;

/// Thrown in place of a mistake that is already recorded.
struct AlreadyReported : std::exception {};

struct Value {
    enum class Shape : std::uint8_t { scalar, vector, condition };
    Shape shape = Shape::scalar;
    /// One, except in a vector.
    std::vector<Expr> parts;
};

[[nodiscard]] inline Value plain(Expr value) {
    return {Value::Shape::scalar, {std::move(value)}};
}

struct Entity {
    enum class Role : std::uint8_t { parameter, let, report, unknown, coordinate, mapped, step };
    enum class State : std::uint8_t { waiting, open, known, failed };
    Role role = Role::parameter;
    Span span;
    /// The expression that defines it, if any.
    const Node* definition = nullptr;
    /// The value from `--set`.
    const Node* setting = nullptr;
    State state = State::waiting;
    Value value;
    /// Of a coordinate, its axis; of a mapped one, its place in Metric::mapped; of a parameter, in Model::parameters.
    int index = 0;
};

/// What a derivative can be taken along.
struct Direction {
    enum class Type : std::uint8_t { axis, mapped, normal };
    Type type = Type::axis;
    int index = 0;
};
using Directions = std::map<std::string, Direction>;

/// The names that only a part of one statement knows.
struct Locals {
    /// The indices of sums, and the variable of a map.
    std::map<std::string, Expr> bound;
    /// In a `stencil` line: the function, and its symbolic distances.
    std::string function;
    std::set<std::string> distances;
};

/// "xxy" as directions; nothing if it is not made of their names.
[[nodiscard]] std::optional<std::vector<Direction>> split_suffix(std::string_view suffix, const Directions& directions);
/// For brackets with too many entries: the fix, if two of them look like 0,5.
[[nodiscard]] std::string decimal_comma_hint(const Node& list);
/// Visits the node and all below it, parents first.
void for_each_node(const Node& root, const std::function<void(const Node&)>& visit);
[[nodiscard]] bool is_builtin_function(std::string_view name);
/// "did you mean ...?" if one of the words is near, else a list of them all.
[[nodiscard]] std::string choices_hint(std::string_view word, const std::vector<std::string>& words);
void sort_by_place(std::vector<Diagnostic>& diagnostics);

class Scope {
public:
    Scope(const Source& program, const ast::File& file, Model& target);

    const Source& source;
    /// The model so far. Working out a name or an expression adds parameter values and measurements to it.
    Model& model;
    /// Empty while the coordinates themselves are being read.
    std::optional<Frame> frame;
    Locals locals;

    /// Runs `work`, and records its mistake if it throws one. `span` is for those that have no place of their own.
    bool attempt(Span span, const std::function<void()>& work);
    [[nodiscard]] bool failed() const { return !errors_.empty(); }
    /// Throws the recorded mistakes, if any, in the order of the text.
    void throw_errors();

    Entity& declare(const std::string& name, Entity entity);
    [[nodiscard]] Entity* find(const std::string& name);
    /// Whether a statement that could not be read may have declared it.
    [[nodiscard]] bool is_doubtful(const std::string& name) const { return doubtful_.contains(name); }
    /// Works out its value if that is not done. A parameter's is its symbol.
    const Value& resolve(const std::string& name, Span use);
    /// The unknown, or the stencil's function, of which the name is a derivative, and the directions.
    [[nodiscard]] std::optional<std::pair<std::string, std::vector<Direction>>>
    as_derivative(const std::string& name) const;
    [[nodiscard]] Directions directions() const;

    [[nodiscard]] Value lower(const Node& node);
    [[nodiscard]] Expr scalar(const Node& node);
    [[nodiscard]] Expr condition(const Node& node);
    /// `what` names the expression in messages: "a start value".
    [[nodiscard]] Expr scalar(const Node& node, unsigned allowed, std::string_view what);
    [[nodiscard]] Expr condition(const Node& node, unsigned allowed, std::string_view what);
    [[nodiscard]] int whole_number(const Node& node, std::string_view what, int least, int most);
    [[nodiscard]] Place place(const Node& node);
    /// The offset that an index such as i+1/2 gives, and its axis.
    [[nodiscard]] std::pair<int, Rational> index_offset(const Node& index);
    /// With the parameters' values put in; nothing if one has none.
    [[nodiscard]] std::optional<double> number(const Expr& value) const;
    [[nodiscard]] std::string text(const Node& node) const;
    /// The `may` flags that the expression needs.
    [[nodiscard]] unsigned needs(const Expr& value) const;

private:
    struct Bulk {
        int height = 1;
        double nodes = 1;
    };

    void resolve_parameter(const std::string& name, Entity& entity);
    void demand(const Node& node, const Value& value, unsigned allowed, std::string_view what);
    Bulk bulk_of(const Expr& value);
    Expr within_limits(const Expr& value);
    [[noreturn]] void unknown_name(const Node& node) const;

    Value lower_form(const Node& node);
    std::vector<Value> lower_each(const Node& node, std::size_t first = 0);
    Value lower_name(const Node& node);
    /// Records the derivative of a value that holds no unknown, if it may jump.
    void note_derivative(const Expr& value, int axis, Span span);
    /// T_x or T_n, where T is a `let` that holds an unknown and nothing else has this name.
    std::optional<Expr> derivative_of_let(const Node& node);
    Expr lower_derivative(const Node& node, const std::string& field, const std::vector<Direction>& along);
    Expr lower_sample(const Node& node);
    Value lower_sum(const Node& node);
    Value lower_product(const Node& node);
    Expr lower_comparison(const Node& node);

    Value lower_call(const Node& node);
    Value lower_choice(const Node& node);
    Value lower_diff(const Node& node);
    Value lower_vector_operator(const Node& node, std::string_view function);
    Expr lower_series(const Node& node);
    Expr lower_data(const Node& node);
    Expr lower_applied(const Node& node);
    Expr lower_point_value(const Node& node);
    Expr lower_reduction(const Node& node, Reduction reduction);
    Expr measure(Measurement measurement);
    const Frame& frame_for(const Node& node) const;

    std::map<std::string, Entity> entities_;
    std::set<std::string> doubtful_;
    std::vector<Diagnostic> errors_;
    /// The names being worked out, outermost first.
    std::vector<std::string> open_;
    Substitution parameter_values_;
    std::unordered_map<Expr, Bulk> bulks_;
    std::map<const Node*, std::shared_ptr<const Table>> tables_;
    /// The index of each sum is a symbol of its own, so that no substitution can capture it.
    std::map<const Node*, std::string> index_names_;
    std::set<std::string> taken_indices_;
    double series_terms_ = 1;
    long work_ = 0;
    int depth_ = 0;
};

/// Each in its main spelling.
[[nodiscard]] std::vector<std::string> function_names();

} // namespace stencilc::checking
