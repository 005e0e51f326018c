#include "cli/job.hpp"
#include "cli/plot/plot_option.hpp"
#include "cli/plot/studies.hpp"
#include "cli/study.hpp"
#include "cli/sweep.hpp"

#include <fmt/format.h>

namespace stencilc::cli {
namespace {

Refinement refinement_of(const Invocation& invocation) {
    const std::string in = invocation.value("--in").value_or("both");
    if (in != "space" && in != "time" && in != "both") {
        throw InputError({}, fmt::format("--in takes space, time or both, not '{}'", in));
    }
    return {invocation.integer("--levels", 2, 16).value_or(4), in != "time", in != "space"};
}

int converge(Invocation& invocation) {
    const Refinement refinement = refinement_of(invocation);
    const Model model = invocation.load();
    const PlotFile plot(invocation);
    if (invocation.has("--sweep")) {
        const StudySweep sweep = sweep_studies(invocation, model, refinement);
        const int status = answer_sweep(invocation, sweep);
        if (plot.wanted()) {
            plot.save({sweep_figure(sweep)});
        }
        return status;
    }
    const Study study = study_convergence(invocation, model, refinement);
    invocation.answer(study_document(study), study_json(study));
    std::fflush(stdout);
    for (const std::string& warning : study.warnings) {
        invocation.remark({{{}, warning, "", Severity::warning}});
    }
    if (plot.wanted()) {
        plot.save({convergence_figure(study)});
    }
    return 0;
}

} // namespace

Command converge_command() {
    std::vector<Option> options{{"--levels", "N", "solve on N grids, the file's own first (default: 4)"},
                                {"--in", "WHAT", "halve the steps in space, time or both (default)"},
                                sweep_option(),
                                plot_option("the errors against the step"),
                                format_option()};
    for (const Option& option : job_options()) {
        options.push_back(option);
    }
    return {"converge", "Halve the steps, and find the error and the order of convergence",
            "stencilc converge rod.pde --levels 5 --sweep time=backward_euler,crank_nicolson", options, converge};
}

} // namespace stencilc::cli
