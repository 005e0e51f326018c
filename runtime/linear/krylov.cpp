#include "runtime/linear/krylov.hpp"

namespace stencilc::runtime::linear {
namespace {

class KrylovSolver final : public Solver {
public:
    KrylovSolver(std::string name, const Matrix& matrix, KrylovMethod& method)
        : name_(std::move(name)), method_(method), scaled_(!shape_of(matrix).zero_diagonal()), krylov_{matrix, copy} {
        if (scaled_) {
            krylov_.precondition = [&matrix](const Vector& r, Vector& z) { divide_by_diagonal(matrix, r, z); };
        }
    }

    Outcome solve(const Vector& b, Vector& x, const Goal& goal) override {
        clear(x);
        Progress progress(krylov_.matrix, goal, norm(b));
        method_(krylov_, b, x, progress);
        return progress.outcome();
    }

    [[nodiscard]] std::string name() const override { return name_; }
    [[nodiscard]] std::string detail() const override { return scaled_ ? "diagonal preconditioner" : ""; }

private:
    std::string name_;
    KrylovMethod& method_;
    bool scaled_;
    Krylov krylov_;
};

} // namespace

std::unique_ptr<Solver> make_krylov(std::string name, const Matrix& matrix, KrylovMethod& method) {
    return std::make_unique<KrylovSolver>(std::move(name), matrix, method);
}

} // namespace stencilc::runtime::linear
