#pragma once

// What generated code gives the runtime, and what it gets back. Plain data, and no standard header: this file is
// compiled with every solver.

namespace stencilc::runtime {

using Index = long;

/// The points low <= (i, j, k) < high. An axis that the problem lacks is [0, 1).
struct Box {
    Index low[3];
    Index high[3];
};

/// The arrays may be indexed `halo + 1` beyond either end: wrapped if the axis is periodic, else mirrored.
struct Axis {
    Index count;
    double step;           ///< the smallest spacing
    const double* point;   ///< point[i] is the position of node or cell i
    const double* face;    ///< face[i] is the position of i - 1/2
    const double* spacing; ///< spacing[i] is the interval from node i to i + 1, or the width of cell i
};

/// Vector kernels load whole vectors and discard the lanes outside their box, so every array of a Context, those of
/// the axes and invariants too, must be readable for this many values before its first element and after its last.
inline constexpr Index vector_slack = 32;

/// A look-up outside a table gives the value at the nearer end, and the first one is recorded here. It is an error
/// unless it came from a trial iterate of a nonlinear solve.
struct TableMiss {
    const char* table = nullptr; ///< null while there is none
    double key = 0;
    double low = 0;
    double high = 0;
};

/// All that a kernel reads. Point (i, j, k) of a field is at i + j*stride[1] + k*stride[2], and i = 0 starts a
/// 64-byte line in every row.
struct Context {
    const double* parameters;
    Axis axes[3];
    Index stride[3];
    double t;     ///< of level n
    double t_new; ///< of level n + 1
    double dt;
    /// fields[slot*field_count + field]. Slot 0 is the newest level, slot 1 the one before, and so on; the slots of
    /// intermediate stages follow the levels.
    double* const* fields;
    /// One array for each of Problem::invariants.
    double* const* invariants;
    /// If null, a look-up outside a table gives NaN.
    TableMiss* miss = nullptr;
};

using BoxKernel = void (*)(const Context&, const Box&);
using PointValue = double (*)(const Context&, Index i, Index j, Index k);
using PointTest = bool (*)(const Context&, Index i, Index j, Index k);

template <class T> struct List {
    const T* items = nullptr;
    int size = 0;
    constexpr List() = default;
    // NOLINTNEXTLINE(google-explicit-constructor): generated tables name their arrays directly
    template <int N> constexpr List(const T (&array)[N]) : items(array), size(N) {}
    [[nodiscard]] constexpr const T* begin() const { return items; }
    [[nodiscard]] constexpr const T* end() const { return items + size; }
    constexpr const T& operator[](int index) const { return items[index]; }
};

/// An index along an axis: `offset` from the first point, or from the last.
struct Bound {
    bool from_high;
    int offset;
};

/// The indices first..last, both included.
struct Extent {
    Bound first{false, 0};
    Bound last{true, 0};
};

enum class Role : unsigned char { equation, fixed, ghost };

/// Where regions of a field overlap, the highest rank owns a point; equal ranks share it, and it takes the mean of
/// their values. Regions come in order of phase. Within a phase, shared points come last, those with fewer owners
/// first. A point of the grid with no owner is outside the domain. Ghosts of periodic axes are the runtime's to fill,
/// after each phase.
struct Region {
    const char* label;
    int field;
    Role role;
    Extent extents[3];
    PointTest covers; ///< null for all of the extents; it reads no field
    int rank;
    int phase;
    bool evolves = true; ///< if not, Problem::initial finds its points from the others of their level
};

/// A column of a Jacobian row: that field of the stage's target, at an offset from the row's point.
struct Entry {
    int field;
    int offset[3];
};

/// How many points from its own an update reads the fields, along each axis. It decides how steps are tiled in time.
struct Reach {
    bool known = false;
    int anywhere[3]{};
    /// The same but for the `layers` points at either end, whose stencils may be shifted.
    int inner[3]{};
    int layers[3]{};
    /// As `anywhere`, in the stage's own target.
    int target[3]{};
    /// Whether it reads, of the oldest level, the point and field that it updates; and whether any other.
    bool own_oldest = false;
    bool other_oldest = false;
};

/// What one stage does in one region: `update` if the stage sweeps, else the rest.
struct Kernel {
    /// Writes the target in the box. Boxes may run at the same time.
    BoxKernel update = nullptr;
    /// The update reads neither a field nor the time, so once a slot is enough.
    bool constant = false;
    /// Entries that would fall beyond the halo, or on a point that has no owner, are exactly 0.
    List<Entry> entries{};
    /// Residuals of the points first <= i < last of a row, from out[0] on.
    void (*residual)(const Context&, Index first, Index last, Index j, Index k, double* out) = nullptr;
    /// Likewise the Jacobian, `entries.size` values a point.
    void (*jacobian)(const Context&, Index first, Index last, Index j, Index k, double* out) = nullptr;
    /// The Jacobian is the same at every point.
    bool uniform = false;
    Reach reach{};
};

struct Stage {
    const char* label;
    int slot; ///< of the target
    bool sweeps;
    bool linear;            ///< the residuals are linear in the target
    bool constant_matrix;   ///< the Jacobian depends on neither the fields nor t, though it may on dt
    List<Kernel> kernels{}; ///< one a region
};

/// Values computed ahead of the kernels that use them.
struct Invariant {
    /// With no axis: `size` scalars. With one: an array indexed like Axis::point. With more: a field.
    bool axes[3];
    int size;
    /// It depends on t, t_new or dt, and is computed again when one of them changes.
    bool timed;
    /// Called in order, on all points of its axes and `reach` beyond their ends.
    BoxKernel fill;
    int reach;
};

enum class Reduction : unsigned char { point, minimum, maximum, integral };

/// A number from the fields after the last step, with that step's levels and stages in place.
struct Probe {
    const char* label;
    Reduction reduction;
    /// On cells, a point probe may also ask for the first ghost across one side, which stands for the boundary face.
    PointValue value;
    void (*locate)(const Context&, double* point); ///< for Reduction::point
    /// -1, or the axis across the side whose layer of points is integrated.
    int side_axis;
    bool side_high;
};

/// A number made of the probes' values.
using Formula = double (*)(const Context&, const double* probes);

struct Report {
    const char* name;
    Formula value;
};

struct Expectation {
    const char* text;
    Formula value;
    Formula expected;
    Formula tolerance;
};

enum class BalancePart : unsigned char { inflow, source, accumulation };

/// Inflows + source - accumulation is a field's imbalance.
struct BalanceTerm {
    int field;
    BalancePart part;
    const char* label;
    Formula value;
};

/// |velocity| * spacing / diffusivity at a point, and the value above which the scheme can oscillate (0: none).
struct Peclet {
    int field;
    PointValue value;
    double limit;
    bool uniform = false; ///< the value is the same at every point
};

enum class BarrierKind : unsigned char { pole, domain, diffusivity, kink };

/// A function of the unknowns of slot 0 at a point, whose sign a nonlinear solve must not change on its way: a
/// denominator, the argument of a root or a logarithm, or the diffusivity of `field`. That of a kink may change,
/// but a step can stop there first.
struct Barrier {
    BarrierKind kind;
    int field;
    PointValue value;
};

struct Field {
    const char* name;
    bool helper; ///< not one of the user's unknowns, and left out of results
    /// The exact solution at t_new along part of a row, like Kernel::residual; or null.
    void (*exact)(const Context&, Index first, Index last, Index j, Index k, double* out);
};

enum class Spacing : unsigned char { even, ratio, map, listed };

struct AxisSpec {
    const char* name = "";
    double low = 0;
    double high = 1;
    double count = 1; ///< of nodes or cells; the runtime checks that it is whole
    bool periodic = false;
    Spacing spacing = Spacing::even;
    double ratio = 1;
    /// Spacing::map: the map of s in [0, 1]. Spacing::listed: the position of node or face number s.
    double (*stretch)(const double* parameters, double s) = nullptr;
    int halo = 0;
    int minimum_count = 1;
    /// How many points from its own any function of the problem reads a field.
    int reach = 0;
};

/// 0 stands for what the file leaves out.
struct TimeSpec {
    double start = 0;
    double end = 0;
    double step = 0;
    double steps = 0;
    bool follows_grid = false; ///< the step is written in dx
    int order = 1;             ///< of the integrator, for error control
};

/// Methods go by their names in the language; 0 stands for a default.
struct SolverSpec {
    const char* linear = "auto";
    double linear_tolerance = 0;
    double linear_iterations = 0;
    double omega = 0;
    const char* nonlinear = "newton";
    double nonlinear_tolerance = 0;
    double nonlinear_iterations = 0;
    double relax = 0;
};

struct Parameter {
    const char* name;
};

/// A choice that shapes the answer, printed with it.
struct Approximation {
    const char* term;
    const char* method;
};

/// A whole generated solver.
struct Problem {
    int dimensions = 1;
    bool cells = false;
    int levels = 1;      ///< 1 if steady
    int slots = 1;       ///< levels and intermediate stages
    int order = 2;       ///< points an axis for interpolation and quadrature
    bool tables = false; ///< whether a look-up can miss
    List<Parameter> parameters{};
    List<Field> fields{};
    void (*describe_axes)(const double* parameters, AxisSpec* axes) = nullptr;
    /// These two see the parameters and the axes.
    void (*describe_time)(const Context&, TimeSpec&) = nullptr;
    void (*describe_solvers)(const Context&, SolverSpec&) = nullptr;

