// The linear solvers on matrices made here, each with a solution chosen beforehand.

#include "runtime/failure.hpp"
#include "runtime/linear/multigrid/coarsen.hpp"
#include "runtime/linear/product.hpp"
#include "runtime/linear/solver.hpp"
#include "tests/support/catch.hpp"

#include <cmath>
#include <numbers>

namespace stencilc::runtime::linear {
namespace {

using Position = std::array<double, 3>;

/// -div(k grad u) + v . grad u + c u on the unit box by finite volumes, with u = 0 beyond the ends and in holes.
struct Transport {
    const char* name = "";
    std::array<int, 3> count{1, 1, 1};
    std::array<bool, 3> periodic{};
    /// Of a face across an axis.
    double (*conductance)(int axis, const Position&) = [](int, const Position&) { return 1.0; };
    bool (*inside)(const Position&) = [](const Position&) { return true; };
    std::array<double, 3> cell_peclet{};
    bool central = false;
    /// All sides but x = 0.
    bool insulated = false;
    double reaction = 0;
    int origin = 0;
    long most_cycles = 0;
};

void add_face(const Transport& problem, const Lattice& lattice, const Site& site, int axis, int side, Rows& rows) {
    const auto position = [&](const Site& of) {
        return Position{(of.at[0] + 0.5) / problem.count[0], (of.at[1] + 0.5) / problem.count[1],
                        (of.at[2] + 0.5) / problem.count[2]};
    };
    Site step;
    step.at[axis] = side;
    const Site other = lattice.moved(site, step);
    const double mean = 2 / (1 / problem.conductance(axis, position(site)) +
                             1 / problem.conductance(axis, position(lattice.holds(other) ? other : site)));
    const double inflow = -side * problem.cell_peclet[axis];
    const double link = mean + (problem.central ? inflow / 2 : std::max(inflow, 0.0));
    if (lattice.holds(other) && problem.inside(position(other))) {
        const int entry = rows.entry(step);
        rows[entry][site.at[0]] -= link;
    } else if (problem.insulated && (axis > 0 || side > 0)) {
        return;
    }
    rows[0][site.at[0]] += link;
}

Matrix matrix_of(const Transport& problem) {
    Matrix matrix{{problem.count, problem.periodic, {problem.origin, problem.origin, 0}}};
    const Lattice& lattice = matrix.lattice;
    Rows rows;
    for (Index line = 0; line < lattice.lines(); ++line) {
        rows.reset(problem.count[0]);
        for (Site site = lattice.start_of(line); site.at[0] < problem.count[0]; ++site.at[0]) {
            if (!problem.inside({(site.at[0] + 0.5) / problem.count[0], (site.at[1] + 0.5) / problem.count[1],
                                 (site.at[2] + 0.5) / problem.count[2]})) {
                continue;
            }
            rows.activate(site.at[0], site.at[0] + 1);
            rows[0][site.at[0]] = problem.reaction;
            for (int face = 0; face < 6; ++face) {
                if (problem.count[face / 2] > 1) {
                    add_face(problem, lattice, site, face / 2, face % 2 * 2 - 1, rows);
                }
            }
        }
        matrix.lines.push_back(rows.compress(lattice, line));
    }
    return matrix;
}

/// Smooth and rough parts alike.
Vector solution_for(const Matrix& matrix) {
    Vector x(matrix.size());
    for_each_entry(matrix, [&](Index row, Index, double) { x[row] = scatter_value(row); });
    return x;
}

struct Solved {
    Outcome outcome;
    double error;
    std::string name;
    std::string detail;
    std::string fallback;
};

Solved solve(const char* method, const Matrix& matrix, double tolerance = 1e-12) {
    const Vector expected = solution_for(matrix);
    Vector b(matrix.size());
    for_each_entry(matrix, [&](Index row, Index column, double value) { b[row] += value * expected[column]; });
    Vector x(matrix.size());
    const auto solver = make_solver(method, matrix, {});
    const Outcome outcome = solver->solve(b, x, {norm(b), tolerance});
    combine(-1, expected, 1, x);
    return {outcome, largest(x), solver->name(), solver->detail(), solver->fallback()};
}

double jump(int, const Position& p) {
    return p[0] > 0.3 && p[0] < 0.6 && p[1] > 0.45 ? 1000 : 1;
}

double chequered(int, const Position& p) {
    return (static_cast<int>(5 * p[0]) + static_cast<int>(5 * p[1])) % 2 == 0 ? 100 : 1;
}

double stretched(int axis, const Position& p) {
    return std::pow(100.0, axis == 0 ? p[1] - p[0] : p[0] - p[1]);
}

double thin(int axis, const Position&) {
    return axis == 1 ? 1000 : 1;
}

bool ring(const Position& p) {
    const double radius = std::hypot(p[0] - 0.5, p[1] - 0.5);
    return radius > 0.15 && radius < 0.5;
}

} // namespace

TEST_CASE("every linear solver finds a known solution") {
    const char* const method = GENERATE("auto", "lu", "cholesky", "jacobi", "gauss_seidel", "sor", "line", "cg",
                                        "bicgstab", "gmres", "multigrid");
    const Transport problem =
        GENERATE(Transport{.name = "line", .count = {30, 1, 1}}, Transport{.name = "square", .count = {19, 14, 1}},
                 Transport{.name = "box", .count = {9, 6, 7}},
                 Transport{.name = "torus", .count = {15, 12, 1}, .periodic = {true, true}, .reaction = 0.1},
                 Transport{.name = "ring", .count = {24, 21, 1}, .inside = ring, .origin = 1});
    INFO(method << " on the " << problem.name);
    const Solved solved = solve(method, matrix_of(problem));
    CHECK(solved.outcome.status == Status::converged);
    CHECK(solved.error < 1e-9);
}

TEST_CASE("the classical iterations converge at their textbook rates") {
    // Jacobi's radius is cos(pi h), Gauss-Seidel's its square, and the best omega 2/(1 + sin(pi h)).
    const Matrix matrix = matrix_of({.count = {19, 19, 1}});
    const double angle = std::numbers::pi / 20;
    const auto rate = [&](const char* method) {
        const std::vector<double> history = solve(method, matrix, 1e-9).outcome.history;
        return std::sqrt(history.back() / history[history.size() - 3]);
    };
    CHECK_THAT(rate("jacobi"), WithinAbs(std::cos(angle), 1e-5));
    CHECK_THAT(rate("gauss_seidel"), WithinAbs(std::pow(std::cos(angle), 2), 1e-5));
    CHECK_THAT(std::stod(solve("sor", matrix).detail.substr(6)), WithinAbs(2 / (1 + std::sin(angle)), 1e-4));
}

TEST_CASE("Thomas solves open and cyclic lines along any axis") {
    const int axis = GENERATE(0, 1, 2);
    const bool periodic = GENERATE(false, true);
    const int length = GENERATE(2, 3, 37);
    Matrix matrix{{{11, 5, 6}}};
    Lattice& lattice = matrix.lattice;
    lattice.count[axis] = length;
    lattice.periodic[axis] = periodic;
    Rows rows;
    for (Index line = 0; line < lattice.lines(); ++line) {
        rows.reset(lattice.count[0]);
        rows.activate(0, lattice.count[0]);
        for (const int side : {0, -1, 1}) {
            Site step;
            step.at[axis] = side;
            const int entry = rows.entry(step);
            for (int i = 0; i < lattice.count[0]; ++i) {
                rows[entry][i] = (side == 0 ? 5 : side) * scatter_value(99 * line + 3 * Index{i} + entry);
            }
        }
        matrix.lines.push_back(rows.compress(lattice, line));
    }
    const Solved solved = solve("auto", matrix);
    CHECK(solved.name == "thomas");
    CHECK(solved.error < 1e-14);
}

TEST_CASE("a method that does not fit the matrix is refused with the reason") {
    const Matrix convection = matrix_of({.count = {12, 12, 1}, .cell_peclet = {1e-3}});
    CHECK_THROWS_WITH(solve("cg", convection), says("not symmetric"));
    CHECK_THROWS_WITH(solve("cholesky", convection), says("not symmetric"));
    CHECK_THROWS_WITH(solve("thomas", convection), says("several axes"));
    CHECK_THROWS_WITH(solve("cholesky", matrix_of({.count = {12, 12, 1}, .reaction = -1})), says("positive definite"));
    CHECK_THROWS_WITH(solve("jacobi", matrix_of({.count = {12, 1, 1}, .reaction = -2})), says("diagonal"));
}

TEST_CASE("the condition estimate follows the smallest eigenvalue") {
    const double lowest = 2 - 2 * std::cos(std::numbers::pi / 100);
    const double gap = GENERATE(1e-4, 1e-9);
    const Matrix matrix = matrix_of({.count = {99, 1, 1}, .reaction = gap - lowest});
    const double estimate = make_solver("auto", matrix, {})->condition();
    CHECK(estimate > 0.5 * 4 / gap);
    CHECK(estimate < 2 * 4 / gap);
}

TEST_CASE("a coarse matrix is the fine one between restriction and interpolation") {
    const Transport problem = GENERATE(Transport{.name = "odd torus",
                                                 .count = {9, 7, 5},
                                                 .periodic = {true, true, true},
                                                 .conductance = jump,
                                                 .cell_peclet = {0.5, 1},
                                                 .reaction = 1},
                                       Transport{.name = "even torus",
                                                 .count = {8, 6, 4},
                                                 .periodic = {true, true, true},
                                                 .conductance = jump,
                                                 .reaction = 1},
                                       Transport{.name = "ring", .count = {21, 18, 3}, .inside = ring, .origin = 1});
    const auto axes = GENERATE(std::array{true, true, true}, std::array{false, true, false});
    INFO(problem.name);
    const Matrix fine = matrix_of(problem);
    const auto [transfer, coarse] = coarsen(fine, axes);
    const Vector x = solution_for(coarse);
    Vector interpolated(fine.size());
    Vector product(fine.size());
    Vector restricted(coarse.size());
    std::vector<double> scratch(64);
    std::vector<double> line_values(64);
    const Index pitch = fine.lattice.pitch();
    for (Index line = 0; line < fine.lattice.lines(); ++line) {
        interpolate_line(transfer, fine.lattice.start_of(line), x.data(), &interpolated[line * pitch], scratch.data());
    }
    multiply(fine, interpolated, product);
    for (Index line = 0; line < fine.lattice.lines(); ++line) {
        std::copy_n(&product[line * pitch], pitch, &line_values[1]);
        restrict_line(transfer, fine.lattice.start_of(line), &line_values[1], restricted.data(), scratch.data());
    }
    CHECK(norm_of_sum(coarse, restricted, -1, x) < 1e-13 * norm(restricted));
}

TEST_CASE("multigrid takes few cycles") {
    const Transport problem = GENERATE(
        Transport{.name = "square", .count = {255, 255, 1}, .origin = 1, .most_cycles = 7},
        Transport{.name = "awkward size", .count = {230, 197, 1}, .most_cycles = 7},
        Transport{.name = "a coarse point in the corner", .count = {513, 513, 1}, .most_cycles = 6},
        Transport{.name = "insulated", .count = {200, 200, 1}, .insulated = true, .most_cycles = 9},
        Transport{.name = "cylinder", .count = {150, 129, 1}, .periodic = {false, true}, .most_cycles = 9},
        Transport{
            .name = "torus", .count = {129, 200, 1}, .periodic = {true, true}, .reaction = 1e-4, .most_cycles = 9},
        Transport{.name = "jump", .count = {200, 200, 1}, .conductance = jump, .most_cycles = 12},
        Transport{.name = "chequered", .count = {200, 200, 1}, .conductance = chequered, .most_cycles = 25},
        Transport{.name = "stretched", .count = {200, 200, 1}, .conductance = stretched, .most_cycles = 12},
        Transport{.name = "thin", .count = {200, 200, 1}, .conductance = thin, .most_cycles = 9},
        Transport{.name = "ring", .count = {200, 200, 1}, .inside = ring, .most_cycles = 9},
        Transport{.name = "mild flow", .count = {200, 200, 1}, .cell_peclet = {0.2, 0.1}, .most_cycles = 12},
        Transport{.name = "fast flow", .count = {200, 200, 1}, .cell_peclet = {100, -50}, .most_cycles = 40},
        Transport{
            .name = "central flow", .count = {200, 200, 1}, .cell_peclet = {4, 3}, .central = true, .most_cycles = 40},
        Transport{.name = "short time step", .count = {200, 200, 1}, .reaction = 8, .most_cycles = 4},
        Transport{.name = "cube", .count = {47, 52, 63}, .most_cycles = 8},
        Transport{.name = "periodic cube",
                  .count = {40, 48, 64},
                  .periodic = {true, true, true},
                  .reaction = 1e-3,
                  .most_cycles = 8},
        Transport{.name = "cube with a jump", .count = {40, 40, 40}, .conductance = jump, .most_cycles = 14});
    const Solved solved = solve("multigrid", matrix_of(problem), 1e-9);
    INFO(problem.name << ": " << solved.detail);
    CHECK(solved.outcome.status == Status::converged);
    CHECK(solved.outcome.iterations <= problem.most_cycles);
    CHECK(solved.error < 1e-5);
}

TEST_CASE("auto falls back, and says so, when multigrid stalls") {
    const Solved solved = solve("auto", matrix_of({.count = {130, 130, 1}, .reaction = -0.5}));
    CHECK(solved.name == "lu");
    CHECK_THAT(solved.fallback, says("multigrid stalled"));
    CHECK(solved.error < 1e-8);
}

} // namespace stencilc::runtime::linear
