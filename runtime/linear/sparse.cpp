#include "runtime/linear/sparse.hpp"

#include <cmath>
#include <numeric>
#include <span>

namespace stencilc::runtime::linear {
namespace {

class Dissection {
public:
    explicit Dissection(const Matrix& matrix)
        : graph_(compress_rows(matrix, natural_order(matrix))), marks_(graph_.size(), 0) {
        for (const Index place : graph_.places) {
            positions_.push_back(matrix.lattice.site_of(place).at);
        }
    }

    std::vector<Index> order() {
        std::vector<int> rows(graph_.size());
        std::iota(rows.begin(), rows.end(), 0);
        dissect(rows);
        std::vector<Index> places;
        places.reserve(rows.size());
        for (const int row : rows) {
            places.push_back(graph_.places[row]);
        }
        return places;
    }

private:
    /// The longest axis of the rows' bounding box, and its middle.
    [[nodiscard]] std::pair<int, int> cut_of(std::span<const int> rows) const {
        std::array<int, 3> low = positions_[rows.front()];
        std::array<int, 3> high = low;
        for (const int row : rows) {
            for (int axis = 0; axis < 3; ++axis) {
                low[axis] = std::min(low[axis], positions_[row][axis]);
                high[axis] = std::max(high[axis], positions_[row][axis]);
            }
        }
        int longest = 0;
        for (int axis = 1; axis < 3; ++axis) {
            longest = high[axis] - low[axis] > high[longest] - low[longest] ? axis : longest;
        }
        return {longest, (low[longest] + high[longest]) / 2};
    }

    void dissect(std::span<int> rows) {
        if (rows.size() <= 12) {
            std::sort(rows.begin(), rows.end());
            return;
        }
        const auto cut = cut_of(rows);
        const int lower = ++stamp_;
        const int upper = ++stamp_;
        const int separator = ++stamp_;
        for (const int row : rows) {
            marks_[row] = positions_[row][cut.first] <= cut.second ? lower : upper;
        }
        // The lower end of every link between the halves joins the separator.
        for (const int row : rows) {
            for (Index entry = graph_.starts[row]; entry < graph_.starts[row + 1]; ++entry) {
                const int column = graph_.columns[entry];
                if (marks_[row] == lower && marks_[column] == upper) {
                    marks_[row] = separator;
                } else if (marks_[row] == upper && marks_[column] == lower) {
                    marks_[column] = separator;
                }
            }
        }
        const auto gather = [&](auto from, int mark) {
            return std::partition(from, rows.end(), [&](int row) { return marks_[row] == mark; });
        };
        const auto middle = gather(rows.begin(), lower);
        const auto last = gather(middle, upper);
        std::sort(last, rows.end());
        if (middle != rows.end()) {
            dissect({rows.begin(), middle});
            dissect({middle, last});
        }
    }

    Sparse graph_;
    std::vector<std::array<int, 3>> positions_;
    std::vector<int> marks_;
    int stamp_ = 0;
};

} // namespace

std::vector<Index> natural_order(const Matrix& matrix) {
    std::vector<char> unknown(matrix.size(), 0);
    for_each_run(matrix, [&](Index start, const Line&, const Run& run) {
        std::fill_n(unknown.begin() + start + run.first, run.count, 1);
    });
    std::vector<Index> places;
    const Index field_size = matrix.lattice.field_size();
    for (Index point = 0; point < field_size; ++point) {
        for (Index place = point; place < static_cast<Index>(unknown.size()); place += field_size) {
            if (unknown[place] != 0) {
                places.push_back(place);
            }
        }
    }
    return places;
}

std::vector<Index> nested_dissection(const Matrix& matrix) {
    const Lattice& lattice = matrix.lattice;
    // Along a single open axis the natural order is a band, which has no fill.
    return lattice.dimensions() <= 1 && !lattice.periodic[0] ? natural_order(matrix) : Dissection(matrix).order();
}

Sparse compress_rows(const Matrix& matrix, std::vector<Index> order) {
    Sparse sparse{std::move(order)};
    std::vector<int> number(matrix.size(), -1);
    for (int row = 0; row < sparse.size(); ++row) {
        number[sparse.places[row]] = row;
    }
    sparse.starts.assign(sparse.size() + 1, 0);
    for_each_entry(matrix, [&](Index row, Index column, double) {
        sparse.starts[number[row] + 1] += number[column] >= 0 ? 1 : 0;
    });
    std::partial_sum(sparse.starts.begin(), sparse.starts.end(), sparse.starts.begin());
    sparse.columns.resize(sparse.starts.back());
    sparse.values.resize(sparse.starts.back());
    std::vector<Index> next = sparse.starts;
    for_each_entry(matrix, [&](Index row, Index column, double value) {
        if (number[column] >= 0) {
            const Index entry = next[number[row]]++;
            sparse.columns[entry] = number[column];
            sparse.values[entry] = value;
        }
    });
    return sparse;
}

double factor_bytes(const Matrix& matrix) {
    const Shape shape = shape_of(matrix);
    std::array<int, 3> sides = matrix.lattice.count;
    std::sort(sides.begin(), sides.end());
    const double depth = matrix.lattice.fields * std::max({1, shape.reach[0], shape.reach[1], shape.reach[2]});
    // An unknown's share of the fill grows with the thinnest side, and with the logarithm of the next.
    const double fill = depth * sides[0] * (8 + 8 * std::log2(static_cast<double>(sides[1])));
    return 12 * fill * static_cast<double>(shape.unknowns);
}

} // namespace stencilc::runtime::linear