    List<Invariant> invariants{};
    List<Region> regions{};
    /// One stage, run with t = t_new = the start. Then each step moves the levels back by one slot and runs its stages;
    /// a steady problem runs its stage on slot 0 as it is.
    List<Stage> initial{};
    List<Stage> start{}; ///< in place of `step` for the first levels - 2 steps
    List<Stage> step{};

    /// The volume of a unit of grid coordinates; null for 1.
    PointValue volume = nullptr;
    /// Whether a position is in the domain; null for the whole box.
    bool (*inside)(const double* parameters, const double* position) = nullptr;
    /// The Cartesian position of a point of a curved grid; else null.
    void (*cartesian)(const double* parameters, const double* position, double* out) = nullptr;

    List<Probe> probes{};
    List<Report> reports{};
    List<Expectation> expectations{};
    List<BalanceTerm> balance{};
    List<Peclet> peclet{};
    List<Barrier> barriers{};
    List<Approximation> approximations{};

    /// Gives each parameter that is not `given` the file's value; one pass settles one more level of definitions.
    /// Null in a solver that `run` builds, which holds no values.
    void (*default_parameters)(double* parameters, const bool* given) = nullptr;
    /// From the parameters, the axes and dt: 1 if the step is stable, 0 if not, -1 if it cannot tell. Null in a solver
    /// that `run` builds, and where the analysis found no formula.
    Formula step_test = nullptr;
};

} // namespace stencilc::runtime
