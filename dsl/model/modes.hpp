#pragma once

// Fourier series on a segment whose ends each hold the value 0 or are insulated.

#include "dsl/algebra/evaluate.hpp"
#include "dsl/algebra/expr.hpp"

#include <array>
#include <map>
#include <optional>

namespace stencilc {

struct Segment {
    int axis = 0;
    Expr low;
    Expr high;
    /// The low end, then the high one.
    std::array<bool, 2> insulated{};
    /// The symbol that counts the modes, from 1. With both ends insulated there is also the constant mode 0.
    Expr index;

    [[nodiscard]] Expr length() const { return high - low; }
    [[nodiscard]] bool has_constant_mode() const { return insulated[0] && insulated[1]; }
};

/// k*pi/L between ends of one kind, else (k - 1/2)*pi/L.
[[nodiscard]] Expr wavenumber(const Segment& segment, const Expr& k);
/// The sine of wavenumber*(x - low), or its cosine if the low end is insulated.
[[nodiscard]] Expr mode(const Segment& segment, const Expr& k);
/// The mode's outward slope at an end that holds a value, for k = Segment::index.
[[nodiscard]] Expr outward_slope(const Segment& segment, bool high);

/// Coefficients that have no closed form are found by quadrature, up to this one.
inline constexpr long tabulated_modes = 512;

/// The coefficient of mode k is `special` where that has one, else `general`.
struct ModeExpansion {
    /// In Segment::index.
    Expr general;
    std::map<long, Expr> special;
};

/// Closed forms for polynomials times sines and cosines or exponentials, piece by piece. `values` decide which piece
/// and which mode is which. Throws InputError, without a span, if neither those nor quadrature will do.
[[nodiscard]] ModeExpansion expand_in_modes(const Expr& function, const Segment& segment, const Values& values);

/// A function with this second derivative along the axis, if it is of the same elementary kind.
[[nodiscard]] std::optional<Expr> twice_integrated(const Expr& function, int axis, const Values& values);

} // namespace stencilc
