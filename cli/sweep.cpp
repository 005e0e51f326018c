#include "cli/sweep.hpp"

#include "cli/job.hpp"
#include "cli/ranks.hpp"
#include "dsl/model/check.hpp"
#include "runtime/failure.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <limits>

namespace stencilc::cli {
namespace {

using Choices = std::vector<std::pair<std::string, std::string>>;

bool is_parameter(const Model& model, const std::string& name) {
    return std::any_of(model.parameters.begin(), model.parameters.end(),
                       [&](const Parameter& p) { return p.name == name; });
}

/// The name, then the values. Commas inside brackets separate nothing.
std::vector<std::string> split_sweep(const std::string& text) {
    std::vector<std::string> parts(1);
    int depth = 0;
    for (const char c : text) {
        depth += c == '(' ? 1 : c == ')' ? -1 : 0;
        if (depth == 0 && c == (parts.size() == 1 ? '=' : ',')) {
            parts.emplace_back();
        } else if (c != ' ' || !parts.back().empty()) {
            parts.back() += c;
        }
    }
    parts.front().erase(parts.front().find_last_not_of(' ') + 1);
    if (parts.size() < 2 || std::count(parts.begin(), parts.end(), "") > 0) {
        throw InputError({}, fmt::format("--sweep takes NAME=VALUE,VALUE,..., not '{}'", text));
    }
    return parts;
}

std::vector<Choices> combinations(const Invocation& invocation, const Model& model) {
    constexpr std::size_t most_cases = 1000;
    std::vector<std::string> names{"convection", "time", "space", "diffusivity", "linear", "nonlinear"};
    for (const Parameter& parameter : model.parameters) {
        names.push_back(parameter.name);
    }
    std::vector<Choices> all(1);
    for (const std::string& text : invocation.values("--sweep")) {
        const std::vector<std::string> parts = split_sweep(text);
        const std::string& name = parts.front();
        if (std::count(names.begin(), names.end(), name) == 0) {
            const std::string near = did_you_mean(name, names);
            throw InputError({}, fmt::format("--sweep: '{}' is neither a parameter nor a kind of method", name),
                             near.empty() ? fmt::format("choose from {}", fmt::join(names, ", ")) : near);
        }
        if (std::any_of(all.front().begin(), all.front().end(),
                        [&](const auto& choice) { return choice.first == name; })) {
            throw InputError({}, fmt::format("--sweep: '{}' is swept twice", name));
        }
        if (all.size() * (parts.size() - 1) > most_cases) {
            throw InputError({}, fmt::format("--sweep has a limit of {} cases", most_cases));
        }
        std::vector<Choices> longer;
        for (const Choices& before : all) {
            for (std::size_t k = 1; k < parts.size(); ++k) {
                longer.push_back(before);
                longer.back().emplace_back(name, parts[k]);
            }
        }
        all = std::move(longer);
    }
    return all;
}

Model variant_of(const Invocation& invocation, const Model& model, const Choices& choices) {
    std::vector<std::string> settings = invocation.values("--set");
    std::vector<std::string> methods;
    for (const auto& [name, value] : choices) {
        (is_parameter(model, name) ? settings : methods).push_back(name + "=" + value);
    }
    Model variant = check(invocation.source(), settings, methods);
    driver::require_runnable_here(variant);
    return variant;
}

void warn(const Invocation& invocation, const std::string& label, const std::vector<std::string>& warnings) {
    for (const std::string& warning : warnings) {
        invocation.remark({{{}, fmt::format("{}: {}", label, warning), "", Severity::warning}});
    }
}

/// `work` fills in the outcome and the JSON of a case.
template <class Outcome, class Work>
std::vector<Variant<Outcome>> sweep(const Invocation& invocation, const Model& model, const Work& work) {
    std::vector<Variant<Outcome>> cases;
    std::vector<Model> models;
    for (const Choices& choices : combinations(invocation, model)) {
        std::string label;
        for (const auto& [name, value] : choices) {
            label += fmt::format("{}{}={}", label.empty() ? "" : ", ", name, value);
        }
        cases.push_back({choices, label});
        models.push_back(variant_of(invocation, model, choices));
    }
    for (std::size_t k = 0; k < cases.size(); ++k) {
        Variant<Outcome>& variant = cases[k];
        try {
            work(models[k], variant);
        } catch (const runtime::Failure& failure) {
            if (failure.cause() != runtime::Cause::numerics) {
                throw runtime::Failure(failure.cause(), fmt::format("{}: {}", variant.label, failure.what()));
            }
            variant.failure = failure.what();
            invocation.remark({{{}, fmt::format("{}: {}", variant.label, variant.failure)}});
        }
    }
    return cases;
}

/// T.csv becomes T_u_0.1.csv.
std::string path_for(const std::string& path, const Choices& choices) {
    std::filesystem::path result(path);
    std::string stem = result.stem();
    for (const auto& [name, value] : choices) {
        for (const char c : fmt::format("_{}_{}", name, value)) {
            const bool safe =
                std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '.' || c == '-' || c == '_' || (c & 0x80) != 0;
            stem += safe ? std::string(1, c) : c == ' ' ? "_" : fmt::format("%{:02X}", c);
        }
    }
    return result.replace_filename(stem + result.extension().string());
}

/// A row, as the text under each heading.
using Cells = std::vector<std::pair<std::string, std::string>>;

Cells cells_of(const runtime::Result& result) {
    Cells cells;
    for (const runtime::FieldResult& field : result.fields) {
        if (field.error) {
            cells.emplace_back(field.name + " max error", size_text(field.error->max));
            cells.emplace_back(field.name + " L2 error", size_text(field.error->l2));
        }
        cells.emplace_back("min " + field.name, fmt::format("{:.6g}", field.minimum));
        cells.emplace_back("max " + field.name, fmt::format("{:.6g}", field.maximum));
    }
    for (const runtime::NamedValue& report : result.reports) {
        cells.emplace_back(report.name, fmt::format("{:.8g}", report.value));
    }
    if (!result.steady) {
        cells.emplace_back("time steps", std::to_string(result.steps));
    }
    if (result.solver.iterations > result.solver.solves) {
        cells.emplace_back("linear iterations", std::to_string(result.solver.iterations));
    }
    if (!result.solver.nonlinear.empty()) {
        cells.emplace_back("nonlinear iterations", std::to_string(result.solver.nonlinear_iterations));
    }
    cells.emplace_back("solve (s)", fmt::format("{:.3f}", result.timing.solve));
    return cells;
}

Cells cells_of(const Study& study) {
    Cells cells{{"predicted order", study.predicted_order ? fmt::format("{:.3g}", *study.predicted_order) : "-"}};
    for (const runtime::FieldConvergence& field : study.convergence.fields) {
        cells.emplace_back(field.name + " order (max)", order_text(field.max.orders.back()));
        cells.emplace_back(field.name + " order (L2)", order_text(field.l2.orders.back()));
        if (field.exact) {
            cells.emplace_back(field.name + " finest error", size_text(field.max.sizes.back()));
        } else if (field.estimate) {
            cells.emplace_back(field.name + " estimated error", size_text(field.estimate->error));
        }
    }
    for (const runtime::ReportConvergence& report : study.convergence.reports) {
        if (report.extrapolated) {
            cells.emplace_back(report.name + " extrapolated", fmt::format("{:.8g}", *report.extrapolated));
        }
        if (report.estimate && report.estimate->gci) {
            cells.emplace_back(report.name + " GCI", fmt::format("{:.3g}%", 100 * *report.estimate->gci));
        }
    }
    return cells;
}

/// It has every heading that any row has.
Tabular table_of(const std::vector<Cells>& rows) {
    std::vector<std::string> headings;
    for (const Cells& row : rows) {
        auto next = headings.begin();
        for (const auto& cell : row) {
            const auto found = std::find(headings.begin(), headings.end(), cell.first);
            next = (found != headings.end() ? found : headings.insert(next, cell.first)) + 1;
        }
    }
    Tabular table{{}, std::vector<std::vector<Line>>(rows.size())};
    for (const std::string& heading : headings) {
        table.header.push_back({heading});
        for (std::size_t k = 0; k < rows.size(); ++k) {
            const auto found =
                std::find_if(rows[k].begin(), rows[k].end(), [&](const auto& cell) { return cell.first == heading; });
            table.rows[k].push_back({found == rows[k].end() ? "-" : found->second});
        }
    }
    return table;
}

template <class Outcome> int answer(const Invocation& invocation, const std::vector<Variant<Outcome>>& cases) {
    std::vector<Cells> rows;
    Json json;
    int status = 0;
    for (const Variant<Outcome>& variant : cases) {
        Json entry = variant.json;
        Cells row = variant.choices;
        for (const auto& [name, value] : variant.choices) {
            entry["case"][name] = value;
        }
        if (variant.outcome) {
            const Cells cells = cells_of(*variant.outcome);
            row.insert(row.end(), cells.begin(), cells.end());
        } else {
            entry["failure"] = variant.failure;
            row.emplace_back("outcome", "failed");
            status = static_cast<int>(runtime::Cause::numerics);
        }
        rows.push_back(std::move(row));
        json["sweep"].push_back(std::move(entry));
    }
    invocation.answer({table_of(rows)}, json);
    return status;
}

} // namespace

Option sweep_option() {
    return {"--sweep", "NAME=A,B,...", "compare values of a parameter, or schemes for convection, time or linear",
            true};
}

RunSweep sweep_runs(const Invocation& invocation, const Model& model) {
    if (invocation.has("--checkpoint") || invocation.has("--resume")) {
        throw InputError({}, "a checkpoint holds one run, so it cannot go with --sweep");
    }
    return sweep<runtime::Result>(invocation, model, [&](const Model& variant, Variant<runtime::Result>& found) {
        Job job = prepare_job(invocation, variant);
        for (const std::string& path : invocation.values("--output")) {
            job.options.outputs.push_back({path});
        }
        for (runtime::OutputFile& output : job.options.outputs) {
            output.path = path_for(output.path, found.choices);
        }
        job.options.progress = true;
        if (invocation.has("--plot")) {
            job.options.kept_points = std::numeric_limits<long>::max();
        }
        found.outcome = solve_as_asked(invocation, job);
        found.json = to_json(job, *found.outcome);
        warn(invocation, found.label, found.outcome->warnings);
    });
}

StudySweep sweep_studies(const Invocation& invocation, const Model& model, Refinement refinement) {
    return sweep<Study>(invocation, model, [&](const Model& variant, Variant<Study>& found) {
        found.outcome = study_convergence(invocation, variant, refinement);
        found.json = study_json(*found.outcome);
        warn(invocation, found.label, found.outcome->warnings);
    });
}

int answer_sweep(const Invocation& invocation, const RunSweep& sweep) {
    int status = answer(invocation, sweep);
    std::fflush(stdout);
    for (const Variant<runtime::Result>& variant : sweep) {
        for (std::size_t k = 0; variant.outcome && k < variant.outcome->expectations.size(); ++k) {
            const runtime::ExpectationResult& claim = variant.outcome->expectations[k];
            if (!claim.holds) {
                invocation.remark({{{},
                                    fmt::format("{}: {} is {:.10g}, not {:.10g} within {:g}", variant.label, claim.text,
                                                claim.value, claim.expected, claim.tolerance)}});
                status = std::max(status, claim_is_false);
            }
        }
    }
    return status;
}

int answer_sweep(const Invocation& invocation, const StudySweep& sweep) {
    return answer(invocation, sweep);
}

} // namespace stencilc::cli
