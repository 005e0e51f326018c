#include "runtime/solve.hpp"

#include "runtime/failure.hpp"
#include "runtime/io/checkpoint.hpp"
#include "runtime/io/output.hpp"
#include "runtime/io/terminal.hpp"
#include "runtime/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <csignal>

namespace stencilc::runtime {
namespace {

/// Calls the caller's observer at the start and at the end of each equal part of the time span.
class Snapshots {
public:
    Snapshots(const Options& options, const Simulation& simulation)
        : options_(options), simulation_(simulation), parts_(std::max(options.snapshots, 1)),
          next_(options.observer ? 0 : parts_) {}

    [[nodiscard]] double next_time() const {
        const double span = simulation_.end_time() - simulation_.start_time();
        return next_ >= parts_ ? simulation_.end_time() : simulation_.start_time() + span * next_ / parts_;
    }

    void update() {
        if (!options_.observer || !simulation_.reached(next_time())) {
            return;
        }
        options_.observer(simulation_);
        while (next_ < parts_ && simulation_.reached(next_time())) {
            ++next_;
        }
    }

private:
    const Options& options_;
    const Simulation& simulation_;
    int parts_;
    int next_;
};

volatile std::sig_atomic_t pending_signal = 0;

/// While it lives, the first SIGINT or SIGTERM is only noted. A second acts as usual, and an ignored one stays ignored.
class DeferredSignals {
public:
    DeferredSignals() {
        struct sigaction action{};
        action.sa_handler = [](int signal) { pending_signal = signal; };
        action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
        for (std::size_t index = 0; index < signals.size(); ++index) {
            sigaction(signals[index], nullptr, &before_[index]);
            if (before_[index].sa_handler != SIG_IGN) {
                sigaction(signals[index], &action, nullptr);
            }
        }
    }
    DeferredSignals(const DeferredSignals&) = delete;
    DeferredSignals& operator=(const DeferredSignals&) = delete;

    /// Lets a noted signal take its course.
    ~DeferredSignals() {
        for (std::size_t index = 0; index < signals.size(); ++index) {
            sigaction(signals[index], &before_[index], nullptr);
        }
        if (const int signal = pending_signal; signal != 0) {
            pending_signal = 0;
            std::raise(signal);
        }
    }

private:
    static constexpr std::array signals{SIGINT, SIGTERM};
    std::array<struct sigaction, 2> before_{};
};

/// Saves the run now and then, at its end, and before a signal stops it.
class Checkpoints {
public:
    Checkpoints(const Options& options, const Simulation& simulation) : options_(options), simulation_(simulation) {
        if (!options.checkpoint.empty()) {
            simulation.mesh().ranks.on_first([&] { check_checkpoint_path(options.checkpoint); });
            signals_.emplace();
        }
    }

    void update(const std::vector<Output>& outputs) {
        if (!signals_) {
            return;
        }
        const Ranks& ranks = simulation_.mesh().ranks;
        const bool stopping = ranks.any(pending_signal != 0);
        const double waited = std::chrono::duration<double>(Clock::now() - last_).count();
        if (!stopping && !simulation_.finished() && !ranks.any(waited >= options_.checkpoint_seconds)) {
            return;
        }
        SeriesTimes series;
        for (const Output& output : outputs) {
            series[output.path()] = output.times();
        }
        save_checkpoint(options_.checkpoint, simulation_, options_.identity, series);
        last_ = Clock::now();
        if (stopping) {
            const std::string message = fmt::format("stopped after step {} (t = {:.6g}); go on with --resume {}",
                                                    simulation_.steps(), simulation_.time(), options_.checkpoint);
            if (ranks.cluster() == nullptr) {
                fmt::print(stderr, "\nstencilc: {}\n", message);
            } else {
                pending_signal = 0; // a rank that died of it would take the others with it before they had spoken
            }
            signals_.reset();
            throw Failure(Cause::environment, message); // in a serial run, only if the caller handles the signal
        }
    }

private:
    using Clock = std::chrono::steady_clock;
    const Options& options_;
    const Simulation& simulation_;
    std::optional<DeferredSignals> signals_;
    Clock::time_point last_ = Clock::now();
};

std::vector<Output> open_outputs(const Options& options, const Simulation& simulation, const SeriesTimes& earlier) {
    std::vector<Output> outputs;
    for (const OutputFile& request : options.outputs) {
        Output& output = outputs.emplace_back(request, simulation, options.inputs);
        if (const auto found = earlier.find(request.path); found != earlier.end()) {
            output.resume(found->second);
        }
    }
    return outputs;
}

double part_done(const Simulation& simulation) {
    const double span = simulation.end_time() - simulation.start_time();
    return span > 0 ? (simulation.time() - simulation.start_time()) / span : 0;
}

} // namespace

Result solve(const Problem& problem, const Options& options) {
    if (problem.levels == 1 && !(options.checkpoint.empty() && options.resume.empty())) {
        throw Failure(Cause::input, "a checkpoint is taken between time steps, and a steady problem has none");
    }
    Simulation simulation(problem, options);
    const SeriesTimes earlier =
        options.resume.empty() ? SeriesTimes() : load_checkpoint(options.resume, simulation, options.identity);
    std::vector<Output> outputs = open_outputs(options, simulation, earlier);
    Checkpoints checkpoints(options, simulation);
    Snapshots snapshots(options, simulation);
    ProgressBar progress(options.progress && simulation.mesh().ranks.rank() == 0, part_done(simulation));
    while (true) {
        snapshots.update();
        double goal = snapshots.next_time();
        for (Output& output : outputs) {
            output.update();
            goal = std::min(goal, output.next_time());
        }
        checkpoints.update(outputs);
        if (simulation.finished()) {
            break;
        }
        simulation.advance_towards(goal);
        progress.update(part_done(simulation));
    }
    Result result = simulation.result(options.kept_points);
    for (const Output& output : outputs) {
        const std::vector<std::string> files = output.files();
        result.files.insert(result.files.end(), files.begin(), files.end());
    }
    return result;
}

} // namespace stencilc::runtime
