#include "parallel/solvers.hpp"

#include "parallel/ksp.hpp"
#include "parallel/snes.hpp"
#include "runtime/failure.hpp"
#include "runtime/linear/whole.hpp"

namespace stencilc::parallel {
namespace {

/// Up to this many unknowns, one factorisation of all the lines of a grid costs less than iterating.
constexpr long few_unknowns = 20'000;
constexpr long multigrid_patience = 40;

KSPType krylov_for(const linear::Matrix& matrix) {
    return is_symmetric(matrix) ? KSPCG : KSPGMRES;
}

class PetscSolvers final : public linear::JointSolvers {
public:
    explicit PetscSolvers(const linear::Overlap& overlap) : overlap_(overlap), grid_(overlap) {}

    std::unique_ptr<linear::Solver> make(std::string_view name, const linear::Matrix& matrix,
                                         const linear::Settings& settings) override {
        if (has_option("-ksp_type") || has_option("-pc_type")) {
            return make_iterative({"", KSPGMRES, algebraic_multigrid()}, grid_, matrix);
        }
        if (name == "auto") {
            return nullptr;
        }
        const linear::Shape shape = linear::Whole(matrix).shape();
        // A boundary row that stays in the system for another rank's sake spoils what these ask for.
        if (overlap_.lent_rows == 0 && (name == "cg" || name == "cholesky")) {
            require_symmetry(name, matrix);
        }
        if (name == "thomas" && shape.axes() > 1 && overlap_.lent_rows == 0) {
            linear::refuse(name, "its matrix is not tridiagonal", "lu");
        }
        if (name == "thomas" && grid_.mesh().dimensions > 1 && shape.unknowns > few_unknowns) {
            // Incomplete factors are exact for the part of a line that one rank has.
            return make_iterative({"gmres", KSPGMRES, PCBJACOBI}, grid_, matrix);
        }
        if (name == "thomas" || name == "lu" || name == "cholesky") {
            return make_factorisation(grid_, matrix);
        }
        return make_iterative(method_for(std::string(name), matrix, settings), grid_, matrix);
    }

    void solve(linear::Equations& equations, const runtime::SolverSpec& spec,
               runtime::SolverSummary& summary) override {
        solve_by_snes(grid_, equations, spec, summary);
    }

private:
    static Method method_for(const std::string& name, const linear::Matrix& matrix, const linear::Settings& settings) {
        if (name == "cg" || name == "bicgstab" || name == "gmres") {
            return {name, name == "cg" ? krylov_for(matrix) : name == "gmres" ? KSPGMRES : KSPBCGS};
        }
        if (name == "line") {
            throw runtime::Failure(runtime::Cause::input,
                                   "the linear solver line cannot be split among ranks: each of its lines waits for "
                                   "the one before. Use multigrid, or leave the choice to auto");
        }
        require_diagonal(name, matrix);
        if (name == "jacobi") {
            return {name, KSPRICHARDSON};
        }
        if (name == "multigrid") {
            return {name, krylov_for(matrix), algebraic_multigrid(), multigrid_patience};
        }
        // Sweeps that stop at the cuts need not converge by themselves.
        return {.name = name, .preconditioner = PCSOR, .omega = name == "sor" ? settings.omega : 0};
    }

    const linear::Overlap& overlap_;
    Grid grid_;
};

} // namespace

std::unique_ptr<linear::JointSolvers> make_solvers(const linear::Overlap& overlap) {
    return std::make_unique<PetscSolvers>(overlap);
}

} // namespace stencilc::parallel
