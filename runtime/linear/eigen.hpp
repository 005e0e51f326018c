#pragma once

// For the two files that factorise with Eigen.

#include "runtime/linear/direct.hpp"
#include "runtime/linear/sparse.hpp"
#include "runtime/mesh/mesh.hpp"

#include <Eigen/SparseCore>

#include <cmath>

namespace stencilc::runtime::linear {

/// One of Eigen's decompositions, of the matrix in nested dissection order.
template <class Decomposition> class EigenFactors final : public Factors {
public:
    [[nodiscard]] Decomposition& decomposition() { return decomposition_; }

    /// With `equilibrate`, each row is first divided by its largest entry. False if there are no factors.
    bool compute(const Matrix& matrix, bool equilibrate) {
        require_memory(factor_bytes(matrix), static_cast<double>(shape_of(matrix).unknowns));
        Sparse rows = compress_rows(matrix, nested_dissection(matrix));
        scales_.assign(rows.size(), 1);
        std::vector<Eigen::Triplet<double>> entries;
        entries.reserve(rows.values.size());
        for (int row = 0; row < rows.size(); ++row) {
            double most = 0;
            for (Index entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
                most = std::max(most, std::abs(rows.values[entry]));
            }
            if (most == 0 || !std::isfinite(most)) {
                return false;
            }
            scales_[row] = equilibrate ? std::ldexp(1.0, -std::ilogb(most)) : 1;
            for (Index entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
                entries.emplace_back(row, rows.columns[entry], scales_[row] * rows.values[entry]);
            }
        }
        Eigen::SparseMatrix<double> columns(rows.size(), rows.size());
        columns.setFromTriplets(entries.begin(), entries.end());
        places_ = std::move(rows.places);
        decomposition_.compute(columns);
        return decomposition_.info() == Eigen::Success;
    }

    void substitute(const Vector& b, Vector& x) const override {
        const auto size = static_cast<Index>(places_.size());
        Eigen::VectorXd load(size);
        for (Index row = 0; row < size; ++row) {
            load[row] = scales_[row] * b[places_[row]];
        }
        const Eigen::VectorXd solution = decomposition_.solve(load);
        for (Index row = 0; row < size; ++row) {
            x[places_[row]] = solution[row];
        }
    }

private:
    Decomposition decomposition_;
    std::vector<Index> places_;
    std::vector<double> scales_;
};

} // namespace stencilc::runtime::linear
