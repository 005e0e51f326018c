#include "runtime/linear/krylov.hpp"

namespace stencilc::runtime::linear {

void conjugate_gradients(Krylov& krylov, const Vector& b, Vector& x, Progress& progress) {
    Vector& r = krylov.work[0];
    Vector& p = krylov.work[1];
    Vector& z = krylov.work[2]; // M^-1 r, then A p
    progress.correct(residual(krylov.matrix, b, x, r), x);
    while (!progress.over()) {
        double rho = 0;
        while (!progress.over()) {
            krylov.precondition(r, z);
            const double next = dot(r, z);
            combine(1, z, rho == 0 ? 0 : next / rho, p);
            rho = next;
            multiply(krylov.matrix, p, z);
            const double curvature = dot(p, z);
            if (curvature == 0) {
                progress.give_up(Status::stalled);
                return;
            }
            combine(rho / curvature, p, 1, x);
            combine(-rho / curvature, z, 1, r);
            progress.record(norm(r), x);
        }
        progress.correct(residual(krylov.matrix, b, x, r), x);
    }
}

std::unique_ptr<Solver> make_cg(const Matrix& matrix, const Settings&) {
    require_symmetry("cg", matrix);
    return make_krylov("cg", matrix, conjugate_gradients);
}

} // namespace stencilc::runtime::linear
