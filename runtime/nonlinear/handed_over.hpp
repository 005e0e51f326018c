#pragma once

#include "runtime/linear/assembly/assembly.hpp"

namespace stencilc::runtime {

/// A nonlinear stage as a cluster's own solver sees it. No boundary row is condensed out, so the values of a vector
/// are all that the residuals depend on.
class HandedOver final : public linear::Equations {
public:
    HandedOver(State& state, const Plan& plan, const Stage& stage);

    /// As StageSolver::solve.
    void solve(const SolverSpec& spec, SolverSummary& summary);

    void read(linear::Vector& values) const override;
    void write(const linear::Vector& values) override;
    [[nodiscard]] const linear::Matrix& linearise() override;
    [[nodiscard]] bool evaluate(linear::Vector& residuals) override;

private:
    State& state_;
    const Stage& stage_;
    linear::Assembly assembly_;
};

} // namespace stencilc::runtime
