#include "runtime/nonlinear/handed_over.hpp"

#include "runtime/failure.hpp"
#include "runtime/linear/whole.hpp"
#include "runtime/result.hpp"

namespace stencilc::runtime {

HandedOver::HandedOver(State& state, const Plan& plan, const Stage& stage)
    : state_(state), stage_(stage), assembly_(state, plan, stage) {
    assembly_.keep_boundary_rows();
}

void HandedOver::solve(const SolverSpec& spec, SolverSummary& summary) {
    TableMiss& miss = *state_.context().miss;
    const TableMiss before = miss;
    assembly_.ownership().overlap()->solvers().solve(*this, spec, summary);
    // Only the solution's own look-ups count, not those of trial values.
    miss = before;
    linear::Vector values;
    linear::Vector residuals;
    read(values);
    const linear::Whole whole(assembly_.matrix());
    const double left = assembly_.residual(residuals).norm;
    const double data = whole.norm_of_sum(residuals, 1, values);
    summary.residual = std::max(summary.residual, left < data ? left / data : 0);
    summary.unknowns = whole.shape().unknowns;
}

void HandedOver::read(linear::Vector& values) const {
    assembly_.ownership().read(stage_.slot, values);
}

void HandedOver::write(const linear::Vector& values) {
    assembly_.ownership().write(state_, stage_.slot, &values, 0, values);
}

const linear::Matrix& HandedOver::linearise() {
    if (const std::optional<std::string> fault = assembly_.linearise()) {
        throw Failure(Cause::numerics, "a coefficient is not finite in the equation for " + *fault);
    }
    return assembly_.matrix();
}

bool HandedOver::evaluate(linear::Vector& residuals) {
    const bool finite = !assembly_.residual(residuals).fault;
    combine(-1, residuals, 0, residuals);
    return finite;
}

} // namespace stencilc::runtime
