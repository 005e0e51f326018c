#include "runtime/linear/krylov.hpp"

#include <cmath>

namespace stencilc::runtime::linear {

void bicgstab(Krylov& krylov, const Vector& b, Vector& x, Progress& progress) {
    Vector& r = krylov.work[0];
    Vector& shadow = krylov.work[1];
    Vector& p = krylov.work[2];
    Vector& v = krylov.work[3];
    Vector& t = krylov.work[4];
    Vector& z = krylov.work[5];
    progress.correct(residual(krylov.matrix, b, x, r), x);
    // A breakdown starts it again from the present residual.
    while (!progress.over()) {
        copy(r, shadow);
        copy(r, p);
        double rho = dot(r, r);
        const double shadow_norm = std::sqrt(rho);
        for (bool first = true; !progress.over(); first = false) {
            krylov.precondition(p, z);
            multiply(krylov.matrix, z, v);
            const double alpha = rho / dot(shadow, v);
            if (!std::isfinite(alpha)) {
                if (first) {
                    progress.give_up(Status::stalled);
                }
                break;
            }
            combine(alpha, z, 1, x);
            combine(-alpha, v, 1, r);
            krylov.precondition(r, z);
            multiply(krylov.matrix, z, t);
            const double length = dot(t, t);
            const double omega = length > 0 ? dot(t, r) / length : 0;
            combine(omega, z, 1, x);
            combine(-omega, t, 1, r);
            const double size = norm(r);
            progress.record(size, x);
            const double next = dot(shadow, r);
            if (omega == 0 || std::abs(next) <= 1e-14 * shadow_norm * size) {
                break;
            }
            // p = r + beta (p - omega v)
            combine(-omega, v, 1, p);
            combine(1, r, next / rho * alpha / omega, p);
            rho = next;
        }
        progress.correct(residual(krylov.matrix, b, x, r), x);
    }
}

std::unique_ptr<Solver> make_bicgstab(const Matrix& matrix, const Settings&) {
    return make_krylov("bicgstab", matrix, bicgstab);
}

} // namespace stencilc::runtime::linear
