#include "parallel/ksp.hpp"

#include "runtime/failure.hpp"
#include "runtime/linear/direct.hpp"
#include "runtime/linear/whole.hpp"

#include <fmt/format.h>

#include <utility>

namespace stencilc::parallel {
namespace {

using linear::Status;
using linear::Vector;

/// MUMPS pivots, and PETSc's own LU does not.
void choose_factors([[maybe_unused]] PC pc) {
#ifdef PETSC_HAVE_MUMPS
    check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
#endif
}

PCFailedReason failure_on_this_rank(PC pc) {
    PCFailedReason reason{};
#if PETSC_VERSION_LT(3, 22, 0)
    check(PCGetFailedReasonRank(pc, &reason));
#else
    check(PCGetFailedReason(pc, &reason));
#endif
    return reason;
}

/// The DM then only describes the grid, and supplies no matrix or vector.
void deactivate_dm(KSP ksp) {
#if PETSC_VERSION_LT(3, 25, 0)
    check(KSPSetDMActive(ksp, PETSC_FALSE));
#else
    check(KSPSetDMActive(ksp, KSP_DMACTIVE_ALL, PETSC_FALSE));
#endif
}

/// A KSP with its matrix, on the runtime's vectors.
class Ksp {
public:
    Ksp(const Grid& grid, const linear::Matrix& matrix) : grid_(grid) {
        grid.create(matrix_);
        grid.fill(matrix_, matrix);
        grid.create(b_);
        grid.create(x_);
    }

    void set_up(const Method& method) {
        check(KSPCreate(PETSC_COMM_WORLD, ksp_.out()));
        check(KSPSetOperators(ksp_, matrix_, matrix_));
        choose(ksp_, method, grid_);
        check(KSPSetFromOptions(ksp_));
    }

    [[nodiscard]] KSP get() const { return ksp_; }
    [[nodiscard]] PC preconditioner() const {
        PC pc = nullptr;
        check(KSPGetPC(ksp_, &pc));
        return pc;
    }

    /// Returns whether PETSc is content.
    bool solve(const Vector& b, Vector& x) const {
        grid_.copy(b, b_);
        check(KSPSolve(ksp_, b_, x_));
        grid_.copy(x_, x);
        KSPConvergedReason reason{};
        check(KSPGetConvergedReason(ksp_, &reason));
        return reason > 0;
    }

    /// During a solve.
    void read_iterate(Vector& x) {
        if (iterate_ == nullptr) {
            grid_.create(iterate_);
        }
        check(KSPBuildSolution(ksp_, iterate_, nullptr));
        grid_.copy(iterate_, x);
    }

private:
    const Grid& grid_;
    OwnedMat matrix_;
    OwnedVec b_;
    OwnedVec x_;
    OwnedVec iterate_;
    Owned<KSP, KSPDestroy> ksp_;
};

class JointFactors final : public linear::Factors {
public:
    JointFactors(const Grid& grid, const linear::Matrix& matrix) : ksp_(grid, matrix) {}

    /// False if the matrix is singular. Each rank factorises a `small` one by itself, which takes far fewer messages.
    bool factorise(const runtime::Ranks& ranks, bool small) {
        // MUMPS sizes its workspace before it knows the pivots, with a margin in per cent.
        for (int margin = 100; margin < 100'000; margin *= 4) {
            for (const char* const name : {"-mat_mumps_icntl_14", "-redundant_mat_mumps_icntl_14"}) {
                check(PetscOptionsSetValue(nullptr, name, std::to_string(margin).c_str()));
            }
            ksp_.set_up({"lu", KSPPREONLY, small ? PCREDUNDANT : PCLU});
            PC factors = ksp_.preconditioner();
            if (KSP own = nullptr; small) {
                check(PCRedundantGetKSP(factors, &own));
                check(KSPGetPC(own, &factors));
                choose_factors(factors);
            }
            check(KSPSetUp(ksp_.get()));
            const PCFailedReason reason = failure_on_this_rank(factors);
            if (!ranks.any(reason == PC_FACTOR_OUTMEMORY)) {
                return !ranks.any(reason != PC_NOERROR);
            }
        }
        throw std::bad_alloc();
    }

    void substitute(const Vector& b, Vector& x) const override { ksp_.solve(b, x); }

private:
    Ksp ksp_;
};

/// Each round solves for a correction from the true residual, which alone decides that it has converged.
class Iterative final : public linear::Solver {
public:
    Iterative(Method method, const Grid& grid, const linear::Matrix& matrix)
        : method_(std::move(method)), matrix_(matrix), whole_(matrix), ksp_(grid, matrix) {
        set_up();
    }

    linear::Outcome solve(const Vector& b, Vector& x, const linear::Goal& asked) override {
        linear::Goal goal = asked;
        goal.tolerance = number_option("-ksp_rtol").value_or(goal.tolerance);
        goal.limit = std::lround(number_option("-ksp_max_it").value_or(goal.limit));
        clear(x);
        double norm = whole_.norm(b);
        linear::Progress progress(matrix_, goal, norm, method_.patience);
        for (const Vector* left = &b; !progress.over(); left = &work_) {
            round_ = {.progress = &progress, .start = &x, .start_norm = norm};
            const bool content = ksp_.solve(*left, work_);
            if (content && round_.iterations == 0) {
                progress.record(norm, x); // a method that does not iterate
            }
            combine(1, work_, 1, x);
            const double before = std::exchange(norm, whole_.residual(b, x, work_));
            progress.correct(norm, x);
            if (!progress.over() && !content && std::string_view(method_.krylov) == KSPCG && !method_.name.empty()) {
                method_.krylov = KSPGMRES; // the matrix is not definite
                set_up();
            } else if (!progress.over() && !(norm < (content ? before : 0.9 * before))) {
                progress.give_up(Status::stalled);
            }
        }
        return progress.outcome();
    }

