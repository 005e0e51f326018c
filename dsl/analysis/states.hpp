#pragma once

// The states about which a nonlinear step is linearised, beyond its start values.

#include "dsl/algebra/evaluate.hpp"
#include "dsl/model/model.hpp"

#include <vector>

namespace stencilc {

/// Like `spread_points`, and then points on the sides, with the values that conditions give the unknowns there.
[[nodiscard]] std::vector<Values> foreseen_states(const Model& model, const std::vector<Expr>& wanted);

/// Where a run ended.
struct Reached {
    /// The steps in space and time, and the time.
    Values steps;
    /// Positions with the values of all unknowns. Empty if the fields were not kept.
    std::vector<Values> points;
    /// The least and greatest value of the first unknown.
    std::pair<double, double> range;
    /// The same next to the sides, if the fields were kept.
    std::pair<double, double> side_range;
};

/// The ends of a range of the first unknown that lie beyond its values at all these points.
[[nodiscard]] std::vector<double> new_extremes(const Model& model, const std::vector<Values>& points,
                                               std::pair<double, double> range);

/// Complete sets of values for those points. Without them, a single unknown is taken everywhere at each end of its
/// range that is new; the ranges of several do not tell which values go together, and give none.
[[nodiscard]] std::vector<Values> reached_states(const Model& model, const std::vector<Expr>& wanted,
                                                 const Reached& reached);

} // namespace stencilc
