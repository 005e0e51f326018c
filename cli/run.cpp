#include "cli/job.hpp"
#include "cli/plot/plot_option.hpp"
#include "cli/plot/solution.hpp"
#include "cli/plot/studies.hpp"
#include "cli/ranks.hpp"
#include "cli/sweep.hpp"
#include "runtime/io/print.hpp"

#include <fmt/format.h>

namespace stencilc::cli {
namespace {

int run(Invocation& invocation) {
    const Model model = invocation.load();
    const PlotFile plot(invocation);
    if (invocation.has("--sweep")) {
        const RunSweep sweep = sweep_runs(invocation, model);
        const int status = answer_sweep(invocation, sweep);
        if (plot.wanted()) {
            plot.save({sweep_figure(sweep)});
        }
        return status;
    }
    Job job = prepare_job(invocation, model);
    for (const std::string& path : invocation.values("--output")) {
        job.options.outputs.push_back({path});
    }
    job.options.checkpoint = invocation.value("--checkpoint").value_or("");
    job.options.checkpoint_seconds = invocation.integer("--checkpoint-every", 0, 1'000'000).value_or(60);
    job.options.resume = invocation.value("--resume").value_or("");
    job.options.progress = true;
    SolutionRecorder recorder(job.scheme.model, plot.animated());
    if (plot.wanted()) {
        recorder.attach(job.options);
    }
    const runtime::Result result = solve_as_asked(invocation, job);
    fmt::print("{}", invocation.has("--json") ? to_json(job, result).dump() + "\n" : runtime::to_text(result));
    std::fflush(stdout);
    const int status = runtime::print_messages(result);
    if (plot.wanted()) {
        plot.save(recorder.frames(result));
    }
    return status;
}

} // namespace

Command run_command() {
    std::vector<Option> options = job_options();
    options.insert(options.end(), {{"-o,--output", "FILE", "write the fields; the extension gives the format", true},
                                   plot_option("the solution as an animated .gif, or"),
                                   {"--checkpoint", "FILE", "save the run now and then, and when it is interrupted"},
                                   {"--checkpoint-every", "SECONDS", "the time between checkpoints (default: 60)"},
                                   {"--resume", "FILE", "go on from a checkpoint"}});
    options.push_back(sweep_option());
    std::ranges::copy(ranks_options(), std::back_inserter(options));
    return {"run", "Generate a solver, compile it and solve", "stencilc run rod.pde --set alpha=2 --output rod.csv",
            options, run};
}

} // namespace stencilc::cli
