#include "runtime/failure.hpp"
#include "runtime/linear/stationary.hpp"

#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <utility>

namespace stencilc::runtime::linear {
namespace {

/// The entries sqrt(a_ij a_ji / (a_ii a_jj)): a symmetric matrix that has the eigenvalues of Jacobi's iteration for
/// diffusion with even convection, and nearly so otherwise. Empty if those eigenvalues are not real.
std::optional<std::vector<double>> symmetrised_jacobi(const Sparse& rows) {
    std::vector<double> values(rows.values.size(), 0);
    for (int row = 0; row < rows.size(); ++row) {
        for (Index entry = rows.starts[row] + 1; entry < rows.starts[row + 1]; ++entry) {
            const int column = rows.columns[entry];
            const double own = -rows.values[entry] / rows.values[rows.starts[row]];
            for (Index mirror = rows.starts[column] + 1; mirror < rows.starts[column + 1]; ++mirror) {
                if (rows.columns[mirror] == row) {
                    const double product = -own * rows.values[mirror] / rows.values[rows.starts[column]];
                    if (product < 0) {
                        return std::nullopt;
                    }
                    values[entry] = std::copysign(std::sqrt(product), own);
                }
            }
        }
    }
    return values;
}

/// The largest eigenvalue, or 1 if it is more, of a symmetric tridiagonal matrix: bisection on the signs of its pivots.
double top_eigenvalue(const std::vector<double>& diagonal, const std::vector<double>& beside) {
    double low = 0;
    double high = 1;
    for (int halving = 0; halving < 48; ++halving) {
        const double middle = (low + high) / 2;
        double pivot = 1;
        for (std::size_t n = 0; n < diagonal.size() && pivot > 0; ++n) {
            pivot = middle - diagonal[n] - beside[n] * beside[n] / pivot;
        }
        (pivot > 0 ? high : low) = middle;
    }
    return high;
}

/// The spectral radius of Jacobi's iteration, by the Lanczos method.
double jacobi_radius(const Sparse& rows, const std::vector<double>& values) {
    const int size = rows.size();
    std::vector<double> previous(size, 0);
    std::vector<double> current(size, 1 / std::sqrt(static_cast<double>(size)));
    std::vector<double> diagonal;
    std::vector<double> beside{0};
    double radius = 0;
    for (int step = 1; step <= std::min(size, 4000); ++step) {
        for (int row = 0; row < size; ++row) {
            previous[row] *= -beside.back();
            for (Index entry = rows.starts[row] + 1; entry < rows.starts[row + 1]; ++entry) {
                previous[row] += values[entry] * current[rows.columns[entry]];
            }
        }
        diagonal.push_back(dot(previous.data(), current.data(), size));
        for (int row = 0; row < size; ++row) {
            previous[row] -= diagonal.back() * current[row];
        }
        beside.push_back(std::sqrt(dot(previous.data(), previous.data(), size)));
        if (beside.back() < 1e-12) {
            break;
        }
        for (double& value : previous) {
            value /= beside.back();
        }
        std::swap(previous, current);
        if (step % 16 == 0) {
            const double before = std::exchange(radius, top_eigenvalue(diagonal, beside));
            if (radius - before <= 1e-3 * (1 - radius)) {
                break;
            }
        }
    }
    return top_eigenvalue(diagonal, beside);
}

/// Young's 2/(1 + sqrt(1 - rho^2)), or 1 where his theory has nothing to say.
double optimum_omega(const Sparse& rows) {
    const auto values = symmetrised_jacobi(rows);
    const double radius = values ? jacobi_radius(rows, *values) : 1;
    return radius < 1 ? 2 / (1 + std::sqrt(1 - radius * radius)) : 1;
}

class Sor final : public Stationary {
public:
    Sor(const Matrix& matrix, double omega)
        : Stationary("sor", matrix), rows_(compress_rows(matrix, natural_order(matrix))), estimated_(omega == 0),
          omega_(estimated_ ? optimum_omega(rows_) : omega) {}

    [[nodiscard]] std::string detail() const override {
        return fmt::format("omega {:.6g}{}", omega_, estimated_ ? ", the estimated optimum" : "");
    }

private:
    void sweep(const Vector& b, Vector&, Vector& x) override { relax_rows(rows_, omega_, b, x); }

    Sparse rows_;
    bool estimated_;
    double omega_;
};

} // namespace

std::unique_ptr<Solver> make_sor(const Matrix& matrix, const Settings& settings) {
    if (!(settings.omega >= 0 && settings.omega < 2)) {
        throw Failure(Cause::input,
                      fmt::format("sor converges only for omega between 0 and 2, and omega is {}", settings.omega));
    }
    return std::make_unique<Sor>(matrix, settings.omega);
}

} // namespace stencilc::runtime::linear
