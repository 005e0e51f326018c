#pragma once

// The time integrators, as data.

#include "dsl/scheme/draft.hpp"

#include <string>
#include <vector>

namespace stencilc {

/// The fields at a time level, or at an intermediate stage.
struct State {
    int stage = 0;
    int level = 0;
    /// In steps after level n.
    Expr time;
    auto operator<=>(const State&) const = default;
};

[[nodiscard]] State level(int offset);
/// A value that is written at level n, taken in that state.
[[nodiscard]] Expr in_state(const Expr& value, const State& state);

struct Weighted {
    Expr weight;
    State state;
};

/// For dQ/dt = F: the weighted sum of Q equals dt times the weighted sum of F. The first Q is the one to find.
struct StageFormula {
    std::string label;
    std::vector<Weighted> storage;
    std::vector<Weighted> rates;
};

/// The stages of the theta family, bdf2, tr_bdf2 and the Runge-Kutta methods; none for any other.
[[nodiscard]] std::vector<StageFormula> formulas_of(const TimeMethod& method);
/// The one formula that they amount to, with Q at time levels only.
[[nodiscard]] StageFormula net_formula(const std::vector<StageFormula>& formulas);

/// What a stage of an explicit method holds in place of data g(t): the Taylor polynomial in dt that it would have if
/// g were the solution, as a mean of g at four times in the step. Conditions that use it keep the method's order
/// (Carpenter, Gottlieb, Abarbanel and Don, SIAM J. Sci. Comput. 16, 1995).
[[nodiscard]] std::vector<Weighted> stage_data(const std::vector<StageFormula>& formulas, int stage);

/// The highest time derivative of the equations or rules; 0 for a steady problem.
[[nodiscard]] int time_order(const Draft& draft);
/// The integrator that the model names, or the default. Leapfrog stands for any difference that `scheme T_t` names.
[[nodiscard]] TimeMethod time_method(const Draft& draft);
/// Whether the integrator differences the time derivatives as they stand.
[[nodiscard]] bool differences_directly(const Draft& draft);
/// Whether it is one of the four for conservation laws.
[[nodiscard]] bool takes_flux_step(const Model& model);
[[nodiscard]] bool steps_explicitly(const Draft& draft);
/// Whether the field's equation is of first order in time, and differenced centrally there.
[[nodiscard]] bool leaps_first_order(const Draft& draft, int field);

} // namespace stencilc
