#pragma once

// A scheme's effect on waves, as numbers to draw. With several axes the wave runs along the diagonal.

#include "dsl/analysis/analysis.hpp"

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace stencilc {

/// At each of Waves::angles, for one value of the varied symbol.
struct WaveCurve {
    /// That value, under the name that the file gives it: r rather than dt.
    Expr name;
    double shown = 0;
    bool own = false;
    bool limit = false;
    /// The largest |g|, and that of the differential equation.
    std::vector<double> modulus;
    std::vector<double> exact_modulus;
    /// The phase of the root that continues the true wave, over the true phase; NaN where that wave stands still.
    std::vector<double> relative_phase;
};

/// Positive where the scheme is stable, row by row over a lattice.
struct StableRegion {
    /// Empty if it is the angle.
    std::optional<Expr> across;
    std::vector<double> xs;
    std::vector<double> ys;
    std::vector<double> margins;
    /// The file's own values.
    std::optional<std::pair<double, double>> own;
};

struct Waves {
    /// The time step, or the parameter that a rule has in its place.
    Expr varied;
    /// What the file leaves open, and the value taken for it.
    std::vector<std::pair<Expr, double>> assumed;
    std::vector<double> angles;
    std::vector<WaveCurve> curves;
    StableRegion region;
};

/// Nothing if the analysis has no amplification factor or characteristic polynomial.
[[nodiscard]] std::optional<Waves> waves_of(const Analysis& analysis, const Model& model);

} // namespace stencilc