    [[nodiscard]] std::string name() const override { return method_.name.empty() ? krylov() : method_.name; }
    [[nodiscard]] std::string detail() const override {
        PCType type = nullptr;
        check(PCGetType(ksp_.preconditioner(), &type));
        return fmt::format("PETSc: {}, preconditioned by {}", krylov(), type);
    }

private:
    struct Round {
        linear::Progress* progress = nullptr;
        const Vector* start = nullptr;
        double start_norm = 0;
        /// What turns the method's own norm, which may be a preconditioned one, into that of the residual.
        double scale = 0;
        PetscInt iterations = 0;
        bool has_iterate = false;
    };

    [[nodiscard]] std::string krylov() const {
        KSPType type = nullptr;
        check(KSPGetType(ksp_.get(), &type));
        return type;
    }

    void set_up() {
        ksp_.set_up(method_);
        check(KSPSetTolerances(ksp_.get(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_MAX_INT));
        const auto test = [](KSP, PetscInt iteration, PetscReal norm, KSPConvergedReason* reason, void* self) {
            return called_back([&] { *reason = static_cast<Iterative*>(self)->judge(iteration, norm); });
        };
        check(KSPSetConvergenceTest(ksp_.get(), test, this, nullptr));
    }

    KSPConvergedReason judge(PetscInt iteration, double norm) {
        if (iteration == 0) {
            round_.scale = norm > 0 ? round_.start_norm / norm : 0;
            return std::isfinite(norm) ? KSP_CONVERGED_ITERATING : KSP_DIVERGED_NANORINF;
        }
        if (iteration > std::exchange(round_.iterations, iteration)) {
            // The size of the iterate gives the round-off floor, which only a long solve has need of.
            if (iteration % 16 == 0) {
                ksp_.read_iterate(iterate_);
                combine(1, *round_.start, 1, iterate_);
                round_.has_iterate = true;
            }
            round_.progress->record(norm * round_.scale, round_.has_iterate ? iterate_ : *round_.start);
        }
        if (!round_.progress->over()) {
            return KSP_CONVERGED_ITERATING;
        }
        return round_.progress->outcome().status == Status::converged ? KSP_CONVERGED_RTOL : KSP_DIVERGED_ITS;
    }

    Method method_;
    const linear::Matrix& matrix_;
    linear::Whole whole_;
    Ksp ksp_;
    Round round_;
    Vector work_;
    Vector iterate_;
};

} // namespace

PCType algebraic_multigrid() {
#ifdef PETSC_HAVE_HYPRE
    return PCHYPRE;
#else
    return PCGAMG;
#endif
}

void choose(KSP ksp, const Method& method, const Grid& grid) {
    PC pc = nullptr;
    check(KSPGetPC(ksp, &pc));
    check(KSPSetDM(ksp, grid.dm()));
    deactivate_dm(ksp);
    check(KSPSetType(ksp, method.krylov));
    check(KSPGMRESSetRestart(ksp, method.patience > 0 ? 30 : 50));
    check(PCSetType(pc, method.preconditioner));
    if (std::string_view(method.krylov) != KSPPREONLY && !has_option("-ksp_type")) {
        check(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
    }
    if (method.omega != 0) {
        check(PCSORSetOmega(pc, method.omega));
    }
    choose_factors(pc);
    // Sparse coarse grids, and one Gauss-Seidel sweep each way.
    default_option("-pc_hypre_boomeramg_coarsen_type", "HMIS");
    default_option("-pc_hypre_boomeramg_interp_type", "ext+i");
    default_option("-pc_hypre_boomeramg_P_max", "4");
    default_option("-pc_hypre_boomeramg_agg_nl", grid.mesh().dimensions == 3 ? "1" : "0");
    default_option("-pc_hypre_boomeramg_relax_type_down", "l1-Gauss-Seidel");
    default_option("-pc_hypre_boomeramg_relax_type_up", "backward-l1-Gauss-Seidel");
    default_option("-pc_hypre_boomeramg_no_CF", "true");
    default_option("-pc_mg_galerkin", "both");
}

std::unique_ptr<linear::Solver> make_iterative(const Method& method, const Grid& grid, const linear::Matrix& matrix) {
    return std::make_unique<Iterative>(method, grid, matrix);
}

std::unique_ptr<linear::Solver> make_factorisation(const Grid& grid, const linear::Matrix& matrix) {
    constexpr long most_for_one_rank = 10'000;
    auto factors = std::make_unique<JointFactors>(grid, matrix);
    const runtime::Ranks& ranks = grid.mesh().ranks;
    if (!factors->factorise(ranks, ranks.several() && linear::Whole(matrix).shape().unknowns <= most_for_one_rank)) {
        factors.reset();
    }
    return make_direct("lu", matrix, std::move(factors));
}

} // namespace stencilc::parallel
