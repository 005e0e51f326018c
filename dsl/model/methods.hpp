#pragma once

// What the `scheme` and `solver` lines ask for.

#include "dsl/algebra/expr.hpp"
#include "dsl/model/stencil_spec.hpp"
#include "dsl/source/diagnostic.hpp"

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace stencilc {

/// How a derivative is differenced on nodes or in time.
struct Difference {
    Bias bias = Bias::central;
    /// If not written: 1 for forward, backward and upwind, 2 for central, 4 for compact.
    int order = 2;
    /// An index into Model::stencils, in place of the two above.
    std::optional<std::size_t> stencil;
    Span span;
};

/// `scheme T_xx: ...` or `scheme T_t: ...`.
struct DerivativeDifference {
    Sample derivative;
    Difference difference;
};

// clang-format off
enum class FaceScheme : std::uint8_t {
    central, upwind, hybrid, exponential, power_law, quick, minmod, van_leer, superbee, smart, stencil
};
enum class FaceDiffusivity : std::uint8_t { harmonic, arithmetic, face };
enum class Integrator : std::uint8_t {
    euler, backward_euler, crank_nicolson, theta, bdf2, tr_bdf2, rk2, rk3, rk4, leapfrog,
    adi, dufort_frankel, lax, lax_wendroff, maccormack, rusanov
};
enum class LinearSolver : std::uint8_t {
    automatic, thomas, lu, cholesky, jacobi, gauss_seidel, sor, line, cg, bicgstab, gmres, multigrid
};
enum class NonlinearSolver : std::uint8_t { newton, picard, lagged };
// clang-format on

/// The name as the language spells it.
[[nodiscard]] std::string name_of(Bias value);
[[nodiscard]] std::string name_of(FaceScheme value);
[[nodiscard]] std::string name_of(FaceDiffusivity value);
[[nodiscard]] std::string name_of(Integrator value);
[[nodiscard]] std::string name_of(LinearSolver value);
[[nodiscard]] std::string name_of(NonlinearSolver value);

struct FaceConvection {
    FaceScheme scheme = FaceScheme::power_law;
    /// An index into Model::stencils, for FaceScheme::stencil.
    std::size_t stencil = 0;
    Span span;
};

struct TimeMethod {
    Integrator integrator = Integrator::tr_bdf2;
    /// For Integrator::theta; it may hold parameters and steps.
    Expr theta;
    Span span;
};

/// Options are expressions in the parameters.
struct Solvers {
    LinearSolver linear = LinearSolver::automatic;
    std::optional<Expr> linear_tolerance;
    std::optional<Expr> linear_iterations;
    std::optional<Expr> omega;
    Span linear_span;
    std::optional<NonlinearSolver> nonlinear;
    std::optional<Expr> nonlinear_tolerance;
    std::optional<Expr> nonlinear_iterations;
    std::optional<Expr> relax;
    Span nonlinear_span;
};

/// Whatever is empty was not written; the discretisation picks its default and says so.
struct Methods {
    std::optional<Difference> space;
    std::array<std::optional<Difference>, 3> axes;
    std::vector<DerivativeDifference> derivatives;
    /// `scheme convection` on nodes, or with no grid when it names a difference.
    std::optional<Difference> convection;
    /// `scheme convection` on cells, or with no grid when it names a scheme that only cells have.
    std::optional<FaceConvection> face_convection;
    std::optional<FaceDiffusivity> diffusivity;
    std::optional<TimeMethod> time;
    Solvers solvers;
};

} // namespace stencilc
