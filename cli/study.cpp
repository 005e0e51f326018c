#include "cli/study.hpp"

#include "cli/job.hpp"
#include "dsl/analysis/guard.hpp"
#include "dsl/analysis/refinement.hpp"
#include "dsl/audit/resolution.hpp"
#include "dsl/model/check.hpp"
#include "runtime/failure.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <climits>
#include <cmath>

namespace stencilc::cli {
namespace {

using runtime::Decay;
using runtime::FieldConvergence;
using runtime::Level;
using runtime::ReportConvergence;

void require_comparable(const Model& model, Refinement refinement) {
    if (!refinement.space && !refinement.time) {
        throw InputError({}, "this problem is steady, so it has no time step to refine", "leave out --in");
    }
    for (int axis = 0; refinement.space && model.time && axis < model.dimensions(); ++axis) {
        if (contains(model.time->start, step_of(model, axis)) || contains(model.time->end, step_of(model, axis))) {
            throw InputError(model.time->span,
                             "the span of time depends on the grid, so the levels would end at different times",
                             "write it without the spacing");
        }
    }
}

/// The options of each level. A level that cannot be trusted ends the study before any is solved.
std::vector<runtime::Options> plan_levels(const Invocation& invocation, const Job& job, Study& study) {
    const Model& model = job.scheme.model;
    std::vector<runtime::Options> levels;
    for (int k = 0; k < study.refinement.levels; ++k) {
        runtime::Options options = job.options;
        options.space_refinement = study.refinement.space ? k : 0;
        options.time_refinement = study.refinement.time ? k : 0;
        options.outputs.clear();
        options.progress = true;
        const bool exact = std::all_of(model.unknowns.begin(), model.unknowns.end(),
                                       [](const Unknown& u) { return u.exact.has_value(); });
        options.kept_points = exact ? 0 : LONG_MAX;
        const Model finer = refined(model, options.space_refinement, options.time_refinement);
        driver::require_runnable_here(finer);
        // The study itself shows the errors of the coarser levels.
        if (k + 1 < study.refinement.levels) {
            options.evidence.reset();
        } else {
            for (const Diagnostic& remark : unresolved_data(finer)) {
                study.warnings.push_back(fmt::format("level {}: {}; {}", k + 1, remark.message, remark.hint));
            }
        }
        if (k > 0) {
            const StepGuard guard = guard_step(finer);
            options.step = guard.chosen_step;
            options.proved_stable = options.proved_stable && guard.stable;
            const std::string message =
                fmt::format("level {}: {}", k + 1, guard.complaint.value_or(Diagnostic{}).message);
            if (guard.complaint && guard.complaint->severity == Severity::error &&
                !invocation.has("--allow-unstable")) {
                throw runtime::Failure(runtime::Cause::numerics,
                                       message + "; write the step in terms of dx, so that it follows the grid");
            }
            const auto is_same = [&](const Diagnostic& said) { return said.message == guard.complaint->message; };
            if (guard.complaint && !guard.stable && std::none_of(job.remarks.begin(), job.remarks.end(), is_same)) {
                study.warnings.push_back(message);
            }
        }
        levels.push_back(std::move(options));
    }
    return levels;
}

std::string name_of(Refinement refinement) {
    return !refinement.time ? "space" : refinement.space ? "space and time" : "time";
}

std::string name_of(runtime::Trend trend) {
    constexpr std::array names{"unknown", "settled", "monotone", "oscillating", "diverging"};
    return names[static_cast<std::size_t>(trend)];
}

std::vector<Line> cells_of(const std::vector<std::string>& texts) {
    std::vector<Line> cells;
    for (const std::string& text : texts) {
        cells.push_back({text});
    }
    return cells;
}

/// A table with a row a level, and the columns that describe it.
Tabular table_of_levels(const Study& study) {
    const bool steady = study.convergence.levels.front().steps == 0 || study.convergence.levels.front().step == 0;
    Tabular table{cells_of({study.cells ? "cells" : "nodes", "d" + study.axes.front()}), {}};
    if (!steady) {
        table.header.push_back({"steps"});
    }
    for (const Level& level : study.convergence.levels) {
        table.rows.push_back(
            cells_of({fmt::format("{}", fmt::join(level.counts, " x ")), fmt::format("{:.4g}", level.spacing)}));
        if (!steady) {
            table.rows.back().push_back({std::to_string(level.steps)});
        }
    }
    return table;
}

void add_columns(Tabular& table, const std::string& heading, const Decay& decay) {
    table.header.insert(table.header.end(), {{heading}, {"order"}});
    for (std::size_t k = 0; k < table.rows.size(); ++k) {
        table.rows[k].insert(table.rows[k].end(), {{size_text(decay.sizes[k])}, {order_text(decay.orders[k])}});
    }
}

std::string percent_text(std::optional<double> fraction) {
    return fraction ? fmt::format("{:.3g}%", 100 * *fraction) : "-";
}

void add_field(Document& document, const Study& study, const FieldConvergence& field) {
    const std::string what = field.exact ? "error" : "change";
    document.push_back(
        Heading{fmt::format("{}: {}", field.name,
                            field.exact ? "error against the exact solution" : "change from the level before"),
                2});
    Tabular table = table_of_levels(study);
    add_columns(table, "max " + what, field.max);
    add_columns(table, "L2 " + what, field.l2);
    document.push_back(table);
    const bool has_order = field.max.orders.back().has_value();
    const bool too_few = !field.exact && study.refinement.levels < 3;
    Tabular facts;
    facts.rows.push_back(
        cells_of({"observed order", has_order ? fmt::format("{} (max), {} (L2)", order_text(field.max.orders.back()),
                                                            order_text(field.l2.orders.back()))
                                    : too_few ? "needs three levels"
                                              : "none: only round-off is left"}));
    facts.rows.push_back(
        cells_of({"predicted order", study.predicted_order ? fmt::format("{:.3g}", *study.predicted_order) : "none"}));
    if (field.estimate) {
        facts.rows.push_back(cells_of(
            {"estimated error", size_text(field.estimate->error) + " on the finest level (Richardson, max norm)"}));
        facts.rows.push_back(cells_of({"GCI", percent_text(field.estimate->gci) + " of the largest value"}));
    }
    document.push_back(facts);
}

void add_report(Document& document, const Study& study, const ReportConvergence& report) {
    document.push_back(Heading{"report " + report.name, 2});
    Tabular table = table_of_levels(study);
    table.header.push_back({report.name});
    for (std::size_t k = 0; k < table.rows.size(); ++k) {
        table.rows[k].push_back({fmt::format("{:.10g}", report.values[k])});
    }
    add_columns(table, "change", report.changes);
    document.push_back(table);
    Tabular facts{
        {},
        {cells_of({"trend", report.trend == runtime::Trend::unknown ? "needs three levels" : name_of(report.trend)})}};
    if (report.extrapolated) {
        facts.rows.push_back(cells_of({"extrapolated", fmt::format("{:.10g}", *report.extrapolated)}));
        facts.rows.push_back(cells_of({"estimated error", size_text(report.estimate->error) + " on the finest level"}));
        facts.rows.push_back(cells_of({"GCI", percent_text(report.estimate->gci)}));
    }
    document.push_back(facts);
}

Json json_of(std::optional<double> value) {
    return value ? Json(*value) : Json();
}

Json level_json(const Study& study, std::size_t k) {
    const Level& level = study.convergence.levels[k];
    Json json;
    for (std::size_t axis = 0; axis < study.axes.size(); ++axis) {
        json["points"][study.axes[axis]] = level.counts[axis];
    }
    json["spacing"] = level.spacing;
    json["step"] = level.step;
    json["steps"] = level.steps;
    for (const FieldConvergence& field : study.convergence.fields) {
        json[field.exact ? "error" : "change"][field.name] =
            Json::Object{{"max", json_of(field.max.sizes[k])}, {"l2", json_of(field.l2.sizes[k])}};
        json["order"][field.name] =
            Json::Object{{"max", json_of(field.max.orders[k])}, {"l2", json_of(field.l2.orders[k])}};
    }
    for (const ReportConvergence& report : study.convergence.reports) {
        json["reports"][report.name] = report.values[k];
    }
    return json;
}

} // namespace

Study study_convergence(const Invocation& invocation, const Model& model, Refinement refinement) {
    Job job = prepare_job(invocation, model, false, driver::Purpose::study);
    refinement.time = refinement.time && !job.scheme.steady();
    require_comparable(model, refinement);
    Study study{refinement, {}, model.cells};
    for (const Axis& axis : model.axes) {
        study.axes.push_back(axis.name);
    }
    const std::vector<runtime::Options> levels = plan_levels(invocation, job, study);
    job.options = levels.back();
    const codegen::Solver solver = build_solver(job);
    std::vector<runtime::Result> results;
    for (const runtime::Options& options : levels) {
        const std::string level = fmt::format("level {}: ", results.size() + 1);
        job.options = options;
        try {
            results.push_back(solve(job, solver));
        } catch (const runtime::Failure& failure) {
            throw runtime::Failure(failure.cause(), level + failure.what());
        }
        for (const std::string& warning : results.back().warnings) {
            study.warnings.push_back(level + warning);
        }
    }
    study.methods = results.back().methods;
    study.convergence = runtime::convergence_of(results);
    // A step that has shrunk to divide the span follows its power of dx only roughly.
    const double exponent = std::round(4 * runtime::step_exponent(study.convergence)) / 4;
    const double time = results.back().error_controlled ? (refinement.time ? 1 : 0) : exponent;
    study.predicted_order = predicted_order(model, refinement.space ? 1 : 0, time);
    for (const std::string& warning : runtime::warnings_of(study.convergence, study.predicted_order)) {
        study.warnings.push_back(warning);
    }
    return study;
}

Document study_document(const Study& study) {
    Document document{Heading{"Convergence in " + name_of(study.refinement)}};
    Tabular methods;
    for (const runtime::Method& method : study.methods) {
        methods.rows.push_back(cells_of({method.term, method.method}));
    }
    if (!methods.rows.empty()) {
        document.push_back(methods);
    }
    for (const FieldConvergence& field : study.convergence.fields) {
        add_field(document, study, field);
    }
    for (const ReportConvergence& report : study.convergence.reports) {
        add_report(document, study, report);
    }
    return document;
}

Json study_json(const Study& study) {
    constexpr std::size_t most_points = 10'000;
    const runtime::Convergence& convergence = study.convergence;
    Json json;
    for (std::size_t k = 0; k < convergence.levels.size(); ++k) {
        json["levels"].push_back(level_json(study, k));
    }
    json["predicted_order"] = json_of(study.predicted_order);
    for (const FieldConvergence& field : convergence.fields) {
        json["observed_order"][field.name] = json_of(field.max.orders.back());
        json["observed_order_l2"][field.name] = json_of(field.l2.orders.back());
        if (!field.estimate) {
            continue;
        }
        Json entry = Json::Object{{"error", field.estimate->error}, {"gci", json_of(field.estimate->gci)}};
        if (field.extrapolated.size() <= most_points) {
            for (const runtime::AxisResult& axis : convergence.extrapolation_grid) {
                entry["grid"][axis.name] = Json::array_of(axis.positions);
            }
            entry["extrapolated"] = Json::array_of(field.extrapolated);
        }
        json["richardson"][field.name] = entry;
    }
    for (const ReportConvergence& report : convergence.reports) {
        json["reports"][report.name] = Json::Object{{"value", report.values.back()},
                                                    {"order", json_of(report.changes.orders.back())},
                                                    {"trend", name_of(report.trend)},
                                                    {"extrapolated", json_of(report.extrapolated)},
                                                    {"error", report.estimate ? Json(report.estimate->error) : Json()},
                                                    {"gci", report.estimate ? json_of(report.estimate->gci) : Json()}};
    }
    json["warnings"] = Json::array_of(study.warnings);
    return json;
}

std::string size_text(std::optional<double> size) {
    return size ? fmt::format("{:.3e}", *size) : "-";
}

std::string order_text(std::optional<double> order) {
    return order ? fmt::format("{:.2f}", *order) : "-";
}

} // namespace stencilc::cli
