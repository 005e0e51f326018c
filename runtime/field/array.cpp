#include "runtime/field/array.hpp"

#include "runtime/machine/threads.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <new>

namespace stencilc::runtime {
namespace {

constexpr Index line = 8; // values in a cache line
constexpr Index page = 512;
constexpr std::size_t huge_page_bytes = std::size_t{2} << 20;

Index whole_lines(Index values) {
    return (values + line - 1) / line * line;
}

/// How evenly rows this many lines apart spread over a cache with `sets` sets: the least of m times the distance round
/// the cache from a row to the m-th after it. It is 0 for a power of two, and best for the golden ratio of the sets.
double spread(Index lines, Index sets, Index rows) {
    Index least = sets;
    for (Index m = 1; m <= rows; ++m) {
        const Index place = m * lines % sets;
        least = m * lines < sets ? least : std::min(least, m * std::min(place, sets - place));
    }
    return static_cast<double>(least) / static_cast<double>(sets);
}

/// A stride of an odd number of lines. A long one grows by up to an eighth, so that the few rows of a stencil spread
/// over a first-level cache and the many rows of a tile over a second-level one.
Index padded(Index values) {
    const Index least = (whole_lines(values) / line) | 1;
    const auto merit = [](Index lines) { return std::min(spread(lines, 64, 8), spread(lines, 1024, 32)); };
    const Index most = least < 128 ? least : least + std::min<Index>(least / 8, 256);
    Index best = least;
    for (Index lines = least; lines <= most && merit(best) < 0.25; lines += 2) {
        best = merit(lines) > merit(best) ? lines : best;
    }
    return best * line;
}

double* aligned(void* block, std::size_t bytes) {
    const auto address = reinterpret_cast<std::uintptr_t>(block);
    return reinterpret_cast<double*>(static_cast<char*>(block) + (bytes - address % bytes) % bytes);
}

} // namespace

Layout::Layout(const Box& points) {
    const auto extent = [&](int axis) { return points.high[axis] - points.low[axis]; };
    stride[1] = padded(extent(0));
    stride[2] = padded(stride[1] * extent(1));
    const Index first_line = std::max<Index>(points.low[0], 0) / line * line;
    const Index slack = whole_lines(std::abs(points.low[0] - first_line) + vector_slack);
    origin = slack - first_line - points.low[1] * stride[1] - points.low[2] * stride[2];
    size = stride[2] * extent(2) + 2 * slack;
}

Layout::Layout(const std::array<Index, 3>& counts, const std::array<int, 3>& halos)
    : Layout(
          Box{{-halos[0], -halos[1], -halos[2]}, {counts[0] + halos[0], counts[1] + halos[1], counts[2] + halos[2]}}) {}

Layout::Layout(const Mesh& mesh) : Layout(mesh.held_box()) {}

Array::Array(Index size, int colour) : size_(size) {
    const std::size_t bytes = sizeof(double) * size;
    if (bytes < huge_page_bytes) {
        block_.reset(std::calloc(size + line, sizeof(double)));
        if (!block_) {
            throw std::bad_alloc();
        }
        data_ = aligned(block_.get(), sizeof(double) * line);
        return;
    }
    const Index shift = colour % 16 * (5 * page + 23 * line);
    const std::size_t mapped = bytes + sizeof(double) * shift + huge_page_bytes;
    void* const block = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED) {
        throw std::bad_alloc();
    }
    block_ = {block, Release{mapped}};
    double* const start = aligned(block, huge_page_bytes);
#ifdef MADV_HUGEPAGE
    // Whole pages only: grids are often a power of two and a bit, and the bit would cost one more.
    madvise(start, (bytes + sizeof(double) * shift) / huge_page_bytes * huge_page_bytes, MADV_HUGEPAGE);
#endif
    double* const values = start + shift;
    require_threads();
#pragma omp parallel for schedule(static)
    for (Index i = 0; i < size; i += page) {
        values[i] = 0;
    }
    data_ = values;
}

void Array::Release::operator()(void* block) const {
    if (mapped_bytes > 0) {
        munmap(block, mapped_bytes);
    } else {
        std::free(block);
    }
}

void copy_values(const double* from, double* to, Index count) {
    constexpr Index chunk = Index{1} << 16;
    if (count <= chunk) {
        std::copy_n(from, count, to);
        return;
    }
    require_threads();
#pragma omp parallel for schedule(static)
    for (Index first = 0; first < count; first += chunk) {
        std::copy_n(from + first, std::min(chunk, count - first), to + first);
    }
}

} // namespace stencilc::runtime
