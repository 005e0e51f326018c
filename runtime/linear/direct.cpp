#include "runtime/linear/direct.hpp"

#include "runtime/linear/whole.hpp"

#include <cmath>
#include <limits>

namespace stencilc::runtime::linear {
namespace {

class Direct final : public Solver {
public:
    Direct(std::string name, const Matrix& matrix, std::unique_ptr<Factors> factors)
        : name_(std::move(name)), matrix_(matrix), factors_(std::move(factors)) {
        if (!factors_) {
            pivot();
        }
    }

    Outcome solve(const Vector& b, Vector& x, const Goal& goal) override {
        Outcome outcome;
        outcome.iterations = 1;
        while (factors_) {
            factors_->substitute(b, x);
            if (flawless_ >= 2) {
                return outcome;
            }
            if (const double left = refine(b, x); left >= 0) {
                outcome.residual = left == 0 ? 0 : left / goal.reference;
                return outcome;
            }
            clear(x);
            pivot();
        }
        outcome.status = Status::singular;
        return outcome;
    }

    double condition() override {
        if (condition_ == 0) {
            condition_ = estimate_condition();
        }
        return condition_;
    }

    [[nodiscard]] std::string name() const override { return name_; }
    [[nodiscard]] bool direct() const override { return true; }

private:
    /// Power iteration on A^-1 |A|, with one scale for each field.
    [[nodiscard]] double estimate_condition() const {
        if (!factors_) {
            return std::numeric_limits<double>::infinity();
        }
        const Index field_size = matrix_.lattice.field_size();
        const int fields = matrix_.lattice.fields;
        Vector sizes(matrix_.size());
        Vector image(matrix_.size());
        std::vector<double> scales(fields, 1);
        double growth = 0;
        for (int pass = 0; pass < (fields == 1 ? 2 : 3); ++pass) {
            clear(sizes);
            // The signs of the last image line the next load up with the mode that grows most.
            for_each_entry(matrix_, [&](Index row, Index column, double value) {
                const double scale = fields == 1 ? scales[0] : scales[column / field_size];
                sizes[row] += std::copysign(value * scale * scatter_value(row), image[row]);
            });
            factors_->substitute(sizes, image);
            growth = 0;
            for (int field = 0; field < fields; ++field) {
                const double size = Whole(matrix_).largest(image, field);
                if (!std::isfinite(size)) {
                    return std::numeric_limits<double>::infinity();
                }
                growth = std::max(growth, size / scales[field]);
                scales[field] = size > 0 ? size : scales[field];
            }
        }
        return growth;
    }

    void pivot() {
        factors_ = pivoted_ || matrix_.overlap != nullptr ? nullptr : factorise_lu(matrix_, 1);
        pivoted_ = true;
        name_ = "lu";
    }

    /// The norm of the residual, or -1 if it stays above round-off.
    double refine(const Vector& b, Vector& x) {
        Vector left;
        Vector correction;
        for (int pass = 0;; ++pass) {
            const double size = Whole(matrix_).norm_of_sum(b, -1, x);
            const double floor = Whole(matrix_).round_off(x);
            if (!std::isfinite(size)) {
                return -1;
            }
            if (size <= 8 * floor) {
                flawless_ = pass == 0 && floor > 0 ? flawless_ + 1 : 0;
                return size;
            }
            if (pass == 4) {
                return size <= 1000 * floor ? size : -1;
            }
            Whole(matrix_).residual(b, x, left.sized(b.size()));
            factors_->substitute(left, correction.sized(b.size()));
            combine(1, correction, 1, x);
        }
    }

    std::string name_;
    const Matrix& matrix_;
    std::unique_ptr<Factors> factors_;
    bool pivoted_ = false;
    double condition_ = 0;
    /// Solves in a row that needed no refinement. After two, the factors are not checked again.
    int flawless_ = 0;
};

} // namespace

std::unique_ptr<Solver> make_direct(std::string name, const Matrix& matrix, std::unique_ptr<Factors> factors) {
    return std::make_unique<Direct>(std::move(name), matrix, std::move(factors));
}

} // namespace stencilc::runtime::linear
