#pragma once

#include "runtime/mesh/mesh.hpp"

#include <cstddef>
#include <memory>

namespace stencilc::runtime {

/// Where the points of a field lie in memory. Rows start on 64-byte lines, and strides keep away from powers of two.
struct Layout {
    std::array<Index, 3> stride{1, 0, 0};
    /// Where point (0, 0, 0) is among the `size` values that hold the grid, its halo and the padding. On a rank
    /// that does not hold that point, it is where the point would be.
    Index origin = 0;
    Index size = 0;

    Layout() = default;
    explicit Layout(const Box& points);
    Layout(const std::array<Index, 3>& counts, const std::array<int, 3>& halos);
    explicit Layout(const Mesh& mesh);

    /// From point (0, 0, 0).
    [[nodiscard]] Index offset(Index i, Index j, Index k) const { return i + j * stride[1] + k * stride[2]; }
    [[nodiscard]] Index offset(const Point& point) const { return offset(point[0], point[1], point[2]); }
};

/// Zero-filled values that start on a 64-byte line. Large arrays ask for huge pages, and all threads touch them first.
class Array {
public:
    Array() = default;
    /// Arrays that are read together should differ in `colour`, which shifts them to different sets of the caches.
    explicit Array(Index size, int colour = 0);

    [[nodiscard]] double* data() { return data_; }
    [[nodiscard]] const double* data() const { return data_; }
    [[nodiscard]] Index size() const { return size_; }

private:
    struct Release {
        std::size_t mapped_bytes;
        void operator()(void* block) const;
    };
    std::unique_ptr<void, Release> block_{nullptr, Release{0}};
    double* data_ = nullptr;
    Index size_ = 0;
};

/// Copies `count` values, on all threads if they are many.
void copy_values(const double* from, double* to, Index count);

} // namespace stencilc::runtime
