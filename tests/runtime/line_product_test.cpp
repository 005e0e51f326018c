#include "runtime/linear/line_product.hpp"
#include "tests/support/catch.hpp"

namespace stencilc::runtime::linear {
namespace {

/// Three by three lines, of which only the middle one has unknowns: those from `first` up to `last`.
Matrix middle_line(int first, int last, int width, bool uniform) {
    Matrix matrix{{{last + 1, 3, 3}}};
    const Lattice& lattice = matrix.lattice;
    Rows rows;
    rows.reset(lattice.count[0]);
    matrix.lines.assign(lattice.lines(), rows.compress(lattice, 0));
    rows.activate(first, last);
    for (int n = 0; n < width; ++n) {
        const auto offset = [](int digit) { return (digit % 3 + 1) % 3 - 1; };
        const int entry = rows.entry({{offset(n), offset(n / 3), offset(n / 9)}});
        for (int i = first; i < last; ++i) {
            rows[entry][i] = (n == 0 ? 9 : -1) * scatter_value(uniform ? n : n + 27 * i);
        }
    }
    matrix.lines[4] = rows.compress(lattice, 4);
    return matrix;
}

/// The largest difference of the residual and of both half-sweeps from the same done entry by entry.
double distance_from_plain_loops(const Matrix& matrix) {
    Vector x(matrix.size());
    Vector b(matrix.size());
    for (Index place = 0; place < x.size(); ++place) {
        x[place] = scatter_value(place);
        b[place] = scatter_value(-place);
    }
    const Line& line = *matrix.lines[4];
    const Index start = 4 * matrix.lattice.pitch();
    const int count = matrix.lattice.count[0];
    Vector expected(matrix.size());
    for_each_entry(matrix, [&](Index row, Index column, double value) {
        expected[row] += (row == column ? b[row] : 0) - value * x[column];
    });
    Vector found(matrix.size());
    apply_line(line, count, -1, x.data() + start, b.data() + start, found.data() + start);
    combine(-1, expected, 1, found);
    double worst = largest(found);
    for (const int parity : {0, 1}) {
        copy(x, found);
        relax_line(line, parity, Colouring(1.2), b.data() + start, found.data() + start);
        combine(-1, x, 1, found);
        for (int i = parity; i < count; i += 2) {
            found[start + i] -= 1.2 * line.inverse[i] * expected[start + i];
        }
        worst = std::max(worst, largest(found));
    }
    return worst;
}

} // namespace

TEST_CASE("products and half-sweeps hold for any stencil, and any start and length of a run") {
    for (const int width : {3, 5, 7, 9, 27}) {
        for (const bool uniform : {true, false}) {
            double worst = 0;
            for (int first = 1; first < 10; ++first) {
                for (int last = first + 1; last < 110; ++last) {
                    worst = std::max(worst, distance_from_plain_loops(middle_line(first, last, width, uniform)));
                }
            }
            CAPTURE(width, uniform);
            CHECK(worst < 1e-13);
        }
    }
}

} // namespace stencilc::runtime::linear
