// stencilc-ranks FOLDER: one rank of `stencilc run --ranks`, which leaves its errand in the folder.

#include "parallel/session.hpp"
#include "runtime/io/checkpoint.hpp"
#include "runtime/io/errand.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <chrono>
#include <thread>

namespace {

using namespace stencilc::runtime;

const Problem& load_problem(const Errand& errand) {
    void* const library = dlopen(errand.solver.c_str(), RTLD_NOW | RTLD_LOCAL);
    void* const entry = library != nullptr ? dlsym(library, errand.entry.c_str()) : nullptr;
    if (entry == nullptr) {
        throw Failure(Cause::environment, fmt::format("cannot load the compiled solver: {}", dlerror()));
    }
    return *reinterpret_cast<const Problem* (*)()>(entry)();
}

} // namespace

// With more ranks than cores, Open MPI calls this while it waits. On a busy machine each yield gives away a whole time
// slice, and a run of a second takes twenty. So after a slow one, short sleeps stand in for a while.
extern "C" int sched_yield() noexcept {
    using namespace std::chrono_literals;
    using Clock = std::chrono::steady_clock;
    thread_local Clock::time_point busy_until;
    const Clock::time_point start = Clock::now();
    if (start < busy_until) {
        std::this_thread::sleep_for(1us);
        return 0;
    }
    syscall(SYS_sched_yield);
    if (Clock::now() - start > 1ms) {
        busy_until = start + 50ms;
    }
    return 0;
}

int main(int count, char** arguments) {
    if (count < 2 || arguments[1][0] == '-') {
        std::fputs("This program is started by `stencilc run --ranks N`.\n", stderr);
        return static_cast<int>(Cause::input);
    }
    prctl(PR_SET_TIMERSLACK, 5000); // nanoseconds, by which those sleeps may overrun
    const ErrandFolder folder(arguments[1]);
    stencilc::parallel::Session session({arguments + 2, arguments + count});
    const auto work = [&](const Ranks& ranks) {
        Errand errand = folder.errand();
        int snapshots = 0;
        if (errand.observed) {
            errand.options.observer = [&](const Simulation& simulation) {
                save_checkpoint(folder.snapshot(snapshots++), simulation, errand.options.identity, {});
            };
        }
        const Result result = session.solve(load_problem(errand), errand.options);
        ranks.on_first([&] { folder.leave(result); });
        return 0;
    };
    // The folder has the outcome. Any other status would only make mpiexec say so again.
    static_cast<void>(session.run(work, [&](const Failure& failure) { folder.leave(failure); }));
    return 0;
}
