#include "runtime/linear/multigrid/coarsen.hpp"

#include <cmath>

namespace stencilc::runtime::linear {
namespace {

constexpr int margin = Rows::margin;

int sign(int value) {
    return int{value > 0} - int{value < 0};
}

Site along(int axis, int distance) {
    Site step;
    step.at[axis] = distance;
    return step;
}

bool is_coarse(const Lattice& lattice, int axis, int index) {
    return (index + lattice.origin[axis]) % 2 == 0;
}

void wrap_margins(double* values, int count) {
    for (int i = 0; i < margin; ++i) {
        values[-1 - i] = values[count - 1 - i % count];
        values[count + i] = values[i % count];
    }
}

/// Lumps the stencil across the axis into a_below, a_own, a_above, and solves that row for the point. Between two
/// neighbours the weights add up to 1; beside a boundary the row's sum says how far the point is held to 0.
std::shared_ptr<Weights> weights_of(const Rows& rows, const Lattice& lattice, int axis, const Site& line) {
    const int count = rows.count();
    auto weights = std::make_shared<Weights>();
    for (std::vector<double>* values : {&weights->below, &weights->above, &weights->own}) {
        values->assign(count + 2 * margin, 0);
    }
    double* const below = weights->below.data() + margin;
    double* const above = weights->above.data() + margin;
    std::vector<double> sums(count, 0);
    std::array<const double*, 2> direct{};
    for (int entry = 0; entry < rows.width(); ++entry) {
        const int side = rows.step(entry).at[axis];
        const double* const values = rows[entry];
        for (int i = 0; i < count; ++i) {
            sums[i] += values[i];
        }
        if (side == 0) {
            continue;
        }
        double* const lump = side < 0 ? below : above;
        for (int i = 0; i < count; ++i) {
            lump[i] -= values[i];
        }
        if (rows.step(entry) == along(axis, side)) {
            direct[side < 0 ? 0 : 1] = values;
        }
    }
    for (int i = 0; i < count; ++i) {
        const bool coarse = is_coarse(lattice, axis, axis == 0 ? i : line.at[axis]);
        // Along a coarse line that lies close to a wall the lumps cancel, and the direct couplings decide.
        const auto link = [&](const double* neighbour, double lump) {
            const double size = neighbour != nullptr && !coarse ? std::abs(neighbour[i]) : 0;
            return size > 0 ? std::max(lump, 1e-3 * size) : 0;
        };
        const double low = link(direct[0], below[i]);
        const double high = link(direct[1], above[i]);
        const double total = low + high + (low > 0 && high > 0 ? 0 : std::max(sums[i], 0.0));
        below[i] = low > 0 ? low / total : 0;
        above[i] = high > 0 ? high / total : 0;
        weights->own[i + margin] = coarse && rows.active(i) ? 1 : 0;
    }
    if (lattice.periodic[0]) {
        for (std::vector<double>* values : {&weights->below, &weights->above, &weights->own}) {
            wrap_margins(values->data() + margin, count);
        }
    }
    return weights;
}

/// Gives the weights along x the form that transfers read.
void index_by_coarse_point(Weights& weights, const Lattice& fine, int coarse_count) {
    if (!weights.before.empty()) {
        return;
    }
    weights.before.assign(coarse_count + 1, 0);
    weights.after.assign(coarse_count + 1, 0);
    for (int coarse = 0; coarse <= coarse_count; ++coarse) {
        const int i = 2 * coarse + fine.origin[0] % 2;
        weights.before[coarse] = i - 1 < fine.count[0] ? weights.above[i - 1 + margin] : 0;
        weights.after[coarse] = i + 1 < fine.count[0] ? weights.below[i + 1 + margin] : 0;
    }
    weights.below = weights.above = weights.own = std::vector<double>();
}

/// out += restriction * a * interpolation, where all but `out` are on the fine points of x.
template <int Stride>
void add_product(int count, const double* restriction, const double* a, const double* interpolation, double* out) {
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
        out[i] += restriction[Stride * i] * a[Stride * i] * interpolation[Stride * i];
    }
}

/// P^T A P along one axis.
class Galerkin {
public:
    Galerkin(const Matrix& fine, const Lattice& coarse, const std::vector<std::shared_ptr<Weights>>& weights, int axis)
        : fine_(fine), coarse_(coarse), weights_(weights), axis_(axis),
          odd_seam_(fine.lattice.periodic[axis] && fine.lattice.count[axis] % 2 == 1) {}

    std::shared_ptr<const Line> line(Index index) {
        Site centre = coarse_.start_of(index);
        Key key{{}, coarse_.seam_class(centre, 1)};
        if (axis_ > 0) {
            centre.at[axis_] = 2 * centre.at[axis_] + fine_.lattice.origin[axis_] % 2;
        }
        for (int n = 0; n < 9; ++n) {
            const Site site = fine_.lattice.moved(centre, {{0, n % 3 - 1, n / 3 - 1}});
            key.first[n] = fine_.lattice.holds(site) ? fine_.lines[fine_.lattice.line_of(site)].get() : nullptr;
        }
        return recent_.get(key, [&] {
            result_.reset(coarse_.count[0]);
            for (const int side : {0, -1, 1}) {
                add_row(centre, side);
            }
            return result_.compress(coarse_, index);
        });
    }

private:
    using Key = std::pair<std::array<const Line*, 9>, Index>;

