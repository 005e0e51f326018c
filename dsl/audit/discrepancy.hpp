#pragma once

// The integral of a formula against what a grid makes of it. Bounds on the formula guide the search, so its cost does
// not grow with the grid, and a feature of any width is found.

#include "dsl/audit/tape.hpp"

#include <array>
#include <functional>
#include <optional>

namespace stencilc {

/// An axis cut into cells, each with the point at which a scheme samples it.
struct Ruler {
    long cells = 1;
    /// Of edge 0..cells. The two ends coincide on an axis that the data do not extend along.
    std::function<double(long)> edge;
    /// Empty for an axis along which the scheme is taken to see everything.
    std::function<double(long)> point;
};

using Site = std::array<double, axis_count>;

struct Integrand {
    /// The formula.
    Tape truth;
    /// What the scheme takes for it at a point.
    Tape seen;
    /// The volume of a unit of coordinates, which is 0 outside the domain.
    Tape weight;
    /// The integral is of 1/|formula|.
    bool reciprocal = false;
    /// The integral is of the formula less its most common level.
    bool above_background = false;
};

struct Discrepancy {
    /// What the grid sees, as a part of the true amount; 1 if they agree.
    double ratio = 1;
    /// Where most of the difference arises, and the spacings there.
    Site place{};
    Site spacing{};
};

/// Nothing if the amounts agree to that tolerance, or differ only as they do for data that are smooth on the grid, or
/// if the search cannot tell. `work` bounds the number of operations.
[[nodiscard]] std::optional<Discrepancy> find_discrepancy(const Integrand& integrand,
                                                          const std::array<Ruler, axis_count>& rulers, double tolerance,
                                                          double work);

} // namespace stencilc
