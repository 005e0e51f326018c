#include "driver/generated.hpp"

#include "codegen/emit.hpp"
#include "codegen/lower.hpp"
#include "dsl/analysis/guard.hpp"
#include "dsl/analysis/step_test.hpp"
#include "dsl/model/check.hpp"
#include "dsl/scheme/discretise.hpp"
#include "dsl/scheme/terms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::driver {
namespace {

/// The code of a scheme. Its text for people is left out, since that may quote a parameter's value.
std::string bare_code(const Scheme& scheme) {
    const std::string code = codegen::emit(codegen::lower(scheme));
    std::string bare;
    for (std::size_t at = 0; at < code.size(); ++at) {
        if (code.compare(at, 2, "//") == 0) {
            at = code.find('\n', at);
        } else if (code[at] == '"') {
            while (code[++at] != '"') {
                at += code[at] == '\\' ? 1 : 0;
            }
        } else if (code[at] != ' ' && code[at] != '\n') {
            bare += code[at];
        }
    }
    return bare;
}

/// Finds out, by trying, which changes of a parameter leave the code as it is.
class Trials {
public:
    Trials(const Job& job, const Source& source, const std::vector<std::string>& settings)
        : source_(source), settings_(settings), code_(bare_code(job.scheme)) {}

    [[nodiscard]] bool same_code(const std::string& name, double value) const {
        std::vector<std::string> settings = settings_;
        settings.push_back(fmt::format("{}={}", name, value));
        try {
            return bare_code(discretise(check(source_, settings))) == code_;
        } catch (const InputError&) {
            return false;
        } catch (const AlgebraError&) {
            return false;
        }
    }

    /// A little either way; or for a count, to a neighbour, or to its double.
    [[nodiscard]] bool can_move(const std::string& name, double value) const {
        const double nudge = value == 0 ? 1e-3 : value * 1e-3;
        if (same_code(name, value + nudge) || (value != 0 && same_code(name, value - nudge))) {
            return true;
        }
        return value > 0 && value == std::floor(value) && (same_code(name, value + 1) || same_code(name, 2 * value));
    }

    [[nodiscard]] bool can_move_far(const std::string& name, double value) const {
        return same_code(name, value == 0 ? 1e6 : value * 1e6) && (value == 0 || same_code(name, value * 1e-6));
    }

private:
    const Source& source_;
    const std::vector<std::string>& settings_;
    std::string code_;
};

/// Such a parameter may turn a flow round while it keeps its own sign, as in the speed a - b.
bool multiplies_a_derivative(const Model& model, const std::string& name) {
    return std::ranges::any_of(model.equations, [&](const Equation& equation) {
        return std::ranges::any_of(split_terms(equation.residual()), [&](const Term& term) {
            return term.orders != Orders{} && contains(term.value, symbol(name));
        });
    });
}

} // namespace

Standalone make_standalone(const Job& job, const Source& source, const std::vector<std::string>& settings) {
    const Model& model = job.scheme.model;
    StepTest test = step_test_of(model);
    runtime::Generated facts{.options = job.options,
                             .bearing_on_stability = std::move(test.parameters),
                             .boundaries_matter = boundaries_may_limit_step(model),
                             .warning = job.complaint ? job.complaint->message : ""};
    facts.options.evidence.reset();
    facts.options.proved_stable = false;
    for (const Diagnostic& remark : job.unresolved) {
        facts.unresolved.push_back(remark.message + "; " + remark.hint);
    }
    const Trials trials(job, source, settings);
    for (std::size_t n = 0; n < model.parameters.size(); ++n) {
        const std::string& name = model.parameters[n].name;
        const double value = job.options.parameters[n];
        if (std::isnan(value)) {
            continue; // It has no value, and so is not used.
        }
        if (!trials.can_move(name, value) ||
            (multiplies_a_derivative(model, name) && !trials.can_move_far(name, value))) {
            facts.fixed.push_back(name);
        } else if (value == 0 && !trials.same_code(name, -1)) {
            facts.not_negative.push_back(name);
        }
    }
    Scheme scheme = job.scheme;
    scheme.step_test = test.verdict;
    return {codegen::lower(scheme), std::move(facts)};
}

} // namespace stencilc::driver
