#include "cli/job.hpp"

#include "runtime/io/print.hpp"

namespace stencilc::cli {

Job prepare_job(const Invocation& invocation, const Model& model, bool quiet, driver::Purpose purpose) {
    const int threads = invocation.integer("--threads", 1, 1024).value_or(0);
    try {
        Job job = driver::prepare_job(invocation.source(), model, invocation.has("--allow-unstable"), purpose);
        job.options.threads = threads;
        if (!quiet) {
            invocation.remark(job.remarks);
        }
        return job;
    } catch (const driver::UnstableStep& refusal) {
        invocation.remark(refusal.remarks());
        throw;
    }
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
