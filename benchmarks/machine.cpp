// What this machine can do, for comparison with the solvers: its peak rate of arithmetic, and the rate at which it
// streams arrays of several sizes. Prints rows of a table.

#include "runtime/kernel_lanes.hpp"

#include <omp.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <utility>
#include <vector>

namespace {

using namespace stencilc::kernel;

/// The least time of a few runs in which all threads do the work at once. Each makes its own data with `prepare`.
template <class Prepare> double best_seconds(const Prepare& prepare) {
    double best = 1e300;
#pragma omp parallel
    {
        auto work = prepare();
        for (int run = 0; run < 5; ++run) {
#pragma omp barrier
            const double start = omp_get_wtime();
            work();
#pragma omp barrier
#pragma omp master
            best = std::min(best, omp_get_wtime() - start);
        }
    }
    return best;
}

double peak_flops() {
    constexpr int chains = 12;
    constexpr long turns = 20'000'000;
    const double seconds = best_seconds([] {
        return [] {
            volatile double kept = 0.5;
            const Pack factor = to_pack(kept);
            std::array<Pack, chains> sums{};
#pragma GCC unroll 12
            for (Pack& sum : sums) {
                sum = to_pack(kept);
            }
            for (long turn = 0; turn < turns; ++turn) {
#pragma GCC unroll 12
                for (Pack& sum : sums) {
                    sum = mul_add(sum, factor, factor);
                }
            }
#pragma GCC unroll 12
            for (const Pack sum : sums) {
                kept = sum[0];
            }
        };
    });
    return 2.0 * lane_count * chains * turns * omp_get_max_threads() / seconds;
}

/// Values a second in b = a/2, back and forth between two arrays that take `bytes` a thread.
double streamed_values(Index bytes) {
    struct alignas(64) CacheLine {
        double values[8];
    };
    const Index count = bytes / 16;
    const Index turns = std::max<Index>(200'000'000 / count, 2);
    const double seconds = best_seconds([&] {
        constexpr Index gap = 23; // lines between the arrays, so that they fall in different sets of the caches
        return [=, lines = std::vector<CacheLine>(count / 4 + gap)]() mutable {
            double* from = lines.front().values;
            double* to = lines[count / 8 + gap].values;
            for (Index turn = 0; turn < turns; ++turn, std::swap(from, to)) {
#pragma GCC unroll 4
                for (Index i = 0; i < count; i += lane_count) {
                    store(to + i, 0.5 * load(from + i));
                }
            }
        };
    });
    return static_cast<double>(count * turns * omp_get_max_threads()) / seconds;
}

} // namespace

int main() {
    std::printf("| fused multiply-adds in registers | %.0f GFlop/s |\n", peak_flops() / 1e9);
    for (const Index kibibytes : {16, 256, 4096, 524288}) {
        const double values = streamed_values(kibibytes * 1024);
        std::printf("| scaled copy, %ld KiB a thread | %.0f GB/s, %.1f G points/s |\n", kibibytes, 16 * values / 1e9,
                    values / 1e9);
    }
}
