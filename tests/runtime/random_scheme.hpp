#pragma once

#include "runtime/kernel.hpp"

#include <array>
#include <cstdint>
#include <vector>

namespace stencilc::test {

/// An explicit Problem drawn from a seed, with kernels that need no compiler: one to three axes, fields, stages and
/// levels, box stencils of any radius that shift near the ends, every kind of side, a hole, and a timed invariant.
/// Its kernels find it through a static pointer, so only one may live at a time.
class RandomScheme {
public:
    explicit RandomScheme(std::uint32_t seed);
    RandomScheme(const RandomScheme&) = delete;
    RandomScheme& operator=(const RandomScheme&) = delete;

    [[nodiscard]] const runtime::Problem& problem() const { return problem_; }

private:
    enum class Side : std::uint8_t { periodic, value, mirror, one_sided };

    struct RegionKind {
        int axis = -1; ///< of a side; -1 for the equation
        bool high = false;
    };

    static constexpr int most_regions = 14;
    /// The last of these gives the start values.
    static constexpr int most_stages = 4;

    void add_regions(bool hole);
    void add_stage(int number, int slot);
    [[nodiscard]] runtime::Reach reach_of(const RegionKind& kind) const;
    [[nodiscard]] double equation(const runtime::Context& context, int stage, int field,
                                  const std::array<runtime::Index, 3>& point) const;
    void update(int stage, int region, const runtime::Context& context, const runtime::Box& box) const;

    static inline const RandomScheme* current = nullptr;

    runtime::Problem problem_;
    std::array<runtime::AxisSpec, 3> axes_{};
    std::array<Side, 3> sides_{};
    std::array<int, 3> radius_{};
    int steps_ = 0;
    std::vector<runtime::Field> fields_;
    std::vector<runtime::Invariant> invariants_;
    std::vector<runtime::Region> regions_;
    std::vector<RegionKind> kinds_;
    std::array<std::vector<runtime::Kernel>, most_stages> kernels_;
    std::vector<runtime::Stage> stages_;
};

} // namespace stencilc::test
