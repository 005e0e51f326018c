#pragma once

// Explicit vectors for generated code, on the vector extensions of GCC and Clang. Whatever has a version for one
// instruction set has a portable one too.

#include "runtime/kernel.hpp"

namespace stencilc::kernel {

using runtime::Index;

#if defined(__AVX512F__)
inline constexpr int lane_count = 8;
#elif defined(__AVX__)
inline constexpr int lane_count = 4;
#else
inline constexpr int lane_count = 2;
#endif

/// The values at `lane_count` consecutive points of a row.
using Pack [[gnu::vector_size(lane_count * sizeof(double))]] = double;

/// In place of the index i: the points of a Pack, from a multiple of `lane_count` on.
struct Lanes {
    Index first;
};

/// i + 1, i - 2 and so on.
struct ShiftedLanes {
    Index first;
    int shift;
};

[[gnu::always_inline]] inline ShiftedLanes operator+(Lanes i, int shift) {
    return {i.first, shift};
}
[[gnu::always_inline]] inline ShiftedLanes operator-(Lanes i, int shift) {
    return {i.first, -shift};
}

[[gnu::always_inline]] inline Pack load(const double* from) {
    Pack values;
    __builtin_memcpy(&values, from, sizeof values);
    return values;
}

[[gnu::always_inline]] inline void store(double* to, Pack values) {
    *reinterpret_cast<Pack*>(to) = values;
}

#if defined(__AVX512F__)
/// Lanes N..N+7 of the sixteen in `low` and `high`.
template <int N> [[gnu::always_inline]] inline Pack window(Pack low, Pack high) {
#if defined(__clang__)
    return __builtin_shufflevector(low, high, N, N + 1, N + 2, N + 3, N + 4, N + 5, N + 6, N + 7);
#else // GCC's own choice for that shuffle ties up a register for each shift
    using Bits [[gnu::vector_size(64)]] = long long;
    return Pack(__builtin_ia32_alignq512_mask(Bits(high), Bits(low), N, Bits{}, -1));
#endif
}
#endif

/// The Pack at `from + shift`, where `from` is aligned. An unaligned 64-byte load always straddles two cache lines, so
/// at that width two aligned ones are shifted in registers.
[[gnu::always_inline]] inline Pack load_shifted(const double* from, int shift) {
#if defined(__AVX512F__)
    const Pack low = load(from + (shift & -8));
    const Pack high = load(from + (shift & -8) + 8);
    // clang-format off
    switch (shift & 7) {
    case 1: return window<1>(low, high);
    case 2: return window<2>(low, high);
    case 3: return window<3>(low, high);
    case 4: return window<4>(low, high);
    case 5: return window<5>(low, high);
    case 6: return window<6>(low, high);
    case 7: return window<7>(low, high);
    default: return low;
    }
    // clang-format on
#else
    return load(from + shift);
#endif
}

/// Stores the lanes whose bits are set, and does not touch the others, which another thread may be writing.
[[gnu::always_inline]] inline void store_lanes(double* to, Pack values, unsigned mask) {
#if defined(__AVX512F__) && __has_builtin(__builtin_ia32_storeupd512_mask)
    __builtin_ia32_storeupd512_mask(to, values, static_cast<unsigned char>(mask));
#else
    for (int lane = 0; lane < lane_count; ++lane) {
        if ((mask >> lane & 1) != 0) {
            to[lane] = values[lane];
        }
    }
#endif
}

[[gnu::always_inline]] inline Pack to_pack(Pack values) {
    return values;
}
[[gnu::always_inline]] inline Pack to_pack(double value) {
    return value - Pack{};
}

/// a*b + c, rounded once if the processor can. Kernels say where to fuse and the compiler may not choose, so that a
/// point gets the same bits from every unrolled copy of a loop and at every level of optimisation.
template <class A, class B> [[gnu::always_inline]] inline Pack mul_add(A a, B b, Pack c) {
    const Pack left = to_pack(a);
    const Pack right = to_pack(b);
#if !defined(__FMA__) && !defined(__ARM_FEATURE_FMA)
    return left * right + c;
#elif __has_builtin(__builtin_elementwise_fma)
    return __builtin_elementwise_fma(left, right, c);
#elif defined(__AVX512F__)
    return __builtin_ia32_vfmaddpd512_mask(left, right, c, -1, 4); // all lanes, the current rounding
#elif defined(__FMA__)
    return __builtin_ia32_vfmaddpd256(left, right, c);
#else
    return Pack{__builtin_fma(left[0], right[0], c[0]), __builtin_fma(left[1], right[1], c[1])};
#endif
}

} // namespace stencilc::kernel
