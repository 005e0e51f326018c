#pragma once

#include <stencilc/error.hpp>

#include <array>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace stencilc {
namespace detail {
struct Access;
struct SolutionData;
} // namespace detail

inline namespace v1 {

/// A field's values at the nodes, ends included, or at the centres of the cells. It owns nothing.
/// <stencilc/eigen.hpp> makes Eigen maps of it.
template <class Value> struct FieldView {
    /// Point (0, 0, 0).
    Value* data = nullptr;
    /// The points along each axis; 1 for an axis that the problem lacks.
    std::array<std::ptrdiff_t, 3> size{};
    /// In values. The first is always 1.
    std::array<std::ptrdiff_t, 3> stride{};

    Value& operator()(std::ptrdiff_t i, std::ptrdiff_t j = 0, std::ptrdiff_t k = 0) const {
        return data[i + j * stride[1] + k * stride[2]];
    }
};

/// The fields at one time, and the numbers found from them. Copies share them. A name that the problem lacks throws
/// Error.
class Solution {
public:
    /// NaN outside the `domain`. The view lasts as long as a copy of this solution does.
    [[nodiscard]] FieldView<const double> field(std::string_view name) const&;
    void field(std::string_view name) const&& = delete;
    /// The positions of the points along the axis of a `grid` line.
    [[nodiscard]] std::vector<double> coordinates(std::string_view axis) const;

    /// The value of a `report`.
    [[nodiscard]] double report(std::string_view name) const;
    /// The largest difference between a field and its `exact` or `manufactured` solution.
    [[nodiscard]] double max_error(std::string_view field) const;
    /// Whether no `expect` line is missed.
    [[nodiscard]] bool expectations_hold() const;

    [[nodiscard]] double time() const;
    [[nodiscard]] long steps() const;
    /// The warnings and notes of the whole run, and a warning for each missed `expect`.
    [[nodiscard]] std::vector<Message> messages() const;
    /// All that `stencilc run --json` gives.
    [[nodiscard]] std::string json() const;

private:
    friend struct detail::Access;
    explicit Solution(std::shared_ptr<const detail::SolutionData> data);
    std::shared_ptr<const detail::SolutionData> data_;
};

} // namespace v1
} // namespace stencilc
