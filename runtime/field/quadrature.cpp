#include "runtime/field/quadrature.hpp"

#include "runtime/field/reduce.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace stencilc::runtime {
namespace {

using Position = std::array<double, 3>;

/// The integral over [0, 1] of each Lagrange polynomial of these knots.
std::vector<double> interval_weights(const std::vector<double>& knots) {
    std::vector<double> weights;
    for (std::size_t m = 0; m < knots.size(); ++m) {
        std::vector<long double> coefficients{1};
        for (std::size_t l = 0; l < knots.size(); ++l) {
            if (l == m) {
                continue;
            }
            // Multiply by (s - s_l)/(s_m - s_l).
            coefficients.push_back(0);
            for (std::size_t power = coefficients.size(); power-- > 0;) {
                const long double raised = power > 0 ? coefficients[power - 1] : 0;
                coefficients[power] = (raised - knots[l] * coefficients[power]) / (knots[m] - knots[l]);
            }
        }
        long double integral = 0;
        for (std::size_t power = 0; power < coefficients.size(); ++power) {
            integral += coefficients[power] / static_cast<long double>(power + 1);
        }
        weights.push_back(static_cast<double>(integral));
    }
    return weights;
}

std::vector<double> interpolatory_weights(const MeshAxis& axis, Index size) {
    const auto wrapped = [&](Index i) { return (i + axis.count) % axis.count; };
    const auto position = [&](Index i) {
        const Index turns = (i - wrapped(i)) / axis.count;
        return axis.point(wrapped(i)) + static_cast<double>(turns) * (axis.high - axis.low);
    };
    std::vector<double> weights(axis.count);
    std::vector<double> knots(size);
    std::vector<double> solved_knots;
    std::vector<double> local;
    for (Index interval = 0; interval < axis.count - (axis.periodic ? 0 : 1); ++interval) {
        const Index centred = interval + 1 - size / 2;
        const Index first = axis.periodic ? centred : std::clamp<Index>(centred, 0, axis.count - size);
        for (Index m = 0; m < size; ++m) {
            knots[m] = axis.even ? static_cast<double>(first + m - interval)
                                 : (position(first + m) - position(interval)) / axis.spacing(interval);
        }
        if (knots != solved_knots) {
            solved_knots = knots;
            local = interval_weights(knots);
        }
        for (Index m = 0; m < size; ++m) {
            weights[wrapped(first + m)] += axis.spacing(interval) * local[m];
        }
    }
    return weights;
}

/// The points that a probe integrates over, before any domain is cut out.
Box layer_of(const Mesh& mesh, const Probe& probe) {
    Box box = mesh.box();
    if (probe.side_axis >= 0) {
        box.low[probe.side_axis] = probe.side_high ? box.high[probe.side_axis] - 1 : 0;
        box.high[probe.side_axis] = box.low[probe.side_axis] + 1;
    }
    return box;
}

double sum_of(const std::vector<double>& terms) {
    return static_cast<double>(std::accumulate(terms.begin(), terms.end(), 0.0L));
}

double tensor_product_integral(const State& state, const Plan& plan, const Probe& probe) {
    const Mesh& mesh = state.mesh();
    std::array<std::vector<double>, 3> weights;
    for (int axis = 0; axis < 3; ++axis) {
        weights[axis] = axis == probe.side_axis ? std::vector<double>(mesh.axes[axis].count, 1)
                                                : quadrature_weights(mesh, axis, state.problem().order);
    }
    return sum_of(measure_pieces(plan.domain.front(), [&](const Box& piece) {
        long double sum = 0;
        for_each_point(intersection(piece, layer_of(mesh, probe)), [&](Index i, Index j, Index k) {
            sum += weights[0][i] * weights[1][j] * weights[2][k] * probe.value(state.context(), i, j, k);
        });
        return static_cast<double>(sum);
    }));
}

/// Integrates over a domain on nodes, one cell between nodes at a time. A cell that the edge cuts is bisected, and
/// its parts inside take values interpolated between those of its corners that are in the domain.
class CutCells {
public:
    CutCells(const State& state, const Plan& plan, const Probe& probe)
        : state_(state), mesh_(state.mesh()), probe_(probe), owned_(mesh_, plan.domain.front()) {
        for (int axis = 0; axis < mesh_.dimensions; ++axis) {
            if (axis != probe.side_axis) {
                axes_.push_back(axis);
            }
        }
        if (state.ranks().several()) {
            share_nodes(plan);
        }
    }

    [[nodiscard]] double integral() const {
        Box cells = layer_of(mesh_, probe_);
        for (const int axis : axes_) {
            cells.high[axis] -= mesh_.axes[axis].periodic ? 0 : 1;
        }
        return sum_of(measure_pieces({intersection(cells, mesh_.own_box())}, [&](const Box& piece) {
            long double sum = 0;
            for_each_point(piece, [&](Index i, Index j, Index k) { sum += cell_integral({i, j, k}); });
            return static_cast<double>(sum);
        }));
    }

private:
    /// Bit b of a corner's number says which end of axes_[b] it is at.
    struct Cell {
        Point low;
        std::array<bool, 8> owned{};
        std::array<double, 8> values{};
    };

