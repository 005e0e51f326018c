#pragma once

// A solver as routines and tables, with every decision made.
//
// Every name in a Program is a C++ identifier, and no two things in one routine share a name. In expressions, a symbol
// is `pi`, one of Program::scalars, or a statement that comes earlier. A sample is an element of one of
// Program::arrays, at whole offsets in space. The only geometry left is indices and arms. There is no frozen(...), and
// a series is a statement. Texts for people are as the user wrote them: the emitter makes them harmless.

#include "dsl/algebra/expr.hpp"
#include "dsl/scheme/scheme.hpp"

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace stencilc::codegen {

/// A number that the runtime gives a routine.
struct Scalar {
    enum class Source : std::uint8_t { parameter, step, time, new_time, time_step, probe, position, argument };
    Source source = Source::parameter;
    /// Of the parameter, axis or probe.
    int index = 0;
};

/// An array that the runtime gives a routine.
struct Array {
    enum class Source : std::uint8_t { field, invariant, point, face, spacing };
    Source source = Source::field;
    /// Into Context::fields or Program::invariants.
    int index = 0;
    /// The one axis that it runs along; empty if it has a value at each point of the grid.
    std::optional<int> axis;
};

struct Statement;

/// Named values, and then results in terms of them.
struct Block {
    std::vector<Statement> statements;
    std::vector<Expr> results;
};

struct Statement {
    enum class Form : std::uint8_t {
        value,  ///< name = operands[0]
        branch, ///< name = the result of blocks[0] if operands[0] holds, else that of blocks[1]
        series, ///< name = the sum of the result of blocks[0], for the symbol operands[0] from operands[1] to [2]
    };
    Form form = Form::value;
    std::string name;
    std::vector<Expr> operands;
    std::vector<Block> blocks;
};

/// What a routine is called with, and where its results go. The signatures are in runtime/kernel.hpp.
enum class Shape : std::uint8_t {
    box,         ///< one result, into `target` at each point of a box
    row,         ///< all results, for each point of part of a row
    point_value, ///< one result at one point
    point_test,
    formula, ///< one result from the probes
    locate,  ///< the coordinates of a point
    axes,    ///< this and the next two set the members named in `outputs`
    time,
    solvers,
    stretch, ///< one result, from the argument s
    listed,  ///< result number s
    inside,
    cartesian,
    defaults, ///< result k is that of parameter k, unless it is given
};

/// Numbers of points at the two ends of each axis.
struct Layers {
    std::array<int, 3> low{};
    std::array<int, 3> high{};
    bool operator==(const Layers&) const = default;
};

/// A routine that only divides its points between two others.
struct Peeling {
    Layers layers;
    std::string interior;
    std::string near_ends;
};

struct Schedule {
    enum class Loop : std::uint8_t {
        plain,
        simd,  ///< the points are independent, and the compiler should vectorise the loop
        packs, ///< explicit vectors, with products fused into sums
    };
    Loop loop = Loop::plain;
    /// How many rows of packs are updated at once, in each of how many planes.
    int rows = 1;
    int planes = 1;
};

struct Routine {
    std::string name;
    std::vector<std::string> comments;
    Shape shape = Shape::box;
    /// What is the same at all its points, ahead of the loops.
    std::vector<Statement> head;
    Block body;
    /// The array that Shape::box writes.
    std::string target;
    /// What each result is: a member to set, or a column of the Jacobian.
    std::vector<std::string> outputs;
    /// Shape::box leaves out the points in these layers, which may be negative.
    std::optional<Layers> trimmed;
    /// If set, the body has results only to count them.
    std::optional<Peeling> peeling;
    Schedule schedule;
};

/// Values computed once, or once a step if they are timed.
struct Invariant {
    std::array<bool, 3> axes{};
    bool timed = false;
    int reach = 0;
    std::string fill;
};

struct Entry {
    int field = 0;
    std::array<int, 3> offset{};
    auto operator<=>(const Entry&) const = default;
};

/// How far an update reads the fields along each axis, as runtime::Reach has it.
struct Reach {
    std::array<int, 3> anywhere{};
    std::array<int, 3> inner{};
    std::array<int, 3> layers{};
    std::array<int, 3> target{};
    bool own_oldest = false;
    bool other_oldest = false;
};

/// From here on a string that is not for people names a routine, and is empty if there is none.
struct Kernel {
    std::string update;
    bool constant = false;
    std::vector<Entry> entries;
    std::string residual;
    std::string jacobian;
    bool uniform = false;
    Reach reach;
};

struct StageCode {
    std::string label;
    /// Of its table of kernels.
    std::string name;
    int slot = 0;
    bool sweeps = false;
    bool linear = true;
    bool constant_matrix = true;
    std::vector<Kernel> kernels;
};

struct RegionCode {
    Region region;
    std::string covers;
};

struct AxisCode {
    std::string name;
    bool periodic = false;
    Spacing spacing = Spacing::even;
    std::string stretch;
    int halo = 0;
    int minimum_count = 1;
};

struct FieldCode {
    std::string name;
    bool helper = false;
    std::string exact;
};

struct ProbeCode {
    std::string label;
    Reduction reduction = Reduction::point;
    std::string value;
    std::string locate;
    std::optional<Side> side;
};

/// A report has one formula. An expectation has its value, the expected one and the tolerance.
struct FormulaCode {
    std::string label;
    std::vector<std::string> formulas;
};

struct BalanceCode {
    BalanceTerm term;
    std::string value;
};

struct PecletCode {
    int field = 0;
    std::string value;
    Rational limit;
    bool uniform = false;
};

struct BarrierCode {
    Barrier barrier;
    std::string value;
};

struct TableCode {
    std::string name;
    std::shared_ptr<const Table> table;
};

struct Program {
    /// For people: the equations and conditions.
    std::vector<std::string> summary;
    bool cells = false;
    int levels = 1;
    int slots = 1;
    int order = 2;
    std::vector<AxisCode> axes;
    std::vector<std::string> parameters;
    std::vector<FieldCode> fields;

    std::map<std::string, Scalar> scalars;
    std::map<std::string, Array> arrays;
    std::vector<TableCode> tables;
    /// Each comes after those that it calls.
    std::vector<Routine> routines;
    /// Shape::defaults. It holds the parameters' values, so it is no part of the solver's own file.
    Routine defaults;

    std::vector<Invariant> invariants;
    std::vector<RegionCode> regions;
    std::vector<StageCode> initial;
    std::vector<StageCode> start;
    std::vector<StageCode> step;

    std::string describe_axes;
    std::string describe_time;
    bool step_follows_grid = false;
    int time_order = 1;
    std::string describe_solvers;
    std::string linear_solver;
    std::string nonlinear_solver;
    std::string volume;
    std::string inside;
    std::string cartesian;
    std::string step_test;

    std::vector<ProbeCode> probes;
    std::vector<FormulaCode> reports;
    std::vector<FormulaCode> expectations;
    std::vector<BalanceCode> balance;
    std::vector<PecletCode> peclet;
    std::vector<BarrierCode> barriers;
    std::vector<Approximation> approximations;

    [[nodiscard]] int dimensions() const { return static_cast<int>(axes.size()); }
    /// Then its kernels are so many that the time to compile them counts.
    [[nodiscard]] bool has_many_fields() const { return fields.size() > 20; }
    /// Throws std::out_of_range if there is none of that name.
    [[nodiscard]] const Routine& routine(const std::string& name) const;
};

/// Whether it is Measure::index_from_low or index_from_high.
[[nodiscard]] bool is_index(const Expr& value);
/// Whether it is a comparison, or made of them by and, or and not.
[[nodiscard]] bool is_condition(const Expr& value);
/// As runtime/kernel_math.hpp has it.
[[nodiscard]] std::string function_name(Function function);

/// Every expression of a block, those of inner blocks too.
[[nodiscard]] std::vector<Expr> expressions_of(const Block& block);
/// Those of its head and of its body.
[[nodiscard]] std::vector<Expr> expressions_of(const Routine& routine);

/// The arithmetic in a routine's loop, for one point.
struct Operations {
    int additions = 0;
    int multiplications = 0;
    int divisions = 0;
    int branches = 0;
    /// Of any other function, a root or a table.
    int calls = 0;
};

[[nodiscard]] Operations count_operations(const Expr& value);
[[nodiscard]] Operations count_operations(const Block& block);

/// What `--dump` prints.
[[nodiscard]] std::string to_string(const Program& program);

} // namespace stencilc::codegen
