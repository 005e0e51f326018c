#include "runtime/linear/solver.hpp"

#include "runtime/failure.hpp"
#include "runtime/linear/overlap.hpp"
#include "runtime/linear/whole.hpp"

#include <fmt/format.h>

#include <cmath>

namespace stencilc::runtime::linear {

std::unique_ptr<Solver> make_solver(std::string_view name, const Matrix& matrix, const Settings& settings) {
    if (matrix.overlap != nullptr) {
        std::unique_ptr<Solver> solver = matrix.overlap->solvers().make(name, matrix, settings);
        return solver ? std::move(solver) : make_auto(matrix, settings);
    }
    static constexpr std::pair<std::string_view, SolverFactory*> factories[] = {
        {"auto", make_auto},         {"thomas", make_thomas}, {"lu", make_lu},
        {"cholesky", make_cholesky}, {"jacobi", make_jacobi}, {"gauss_seidel", make_gauss_seidel},
        {"sor", make_sor},           {"line", make_line},     {"cg", make_cg},
        {"bicgstab", make_bicgstab}, {"gmres", make_gmres},   {"multigrid", make_multigrid},
    };
    for (const auto& [known, factory] : factories) {
        if (known == name) {
            return factory(matrix, settings);
        }
    }
    throw Failure(Cause::input, fmt::format("there is no linear solver called '{}'", name));
}

void refuse(std::string_view solver, std::string_view reason, std::string_view instead) {
    throw Failure(Cause::input, fmt::format("the linear solver {} does not fit this problem: {}. Use {}, or leave the "
                                            "choice to auto",
                                            solver, reason, instead));
}

void require_diagonal(std::string_view solver, const Matrix& matrix) {
    if (Whole(matrix).shape().zero_diagonal()) {
        refuse(solver, "it divides by the diagonal of the matrix, which has a zero", "lu");
    }
}

void require_symmetry(std::string_view solver, const Matrix& matrix) {
    if (!is_symmetric(matrix)) {
        refuse(solver,
               "it needs a symmetric matrix, and this one is not symmetric (convection, a one-sided stencil, a curved "
               "edge, a ghost node where a coefficient varies, or a coupling of unknowns makes it so)",
               "lu, bicgstab or gmres");
    }
}

Progress::Progress(const Matrix& matrix, const Goal& goal, double first_norm, long patience)
    : matrix_(matrix), goal_(goal), patience_(patience), first_norm_(first_norm), floor_(goal.noise),
      best_(first_norm) {
    outcome_.history.push_back(0);
    judge(first_norm);
}

void Progress::record(double norm, const Vector& x) {
    const long count = ++outcome_.iterations;
    const double before = outcome_.history.back() * goal_.reference;
    outcome_.history.push_back(0);
    // The floor costs a pass over x, so it is looked at only when progress is slow, and then not every time.
    const bool slow = norm > 0.5 * before && norm > goal_.tolerance * goal_.reference;
    if (slow && (count < 32 || count % 16 == 0)) {
        floor_ = goal_.noise + Whole(matrix_).round_off(x);
    }
    judge(norm);
}

void Progress::correct(double norm, const Vector& x) {
    if (norm > goal_.tolerance * goal_.reference) {
        floor_ = goal_.noise + Whole(matrix_).round_off(x);
    }
    if (!over_ || outcome_.status == Status::converged) {
        judge(norm);
    }
}

void Progress::give_up(Status status) {
    over_ = true;
    outcome_.status = status;
}

void Progress::resume(double norm, long patience) {
    patience_ = patience;
    best_ = norm;
    best_at_ = resumed_at_ = outcome_.iterations;
    floor_ = goal_.noise;
    judge(norm);
}

double Progress::rate() const {
    const std::vector<double>& history = outcome_.history;
    return history.size() < 2 ? 0 : history.back() / history[history.size() - 2];
}

void Progress::judge(double norm) {
    const long count = outcome_.iterations;
    outcome_.residual = outcome_.history.back() = norm == 0 ? 0 : norm / goal_.reference;
    if (norm < 0.9 * best_) {
        best_ = norm;
        best_at_ = count;
    }
    // Some methods amplify round-off, and hover above the floor. An iterate that grows without bound raises the
    // floor with it, which must not pass for convergence.
    const bool hovers = count - best_at_ > 5 + count / 4;
    const double floor = std::min(floor_ * (hovers ? 100 : 2), std::max(1e-5 * goal_.reference, 2 * goal_.noise));
    over_ = true;
    if (norm <= std::max(goal_.tolerance * goal_.reference, floor)) {
        outcome_.status = Status::converged;
    } else if (!(norm < 1e30 * first_norm_)) {
        outcome_.status = Status::diverged;
    } else if (count >= goal_.limit) {
        outcome_.status = Status::out_of_iterations;
    } else if (patience_ > 0 && count - resumed_at_ >= patience_ &&
               best_ > 0.1 * goal_.reference * outcome_.history[count - patience_]) {
        outcome_.status = Status::stalled;
    } else {
        over_ = false;
    }
}

} // namespace stencilc::runtime::linear
