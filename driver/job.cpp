#include "driver/job.hpp"

#include "driver/audit/audit.hpp"
#include "driver/recheck.hpp"
#include "dsl/analysis/guard.hpp"
#include "dsl/audit/resolution.hpp"
#include "dsl/model/check.hpp"
#include "dsl/scheme/discretise.hpp"
#include "runtime/io/checksum.hpp"
#include "runtime/machine/memory.hpp"
#include "runtime/solve.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <set>

namespace stencilc::driver {
namespace {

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

/// From the user's own text and numbers, and nothing that a later version could derive differently.
std::string identity_of(const Model& model) {
    std::set<std::string> checksums;
    for (const auto& table : model.tables) {
        std::uint32_t crc = 0;
        for (std::size_t row = 0; row < table->keys.size(); ++row) {
            const std::array pair{table->keys[row].to_double(), table->values[row].to_double()};
            crc = runtime::crc32(crc, pair.data(), sizeof pair);
        }
        checksums.insert(fmt::format("{:08x}\n", crc));
    }
    return fmt::format("{}{}", model.statement, fmt::join(checksums, ""));
}

} // namespace

void require_runnable_here(const Model& model) {
    const runtime::MemoryLimit limit = runtime::memory_limit();
    require_runnable(model, {limit.bytes, limit.holder});
}

Job prepare_job(const Source& source, const Model& model, bool allow_unstable, Purpose purpose) {
    if (purpose != Purpose::generate) {
        require_runnable_here(model);
    } else {
        require_runnable(model);
    }
    Job job{discretise(model)};
    job.remarks = job.scheme.remarks;
    job.options.parameters = codegen::parameter_values(model);
    job.options.outputs = outputs_of(model);
    job.options.identity = identity_of(model);
    job.options.inputs = model.data_files;
    job.options.inputs.push_back(source.name);
    job.may_repeat = purpose == Purpose::run;
    job.options.evidence = evidence_wanted(model);
    if (purpose != Purpose::study) {
        job.unresolved = unresolved_data(model);
        job.remarks.insert(job.remarks.end(), job.unresolved.begin(), job.unresolved.end());
    }

    const StepGuard guard = guard_step(model);
    job.options.step = guard.chosen_step;
    job.step_depends_on_values = guard.nonlinear && (guard.verdict != Verdict::always || is_explicit(job.scheme));
    job.bounded_step = guard.bounded_step;
    job.options.proved_stable =
        guard.stable && !guard.frozen && !guard.nonlinear && !guard.complaint && !boundaries_may_limit_step(model);
    if (guard.complaint) {
        job.remarks.push_back(*guard.complaint);
        if (guard.complaint->severity == Severity::error && !allow_unstable) {
            throw UnstableStep(std::move(job.remarks));
        }
        job.remarks.back().severity = Severity::warning;
        job.complaint = job.remarks.back();
    }
    return job;
}

codegen::Solver build_solver(const Job& job) {
    const int halvings = job.options.space_refinement * job.scheme.model.dimensions() + job.options.time_refinement;
    return codegen::build_solver(job.scheme, codegen::effort_for(job.scheme, std::ldexp(1.0, halvings)));
}

runtime::Result completed(runtime::Result result, const Job& job, const codegen::Solver& solver) {
    result.timing.compile = solver.compile_time;
    result.notes.insert(result.notes.end(), solver.notes.begin(), solver.notes.end());
    // What an unstable step leaves needs no other explanation.
    if (recheck_step(job, result) && !job.complaint) {
        audit(job, solver, result);
    }
    result.evidence = {};
    return result;
}

runtime::Result with_fitting_step(const Job& job, const std::function<runtime::Result(const Job&)>& attempt) {
    constexpr int most_repeats = 4;
    runtime::Result result = attempt(job);
    const runtime::Options& options = job.options;
    // A checkpoint belongs to one number of steps.
    const bool free = job.may_repeat && options.step && options.checkpoint.empty() && options.resume.empty();
    for (int repeat = 0; free && result.shorter_step > 0 && repeat < most_repeats; ++repeat) {
        Job shorter = job;
        shorter.options.step = result.shorter_step;
        result = attempt(shorter);
        result.notes.push_back(fmt::format("the step {:.6g}, chosen for the start values, proved too long for the "
                                           "solution, and the run was made again with a shorter one",
                                           *options.step));
    }
    return result;
}

runtime::Result solve(const Job& job, const codegen::Solver& solver) {
    return with_fitting_step(
        job, [&](const Job& own) { return completed(runtime::solve(*solver.problem, own.options), own, solver); });
}

runtime::Result solve(const Job& job) {
    return solve(job, build_solver(job));
}

} // namespace stencilc::driver
