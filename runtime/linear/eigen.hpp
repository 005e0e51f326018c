#pragma once

// For the two files that factorise with Eigen.

#include "runtime/linear/direct.hpp"
#include "runtime/linear/factors/room.hpp"

#include <Eigen/SparseCore>

#include <cmath>
#include <new>

namespace stencilc::runtime::linear {

/// One of Eigen's decompositions, of the matrix in nested dissection order.
template <class Decomposition> class EigenFactors final : public Factors {
public:
    [[nodiscard]] Decomposition& decomposition() { return decomposition_; }

    /// With `equilibrate`, each row is first divided by its largest entry. False if there are no factors.
    bool compute(Sparse rows, bool equilibrate) {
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
        // SparseLU tells of a want of memory only in words, and may leave info() unset.
        if constexpr (requires { decomposition_.lastErrorMessage(); }) {
            if (decomposition_.lastErrorMessage().starts_with("UNABLE TO")) {
                throw std::bad_alloc();
            }
        }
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
