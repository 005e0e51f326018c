#pragma once

// What a sequence of runs, each with its steps halved, shows about their error. Plain data, and its arithmetic.

#include "runtime/result.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace stencilc::runtime {

struct Level {
    /// Points along each axis.
    std::vector<long> counts;
    /// The smallest spacing of the first axis.
    double spacing = 0;
    /// The last time step; 0 if the problem is steady.
    double step = 0;
    long steps = 0;
};

/// Of a quantity that should shrink like h^p, one entry a level. An entry is empty where there is too little to go
/// on, or only round-off.
struct Decay {
    std::vector<std::optional<double>> sizes;
    /// p, from this level's size and the one before.
    std::vector<std::optional<double>> orders;
};

/// Richardson's estimate for the finest level, from the last three.
struct Estimate {
    /// change/(2^p - 1), in the max norm for a field.
    double error = 0;
    /// Roache's grid convergence index, 1.25 * error, as a fraction of the finest value; empty if that is 0.
    std::optional<double> gci;
};

struct FieldConvergence {
    std::string name;
    /// Whether the sizes are errors against an exact solution. Else they are changes from the level before.
    bool exact = false;
    Decay max;
    Decay l2;
    /// Without an exact solution, if the changes shrink.
    std::optional<Estimate> estimate;
    /// With the estimate: the field extrapolated to zero steps, at the points of Convergence::extrapolation_grid.
    std::vector<double> extrapolated;
};

enum class Trend : std::uint8_t { unknown, settled, monotone, oscillating, diverging };

struct ReportConvergence {
    std::string name;
    std::vector<double> values;
    /// Of the magnitudes of the changes.
    Decay changes;
    /// Over the last three levels. Only Trend::monotone and Trend::settled have the two below.
    Trend trend = Trend::unknown;
    std::optional<double> extrapolated;
    std::optional<Estimate> estimate;
};

struct Convergence {
    std::vector<Level> levels;
    std::vector<FieldConvergence> fields;
    std::vector<ReportConvergence> reports;
    /// The positions along each axis of the level before the last.
    std::vector<AxisResult> extrapolation_grid;
};

/// From two or more results, coarsest first. Each must hold the values of every field that has no exact solution.
[[nodiscard]] Convergence convergence_of(const std::vector<Result>& results);

/// The power of the spacing that the time step followed between the last two levels.
[[nodiscard]] double step_exponent(const Convergence& convergence);

/// Where the last observed order is not the predicted one, and where a quantity does not settle.
[[nodiscard]] std::vector<std::string> warnings_of(const Convergence& convergence, std::optional<double> predicted);

} // namespace stencilc::runtime
