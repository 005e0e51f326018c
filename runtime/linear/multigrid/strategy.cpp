#include "runtime/linear/multigrid/coarsen.hpp"

#include <cmath>
#include <utility>

namespace stencilc::runtime::linear {
namespace {

/// Calls visit(couplings, weight) for a sample of the rows, with their couplings along each axis over their diagonal.
template <class Visit> void sample_couplings(const Matrix& matrix, const Visit& visit) {
    const Index lines = matrix.lattice.lines();
    const Index samples = std::min<Index>(lines, 251);
    for (Index sample = 0; sample < samples; ++sample) {
        const auto jitter = static_cast<Index>((2 * scatter_value(sample) - 1) * static_cast<double>(lines));
        const Line& line = *matrix.lines[(sample * lines + jitter) / samples];
        for (const Run& run : line.runs) {
            const int gap = run.uniform ? run.count : 1 + run.count / 64;
            for (int row = 0; row < run.count; row += gap) {
                std::array<double, 3> couplings{};
                for (int entry = 1; entry < run.width; ++entry) {
                    const double value = -line.value(run, entry, row) * line.inverse[run.first + row];
                    for (int axis = 0; axis < 3; ++axis) {
                        couplings[axis] += line.steps[run.entry + entry].at[axis] != 0 ? value : 0;
                    }
                }
                visit(couplings, gap);
            }
        }
    }
}

bool has_positive_neighbour(const Matrix& matrix) {
    const Line* previous = nullptr;
    for (const auto& line : matrix.lines) {
        if (std::exchange(previous, line.get()) == line.get()) {
            continue;
        }
        for (const Run& run : line->runs) {
            const Index rows = run.uniform ? 1 : run.count;
            for (int entry = 1; entry < run.width; ++entry) {
                const std::array<int, 3>& at = line->steps[run.entry + entry].at;
                const double* const values = &line->values[run.values + entry * rows];
                if (std::count(at.begin(), at.end(), 0) == 2 &&
                    std::any_of(values, values + rows, [](double value) { return value > 0; })) {
                    return true;
                }
            }
        }
    }
    return false;
}

/// Adds just enough diffusion that no neighbour along an axis has a positive coefficient while the opposite one has
/// not, and that the diagonal then outweighs them.
void make_upwind(Rows& rows) {
    for (int entry = 1, width = rows.width(); entry < width; ++entry) {
        const std::array<int, 3> at = rows.step(entry).at;
        if (std::count(at.begin(), at.end(), 0) != 2) {
            continue;
        }
        const int opposite = rows.entry({{-at[0], -at[1], -at[2]}});
        for (int i = 0; i < rows.count(); ++i) {
            if (const double excess = rows[entry][i]; excess > 0 && rows[opposite][i] <= 0) {
                rows[entry][i] = 0;
                rows[opposite][i] -= rows[opposite][i] != 0 ? excess : 0;
                rows[0][i] += 2 * excess;
            }
        }
    }
    for (int i = 0; i < rows.count(); ++i) {
        double others = 0;
        for (int entry = 1; entry < rows.width(); ++entry) {
            others -= rows[entry][i];
        }
        rows[0][i] = std::max(rows[0][i], others);
    }
}

void shorten(const Rows& rows, Rows& compact) {
    compact.reset(rows.count());
    for (int i = 0; i < rows.count(); ++i) {
        if (rows.active(i)) {
            compact.activate(i, i + 1);
        }
    }
    for (int entry = 0; entry < rows.width(); ++entry) {
        Site step = rows.step(entry);
        if (step.field != 0) {
            continue;
        }
        for (int& at : step.at) {
            at = std::clamp(at, -1, 1);
        }
        const int into = compact.entry(step);
        for (int i = 0; i < rows.count(); ++i) {
            compact[into][i] += rows[entry][i];
        }
    }
}

} // namespace

Strategy choose_strategy(const Matrix& matrix) {
    const Lattice& lattice = matrix.lattice;
    std::array<double, 3> totals{};
    double rows = 0;
    double strongest_row = 0;
    sample_couplings(matrix, [&](const std::array<double, 3>& couplings, double weight) {
        for (int axis = 0; axis < 3; ++axis) {
            totals[axis] += lattice.count[axis] > (lattice.periodic[axis] ? 2 : 1) ? weight * couplings[axis] : 0;
        }
        rows += weight;
        strongest_row = std::max(strongest_row, couplings[0] + couplings[1] + couplings[2]);
    });
    Strategy strategy;
    const double strongest = std::max({totals[0], totals[1], totals[2]});
    if (strongest_row < 0.5 || !(strongest > 0)) {
        return strategy;
    }
    for (int axis = 0; axis < 3; ++axis) {
        strategy.coarsen[axis] = totals[axis] > 0.4 * strongest;
    }
    double weak_rows = 0;
    sample_couplings(matrix, [&](const std::array<double, 3>& couplings, double weight) {
        const double most = std::max({couplings[0], couplings[1], couplings[2]});
        const auto weak = [&](int axis) { return strategy.coarsen[axis] && couplings[axis] < 0.12 * most; };
        weak_rows += weak(0) || weak(1) || weak(2) ? weight : 0;
    });
    strategy.anisotropic = weak_rows > 0.05 * rows;
    return strategy;
}

std::optional<Matrix> smoothable_block(const Matrix& matrix, int field) {
    if (matrix.lattice.fields == 1 && shape_of(matrix).compact() && !has_positive_neighbour(matrix)) {
        return std::nullopt;
    }
    Matrix block{matrix.lattice};
    block.lattice.fields = 1;
    const Index lines = block.lattice.lines();
    block.lines.resize(lines);
    for_parts(lines, block.size(), [&](Index first, Index last) {
        Recent<std::pair<const Line*, Index>, std::shared_ptr<const Line>> recent;
        Rows rows;
        Rows compact;
        for (Index index = first; index < last; ++index) {
            const Line& line = *matrix.lines[field * lines + index];
            block.lines[index] = recent.get({&line, block.lattice.seam_class(block.lattice.start_of(index), 1)}, [&] {
                rows.expand(line, block.lattice.count[0]);
                shorten(rows, compact);
                make_upwind(compact);
                return compact.compress(block.lattice, index);
            });
        }
    });
    return block;
}

} // namespace stencilc::runtime::linear
