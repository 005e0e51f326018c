#include "parallel/session.hpp"

#include "parallel/file.hpp"
#include "parallel/halo.hpp"
#include "parallel/petsc.hpp"
#include "parallel/solvers.hpp"
#include "runtime/io/standard_output.hpp"
#include "runtime/solve.hpp"

#include <fmt/format.h>
#include <omp.h>
#include <sched.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>

namespace stencilc::parallel {
namespace {

using runtime::Cause;
using runtime::Failure;

std::vector<std::string> unused_options() {
    PetscInt count = 0;
    char** names = nullptr;
    char** values = nullptr;
    check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
    std::vector<std::string> unused(names, names + count);
    check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
    return unused;
}

class World final : public runtime::Cluster {
public:
    explicit World(const std::vector<std::string>& options) {
        MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
        MPI_Comm_size(PETSC_COMM_WORLD, &count);
        share_machine();
        for (int axis = 0; axis < 3; ++axis) {
            const std::string name = fmt::format("-da_processors_{}", "xyz"[axis]);
            parts[axis] = static_cast<int>(std::clamp(number_option(name.c_str()).value_or(0), 0.0, 1e9));
        }
        takes_newton = std::ranges::any_of(options, [](const std::string& name) { return name.starts_with("snes_"); });
    }

    void reduce(std::span<double> values, runtime::Fold fold) const override {
        MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                      fold == runtime::Fold::sum ? MPI_SUM : MPI_MAX, PETSC_COMM_WORLD);
    }

    void broadcast(std::string& bytes, int from) const override {
        auto size = static_cast<int>(bytes.size());
        MPI_Bcast(&size, 1, MPI_INT, from, PETSC_COMM_WORLD);
        bytes.resize(size);
        MPI_Bcast(bytes.data(), size, MPI_CHAR, from, PETSC_COMM_WORLD);
    }

    [[nodiscard]] std::unique_ptr<runtime::Halo> halo(const runtime::Mesh& mesh, const runtime::Layout& layout,
                                                      const runtime::Box& wanted) const override {
        return make_halo(mesh, layout, wanted);
    }

    [[nodiscard]] std::unique_ptr<runtime::JointFile> open(const std::string& path) const override {
        return open_file(runtime::Ranks(this), path);
    }

    [[nodiscard]] std::unique_ptr<runtime::linear::JointSolvers>
    solvers(const runtime::linear::Overlap& overlap) const override {
        return make_solvers(overlap);
    }

private:
    /// Unless the user says otherwise, the ranks of a machine divide its cores between their threads.
    void share_machine() {
        MPI_Comm machine = MPI_COMM_NULL;
        MPI_Comm_split_type(PETSC_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
        MPI_Comm_size(machine, &on_this_machine);
        cpu_set_t cores{};
        sched_getaffinity(0, sizeof cores, &cores);
        MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof cores, MPI_BYTE, MPI_BOR, machine);
        MPI_Comm_free(&machine);
        if (std::getenv("OMP_NUM_THREADS") == nullptr) {
            omp_set_num_threads(std::clamp(CPU_COUNT(&cores) / on_this_machine, 1, omp_get_num_procs()));
        }
    }
};

/// How the ranks end, on a communicator of its own: the work may have stopped in the middle of anything.
class Ending {
public:
    Ending() {
        MPI_Comm_dup(MPI_COMM_WORLD, &comm_);
        MPI_Comm_rank(comm_, &rank_);
        MPI_Comm_size(comm_, &count_);
    }

    int after(int status, const std::optional<Failure>& failure, const std::function<void(const Failure&)>& report) {
        // The largest bid is that of the lowest rank that failed.
        const long bid = failure ? long{count_ - rank_} * statuses + static_cast<int>(failure->cause()) : status;
        long best = 0;
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Iallreduce(&bid, &best, 1, MPI_LONG, MPI_MAX, comm_, &request);
        if (failure && !arrives(request) && is_first_to_speak(request)) {
            report(*failure);
            MPI_Abort(MPI_COMM_WORLD, static_cast<int>(failure->cause()));
        }
        while (!arrives(request)) {
        }
        if (failure && best == bid) {
            report(*failure);
        }
        return static_cast<int>(best % statuses);
    }

private:
    static constexpr long statuses = 256;

