#include "runtime/solve.hpp"

#include "runtime/io/output.hpp"
#include "runtime/io/terminal.hpp"
#include "runtime/simulation.hpp"

#include <algorithm>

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

double part_done(const Simulation& simulation) {
    const double span = simulation.end_time() - simulation.start_time();
    return span > 0 ? (simulation.time() - simulation.start_time()) / span : 0;
}

} // namespace

Result solve(const Problem& problem, const Options& options) {
    Simulation simulation(problem, options);
    std::vector<Output> outputs;
    for (const OutputFile& request : options.outputs) {
        outputs.emplace_back(request, simulation, options.inputs);
    }
    Snapshots snapshots(options, simulation);
    ProgressBar progress(options.progress, part_done(simulation));
    while (true) {
        snapshots.update();
        double goal = snapshots.next_time();
        for (Output& output : outputs) {
            output.update();
            goal = std::min(goal, output.next_time());
        }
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
