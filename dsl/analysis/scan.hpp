#pragma once

// Von Neumann's test in floating point. A root counts as growing only if it lies outside the unit circle by more than
// its own rounding error, so multiple roots on the circle raise no alarm.

#include "dsl/algebra/evaluate.hpp"
#include "dsl/analysis/fourier.hpp"

#include <array>
#include <complex>
#include <vector>

namespace stencilc {

using Angles = std::array<double, 3>;

struct Growth {
    /// The largest |g| - 1 - error over the roots: positive only for a wave that certainly grows.
    double excess = -1;
    double error = 0;
    Angles angles{};
    [[nodiscard]] bool grows() const { return excess > 0; }
};

class WaveScan {
public:
    /// The numbers in the step for one set of values.
    using Numbers = std::vector<double>;

    WaveScan(const Scheme& interior, const FrozenStep& step);

    /// Nothing if a value is missing or a weight is not finite.
    [[nodiscard]] std::optional<Numbers> numbers(const Values& values) const;
    /// The largest change of a weight between two sets of values, over the largest weight in its row at the first.
    [[nodiscard]] double change(const Numbers& from, const Numbers& to) const;
    /// The largest growth at those angles.
    [[nodiscard]] Growth worst(const Numbers& numbers, const std::vector<Angles>& angles) const;
    /// The local maximum of the growth near `start`.
    [[nodiscard]] Growth climb(const Numbers& numbers, const Angles& start) const;

    /// A few angles at which schemes usually fail first.
    [[nodiscard]] const std::vector<Angles>& probes() const { return probes_; }
    /// A lattice over all angles, with long waves in every direction.
    [[nodiscard]] const std::vector<Angles>& lattice() const { return lattice_; }
    /// The expressions behind `numbers`.
    [[nodiscard]] const std::vector<Expr>& weights() const { return weights_; }

private:
    /// weight * g^level * (exp(I offset.theta) - 1), or weight * g^level at offset 0.
    struct Entry {
        std::size_t row = 0;
        std::size_t column = 0;
        int level = 0;
        std::size_t offset = 0;
        std::size_t weight = 0;
    };
    /// Unknowns that all depend on each other; the determinant is the product of those of the blocks.
    struct Block {
        std::size_t size = 0;
        int degree = 0;
        std::vector<Entry> entries;
    };

    void split(const std::vector<Entry>& entries, std::size_t size, std::size_t fields, int levels);
    void choose_angles();
    [[nodiscard]] static std::vector<double> row_scales(const Block& block, const Numbers& numbers);
    [[nodiscard]] Growth at(const Numbers& numbers, const Angles& angles) const;

    std::vector<Expr> weights_;
    std::vector<std::array<int, 3>> offsets_{{}};
    std::vector<Block> blocks_;
    std::vector<int> axes_;
    std::vector<Angles> probes_;
    std::vector<Angles> lattice_;
};

/// The roots of c[0] + c[1] z + ..., whose last coefficient is not 0.
[[nodiscard]] std::vector<std::complex<double>> complex_roots(const std::vector<std::complex<double>>& c);

} // namespace stencilc
