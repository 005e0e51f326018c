#pragma once

// What the boundary rows add to the analysis of the interior, from the assembled system.

#include "dsl/scheme/scheme.hpp"

#include <optional>
#include <vector>

namespace stencilc {

[[nodiscard]] bool has_nonlinear_condition(const Model& model);

/// The matrix method: the real step on a grid small enough for dense matrices.
class SmallStep {
public:
    /// Nothing unless the model has a grid, conditions and values, and no limiter. A nonlinear step is linearised
    /// about the start values.
    [[nodiscard]] static std::optional<SmallStep> of(const Model& model);

    [[nodiscard]] const std::vector<int>& counts() const { return counts_; }
    /// Whether that grid is coarser than the file's.
    [[nodiscard]] bool coarsened() const { return coarsened_; }
    /// Von Neumann's limit on that grid.
    [[nodiscard]] const std::optional<double>& interior_limit() const { return interior_limit_; }
    /// The largest size of an eigenvalue of the matrix that takes the old levels to the new.
    [[nodiscard]] std::optional<double> spectral_radius(double step) const;
    /// Whether that radius is more than rounding, and more than the true solution's own growth.
    [[nodiscard]] bool grows(double step, double radius) const;
    [[nodiscard]] bool linearised() const { return linearised_; }

private:
    Model model_;
    std::vector<int> counts_;
    bool coarsened_ = false;
    /// The grid has fewer points at the file's own spacing.
    bool shortened_ = false;
    bool linearised_ = false;
    /// It may grow whatever the step, as by a source.
    bool growing_ = false;
    std::optional<double> interior_limit_;
};

struct MatrixMethod {
    std::vector<int> counts;
    bool coarsened = false;
    double step = 0;
    double spectral_radius = 0;
    /// Whether it grows at a step that von Neumann's test passes.
    bool worse = false;
    bool linearised = false;
};

/// At the file's step, else just under von Neumann's limit. On a coarser grid the step keeps its ratio to that limit.
[[nodiscard]] std::optional<MatrixMethod> matrix_method(const Model& model, std::optional<double> limit);

/// The same at another step, as if the one unknown started at this value everywhere.
[[nodiscard]] std::optional<MatrixMethod> matrix_method_from(Model model, double value, double step);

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
