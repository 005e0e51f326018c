#include "runtime/linear/multigrid/hierarchy.hpp"

#include "runtime/linear/line_product.hpp"
#include "runtime/linear/multigrid/wavefront.hpp"
#include "runtime/linear/product.hpp"

#include <cmath>

namespace stencilc::runtime::linear {
namespace {

constexpr int sweeps_each_way = 2;
constexpr double line_damping = 0.8;

/// Over-relaxation makes red-black sweeps smooth better, but only for diffusion that is alike along all axes.
double smoothing_omega(const Matrix& matrix, const Strategy& strategy, bool star) {
    const int axes = shape_of(matrix).axes();
    if (axes < 2 || std::count(strategy.coarsen.begin(), strategy.coarsen.end(), true) < axes) {
        return 1;
    }
    return star ? (axes == 2 ? 1.15 : 1.2) : 1.1;
}

} // namespace

Hierarchy::Hierarchy(Matrix matrix, bool lines) {
    const Shape finest = shape_of(matrix);
    const Index few = std::clamp<Index>(finest.unknowns / 64, 4, finest.axes() == 3 ? 400 : 1200);
    while (true) {
        Level& level = levels_.emplace_back();
        level.matrix = std::move(matrix);
        const Shape shape = shape_of(level.matrix);
        level.star = shape.star;
        if (levels() > 1) {
            level.b = Vector(level.matrix.size());
            level.x = Vector(level.matrix.size());
        }
        if (shape.unknowns <= few) {
            level.factors = shape.unknowns > 0 ? factorise_lu(level.matrix, 0.1) : nullptr;
            return;
        }
        const Strategy strategy = choose_strategy(level.matrix);
        level.omega = smoothing_omega(level.matrix, strategy, shape.star);
        for (int axis = 0; (lines || strategy.anisotropic) && axis < 3; ++axis) {
            if (auto factors = shape.reach[axis] > 0 ? factorise_lines(level.matrix, axis) : nullptr) {
                level.lines.push_back(std::move(factors));
            }
        }
        if (strategy.coarsen == std::array<bool, 3>{}) {
            return;
        }
        auto [transfer, coarse] = coarsen(level.matrix, strategy.coarsen);
        level.transfer = std::move(transfer);
        matrix = std::move(coarse);
    }
}

bool Hierarchy::smooths_lines() const {
    return !levels_.front().lines.empty();
}

void Hierarchy::cycle(const Vector& b, Vector& x, bool symmetric) {
    cycle(0, b, x, symmetric);
}

void Hierarchy::cycle(int depth, const Vector& b, Vector& x, bool symmetric) {
    const Level& level = levels_[depth];
    clear(x);
    if (level.factors) {
        level.factors->substitute(b, x);
        return;
    }
    const bool coarser = level.transfer.has_value();
    visit(depth, b, x, {.sweeps = sweeps_each_way, .restricts = coarser});
    if (coarser) {
        cycle(depth + 1, levels_[depth + 1].b, levels_[depth + 1].x, symmetric);
    }
    visit(depth, b, x, {.interpolates = coarser, .sweeps = sweeps_each_way, .backwards = symmetric});
}

void Hierarchy::start(const Vector& b, Vector& x) {
    clear(x);
    if (levels() > 1) {
        visit(0, b, x, {.sweeps = sweeps_each_way, .restricts = true});
    }
}

double Hierarchy::iterate(const Vector& b, Vector& x) {
    const Level& finest = levels_.front();
    if (finest.factors) {
        finest.factors->substitute(b, x);
        return norm_of_sum(finest.matrix, b, -1, x);
    }
    if (levels() > 1) {
        cycle(1, levels_[1].b, levels_[1].x, false);
    }
    return visit(0, b, x, {.interpolates = levels() > 1, .sweeps = 2 * sweeps_each_way, .restricts = true});
}

double Hierarchy::visit(int depth, const Vector& b, Vector& x, const Visit& what) {
    Level& level = levels_[depth];
    if (level.lines.empty()) {
        return visit_by_points(depth, b, x, what);
    }
    visit_by_points(depth, b, x, {.interpolates = what.interpolates});
    // Damped Jacobi by lines along each axis in turn, which is worth two sweeps by points.
    const std::size_t axes = level.lines.size();
    for (std::size_t n = 0; n < axes * what.sweeps / 2; ++n) {
        residual(level.matrix, b, x, level.left.sized(b.size()));
        level.lines[what.backwards ? axes - 1 - n % axes : n % axes]->substitute(level.left,
                                                                                 level.change.sized(b.size()));
        combine(line_damping, level.change, 1, x);
    }
    return visit_by_points(depth, b, x, {.restricts = what.restricts});
}

double Hierarchy::visit_by_points(int depth, const Vector& b, Vector& x, const Visit& what) {
    const Level& level = levels_[depth];
    const Lattice& lattice = level.matrix.lattice;
    Level* const next = level.transfer ? &levels_[depth + 1] : nullptr;
    if (what.restricts && next != nullptr) {
        clear(next->b);
    }
    // A star has red and black points. A box has a colour for each parity of a line, and two within the line.
    const int colours = level.star || lattice.count[2] == 1 ? 2 : 4;
    const int first_sweep = what.interpolates ? 1 : 0;
    const int last_sweep = first_sweep + colours * what.sweeps;
    const int flip = what.backwards ? 1 : 0;
    const int count = lattice.count[0];
    const Index pitch = lattice.pitch();
    const Colouring colouring(level.omega);
    const auto work = [&](int stage, const Site& site, double* scratch) {
        const Index index = lattice.line_of(site);
        const Line& line = *level.matrix.lines[index];
        double* const values = x.data() + index * pitch;
        double* const r = scratch + 8;
        double* const coarse = r + pitch + 8;
        const double* const load = b.data() + index * pitch;
        if (line.runs.empty()) {
            return 0.0;
        }
        if (stage < first_sweep) {
            interpolate_line(*level.transfer, site, next->x.data(), values, coarse);
            return 0.0;
        }
        if (stage == last_sweep) {
            apply_line(line, count, -1, values, load, r);
            if (next != nullptr) {
                restrict_line(*level.transfer, site, r, next->b.data(), coarse);
            }
            return depth == 0 ? dot(r, r, count) : 0.0;
        }
        const int colour = ((stage - first_sweep) % colours) ^ (flip * (colours - 1));
        const int j = (site.at[1] + lattice.origin[1]) % 2;
        const int k = (site.at[2] + lattice.origin[2]) % 2;
        if (level.star) {
            relax_line(line, (lattice.origin[0] + j + k + colour) % 2, colouring, load, values);
        } else if (j + 2 * k == colour) {
            for (int half = 0; half < 2; ++half) {
                relax_line(line, (lattice.origin[0] + half + flip) % 2, colouring, load, values);
            }
        }
        return 0.0;
    };
    return std::sqrt(run_wavefront(lattice, last_sweep + (what.restricts ? 1 : 0), std::ref(work)));
}

} // namespace stencilc::runtime::linear
