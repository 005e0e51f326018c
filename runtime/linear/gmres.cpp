// Restarted GMRES, preconditioned on the right so that it minimises the true residual.

#include "runtime/linear/krylov.hpp"

#include <cmath>

namespace stencilc::runtime::linear {
namespace {

/// min |beta e_1 - H y| for a Hessenberg H that grows by a column at a time, kept triangular by Givens rotations.
class LeastSquares {
public:
    explicit LeastSquares(double beta) : load_{beta} {}

    /// False, with nothing added, if the column depends on the others.
    bool add(std::vector<double> column) {
        const std::size_t last = columns_.size();
        for (std::size_t row = 0; row < last; ++row) {
            rotate(rotations_[row], column[row], column[row + 1]);
        }
        const double length = std::hypot(column[last], column[last + 1]);
        if (!(length > 0)) {
            return false;
        }
        rotations_.push_back({column[last] / length, column[last + 1] / length});
        column[last] = length;
        load_.push_back(0);
        rotate(rotations_.back(), load_[last], load_[last + 1]);
        columns_.push_back(std::move(column));
        return true;
    }

    [[nodiscard]] double residual() const { return std::abs(load_.back()); }

    [[nodiscard]] std::vector<double> solution() const {
        std::vector<double> y(load_.begin(), load_.end() - 1);
        for (std::size_t column = y.size(); column-- > 0;) {
            y[column] /= columns_[column][column];
            for (std::size_t row = 0; row < column; ++row) {
                y[row] -= columns_[column][row] * y[column];
            }
        }
        return y;
    }

private:
    struct Rotation {
        double cosine;
        double sine;
    };

    static void rotate(const Rotation& by, double& a, double& b) {
        const double first = by.cosine * a + by.sine * b;
        b = by.cosine * b - by.sine * a;
        a = first;
    }

    std::vector<std::vector<double>> columns_;
    std::vector<Rotation> rotations_;
    std::vector<double> load_;
};

} // namespace

void gmres(Krylov& krylov, const Vector& b, Vector& x, Progress& progress) {
    Vector& z = krylov.work[0];
    const auto basis = [&](std::size_t index) -> Vector& { return krylov.work[index + 1]; };
    double size = residual(krylov.matrix, b, x, basis(0));
    progress.correct(size, x);
    while (!progress.over()) {
        LeastSquares problem(size);
        // The recurrence is not to be believed beyond this gain, which also bounds the work below the round-off floor.
        const double credible = 1e-13 * size;
        for (int n = 0; n < krylov.restart && !progress.over() && size > 0 && problem.residual() > credible; ++n) {
            combine(1 / size, basis(n), 0, basis(n));
            krylov.precondition(basis(n), z);
            Vector& w = basis(n + 1);
            multiply(krylov.matrix, z, w);
            std::vector<double> column;
            for (int earlier = 0; earlier <= n; ++earlier) {
                column.push_back(dot(w, basis(earlier)));
                combine(-column.back(), basis(earlier), 1, w);
            }
            size = norm(w);
            column.push_back(size);
            if (!problem.add(std::move(column))) {
                progress.give_up(std::isfinite(size) ? Status::stalled : Status::diverged);
                return;
            }
            progress.record(problem.residual(), x);
        }
        const std::vector<double> y = problem.solution();
        for (std::size_t n = 0; n < y.size(); ++n) {
            combine(y[n], basis(n), n == 0 ? 0 : 1, basis(0));
        }
        krylov.precondition(basis(0), z);
        combine(1, z, 1, x);
        size = residual(krylov.matrix, b, x, basis(0));
        progress.correct(size, x);
    }
}

std::unique_ptr<Solver> make_gmres(const Matrix& matrix, const Settings&) {
    return make_krylov("gmres", matrix, gmres);
}

} // namespace stencilc::runtime::linear
