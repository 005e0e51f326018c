#include "parallel/snes.hpp"

#include "parallel/ksp.hpp"
#include "runtime/failure.hpp"
#include "runtime/linear/whole.hpp"
#include "runtime/result.hpp"

#include <fmt/format.h>
#include <petscsnes.h>

namespace stencilc::parallel {
namespace {

class Snes {
public:
    Snes(const Grid& grid, linear::Equations& equations) : grid_(grid), equations_(equations) {
        grid.create(u_);
        grid.create(f_);
        grid.create(jacobian_);
        equations.read(values_);
        grid.copy(values_, u_);
        check(SNESCreate(PETSC_COMM_WORLD, snes_.out()));
        check(SNESSetDM(snes_, grid.dm()));
    }

    void set_up(const runtime::SolverSpec& spec) {
        constexpr long most_for_factors = 20'000;
        const linear::Matrix& first = equations_.linearise();
        grid_.fill(jacobian_, first);
        const auto residual = [](SNES, Vec u, Vec f, void* self) {
            return called_back([&] { static_cast<Snes*>(self)->evaluate(u, f); });
        };
        const auto jacobian = [](SNES, Vec u, Mat applied, Mat, void* self) {
            return called_back([&] { static_cast<Snes*>(self)->linearise(u, applied); });
        };
        check(SNESSetFunction(snes_, f_, residual, this));
        check(SNESSetJacobian(snes_, jacobian_, jacobian_, jacobian, this));
        const double tolerance = spec.nonlinear_tolerance > 0 ? spec.nonlinear_tolerance : 1e-10;
        const auto limit =
            static_cast<PetscInt>(spec.nonlinear_iterations > 0 ? std::min(spec.nonlinear_iterations, 1e9) : 300);
        check(SNESSetTolerances(snes_, 0, tolerance, tolerance, limit, -1));
        KSP ksp = nullptr;
        check(SNESGetKSP(snes_, &ksp));
        const bool small = grid_.mesh().dimensions == 1 || linear::Whole(first).shape().unknowns <= most_for_factors;
        choose(ksp, {.preconditioner = small ? PCLU : algebraic_multigrid()}, grid_);
        check(SNESSetFromOptions(snes_));
    }

    void solve(runtime::SolverSummary& summary) {
        check(SNESSolve(snes_, nullptr, u_));
        SNESConvergedReason reason{};
        SNESType type = nullptr;
        PetscInt steps = 0;
        PetscInt iterations = 0;
        check(SNESGetConvergedReason(snes_, &reason));
        check(SNESGetType(snes_, &type));
        check(SNESGetIterationNumber(snes_, &steps));
        check(SNESGetLinearSolveIterations(snes_, &iterations));
        if (reason <= 0) {
            throw runtime::Failure(runtime::Cause::numerics,
                                   fmt::format("PETSc's SNES ({}) did not converge: {} after {} iterations. Give a "
                                               "nearer first guess with `initial`, or leave out the -snes options",
                                               type, SNESConvergedReasons[reason], steps));
        }
        move_to(u_);
        KSP ksp = nullptr;
        KSPType krylov = nullptr;
        check(SNESGetKSP(snes_, &ksp));
        check(KSPGetType(ksp, &krylov));
        summary.name = krylov;
        summary.detail = "PETSc";
        summary.nonlinear = fmt::format("SNES {}", type);
        summary.nonlinear_iterations += steps;
        summary.solves += steps;
        summary.iterations += iterations;
    }

private:
    void move_to(Vec u) {
        grid_.copy(u, values_);
        equations_.write(values_);
    }

    void evaluate(Vec u, Vec f) {
        move_to(u);
        const bool finite = equations_.evaluate(values_);
        grid_.copy(values_, f);
        if (!finite) {
            // An infinite residual makes a line search step back.
#if PETSC_VERSION_LT(3, 22, 0)
            check(VecSetInf(f));
#else
            check(VecFlag(f, 1));
#endif
        }
    }

    void linearise(Vec u, Mat applied) {
        move_to(u);
        grid_.fill(jacobian_, equations_.linearise());
        if (applied != jacobian_) { // it is matrix-free, and moves to u when it is assembled
            check(MatAssemblyBegin(applied, MAT_FINAL_ASSEMBLY));
            check(MatAssemblyEnd(applied, MAT_FINAL_ASSEMBLY));
        }
        evaluate(u, f_); // the rows may have changed their signs
    }

    const Grid& grid_;
    linear::Equations& equations_;
    linear::Vector values_;
    OwnedVec u_;
    OwnedVec f_;
    OwnedMat jacobian_;
    Owned<SNES, SNESDestroy> snes_;
};

} // namespace

void solve_by_snes(const Grid& grid, linear::Equations& equations, const runtime::SolverSpec& spec,
                   runtime::SolverSummary& summary) {
    Snes snes(grid, equations);
    snes.set_up(spec);
    snes.solve(summary);
}

} // namespace stencilc::parallel
