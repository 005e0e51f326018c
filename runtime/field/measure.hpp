#pragma once

// Numbers from the newest level. None of these holds an array the size of the grid, unless it returns one.

#include "runtime/field/plan.hpp"
#include "runtime/result.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc::runtime {

[[nodiscard]] bool is_finite(const double* values, const Layout& layout, const Box& box);
/// Names the first value of the newest level that is not finite: "T is not finite at x = 0.5".
[[nodiscard]] std::optional<std::string> find_non_finite(const State& state, const Plan& plan);

/// Flat, x fastest, NaN outside the domain.
[[nodiscard]] std::vector<double> flat_values(const State& state, const Plan& plan, int field);
/// Likewise; empty if the field has no exact solution.
[[nodiscard]] std::vector<double> flat_exact_values(const State& state, const Plan& plan, int field);

struct MeasuredField {
    FieldResult result;
    /// Small boxes that hold this rank's least and greatest value.
    Box around_minimum{};
    Box around_maximum{};
};

/// The range of a field, and its errors. Throws Failure if its exact solution is not finite.
[[nodiscard]] MeasuredField measure_field(const State& state, const Plan& plan, int field);
/// The value of each of Problem::probes.
[[nodiscard]] std::vector<double> measure_probes(const State& state, const Plan& plan);
/// The largest value in a field's domain, passing over any NaN.
[[nodiscard]] double largest_value(const State& state, const Plan& plan, int field, PointValue value);

} // namespace stencilc::runtime
