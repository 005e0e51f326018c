#include "runtime/linear/stationary.hpp"

namespace stencilc::runtime::linear {
namespace {

class GaussSeidel final : public Stationary {
public:
    explicit GaussSeidel(const Matrix& matrix)
        : Stationary("gauss_seidel", matrix), rows_(compress_rows(matrix, natural_order(matrix))) {}

private:
    void sweep(const Vector& b, Vector&, Vector& x) override { relax_rows(rows_, 1, b, x); }

    Sparse rows_;
};

} // namespace

void relax_rows(const Sparse& rows, double omega, const Vector& b, Vector& x) {
    for (int row = 0; row < rows.size(); ++row) {
        double left = b[rows.places[row]];
        for (Index entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
            left -= rows.values[entry] * x[rows.places[rows.columns[entry]]];
        }
        x[rows.places[row]] += omega / rows.values[rows.starts[row]] * left;
    }
}

std::unique_ptr<Solver> make_gauss_seidel(const Matrix& matrix, const Settings&) {
    return std::make_unique<GaussSeidel>(matrix);
}

} // namespace stencilc::runtime::linear
