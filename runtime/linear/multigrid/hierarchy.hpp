#pragma once

#include "runtime/linear/direct.hpp"
#include "runtime/linear/multigrid/coarsen.hpp"

#include <deque>

namespace stencilc::runtime::linear {

/// The grids of multigrid for a compact matrix of one field, and V-cycles on them.
class Hierarchy {
public:
    /// With `lines`, every level is smoothed along lines; else only those that are anisotropic.
    Hierarchy(Matrix matrix, bool lines);

    /// Overwrites x with one cycle from 0. If `symmetric`, the way up mirrors the way down, as CG needs.
    void cycle(const Vector& b, Vector& x, bool symmetric);
    /// One cycle of many, each of which passes over the finest grid once: it ends after the next cycle's smoothing, and
    /// returns the norm of the residual. `start` does the first smoothing, from 0.
    void start(const Vector& b, Vector& x);
    double iterate(const Vector& b, Vector& x);

    [[nodiscard]] int levels() const { return static_cast<int>(levels_.size()); }
    [[nodiscard]] bool smooths_lines() const;

private:
    struct Level {
        Matrix matrix;
        /// Empty on the last level.
        std::optional<Transfer> transfer;
        /// If the level is solved directly.
        std::unique_ptr<Factors> factors;
        /// One for each axis if it is smoothed along lines; else it is smoothed by points, in colours.
        std::vector<std::unique_ptr<Factors>> lines;
        bool star = true;
        double omega = 1;
        /// Its problem, unless it is the finest.
        Vector b;
        Vector x;
        /// For line smoothing.
        Vector left;
        Vector change;
    };

    /// What one visit to a level does, in this order.
    struct Visit {
        bool interpolates = false;
        int sweeps = 0;
        bool backwards = false;
        bool restricts = false;
    };

    void cycle(int depth, const Vector& b, Vector& x, bool symmetric);
    /// Returns the norm of the residual if it restricts on the finest level.
    double visit(int depth, const Vector& b, Vector& x, const Visit& what);
    double visit_by_points(int depth, const Vector& b, Vector& x, const Visit& what);

    std::deque<Level> levels_;
};

} // namespace stencilc::runtime::linear