    /// Waits a little for all ranks to come to their end.
    static bool arrives(MPI_Request& request) {
        const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(2);
        int done = 0;
        while (MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0 && std::chrono::steady_clock::now() < deadline) {
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        }
        return done != 0;
    }

    [[nodiscard]] bool has_word_from(int rank) const {
        int found = 0;
        MPI_Iprobe(rank, 0, comm_, &found, MPI_STATUS_IGNORE);
        return found != 0;
    }

    /// Some ranks have failed and others wait for them. Those that failed tell each other, and the lowest speaks.
    bool is_first_to_speak(MPI_Request& request) const {
        if (has_word_from(MPI_ANY_SOURCE)) {
            return false;
        }
        for (int other = 0; other < count_; ++other) {
            MPI_Request word = MPI_REQUEST_NULL;
            MPI_Isend(nullptr, 0, MPI_BYTE, other, 0, comm_, &word);
            MPI_Request_free(&word);
        }
        bool first = !arrives(request);
        for (int lower = 0; lower < rank_; ++lower) {
            first = first && !has_word_from(lower);
        }
        return first;
    }

    MPI_Comm comm_ = MPI_COMM_NULL;
    int rank_ = 0;
    int count_ = 1;
};

} // namespace

int Session::run(const std::function<int(const runtime::Ranks&)>& work,
                 const std::function<void(const Failure&)>& report) {
    // mpiexec and srun pass this one on, and give the ranks time to save a checkpoint.
    std::signal(SIGUSR1, [](int) { std::raise(SIGTERM); });
    runtime::survive_file_size_limit();
    // No shared file pointer is used, and this keeper of them in Open MPI 4.1 overruns a buffer on a long path.
    setenv("OMPI_MCA_sharedfp", "^lockedfile", 0);
    int threading = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &threading);
    Ending ending;

    words_.insert(words_.begin(), {"stencilc", "-no_signal_handler"});
    std::vector<char*> arguments;
    for (std::string& word : words_) {
        arguments.push_back(word.data());
    }
    arguments.push_back(nullptr);
    int status = 0;
    std::optional<Failure> failure;
    try {
        auto count = static_cast<int>(words_.size());
        char** first = arguments.data();
        catch_petsc_errors();
        check(PetscInitialize(&count, &first, nullptr, nullptr));
        given_ = unused_options();
        // Some builds of PETSc would list our own unused defaults at their end.
        default_option("-options_left", "no");
        const World world(given_);
        ranks_ = runtime::Ranks(&world);
        status = work(ranks_);
    } catch (const Failure& caught) {
        failure = caught;
    } catch (const std::bad_alloc&) {
        failure.emplace(Cause::environment, "out of memory");
    } catch (const std::exception& error) {
        failure.emplace(Cause::environment, error.what());
    }
    status = ending.after(status, failure, report);
    if (PetscInitializeCalled == PETSC_TRUE) {
        static_cast<void>(PetscFinalize());
    }
    MPI_Finalize();
    return status;
}

runtime::Result Session::solve(const runtime::Problem& problem, runtime::Options options) const {
    options.cluster = ranks_.cluster();
    runtime::Result result = runtime::solve(problem, options);
    for (const std::string& name : unused_options()) {
        // These are read at PETSc's end.
        const bool is_late =
            name.starts_with("log_view") || name.starts_with("options_") || name.starts_with("memory_");
        if (std::ranges::count(given_, name) > 0 && !is_late) {
            result.warnings.push_back(fmt::format("the PETSc option -{} had no effect", name));
        }
    }
    return result;
}

} // namespace stencilc::parallel
