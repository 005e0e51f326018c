#pragma once

// Pictures of a run: profiles, filled contours, slices and residuals.

#include "cli/plot/figure.hpp"
#include "dsl/model/model.hpp"
#include "runtime/options.hpp"
#include "runtime/result.hpp"

#include <vector>

namespace stencilc::cli {

/// Keeps what a run looks like at several times. It holds only as many points as a picture can show.
class SolutionRecorder {
public:
    /// The model must outlive it.
    SolutionRecorder(const Model& model, bool animated) : model_(model), animated_(animated) {}

    /// Makes it the observer of a solve, which it must outlive.
    void attach(runtime::Options& options);
    /// A figure for each time if it is animated; else one, with the residuals of any iteration.
    [[nodiscard]] std::vector<Figure> frames(const runtime::Result& result) const;

private:
    void record(const runtime::Simulation& simulation);

    const Model& model_;
    bool animated_;
    std::vector<Figure> figures_;
    std::vector<double> times_;
};

} // namespace stencilc::cli
