#pragma once

// What a stencil does to a wave, and to a given function in floating point.

#include "dsl/analysis/stencil_findings.hpp"

#include <optional>
#include <vector>

namespace stencilc {

/// On exp(I k x) the stencil for the m-th derivative gives (I k*)^m in place of (I k)^m. This is (k* dx)^m, as a
/// function of the angle k dx.
struct ModifiedWavenumber {
    int derivative = 1;
    Expr step;
    Expr angle;
    Expr real;
    Expr imaginary;
};

/// For one derivative along one even space axis.
[[nodiscard]] std::optional<ModifiedWavenumber> modified_wavenumber(const StencilFindings& stencil);

struct Trial {
    double step = 0;
    /// The formula's value with every sample and operation rounded to that precision.
    double in_single = 0;
    double in_double = 0;
    /// The value of the error's leading term.
    double predicted_error = 0;
};

struct RoundOff {
    double exact = 0;
    /// At the steps 1, 0.1, 0.01, ...
    std::vector<Trial> trials;
    /// The steps below which round-off outweighs truncation.
    std::optional<double> single_limit;
    std::optional<double> double_limit;
};

/// Tries the formula on `function` of the coordinates. `known` holds the target's point and the parameters; dx, dy, dz,
/// dt and any other distance are all the one step. Throws InputError if the target has no finite value there.
[[nodiscard]] RoundOff try_on(const StencilFindings& stencil, const Expr& function, const Values& known);

} // namespace stencilc
