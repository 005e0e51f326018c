#pragma once

// Every linear solver has one shape: a factory takes a matrix and settings, and `solve` returns an Outcome.

#include "runtime/linear/matrix.hpp"

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace stencilc::runtime::linear {

enum class Status : std::uint8_t { converged, out_of_iterations, stalled, diverged, singular };

/// When to stop iterating.
struct Goal {
    /// Residuals are relative to this norm.
    double reference = 1;
    double tolerance = 1e-10;
    /// The round-off in the right-hand side, which it is useless to go below.
    double noise = 0;
    long limit = 100'000;
};

struct Outcome {
    Status status = Status::converged;
    long iterations = 0;
    /// Relative to Goal::reference.
    double residual = 0;
    /// The relative residual at the start and after each iteration; empty for a direct solve.
    std::vector<double> history;
};

struct Settings {
    /// For sor; 0 for the estimated optimum.
    double omega = 0;
    /// One of many solves with this matrix, or with others like it.
    bool time_step = false;
    /// A nonlinear iteration will solve with this same matrix over and over.
    bool reused = false;
    /// Tells `auto` that multigrid has stalled on a matrix like this one.
    bool avoid_multigrid = false;
};

class Solver {
public:
    Solver() = default;
    Solver(const Solver&) = delete;
    Solver& operator=(const Solver&) = delete;
    virtual ~Solver() = default;

    /// Overwrites x with the solution of A x = b. Iterations start from 0.
    [[nodiscard]] virtual Outcome solve(const Vector& b, Vector& x, const Goal& goal) = 0;
    /// In the language.
    [[nodiscard]] virtual std::string name() const = 0;
    /// More about it, for people.
    [[nodiscard]] virtual std::string detail() const { return {}; }
    /// What to tell the user if the first choice of method failed; else empty.
    [[nodiscard]] virtual std::string fallback() const { return {}; }
    [[nodiscard]] virtual bool direct() const { return false; }
    /// An estimate of the condition number, after the best scaling of rows and fields; 0 if there is none.
    [[nodiscard]] virtual double condition() { return 0; }
};

/// The matrix must outlive the solver. Each throws Failure if the method does not fit the matrix.
using SolverFactory = std::unique_ptr<Solver>(const Matrix& matrix, const Settings& settings);
[[nodiscard]] SolverFactory make_auto, make_thomas, make_lu, make_cholesky, make_jacobi, make_gauss_seidel, make_sor,
    make_line, make_cg, make_bicgstab, make_gmres, make_multigrid;

[[nodiscard]] std::unique_ptr<Solver> make_solver(std::string_view name, const Matrix& matrix,
                                                  const Settings& settings);

/// Throws Failure: `solver` cannot be used, for `reason`.
[[noreturn]] void refuse(std::string_view solver, std::string_view reason, std::string_view instead);
void require_diagonal(std::string_view solver, const Matrix& matrix);
void require_symmetry(std::string_view solver, const Matrix& matrix);

/// Follows the residual of an iteration, and says when it is over.
class Progress {
public:
    /// With `patience`, that many iterations that gain less than a digit are a stall.
    Progress(const Matrix& matrix, const Goal& goal, double first_norm, long patience = 0);

    /// Counts an iteration. x is used only for the size of the round-off, so it may lag behind.
    void record(double norm, const Vector& x);
    /// Replaces the last norm, which a recurrence gave, by the true one.
    void correct(double norm, const Vector& x);
    void give_up(Status status);
    /// Goes on after a stall or a divergence, by another method, from an iterate with this residual.
    void resume(double norm, long patience);

    [[nodiscard]] bool over() const { return over_; }
    /// How much the last iteration shrank the residual.
    [[nodiscard]] double rate() const;
    [[nodiscard]] const Outcome& outcome() const { return outcome_; }

private:
    void judge(double norm);

    const Matrix& matrix_;
    Goal goal_;
    long patience_;
    double first_norm_;
    double floor_;
    double best_;
    long best_at_ = 0;
    long resumed_at_ = 0;
    bool over_ = false;
    Outcome outcome_;
};

} // namespace stencilc::runtime::linear
