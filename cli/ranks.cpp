#include "cli/ranks.hpp"

#include "codegen/emit.hpp"
#include "codegen/toolchain/files.hpp"
#include "codegen/toolchain/process.hpp"
#include "runtime/io/checkpoint.hpp"
#include "runtime/io/errand.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <sstream>

namespace stencilc::cli {
namespace {

namespace fs = std::filesystem;
using runtime::Cause;
using runtime::Failure;

std::vector<std::string> launch_command(int ranks) {
    std::error_code ignored;
    const fs::path worker = fs::read_symlink("/proc/self/exe", ignored).replace_filename("stencilc-ranks");
    if (!codegen::find_program(worker)) {
        throw Failure(
            Cause::environment,
            fmt::format("--ranks needs {}, which is built only where a PETSc for real numbers and its MPI "
                        "are installed. Install them (on Debian, libpetsc-real-dev), then configure again and "
                        "build all targets, as scripts/test does",
                        worker.string()));
    }
    const std::optional<fs::path> launcher = codegen::find_program("mpiexec");
    if (!launcher) {
        throw Failure(Cause::environment, "--ranks needs mpiexec, which is not on the PATH (on Debian, it is in "
                                          "openmpi-bin)");
    }
    return {*launcher, "-n", std::to_string(ranks), worker};
}

/// What Open MPI needs to start any number of ranks, with threads, for any user, and to leave the talking to us.
/// Other launchers ignore these, and the user's own settings come first.
void prepare_open_mpi() {
    for (const auto& [name, value] : {std::pair{"OMPI_ALLOW_RUN_AS_ROOT", "1"},
                                      {"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"},
                                      {"OMPI_MCA_rmaps_base_oversubscribe", "1"},
                                      {"PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"},
                                      {"OMPI_MCA_hwloc_base_binding_policy", "none"},
                                      {"PRTE_MCA_hwloc_default_binding_policy", "none"},
                                      {"OMPI_MCA_orte_execute_quiet", "1"}}) {
        setenv(name, value, 0);
    }
    // Outside a cluster's job the ranks share this machine's memory, and need no network. Open MPI 5 would still
    // probe it, and complain of interfaces that it cannot pair.
    const std::array jobs{"SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "PE_HOSTFILE"};
    if (std::ranges::none_of(jobs, [](const char* name) { return std::getenv(name) != nullptr; })) {
        setenv("OMPI_MCA_btl", "^tcp,ofi,openib,uct,usnic", 0);
    }
}

/// Runs mpiexec, and stands between it and the signals that stop a run.
class Launcher {
public:
    Launcher() {
        sigemptyset(&awaited_);
        sigaddset(&awaited_, SIGCHLD);
        for (const int signal : {SIGINT, SIGTERM}) {
            if (struct sigaction action{}; sigaction(signal, nullptr, &action) == 0 && action.sa_handler != SIG_IGN) {
                sigaddset(&awaited_, signal);
            }
        }
        pthread_sigmask(SIG_BLOCK, &awaited_, &before_);
    }
    Launcher(const Launcher&) = delete;
    Launcher& operator=(const Launcher&) = delete;

    /// Lets a signal that came take its course.
    ~Launcher() {
        pthread_sigmask(SIG_SETMASK, &before_, nullptr);
        if (stop_ != 0) {
            std::raise(stop_);
        }
    }

    /// Returns the exit status. If the run `saves`, the first signal asks the ranks for a checkpoint.
    int run(std::vector<std::string> command, bool saves) {
        const pid_t child = start(command);
        int status = 0;
        while (waitpid(child, &status, WNOHANG) == 0) {
            const timespec patience{1, 0};
            if (const int signal = sigtimedwait(&awaited_, nullptr, &patience); signal == SIGINT || signal == SIGTERM) {
                kill(child, saves && stop_ == 0 ? SIGUSR1 : SIGTERM);
                stop_ = signal;
            }
        }
        return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    }

    [[nodiscard]] bool stopped() const { return stop_ != 0; }

private:
    pid_t start(std::vector<std::string>& command) const {
        std::vector<char*> arguments;
        for (std::string& word : command) {
            arguments.push_back(word.data());
        }
        arguments.push_back(nullptr);
        const pid_t child = fork();
        if (child < 0) {
            throw std::system_error(errno, std::generic_category(), "cannot run mpiexec");
        }
        if (child == 0) {
            setpgid(0, 0); // the terminal's interrupt would make mpiexec kill the ranks at once
            prctl(PR_SET_PDEATHSIG, SIGTERM);
            sigprocmask(SIG_SETMASK, &before_, nullptr);
            dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
            dup2(STDERR_FILENO, STDOUT_FILENO); // PETSc's monitors are no part of the result
            execv(arguments[0], arguments.data());
            _exit(127);
        }
        return child;
    }

    sigset_t awaited_{};
    sigset_t before_{};
    int stop_ = 0;
};

/// The solver's shared object, which is compiled again if no cache has kept it.
std::string object_file(const codegen::Solver& solver, const Job& job, const fs::path& folder) {
    if (Dl_info found{}; dladdr(solver.problem.get(), &found) != 0 && fs::exists(found.dli_fname)) {
        return fs::absolute(found.dli_fname);
    }
    codegen::write_bytes(folder / "solver.so", codegen::compile(codegen::find_compiler(), solver.source,
                                                                codegen::effort_for(job.scheme), folder));
    return folder / "solver.so";
}

/// Shows the observer what the ranks saved for it. This process then holds whole fields.
void replay(const runtime::Problem& problem, const runtime::Options& options, const runtime::ErrandFolder& folder) {
    runtime::Simulation simulation(problem, options);
    for (int number = 0; fs::exists(folder.snapshot(number)); ++number) {
        static_cast<void>(load_checkpoint(folder.snapshot(number), simulation, options.identity));
        options.observer(simulation);
    }
}

runtime::Result solve_on_ranks(const Job& job, int ranks, const std::vector<std::string>& petsc) {
    std::vector<std::string> command = launch_command(ranks);
    const codegen::Solver solver = build_solver(job);
    Launcher launcher; // it ends last, so that a signal leaves no files behind
    const codegen::TemporaryDirectory scratch(fs::temp_directory_path());
    const runtime::ErrandFolder folder(scratch.path());
    runtime::Errand errand{object_file(solver, job, scratch.path()), codegen::default_entry, job.options,
                           job.options.observer != nullptr};
    folder.leave(errand);
    command.push_back(scratch.path());
    for (const std::string& options : petsc) {
        std::istringstream words(options);
        command.insert(command.end(), std::istream_iterator<std::string>(words), {});
    }

    prepare_open_mpi();
    const int status = launcher.run(command, !job.options.checkpoint.empty());
    std::optional<runtime::Result> result;
    try {
        result = folder.result();
    } catch (const Failure& failure) {
        if (launcher.stopped()) {
            fmt::print(stderr, "\nstencilc: {}\n", failure.what());
        }
        throw;
    }
    if (!result) {
        throw Failure(Cause::environment,
                      status > 128 && status < 128 + NSIG
                          ? fmt::format("a rank was ended by signal {} ({}), and the others with it", status - 128,
                                        strsignal(status - 128))
                          : fmt::format("mpiexec ended with status {} and no result, as it does when a solver library "
                                        "runs out of memory; set OMPI_MCA_orte_execute_quiet=0 to hear more from it",
                                        status));
    }
    if (errand.observed) {
        replay(*solver.problem, errand.options, folder);
    }
    return driver::completed(std::move(*result), job, solver);
}

} // namespace

std::vector<Option> ranks_options() {
    return {{"--ranks", "N", "split the grid among N processes, with MPI and PETSc"},
            {"--petsc", "OPTIONS", "with --ranks, options for PETSc, such as '-ksp_monitor'", true}};
}

runtime::Result solve_as_asked(const Invocation& invocation, const Job& job) {
    if (const std::optional<int> ranks = invocation.integer("--ranks", 1, 4096)) {
        return driver::with_fitting_step(
            job, [&](const Job& own) { return solve_on_ranks(own, *ranks, invocation.values("--petsc")); });
    }
    if (invocation.has("--petsc")) {
        throw InputError({}, "only a run on ranks uses PETSc", "add --ranks N");
    }
    return solve(job);
}

} // namespace stencilc::cli
