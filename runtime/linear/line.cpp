// Line by line: each line along x is solved exactly with the newest values of its neighbours, then each along y, then
// z.

#include "runtime/linear/stationary.hpp"

namespace stencilc::runtime::linear {
namespace {

class LineByLine final : public Stationary {
public:
    explicit LineByLine(const Matrix& matrix) : Stationary("line", matrix) {
        const Lattice& lattice = matrix.lattice;
        const Shape shape = shape_of(matrix);
        for (int axis = 0; axis < 3; ++axis) {
            if (shape.reach[axis] == 0 && (axis > 0 || shape.axes() > 0)) {
                continue;
            }
            const auto rank = [&](Index place) {
                const Site site = lattice.site_of(place);
                return std::array{site.at[axis == 2 ? 1 : 2], site.at[axis == 0 ? 1 : 0], site.field, site.at[axis]};
            };
            std::vector<Index> order = natural_order(matrix);
            std::sort(order.begin(), order.end(), [&](Index a, Index b) { return rank(a) < rank(b); });
            Direction direction{compress_rows(matrix, std::move(order))};
            const std::vector<Index>& places = direction.rows.places;
            for (int row = 1; row <= direction.rows.size(); ++row) {
                if (row == direction.rows.size() || places[row] != places[row - 1] + lattice.stride(axis) ||
                    lattice.site_of(places[row]).at[axis] == 0) {
                    direction.ends.push_back(row);
                }
            }
            directions_.push_back(std::move(direction));
        }
    }

    [[nodiscard]] std::string detail() const override { return "an iteration sweeps along each axis in turn"; }

private:
    /// The rows in the order of the lines along one axis, and where each line ends.
    struct Direction {
        Sparse rows;
        std::vector<int> ends;
    };

    void sweep(const Vector& b, Vector&, Vector& x) override {
        for (const Direction& direction : directions_) {
            int first = 0;
            for (const int last : direction.ends) {
                solve_line(direction.rows, first, last, b, x);
                first = last;
            }
        }
    }

    // x_n = q_n - p_n x_(n+1)
    void solve_line(const Sparse& rows, int first, int last, const Vector& b, Vector& x) {
        p_.assign(last - first + 1, 0);
        q_.assign(last - first + 1, 0);
        for (int row = first, n = 1; row < last; ++row, ++n) {
            double lower = 0;
            double upper = 0;
            double load = b[rows.places[row]];
            for (Index entry = rows.starts[row] + 1; entry < rows.starts[row + 1]; ++entry) {
                const int column = rows.columns[entry];
                if (column == row - 1 && column >= first) {
                    lower += rows.values[entry];
                } else if (column == row + 1 && column < last) {
                    upper += rows.values[entry];
                } else {
                    load -= rows.values[entry] * x[rows.places[column]];
                }
            }
            const double pivot = rows.values[rows.starts[row]] - lower * p_[n - 1];
            p_[n] = upper / pivot;
            q_[n] = (load - lower * q_[n - 1]) / pivot;
        }
        double next = 0;
        for (int n = last - first; n > 0; --n) {
            next = x[rows.places[first + n - 1]] = q_[n] - p_[n] * next;
        }
    }

    std::vector<Direction> directions_;
    std::vector<double> p_;
    std::vector<double> q_;
};

} // namespace

std::unique_ptr<Solver> make_line(const Matrix& matrix, const Settings&) {
    return std::make_unique<LineByLine>(matrix);
}

} // namespace stencilc::runtime::linear
