#pragma once

#include "runtime/field/state.hpp"

#include <vector>

namespace stencilc::runtime {

/// A box of points of one field that all have the same owners.
struct Patch {
    Box box;
    int field = 0;
    /// The latest phase of its owners.
    int phase = 0;
    /// Indices into Problem::regions and Stage::kernels. With more than one, each point takes the mean of their values.
    std::vector<int> owners;
    /// Past a periodic seam of a rank's overlap: how far the box lies from the points that it is an image of.
    Point image{};

    [[nodiscard]] bool shared() const { return owners.size() > 1; }
};

/// Who owns which points, once the sizes and parameters are known.
struct Plan {
    /// Each owned point, ghosts included, is in exactly one. They are in the order in which a sweep runs them: by
    /// phase, then by the number of owners. The ghosts of periodic axes are in none.
    std::vector<Patch> patches;
    /// For each field, disjoint boxes that hold its points of the grid that are in the domain.
    std::vector<std::vector<Box>> domain;
};

/// Of this rank's points, and of those up to `beyond` past its cuts. The domain has no images.
[[nodiscard]] Plan make_plan(const State& state, const Point& beyond = {});

/// One bit for each of this rank's points of the grid, for code that cannot go box by box.
class DomainMask {
public:
    DomainMask(const Mesh& mesh, const std::vector<Box>& domain);
    [[nodiscard]] bool holds(const Point& point) const { return bits_.empty() || bits_[flat(point)]; }

private:
    [[nodiscard]] Index flat(const Point& p) const {
        const auto length = [&](int axis) { return grid_.high[axis] - grid_.low[axis]; };
        return p[0] - grid_.low[0] + length(0) * (p[1] - grid_.low[1] + length(1) * (p[2] - grid_.low[2]));
    }

    Box grid_;
    std::vector<bool> bits_; ///< empty if the domain is the whole grid
};

/// The regions that own a point; none if it is outside the domain.
[[nodiscard]] std::vector<int> owners_of(const State& state, int field, const Point& point);
/// Whether a point is one of the grid's, and in the domain.
[[nodiscard]] bool in_domain(const State& state, int field, const Point& point);

} // namespace stencilc::runtime
