#pragma once

// What the boundary rows add to the analysis of the interior, from the assembled system.

#include "dsl/scheme/scheme.hpp"

#include <optional>
#include <vector>

namespace stencilc {

/// The matrix method: the real step on a grid small enough for dense matrices.
class SmallStep {
public:
    /// Nothing unless the model has a grid, conditions and values, and is linear.
    [[nodiscard]] static std::optional<SmallStep> of(const Model& model);

    [[nodiscard]] const std::vector<int>& counts() const { return counts_; }
    /// Whether that grid is coarser than the file's.
    [[nodiscard]] bool coarsened() const { return coarsened_; }
    /// Von Neumann's limit on that grid.
    [[nodiscard]] const std::optional<double>& interior_limit() const { return interior_limit_; }
    /// The largest size of an eigenvalue of the matrix that takes the old levels to the new.
    [[nodiscard]] std::optional<double> spectral_radius(double step) const;

private:
    Model model_;
    std::vector<int> counts_;
    bool coarsened_ = false;
    /// The grid has fewer points at the file's own spacing.
    bool shortened_ = false;
    std::optional<double> interior_limit_;
};

/// Above this a spectral radius is no rounding error.
inline constexpr double growing_radius = 1 + 1e-5;

struct MatrixMethod {
    std::vector<int> counts;
    bool coarsened = false;
    double step = 0;
    double spectral_radius = 0;
    /// Whether it grows at a step that von Neumann's test passes.
    bool worse = false;
};

/// At the file's step, else just under von Neumann's limit. On a coarser grid the step keeps its ratio to that limit.
[[nodiscard]] std::optional<MatrixMethod> matrix_method(const Model& model, std::optional<double> limit);

/// Scarborough's criterion: sum |a_nb| / |a_P| is at most 1 in every row, and less in one.
struct Scarborough {
    double largest = 0;
    double smallest = 0;
    /// Whether no neighbour has a negative coefficient.
    bool positive = true;
    /// If not, the grid was too large, and only inner rows were looked at.
    bool with_boundaries = true;
    [[nodiscard]] bool holds() const { return largest <= 1 + 1e-12 && (!with_boundaries || smallest < 1 - 1e-12); }
    /// Takes in a row: its own weight, and then its neighbours'.
    void add(const std::vector<double>& weights);
    int rows = 0;
};

/// Of the system that the last stage solves; nothing if it cannot be assembled at once.
[[nodiscard]] std::optional<Scarborough> scarborough_of(const Model& model);

} // namespace stencilc
