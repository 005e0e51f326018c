#pragma once

#include "cli/plot/figure.hpp"

#include <array>
#include <vector>

namespace stencilc::cli {

/// A simple polygon of one colour.
struct Patch {
    /// It lies above levels[band]; -1 is the background.
    int band = 0;
    std::vector<std::array<double, 2>> outline;
};

/// Filled contours of a surface that is linear on triangles. Painted in this order, each patch over the ones before,
/// they leave every point in the colour of the highest of the rising `levels` that it reaches.
[[nodiscard]] std::vector<Patch> filled_contours(const Surface& surface, const std::vector<double>& levels);

} // namespace stencilc::cli
