#pragma once

// The method of lines: a scheme that is discrete in space alone gives each wave some rates, exp(rate t).

#include "dsl/analysis/scan.hpp"

#include <complex>
#include <vector>

namespace stencilc {

/// The one that the model names, or the default.
[[nodiscard]] TimeMethod integrator_of(const Model& model);

/// Whether the model's integrator takes any system of ordinary equations, so that the rates decide its stability.
[[nodiscard]] bool steps_along_lines(const Scheme& interior);

class Spectrum {
public:
    /// Of the model's differences in space, with coefficients frozen.
    explicit Spectrum(Model model);

    /// One for each field. None if a weight has no finite value, or the equations do not give the time derivatives.
    [[nodiscard]] std::vector<std::complex<double>> rates(const WaveScan::Numbers& numbers, const Angles& angles) const;
    /// Empty if a value is missing or a weight is not finite.
    [[nodiscard]] WaveScan::Numbers numbers(const Values& values) const;
    [[nodiscard]] const std::vector<Expr>& weights() const { return weights_; }

    /// The distinct states among these, the stiffest first, and no more than can be afforded.
    [[nodiscard]] std::vector<Values> stiffest(const std::vector<Values>& states) const;
    /// As many as can be afforded, starting with the constant and the shortest wave.
    [[nodiscard]] const std::vector<Angles>& angles() const { return angles_; }
    [[nodiscard]] const FrozenStep& step() const { return step_; }

private:
    struct Entry {
        std::size_t row = 0;
        std::size_t column = 0;
        /// Whether it multiplies a time derivative.
        bool stores = false;
        std::array<int, 3> offset{};
        std::size_t weight = 0;
    };

    void group_fields();
    void choose_angles(int dimensions);
    [[nodiscard]] double stiffness(const WaveScan::Numbers& numbers) const;

    FrozenStep step_;
    std::vector<Expr> weights_;
    std::vector<Entry> entries_;
    /// Fields that all depend on each other.
    std::vector<std::vector<std::size_t>> groups_;
    std::vector<Angles> angles_;
    /// How many eigenproblems can be afforded.
    double budget_ = 0;
};

} // namespace stencilc
