#include "driver/audit/audit.hpp"

#include "driver/audit/checks.hpp"

namespace stencilc::driver {
namespace {

/// The finding for the first unknown that has one. A check that the algebra cannot make finds nothing.
Finding first_finding(const Hearing& hearing, const std::function<Finding(const Hearing&, int)>& check) {
    for (int field = 0; field < std::ssize(hearing.subject.unknowns); ++field) {
        try {
            if (Finding finding = check(hearing, field)) {
                return finding;
            }
        } catch (const AlgebraError&) {
            continue;
        }
    }
    return std::nullopt;
}

} // namespace

runtime::EvidenceWanted evidence_wanted(const Model& model) {
    const Subject subject(model);
    runtime::EvidenceWanted wanted{.history = model.time && has_reactions(subject) ? 200'000 : 0,
                                   .last_levels = can_ring(model) ? 5 : 2};
    for (int field = 0; model.time && field < std::ssize(model.equations); ++field) {
        wanted.history = varying_capacity(subject, field) ? 1'000'000 : wanted.history;
    }
    return wanted;
}

void audit(const Job& job, const codegen::Solver& solver, runtime::Result& result) {
    if (job.scheme.model.equations.empty() || result.evidence.sheets.empty()) {
        return;
    }
    const Subject subject(job.scheme.model);
    Hearing hearing{subject, result, {}, {result, result.evidence.history}};
    for (const runtime::Sheet& sheet : result.evidence.sheets) {
        hearing.surveys.emplace_back(result, sheet);
    }
    std::vector<std::string> found;
    const auto make = [&](const std::function<Finding(const Hearing&, int)>& check) {
        if (Finding finding = first_finding(hearing, check)) {
            found.push_back(std::move(*finding));
        }
    };
    make(check_shock);
    make(check_capacity);
    make(check_ringing);
    // The checks above name a cause. A source is blamed only without one, and the net shows only that something is
    // wrong.
    if (found.empty()) {
        make([&](const Hearing&, int field) -> Finding {
            const auto finding = field == 0 ? check_sources(hearing, solver, job.options) : std::nullopt;
            result.shorter_step = finding ? finding->shorter_step : result.shorter_step;
            return finding ? Finding(finding->message) : std::nullopt;
        });
    }
    if (found.empty()) {
        make([&](const Hearing&, int field) { return check_bounds(hearing, field, job.bounded_step); });
        make(check_amount);
        make(check_energy);
    }
    result.warnings.insert(result.warnings.end(), found.begin(), found.end());
}

} // namespace stencilc::driver
