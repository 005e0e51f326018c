#pragma once

#include "runtime/field/plan.hpp"
#include "runtime/linear/overlap.hpp"

#include <span>

namespace stencilc::runtime::linear {

/// The sites first <= i < last of a line, which belong to one patch.
struct Segment {
    int first = 0;
    int last = 0;
    /// Of the equation that holds here, or -1 if these are boundary rows: fixed, ghost or shared.
    int region = -1;
    /// The number of the first of those; the others follow.
    int boundary = -1;
};

/// A Plan arranged by lines, on the lattice that holds all its points. It moves values between the fields and vectors.
class Ownership {
public:
    struct BoundarySite {
        Site site;
        const Patch* patch;
    };

    Ownership(const State& state, const Plan& plan);

    [[nodiscard]] const Lattice& lattice() const { return lattice_; }
    [[nodiscard]] const Ranks& ranks() const { return state_.ranks(); }
    /// Null in a serial run.
    [[nodiscard]] Overlap* overlap() const { return overlap_.get(); }
    /// In order along the line.
    [[nodiscard]] std::span<const Segment> segments(Index line) const {
        return {segments_.data() + starts_[line], segments_.data() + starts_[line + 1]};
    }
    /// In the order of the plan.
    [[nodiscard]] const std::vector<BoundarySite>& boundary() const { return boundary_; }
    /// Null if the site has no owner.
    [[nodiscard]] const Segment* segment_at(const Site& site) const;

    [[nodiscard]] Point point_of(const Site& site) const {
        return {site.at[0] - lattice_.origin[0], site.at[1] - lattice_.origin[1], site.at[2] - lattice_.origin[2]};
    }
    /// For messages: "T at x = 0.5, y = 0".
    [[nodiscard]] std::string describe(const Site& site) const;

    /// The share of the domain that a site stands for, in cells of the smallest spacing. It is the product of
    /// `width` over the axes and `volume`, and 0 for a ghost.
    [[nodiscard]] double weight(const Site& site) const;
    [[nodiscard]] double width(int axis, int index) const { return widths_[axis][index]; }
    [[nodiscard]] double volume(const Site& site) const { return volume(point_of(site), 0); }

    /// Copies the owned points of a slot to a vector.
    void read(int slot, Vector& values) const;
    /// slot = start + factor*change at the owned points, where a null `start` is the slot itself.
    void write(State& state, int slot, const Vector* start, double factor, const Vector& change) const;
    /// Whether a slot is 0 wherever an equation holds.
    [[nodiscard]] bool is_zero_inside(int slot) const;

private:
    [[nodiscard]] double volume(Point point, int axis) const;
    [[nodiscard]] Index offset_of(Index line) const;

    const State& state_;
    Lattice lattice_;
    std::unique_ptr<Overlap> overlap_;
    std::vector<Index> starts_;
    std::vector<Segment> segments_;
    std::vector<BoundarySite> boundary_;
    std::array<std::vector<double>, 3> widths_;
};

} // namespace stencilc::runtime::linear