    /// A cell by a cut has corners on other ranks, which alone can evaluate them.
    void share_nodes(const Plan& plan) {
        const Layout& layout = state_.layout();
        shared_owned_ = Array(layout.size);
        shared_values_ = Array(layout.size);
        for (const Box& box : plan.domain.front()) {
            for_each_point(intersection(box, layer_of(mesh_, probe_)), [&](Index i, Index j, Index k) {
                shared_owned_.data()[layout.origin + layout.offset(i, j, k)] = 1;
                shared_values_.data()[layout.origin + layout.offset(i, j, k)] = probe_.value(state_.context(), i, j, k);
            });
        }
        state_.fetch_overlap(shared_owned_.data() + layout.origin);
        state_.fetch_overlap(shared_values_.data() + layout.origin);
    }

    /// Whether a node is in the domain, and its value or 0.
    [[nodiscard]] std::pair<bool, double> at_node(const Point& node) const {
        if (shared_owned_.size() > 0) {
            const Index place = state_.layout().origin + state_.layout().offset(node);
            return {shared_owned_.data()[place] > 0, shared_values_.data()[place]};
        }
        const bool owned = owned_.holds(node);
        return {owned, owned ? probe_.value(state_.context(), node[0], node[1], node[2]) : 0};
    }

    [[nodiscard]] int corners() const { return 1 << axes_.size(); }

    /// Fractions of a cell's sides, moved by `distance` along the axes that a corner's number names.
    [[nodiscard]] Position moved(Position fractions, int corner, double distance) const {
        for (std::size_t b = 0; b < axes_.size(); ++b) {
            fractions[b] += (corner >> b & 1) * distance;
        }
        return fractions;
    }

    [[nodiscard]] bool inside(const Cell& cell, const Position& fractions) const {
        Position x = mesh_.position(cell.low);
        for (std::size_t b = 0; b < axes_.size(); ++b) {
            x[axes_[b]] += fractions[b] * mesh_.axes[axes_[b]].spacing(cell.low[axes_[b]]);
        }
        if (probe_.side_axis >= 0) {
            x[probe_.side_axis] += (probe_.side_high ? -1e-6 : 1e-6) * mesh_.axes[probe_.side_axis].step;
        }
        return state_.problem().inside(state_.parameters().data(), x.data());
    }

    [[nodiscard]] double interpolated(const Cell& cell, const Position& fractions) const {
        double sum = 0;
        double total = 0;
        for (int corner = 0; corner < corners(); ++corner) {
            double weight = cell.owned[corner] ? 1 : 0;
            for (std::size_t b = 0; b < axes_.size(); ++b) {
                weight *= (corner >> b & 1) == 1 ? fractions[b] : 1 - fractions[b];
            }
            sum += weight * cell.values[corner];
            total += weight;
        }
        return sum / total;
    }

    /// The integral, in units of the cell's volume, over the cube of side `size` that starts at `low`.
    [[nodiscard]] double part_integral(const Cell& cell, const Position& low, double size, int bisections) const {
        const Position centre = moved(low, corners() - 1, size / 2);
        const bool centre_inside = inside(cell, centre);
        // Corners are tried a little way in, so that an edge along a side of the cube does not count as a cut.
        const double margin = 1e-6 * size;
        bool cut = false;
        for (int corner = 0; corner < corners() && bisections > 0 && !cut; ++corner) {
            cut = inside(cell, moved(moved(low, corners() - 1, margin), corner, size - 2 * margin)) != centre_inside;
        }
        if (!cut) {
            return centre_inside ? interpolated(cell, centre) : 0;
        }
        double sum = 0;
        for (int corner = 0; corner < corners(); ++corner) {
            sum += part_integral(cell, moved(low, corner, size / 2), size / 2, bisections - 1);
        }
        return sum / corners();
    }

    [[nodiscard]] double cell_integral(const Point& low) const {
        Cell cell{low};
        for (int corner = 0; corner < corners(); ++corner) {
            Point node = low;
            for (std::size_t b = 0; b < axes_.size(); ++b) {
                const MeshAxis& axis = mesh_.axes[axes_[b]];
                const Index index = low[axes_[b]] + (corner >> b & 1);
                node[axes_[b]] = axis.split() ? index : index % axis.count;
            }
            std::tie(cell.owned[corner], cell.values[corner]) = at_node(node);
        }
        if (std::ranges::count(cell.owned, true) == 0) {
            return 0;
        }
        double volume = 1;
        for (const int axis : axes_) {
            volume *= mesh_.axes[axis].spacing(low[axis]);
        }
        constexpr std::array bisections{0, 40, 8, 4};
        return volume * part_integral(cell, {}, 1, bisections[axes_.size()]);
    }

    const State& state_;
    const Mesh& mesh_;
    const Probe& probe_;
    std::vector<int> axes_;
    DomainMask owned_;
    Array shared_owned_;
    Array shared_values_;
};

} // namespace

std::vector<double> quadrature_weights(const Mesh& mesh, int axis, int order) {
    constexpr Index most_knots = 12; // beyond this, the weights at the ends magnify rounding errors
    const MeshAxis& along = mesh.axes[axis];
    const Index size = std::min({Index{order}, along.count, most_knots});
    if (!mesh.cells && size > 2 && !(along.periodic && along.even)) {
        return interpolatory_weights(along, size);
    }
    std::vector<double> weights;
    for (Index i = 0; i < along.count; ++i) {
        weights.push_back(mesh.width(axis, i));
    }
    return weights;
}

double integrate(const State& state, const Plan& plan, const Probe& probe) {
    const bool cut = state.problem().inside != nullptr && !state.mesh().cells;
    return cut ? CutCells(state, plan, probe).integral() : tensor_product_integral(state, plan, probe);
}

} // namespace stencilc::runtime
