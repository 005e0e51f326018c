#include "dsl/algebra/evaluate.hpp"
#include "dsl/analysis/system.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc {

DenseMatrix solve_dense(DenseMatrix a, DenseMatrix b) {
    const auto subtract = [](std::vector<double>& row, double multiple, const std::vector<double>& other) {
        std::ranges::transform(row, other, row.begin(), [&](double x, double y) { return x - multiple * y; });
    };
    for (std::size_t k = 0; k < a.size(); ++k) {
        const auto largest =
            std::max_element(a.begin() + static_cast<long>(k), a.end(),
                             [&](const auto& x, const auto& y) { return std::abs(x[k]) < std::abs(y[k]); });
        std::swap(b[k], b[largest - a.begin()]);
        std::swap(a[k], *largest);
        if (a[k][k] == 0) {
            throw AlgebraError("the matrix is singular");
        }
        for (std::size_t row = k + 1; row < a.size(); ++row) {
            if (const double multiple = a[row][k] / a[k][k]; multiple != 0) {
                subtract(a[row], multiple, a[k]);
                subtract(b[row], multiple, b[k]);
            }
        }
    }
    for (std::size_t k = a.size(); k-- > 0;) {
        for (std::size_t column = k + 1; column < a.size(); ++column) {
            if (a[k][column] != 0) {
                subtract(b[k], a[k][column], b[column]);
            }
        }
        std::ranges::transform(b[k], b[k].begin(), [&](double x) { return x / a[k][k]; });
    }
    return b;
}

DenseSystem dense_system(const Scheme& scheme, const LinearSystem& system) {
    const std::size_t size = system.unknowns.size();
    const std::size_t width = size * (scheme.levels - 1) + 1;
    // A stage's values as [old levels | 1] times these rows.
    std::map<int, DenseMatrix> stages;
    DenseSystem result;
    DenseMatrix right;
    for (const StageSystem& stage : system.stages) {
        result.a.assign(size, std::vector<double>(size));
        right.assign(size, std::vector<double>(width));
        for (std::size_t row = 0; row < size; ++row) {
            right[row].back() = evaluate(stage.rows[row].right).value();
            for (const auto& [block, entries] : stage.rows[row].entries) {
                for (const auto& [column, entry] : entries) {
                    const double value = evaluate(entry).value();
                    if (block == stage.target) {
                        result.a[row][column] = value;
                    } else if (block.stage == 0) {
                        right[row][size * -block.level + column] -= value;
                    } else {
                        std::ranges::transform(right[row], stages[block.stage][column], right[row].begin(),
                                               [&](double x, double y) { return x - value * y; });
                    }
                }
            }
        }
        if (stage.target.stage != 0) {
            stages[stage.target.stage] = solve_dense(result.a, right);
        }
    }
    result.old.resize(scheme.levels - 1);
    for (const std::vector<double>& row : right) {
        for (std::size_t back = 0; back < result.old.size(); ++back) {
            const auto first = row.begin() + static_cast<long>(back * size);
            result.old[back].emplace_back(first, first + static_cast<long>(size));
        }
        result.b.push_back(row.back());
    }
    return result;
}

} // namespace stencilc
