#pragma once

// The runtime is built for any processor of its kind. Its hottest loops are compiled once for each width of vector
// register, and the widest that the processor has is chosen as they run.

#include "runtime/kernel.hpp"

// Marks a function whose loops the compiler vectorises by itself. Clang needs it to have no other declaration.
#if defined(__x86_64__) && defined(__GLIBC__) && (!defined(__clang__) || __clang_major__ >= 19)
#define STENCILC_WIDE __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define STENCILC_WIDE
#endif

namespace stencilc::runtime {

/// One register of values. A wider type would be split, and its parts passed through memory.
template <int Lanes> struct Register {
    // NOLINTBEGIN(modernize-use-using): GCC drops these attributes from an alias in a template
    typedef double Pack __attribute__((vector_size(Lanes * sizeof(double))));
    typedef double InArray __attribute__((vector_size(Lanes * sizeof(double)), aligned(sizeof(double)), may_alias));
    // NOLINTEND(modernize-use-using)
};

#ifdef __x86_64__
template <class Loop, class... Arguments>
[[gnu::target("avx512f,avx512dq,avx512vl,fma")]] auto run_avx512(Arguments... arguments) {
    return Loop::template run<8>(arguments...);
}

template <class Loop, class... Arguments> [[gnu::target("avx2,fma")]] auto run_avx2(Arguments... arguments) {
    return Loop::template run<4>(arguments...);
}
#endif

/// Calls Loop::run<Lanes>(arguments...), which must be always_inline, as must all that it calls with a Pack.
template <class Loop, class... Arguments> auto run_widest(Arguments... arguments) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
        return run_avx512<Loop>(arguments...);
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        return run_avx2<Loop>(arguments...);
    }
#endif
    return Loop::template run<2>(arguments...);
}

} // namespace stencilc::runtime
