#include "dsl/analysis/lines/eigenvalues.hpp"

#include "dsl/algebra/rational.hpp"

#include <cmath>
#include <limits>

namespace stencilc {
namespace {

using Complex = std::complex<double>;

double taxicab(const Complex& z) {
    return std::abs(z.real()) + std::abs(z.imag());
}

/// A plane rotation that takes (a, b) to (r, 0).
struct Rotation {
    Rotation(const Complex& a, const Complex& b) {
        if (const double size = std::hypot(std::abs(a), std::abs(b)); size > 0) {
            c = a / size;
            s = b / size;
        }
    }

    /// Takes (x, y) to (p x + q y, conj(p) y - conj(q) x), for `count` pairs that are `stride` apart.
    static void turn(const Complex& p, const Complex& q, Complex* x, Complex* y, std::size_t count,
                     std::size_t stride) {
        const double pr = p.real();
        const double pi = p.imag();
        const double qr = q.real();
        const double qi = q.imag();
        // The standard lays a complex number out as two doubles. This loop is nearly all of the work.
        auto* u = reinterpret_cast<double*>(x);
        auto* v = reinterpret_cast<double*>(y);
        for (std::size_t k = 0; k < 2 * stride * count; k += 2 * stride) {
            const double ur = u[k];
            const double ui = u[k + 1];
            const double vr = v[k];
            const double vi = v[k + 1];
            u[k] = pr * ur - pi * ui + qr * vr - qi * vi;
            u[k + 1] = pr * ui + pi * ur + qr * vi + qi * vr;
            v[k] = pr * vr + pi * vi - qr * ur - qi * ui;
            v[k + 1] = pr * vi - pi * vr - qr * ui + qi * ur;
        }
    }
    void on_rows(Complex* x, Complex* y, std::size_t count) const { turn(std::conj(c), std::conj(s), x, y, count, 1); }
    void on_columns(Complex* x, Complex* y, std::size_t count, std::size_t n) const { turn(c, s, x, y, count, n); }

    Complex c = 1;
    Complex s = 0;
};

/// Scales rows against columns by powers of 2, so that the units of the unknowns do not matter.
void balance_units(Complex* a, std::size_t n) {
    bool changed = true;
    for (int sweep = 0; changed && sweep < 30; ++sweep) {
        changed = false;
        for (std::size_t i = 0; i < n; ++i) {
            double row = 0;
            double column = 0;
            for (std::size_t j = 0; j < n; ++j) {
                row += j == i ? 0 : taxicab(a[i * n + j]);
                column += j == i ? 0 : taxicab(a[j * n + i]);
            }
            const int power = row > 0 && column > 0 ? (std::ilogb(row) - std::ilogb(column)) / 2 : 0;
            for (std::size_t j = 0; power != 0 && j < n; ++j) {
                a[i * n + j] *= std::ldexp(1.0, -power);
                a[j * n + i] *= std::ldexp(1.0, power);
                changed = true;
            }
        }
    }
}

void to_hessenberg(Complex* a, std::size_t n) {
    for (std::size_t k = 0; k + 2 < n; ++k) {
        for (std::size_t r = k + 2; r < n; ++r) {
            if (a[r * n + k] != 0.0) {
                const Rotation rotation(a[(k + 1) * n + k], a[r * n + k]);
                rotation.on_rows(a + (k + 1) * n + k, a + r * n + k, n - k);
                rotation.on_columns(a + k + 1, a + r, n, n);
            }
        }
    }
}

/// One shifted QR step on the rows and columns first..last.
void qr_step(Complex* a, std::size_t n, std::size_t first, std::size_t last, const Complex& shift) {
    std::vector<Rotation> rotations;
    for (std::size_t k = first; k <= last; ++k) {
        a[k * n + k] -= shift;
    }
    for (std::size_t k = first; k < last; ++k) {
        rotations.emplace_back(a[k * n + k], a[(k + 1) * n + k])
            .on_rows(a + k * n + k, a + (k + 1) * n + k, last - k + 1);
    }
    for (std::size_t k = first; k < last; ++k) {
        rotations[k - first].on_columns(a + first * n + k, a + first * n + k + 1, k + 2 - first, n);
    }
    for (std::size_t k = first; k <= last; ++k) {
        a[k * n + k] += shift;
    }
}

} // namespace

std::vector<Complex> eigenvalues(std::vector<Complex> matrix, std::size_t n) {
    Complex* const a = matrix.data();
    balance_units(a, n);
    to_hessenberg(a, n);
    double largest = 0;
    for (const Complex& entry : matrix) {
        largest = std::max(largest, taxicab(entry));
    }
    std::vector<Complex> found;
    for (int tries = 0; found.size() < n;) {
        const std::size_t last = n - 1 - found.size();
        std::size_t first = last;
        while (first > 0 && taxicab(a[first * n + first - 1]) > std::numeric_limits<double>::epsilon() * largest) {
            --first;
        }
        const Complex corner = a[last * n + last];
        if (first == last) {
            found.push_back(corner);
            tries = 0;
            continue;
        }
        if (++tries > 300) {
            throw AlgebraError("its eigenvalues were not found");
        }
        // Wilkinson's shift, and now and then another to break a cycle.
        const Complex below = a[last * n + last - 1];
        const Complex half = (a[(last - 1) * n + last - 1] - corner) / 2.0;
        const Complex root = std::sqrt(half * half + below * a[(last - 1) * n + last]);
        const Complex nearer = std::abs(half + root) < std::abs(half - root) ? half + root : half - root;
        qr_step(a, n, first, last, corner + (tries % 10 == 0 ? Complex(0.7, 0.4) * std::abs(below) : nearer));
    }
    return found;
}

} // namespace stencilc
