#include "runtime/linear/polish.hpp"

#include "runtime/linear/product.hpp"
#include "runtime/linear/whole.hpp"

#include <cmath>
#include <limits>

namespace stencilc::runtime::linear {

void polish(Solver& solver, const Matrix& matrix, const Vector& r, const Vector& values, bool whole, const Goal& goal,
            Vector& change, Outcome& outcome) {
    constexpr int most_passes = 4;
    constexpr double leeway = 100;
    const Whole system(matrix);
    Vector left(r.size());
    Vector scaled(r.size());
    if (whole) {
        system.multiply(values, left);
    }
    combine(1, r, 1, left);
    divide_by_diagonal(matrix, left, scaled);
    const double target = goal.tolerance * system.norm(scaled);
    const double noise =
        16 * std::numeric_limits<double>::epsilon() * (system.largest(values) + system.largest(change));
    for (int pass = 0; pass < most_passes && outcome.status == Status::converged; ++pass) {
        system.residual(r, change, left);
        divide_by_diagonal(matrix, left, scaled);
        for (Index place = 0; place < left.size(); ++place) {
            if (std::abs(scaled[place]) <= noise) {
                left[place] = scaled[place] = 0;
            }
        }
        const double size = system.norm(scaled);
        if (size <= leeway * target) {
            return;
        }
        clear(scaled);
        const Outcome more =
            solver.solve(left, scaled, {system.norm(left), std::max(target / size, 1e-10), 0, goal.limit});
        combine(1, scaled, 1, change);
        outcome.iterations += more.iterations;
        if (more.status != Status::converged) {
            outcome.status = more.status;
            outcome.residual = more.residual;
        }
    }
}

} // namespace stencilc::runtime::linear
