#include "runtime/machine/threads.hpp"

#include "runtime/failure.hpp"

#include <fmt/format.h>
#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <string_view>
#include <vector>

namespace stencilc::runtime {
namespace {

/// In bytes, or 0 for the system's default. The variable holds a number and a unit, B, K, M or G, which is K if left
/// out.
std::size_t openmp_stack_size() {
    for (const char* const name : {"OMP_STACKSIZE", "GOMP_STACKSIZE"}) {
        if (const char* const text = std::getenv(name)) {
            char* rest = nullptr;
            const auto number = static_cast<double>(std::strtoull(text, &rest, 10));
            const auto unit = static_cast<unsigned char>(rest[std::strspn(rest, " \t")]);
            const std::size_t power = std::string_view("BKMG").find(static_cast<char>(std::toupper(unit ? unit : 'K')));
            if (const double bytes = power < 4 ? std::ldexp(number, 10 * static_cast<int>(power)) : 0; bytes < 1e19) {
                return static_cast<std::size_t>(bytes);
            }
        }
    }
    return 0;
}

/// Starts that many threads like OpenMP's, all alive at once, and ends them. Returns the error number, or 0.
int try_threads(int count) {
    std::vector<pthread_t> threads;
    threads.reserve(count);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    if (const std::size_t bytes = openmp_stack_size(); bytes > 0) {
        pthread_attr_setstacksize(&attributes, bytes);
    }
    const auto wait = [](void* gate) -> void* {
        const std::lock_guard passed(*static_cast<std::mutex*>(gate));
        return nullptr;
    };
    std::mutex gate;
    gate.lock();
    int error = 0;
    while (std::ssize(threads) < count && error == 0) {
        pthread_t thread{};
        error = pthread_create(&thread, &attributes, wait, &gate);
        if (error == 0) {
            threads.push_back(thread);
        }
    }
    gate.unlock();
    for (const pthread_t thread : threads) {
        pthread_join(thread, nullptr);
    }
    pthread_attr_destroy(&attributes);
    return error;
}

thread_local bool is_starting_team = false;

/// Another process may take the last thread after the trial. GCC's OpenMP then calls exit(1), which would mean that a
/// claim is false.
void correct_exit_status() {
    if (is_starting_team) {
        std::_Exit(static_cast<int>(Cause::environment));
    }
}

} // namespace

void require_threads() {
    // OpenMP keeps the threads of the last team for each thread that has started one.
    thread_local int running = 1;
    const int wanted = std::min(omp_get_max_threads(), omp_get_thread_limit());
    if (wanted == running || wanted == 1 || omp_in_parallel() != 0) {
        return;
    }
    if (const int error = wanted > running ? try_threads(wanted - running) : 0; error != 0) {
        throw Failure(Cause::environment,
                      fmt::format("cannot start {} threads: {}; ask for fewer with --threads, or raise the limit on "
                                  "processes or on memory",
                                  wanted, std::strerror(error)));
    }
    [[maybe_unused]] static const int registered = std::atexit(correct_exit_status);
    is_starting_team = true;
#pragma omp parallel
    {
#pragma omp barrier
    }
    is_starting_team = false;
    running = wanted;
}

} // namespace stencilc::runtime