    [[nodiscard]] const Weights* weights_at(Site site) const {
        site.at[0] = 0;
        return fine_.lattice.holds(site) ? weights_[fine_.lattice.line_of(site)].get() : nullptr;
    }

    /// Adds the fine rows that lie `side` from the coarse points along the axis.
    void add_row(const Site& centre, int side) {
        const Lattice& lattice = fine_.lattice;
        const Site row = axis_ == 0 ? centre : lattice.moved(centre, along(axis_, side));
        const Weights* const of_row = weights_at(row);
        if (of_row == nullptr) {
            return;
        }
        if (axis_ > 0 || side == 0) {
            rows_.expand(*fine_.lines[lattice.line_of(row)], lattice.count[0]);
            for (int entry = 0; lattice.periodic[0] && entry < rows_.width(); ++entry) {
                wrap_margins(rows_[entry], lattice.count[0]);
            }
        }
        const int first = axis_ == 0 ? lattice.origin[0] % 2 + side : 0;
        for (int i = 0; side == 0 && i < result_.count(); ++i) {
            if (rows_.active(axis_ == 0 ? 2 * i + first : i)) {
                result_.activate(i, i + 1);
            }
        }
        const double* const restriction =
            (side == 0 ? of_row->own : (side < 0 ? of_row->above : of_row->below)).data() + margin + first;
        for (int entry = 0; entry < rows_.width(); ++entry) {
            Site step = rows_.step(entry);
            const int reach = side + step.at[axis_];
            const int shift = margin + first + step.at[0];
            const auto add = [&](const std::vector<double>& interpolation, int to) {
                step.at[axis_] = sign(to);
                const int into = result_.entry(step);
                (axis_ == 0 ? add_product<2> : add_product<1>)(result_.count(), restriction, rows_[entry] + first,
                                                               interpolation.data() + shift, result_[into]);
            };
            if (reach % 2 == 0) {
                add(ones_, reach);
            } else if (const Weights* const of_column = weights_at(lattice.moved(row, step))) {
                add(of_column->below, reach - 1);
                add(of_column->above, reach + 1);
                if (odd_seam_) {
                    add(of_column->own, reach);
                }
            }
        }
    }

    const Matrix& fine_;
    const Lattice& coarse_;
    const std::vector<std::shared_ptr<Weights>>& weights_;
    int axis_;
    /// The first and last points of a periodic axis are neighbours, and both coarse.
    bool odd_seam_;
    std::vector<double> ones_ = std::vector<double>(fine_.lattice.count[0] + 2 * margin, 1);
    Rows rows_;
    Rows result_;
    Recent<Key, std::shared_ptr<const Line>> recent_;
};

Matrix coarsen_axis(const Matrix& fine, int axis, std::vector<std::shared_ptr<Weights>>& weights) {
    const Lattice& lattice = fine.lattice;
    weights.resize(lattice.lines());
    for_parts(lattice.lines(), fine.size(), [&](Index first, Index last) {
        Recent<std::pair<const Line*, bool>, std::shared_ptr<Weights>> recent;
        Rows rows;
        for (Index line = first; line < last; ++line) {
            const Site site = lattice.start_of(line);
            weights[line] = recent.get({fine.lines[line].get(), is_coarse(lattice, axis, site.at[axis])}, [&] {
                rows.expand(*fine.lines[line], lattice.count[0]);
                return weights_of(rows, lattice, axis, site);
            });
        }
    });
    Matrix coarse{lattice};
    coarse.lattice.count[axis] = (lattice.count[axis] - lattice.origin[axis] % 2 + 1) / 2;
    coarse.lattice.origin[axis] /= 2;
    coarse.lines.resize(coarse.lattice.lines());
    for_parts(coarse.lattice.lines(), fine.size(), [&](Index first, Index last) {
        Galerkin galerkin(fine, coarse.lattice, weights, axis);
        for (Index line = first; line < last; ++line) {
            coarse.lines[line] = galerkin.line(line);
        }
    });
    for (std::size_t line = 0; axis == 0 && line < weights.size(); ++line) {
        index_by_coarse_point(*weights[line], lattice, coarse.lattice.count[0]);
    }
    return coarse;
}

} // namespace

std::pair<Transfer, Matrix> coarsen(const Matrix& fine, const std::array<bool, 3>& axes) {
    Transfer transfer;
    transfer.lattices[0] = fine.lattice;
    std::optional<Matrix> coarse;
    for (int axis = 0; axis < 3; ++axis) {
        if (axes[axis]) {
            coarse = coarsen_axis(coarse ? *coarse : fine, axis, transfer.weights[axis]);
        }
        transfer.lattices[axis + 1] = coarse ? coarse->lattice : fine.lattice;
    }
    return {std::move(transfer), coarse ? std::move(*coarse) : Matrix(fine)};
}

} // namespace stencilc::runtime::linear
