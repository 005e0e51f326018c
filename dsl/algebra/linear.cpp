#include "dsl/algebra/linear.hpp"

#include "dsl/algebra/simplify.hpp"

#include <algorithm>

#include "dsl/algebra/flint.hpp"

#include <flint/fmpq_mat.h>

namespace stencilc {
namespace {

bool all_numbers(const ExactMatrix& matrix) {
    return std::all_of(matrix.begin(), matrix.end(), [](const std::vector<Expr>& row) {
        return std::all_of(row.begin(), row.end(), [](const Expr& entry) { return entry.is(Kind::number); });
    });
}

class NumberMatrix {
public:
    explicit NumberMatrix(const ExactMatrix& entries) {
        fmpq_mat_init(&value_, std::ssize(entries), std::ssize(entries.front()));
        for (long row = 0; row < value_.r; ++row) {
            for (long column = 0; column < value_.c; ++column) {
                fmpq_set(fmpq_mat_entry(&value_, row, column), raw(entries[row][column].number()));
            }
        }
    }
    NumberMatrix(const NumberMatrix&) = delete;
    NumberMatrix& operator=(const NumberMatrix&) = delete;
    ~NumberMatrix() { fmpq_mat_clear(&value_); }

    fmpq_mat_struct* get() { return &value_; }
    Rational at(long row, long column) const {
        Rational entry;
        fmpq_set(raw(entry), fmpq_mat_entry(&value_, row, column));
        return entry;
    }

private:
    fmpq_mat_struct value_{};
};

/// Gauss-Jordan elimination to reduced row echelon form.
void reduce_symbols(ExactMatrix& matrix) {
    std::size_t rank = 0;
    for (std::size_t column = 0; column < matrix.front().size() && rank < matrix.size(); ++column) {
        const auto pivot = std::find_if(matrix.begin() + static_cast<long>(rank), matrix.end(),
                                        [&](const std::vector<Expr>& row) { return !is_zero(row[column]); });
        if (pivot == matrix.end()) {
            continue;
        }
        std::swap(*pivot, matrix[rank]);
        const Expr divisor = matrix[rank][column];
        for (Expr& entry : matrix[rank]) {
            entry = simplify(entry / divisor);
        }
        for (std::size_t row = 0; row < matrix.size(); ++row) {
            const Expr multiple = matrix[row][column];
            for (std::size_t k = column; row != rank && multiple != 0 && k < matrix[row].size(); ++k) {
                matrix[row][k] = simplify(matrix[row][k] - multiple * matrix[rank][k]);
            }
        }
        ++rank;
    }
}

ExactMatrix row_reduced(ExactMatrix matrix) {
    if (!all_numbers(matrix)) {
        reduce_symbols(matrix);
        return matrix;
    }
    NumberMatrix numbers(matrix);
    NumberMatrix reduced(matrix);
    fmpq_mat_rref(reduced.get(), numbers.get());
    for (long row = 0; row < std::ssize(matrix); ++row) {
        for (long column = 0; column < std::ssize(matrix[row]); ++column) {
            matrix[row][column] = reduced.at(row, column);
        }
    }
    return matrix;
}

} // namespace

std::vector<std::size_t> independent_rows(const ExactMatrix& matrix) {
    if (matrix.empty() || matrix.front().empty()) {
        return {};
    }
    ExactMatrix transposed(matrix.front().size());
    for (const std::vector<Expr>& row : matrix) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            transposed[column].push_back(row[column]);
        }
    }
    std::vector<std::size_t> pivots;
    for (const std::vector<Expr>& row : row_reduced(std::move(transposed))) {
        const auto first = std::find_if(row.begin(), row.end(), [](const Expr& entry) { return !is_zero(entry); });
        if (first != row.end()) {
            pivots.push_back(first - row.begin());
        }
    }
    return pivots;
}

std::vector<Expr> solve_exactly(const ExactMatrix& matrix, const std::vector<Expr>& right) {
    if (matrix.empty()) {
        return {};
    }
    ExactMatrix augmented = matrix;
    for (std::size_t row = 0; row < augmented.size(); ++row) {
        augmented[row].push_back(right.at(row));
    }
    std::vector<Expr> solution;
    for (const std::vector<Expr>& row : row_reduced(std::move(augmented))) {
        if (row.at(solution.size()) != 1) {
            throw AlgebraError("a linear system is singular");
        }
        solution.push_back(row.back());
    }
    return solution;
}

} // namespace stencilc
