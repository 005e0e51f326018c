#include "cli/job.hpp"

#include "dsl/analysis/guard.hpp"
#include "dsl/model/check.hpp"
#include "dsl/scheme/discretise.hpp"
#include "runtime/failure.hpp"
#include "runtime/io/print.hpp"
#include "runtime/solve.hpp"

#include <cmath>

namespace stencilc::cli {
namespace {

/// The source and the tables that it reads.
std::vector<std::string> input_files(const Invocation& invocation, const Model& model) {
    std::vector<std::string> files = invocation.values("file");
    for (const Definition& definition : model.definitions) {
        for (const Expr& table : find_all(definition.value, Kind::lookup)) {
            files.push_back(invocation.source().directory / table.table()->name);
        }
    }
    return files;
}

std::vector<runtime::OutputFile> outputs_of(const Model& model) {
    std::vector<runtime::OutputFile> outputs;
    for (const Output& output : model.outputs) {
        const std::optional<double> every = output.every ? evaluate(*output.every, known_values(model)) : std::nullopt;
        if (output.every && !every) {
            throw InputError(output.span, "the time between outputs has no value before the run",
                             "write it in numbers and parameters");
        }
        outputs.push_back({output.path, every, true});
    }
    return outputs;
}

} // namespace

Job prepare_job(const Invocation& invocation, const Model& model, bool quiet) {
    require_runnable(model);
    Job job{discretise(model)};
    job.remarks = job.scheme.remarks;
    job.options.parameters = codegen::parameter_values(model);
    job.options.threads = invocation.integer("--threads", 1, 1024).value_or(0);
    job.options.outputs = outputs_of(model);
    job.options.inputs = input_files(invocation, model);

    StepGuard guard = guard_step(model);
    job.options.step = guard.chosen_step;
    if (guard.complaint && guard.complaint->severity == Severity::error && !invocation.has("--allow-unstable")) {
        invocation.remark(job.remarks);
        invocation.remark({*guard.complaint});
        throw runtime::Failure(runtime::Cause::numerics, "nothing was run; --allow-unstable runs it all the same");
    }
    if (guard.complaint) {
        guard.complaint->severity = Severity::warning;
        job.remarks.push_back(*guard.complaint);
    }
    if (!quiet) {
        invocation.remark(job.remarks);
    }
    return job;
}

codegen::Solver build_solver(const Job& job) {
    const int halvings = job.options.space_refinement * job.scheme.model.dimensions() + job.options.time_refinement;
    return codegen::build_solver(job.scheme, codegen::effort_for(job.scheme, std::ldexp(1.0, halvings)));
}

runtime::Result solve(const Job& job, const codegen::Solver& solver) {
    runtime::Options options = job.options;
    options.identity = solver.source;
    runtime::Result result = runtime::solve(*solver.problem, options);
    result.timing.compile = solver.compile_time;
    result.notes.insert(result.notes.end(), solver.notes.begin(), solver.notes.end());
    return result;
}

runtime::Result solve(const Job& job) {
    return solve(job, build_solver(job));
}

Json to_json(const Job& job, runtime::Result result) {
    std::vector<std::string> warnings;
    for (const std::vector<Diagnostic>* const remarks : {&job.scheme.model.remarks, &job.remarks}) {
        for (const Diagnostic& remark : *remarks) {
            if (remark.severity == Severity::warning) {
                warnings.push_back(remark.message);
            }
        }
    }
    result.warnings.insert(result.warnings.begin(), warnings.begin(), warnings.end());
    return runtime::to_json(result);
}

std::vector<Option> job_options() {
    return {{"--threads", "N", "use N threads (default: one a core)"},
            {"--allow-unstable", "", "run a time step that the stability analysis refuses"}};
}

} // namespace stencilc::cli
