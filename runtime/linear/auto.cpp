#include "runtime/linear/direct.hpp"
#include "runtime/linear/sparse.hpp"
#include "runtime/linear/whole.hpp"

#include <fmt/format.h>

namespace stencilc::runtime::linear {
namespace {

/// The factors of a 100 x 100 grid: below this a direct solve takes no time that anyone would notice.
constexpr double small_factors = 8e6;
/// Multigrid sees one field at a time, which is seldom enough for a steady system; and factors that are used often
/// repay their cost.
constexpr double medium_factors = 1e8;
constexpr double largest_factors = 6e9;

double whole_factor_bytes(const Matrix& matrix) {
    return Whole(matrix).ranks().sum(factor_bytes(matrix));
}

std::unique_ptr<Solver> make_factorisation(const Matrix& matrix, const Settings& settings) {
    if (matrix.overlap == nullptr && is_symmetric(matrix)) {
        if (std::unique_ptr<Factors> factors = factorise_cholesky(matrix)) {
            return make_direct("cholesky", matrix, std::move(factors));
        }
    }
    return make_solver("lu", matrix, settings);
}

/// A factorisation if there is room for it.
std::unique_ptr<Solver> make_last_resort(const Matrix& matrix, const Settings& settings) {
    return whole_factor_bytes(matrix) <= largest_factors ? make_factorisation(matrix, settings)
                                                         : make_solver("bicgstab", matrix, settings);
}

/// Whether a row in the middle is ruled by a derivative beyond the second, which multigrid's smoothers do not suit: its
/// moments of orders 0, 1 and 2 all but vanish.
bool is_of_high_order(const Matrix& matrix) {
    const Lattice& lattice = matrix.lattice;
    const Line& line = *matrix.lines[lattice.line_of({{0, lattice.count[1] / 2, lattice.count[2] / 2}})];
    const auto run = std::max_element(line.runs.begin(), line.runs.end(),
                                      [](const Run& a, const Run& b) { return a.count < b.count; });
    if (run == line.runs.end()) {
        return false;
    }
    std::array<double, 5> moments{};
    for (int entry = 0; entry < run->width; ++entry) {
        const auto& [at, field] = line.steps[run->entry + entry];
        const double value = field == 0 ? line.value(*run, entry, run->count / 2) : 0;
        for (int axis = 0; axis < 3; ++axis) {
            moments[axis] += value * at[axis];
            moments[3] += value * at[axis] * at[axis];
        }
        moments[4] += value;
    }
    const double small = 0.02 * line.value(*run, 0, run->count / 2);
    return std::all_of(moments.begin(), moments.end(), [&](double moment) { return std::abs(moment) < small; });
}

class MultigridFirst final : public Solver {
public:
    MultigridFirst(const Matrix& matrix, const Settings& settings)
        : matrix_(matrix), settings_(settings), solver_(make_solver("multigrid", matrix, settings)) {}

    Outcome solve(const Vector& b, Vector& x, const Goal& goal) override {
        Outcome outcome = solver_->solve(b, x, goal);
        if (outcome.status == Status::converged || outcome.status == Status::out_of_iterations || !fallback_.empty()) {
            return outcome;
        }
        solver_.reset();
        solver_ = make_last_resort(matrix_, settings_);
        clear(x);
        const long cycles = outcome.iterations;
        outcome = solver_->solve(b, x, goal);
        fallback_ = fmt::format("multigrid stalled after {} cycles, so the solver fell back to {}", cycles, name());
        return outcome;
    }

    [[nodiscard]] std::string name() const override { return solver_->name(); }
    [[nodiscard]] std::string detail() const override { return solver_->detail(); }
    [[nodiscard]] std::string fallback() const override { return fallback_; }
    [[nodiscard]] bool direct() const override { return solver_->direct(); }
    [[nodiscard]] double condition() override { return solver_->condition(); }

private:
    const Matrix& matrix_;
    Settings settings_;
    std::unique_ptr<Solver> solver_;
    std::string fallback_;
};

} // namespace

std::unique_ptr<Solver> make_auto(const Matrix& matrix, const Settings& settings) {
    const Shape shape = Whole(matrix).shape();
    if (shape.tridiagonal()) {
        return make_solver("thomas", matrix, settings);
    }
    const double small = (shape.coupled && !settings.time_step) || settings.reused ? medium_factors : small_factors;
    if (shape.axes() <= 1 || whole_factor_bytes(matrix) <= small * (shape.coupled ? 4 : 1)) {
        return make_factorisation(matrix, settings);
    }
    if (settings.avoid_multigrid || shape.zero_diagonal() || Whole(matrix).ranks().any(is_of_high_order(matrix))) {
        return make_last_resort(matrix, settings);
    }
    return std::make_unique<MultigridFirst>(matrix, settings);
}

} // namespace stencilc::runtime::linear
