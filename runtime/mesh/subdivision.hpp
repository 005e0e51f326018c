#pragma once

#include "runtime/kernel.hpp"

namespace stencilc::runtime {

/// An interval cut into equal parts. If its ends are short decimals, each cut is the double nearest to its exact
/// position, so that the third of ten on [0, 1] compares equal to 0.3.
class Subdivision {
public:
    Subdivision(double low, double high, Index parts);

    /// Cut 0 is `low` and cut `parts` is `high`. Those beyond go on evenly.
    [[nodiscard]] double operator[](Index cut) const;
    [[nodiscard]] double step() const;

private:
    // The ends times `scale_`, a power of ten that makes both whole if there is one.
    long double low_;
    long double high_;
    long double scale_ = 1;
    Index parts_;
    bool exact_ = false;
};

} // namespace stencilc::runtime
