#pragma once

// What a run found. Plain data.

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace stencilc::runtime {

struct ErrorNorms {
    double max = 0;
    /// The root mean square, weighted by volume.
    double l2 = 0;
};

struct AxisResult {
    std::string name;
    /// Of the nodes, or of the centres of the cells.
    std::vector<double> positions;
    double low = 0;
    double high = 1;
    /// The smallest spacing.
    double step = 1;
    bool periodic = false;
};

struct FieldResult {
    std::string name;
    /// Flat, x fastest, NaN outside the domain. Empty on a grid of more than Options::kept_points.
    std::vector<double> values;
    /// Likewise, and empty if there is no exact solution.
    std::vector<double> exact;
    std::optional<ErrorNorms> error;
    double minimum = 0;
    double maximum = 0;
    /// The largest cell Peclet number, if the field is convected and diffuses.
    std::optional<double> peclet;
};

struct NamedValue {
    std::string name;
    double value = 0;
};

struct ExpectationResult {
    std::string text;
    double value = 0;
    double expected = 0;
    double tolerance = 0;
    bool holds = false;
};

/// Inflows + source - accumulation = imbalance.
struct Balance {
    std::string field;
    std::vector<NamedValue> inflows;
    std::vector<NamedValue> sources;
    std::vector<NamedValue> accumulations;
    double imbalance = 0;
};

struct SolverSummary {
    /// The linear solver's name in the language, or "explicit" if there was no system to solve.
    std::string name = "explicit";
    /// More about it, for people; may be empty.
    std::string detail;
    long unknowns = 0;
    /// Over the whole run.
    long solves = 0;
    long iterations = 0;
    /// The largest final relative residual of any solve.
    double residual = 0;
    /// The relative residuals of the last solve, if it was iterative.
    std::vector<double> history;
    /// Empty if the problem is linear.
    std::string nonlinear;
    long nonlinear_iterations = 0;
    /// The relative updates of the last nonlinear solve.
    std::vector<double> nonlinear_history;
};

/// Wall seconds.
struct Timing {
    /// The caller's to fill.
    double compile = 0;
    double setup = 0;
    double solve = 0;
};

struct Method {
    std::string term;
    std::string method;
};

/// The unknowns at some points at one time level: field by field, x fastest, NaN outside the domain.
struct Glimpse {
    long step = 0;
    double time = 0;
    std::vector<double> values;
};

/// The points that have one of these indices along each axis, at some levels in order of time.
struct Sheet {
    std::array<std::vector<long>, 3> indices;
    std::vector<Glimpse> frames;
};

/// What a run keeps for its audit.
struct Evidence {
    /// The whole of a small grid; else a coarser lattice, and a line along each axis. Each has the start, unless the
    /// problem is steady, and the last levels.
    std::vector<Sheet> sheets;
    /// A few points at every step, or as many steps as there was room for. It may have no frames.
    Sheet history;
};

struct Result {
    std::vector<AxisResult> axes;
    bool cells = false;
    /// The Cartesian position of each point of a curved grid, if the fields are kept; else empty.
    std::vector<std::array<double, 3>> cartesian;

    bool steady = true;
    double time = 0;
    long steps = 0;
    /// The last step.
    double step = 0;
    bool error_controlled = false;

    std::vector<FieldResult> fields;
    std::vector<NamedValue> reports;
    std::vector<ExpectationResult> expectations;
    std::vector<Balance> balances;

    std::vector<Method> methods;
    SolverSummary solver;
    Timing timing;
    /// The files that were written.
    std::vector<std::string> files;
    std::vector<std::string> notes;
    std::vector<std::string> warnings;

    Evidence evidence;
    /// The caller's to fill: a step to try if its checks find this one too long, else 0.
    double shorter_step = 0;
};

} // namespace stencilc::runtime
