// What a generated solver makes of parameters other than those that it was generated with.

#include "runtime/embedding.hpp"
#include "runtime/standalone.hpp"
#include "runtime/time/schedule.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <memory>

namespace stencilc::runtime {
namespace {

std::vector<double> parameter_values(const Problem& problem, const Settings& settings) {
    std::vector<std::string> names;
    for (const Parameter& parameter : problem.parameters) {
        names.emplace_back(parameter.name);
    }
    std::vector<double> values(names.size());
    const auto given = std::make_unique<bool[]>(names.size());
    for (const auto& [name, value] : settings) {
        const auto index = std::ranges::find(names, name) - names.begin();
        if (index == std::ssize(names)) {
            throw Failure(Cause::input, fmt::format("there is no parameter '{}'; the parameters are: {}", name,
                                                    fmt::join(names, ", ")));
        }
        values[index] = value;
        given[index] = true;
    }
    for (std::size_t pass = 0; pass < names.size(); ++pass) {
        problem.default_parameters(values.data(), given.get());
    }
    return values;
}

bool is_listed(const std::vector<std::string>& names, const char* name) {
    return std::ranges::find(names, name) != names.end();
}

void require_same_code(const Generated& generated, const char* name, double before, double now) {
    const auto refuse = [&](const char* cause) {
        throw Failure(Cause::input, fmt::format(fmt::runtime(cause), name) +
                                        fmt::format("; generate the solver again with --set {}={}", name, now));
    };
    if (!std::isfinite(now)) {
        throw Failure(Cause::input, fmt::format("the value of '{}' is not a finite number", name));
    }
    if (is_listed(generated.fixed, name)) {
        refuse("the value of '{}' shaped the scheme");
    }
    if ((before < 0 && now > 0) || (now < 0 && (before > 0 || is_listed(generated.not_negative, name)))) {
        refuse("the sign of '{}' may have shaped the scheme");
    }
    if (generated.options.step && is_listed(generated.bearing_on_stability, name)) {
        refuse("the file gives no time step, and the one chosen for it depends on '{}'");
    }
}

/// Problem::step_test on the grid of a run.
class StepTest {
public:
    StepTest(const Problem& problem, const Options& options)
        : problem_(problem), mesh_(make_mesh(problem, options.parameters.data())) {
        context_.parameters = options.parameters.data();
        for (int axis = 0; axis < mesh_.dimensions; ++axis) {
            context_.axes[axis] = mesh_.axes[axis].view();
        }
        schedule = make_schedule(problem, context_, options);
    }

    /// Nothing if it cannot tell.
    [[nodiscard]] std::optional<bool> stable(double step) const {
        Context context = context_;
        context.dt = step * (1 - 1e-9);
        const double verdict = problem_.step_test != nullptr ? problem_.step_test(context, nullptr) : -1;
        return verdict >= 0 ? std::optional(verdict > 0) : std::nullopt;
    }

    /// The edge of stability below an unstable step, to six digits and rounded down.
    [[nodiscard]] std::optional<double> limit_below(double step) const {
        double low = step;
        for (int halvings = 0; stable(low) != true; ++halvings, low /= 2) {
            if (halvings == 60) {
                return std::nullopt;
            }
        }
        for (double gap = low / 2; gap > 1e-12 * low; gap /= 2) {
            low += stable(low + gap) == true ? gap : 0;
        }
        const double unit = std::pow(10.0, std::floor(std::log10(low)) - 5);
        return std::floor(low / unit) * unit;
    }

    Schedule schedule;

private:
    const Problem& problem_;
    Mesh mesh_;
    Context context_{};
};

/// A warning, or nothing if the step is known to be stable. The test takes every sign as it was, so a parameter that
/// has become 0, or no longer is, puts it `in_doubt`.
std::optional<std::string> judge_step(const Generated& generated, const Options& options, bool in_doubt,
                                      bool allow_unstable) {
    const std::string advice = "; `stencilc run` with the same settings checks it";
    const StepTest test(*generated.problem, options);
    const Schedule& schedule = test.schedule;
    const double step = (schedule.end - schedule.start) / static_cast<double>(std::max(schedule.steps, 1L));
    const std::optional<bool> stable = in_doubt ? std::nullopt : test.stable(step);
    if (stable == true) {
        return generated.boundaries_matter && test.stable(4 * step) != true
                   ? std::optional(fmt::format("the time step {:.6g} is stable in the interior, but was not checked "
                                               "with the boundary rows for these values{}",
                                               step, advice))
                   : std::nullopt;
    }
    const std::optional<double> limit = stable && schedule.steps > 0 ? test.limit_below(step) : std::nullopt;
    if (!limit) {
        return "the stability of the time step was not checked for these values" + advice;
    }
    const std::string complaint =
        fmt::format("the time step {:.6g} is unstable: the largest stable step is {:.6g}", step, *limit);
    if (!allow_unstable) {
        throw Failure(Cause::numerics, complaint + "; --allow-unstable, or RunOptions::allow_unstable, runs it");
    }
    return complaint;
}

} // namespace

Launch with_settings(const Generated& generated, const Settings& settings, bool allow_unstable) {
    const Problem& problem = *generated.problem;
    const std::vector<double> before = parameter_values(problem, {});
    Launch launch{generated.options};
    const std::vector<double>& now = launch.options.parameters = parameter_values(problem, settings);
    bool step_affected = false;
    bool in_doubt = false;
    bool changed = false;
    for (int n = 0; n < problem.parameters.size; ++n) {
        const char* const name = problem.parameters[n].name;
        if (now[n] != before[n]) {
            require_same_code(generated, name, before[n], now[n]);
            changed = changed || !std::isnan(now[n]);
            const bool bears = is_listed(generated.bearing_on_stability, name);
            step_affected = step_affected || bears;
            in_doubt = in_doubt || (bears && (now[n] == 0 || before[n] == 0));
        }
    }
    const std::string warning = step_affected
                                    ? judge_step(generated, launch.options, in_doubt, allow_unstable).value_or("")
                                    : generated.warning;
    if (!warning.empty()) {
        launch.warnings.push_back(warning);
    }
    for (const std::string& remark : generated.unresolved) {
        launch.warnings.push_back((changed ? "with the values that this solver was generated with, " : "") + remark);
    }
    return launch;
}

stencilc::Simulation start_generated(const Generated& generated, const Settings& settings, const RunOptions& run) {
    const Launch launch = with_public_errors([&] { return with_settings(generated, settings, run.allow_unstable); });
    std::vector<Message> remarks;
    for (const std::string& warning : launch.warnings) {
        remarks.push_back(plain_message(Message::Severity::warning, warning));
    }
    print_warnings(remarks, run);
    // The problem is static, so the pointer owns nothing.
    return public_simulation({std::shared_ptr<void>(), generated.problem}, launch.options, remarks, run);
}

} // namespace stencilc::runtime
