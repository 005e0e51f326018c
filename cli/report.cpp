// All that the other commands say about a file, as one page.

#include "cli/job.hpp"
#include "cli/plot/solution.hpp"
#include "cli/plot/stencils.hpp"
#include "cli/plot/studies.hpp"
#include "cli/plot/waves.hpp"
#include "cli/render/analysis.hpp"
#include "cli/render/html.hpp"
#include "cli/render/stencils.hpp"
#include "cli/study.hpp"
#include "dsl/analysis/consistency.hpp"
#include "dsl/model/check.hpp"
#include "dsl/source/text.hpp"
#include "runtime/failure.hpp"
#include "runtime/io/atomic_file.hpp"
#include "runtime/io/print.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::cli {
namespace {

Tabular summary_of(const runtime::Result& result) {
    std::string grid;
    for (const runtime::AxisResult& axis : result.axes) {
        grid += fmt::format("{}{}", grid.empty() ? "" : " × ", axis.positions.size());
    }
    Tabular facts{{}, {{{"grid"}, {grid + (result.cells ? " cells" : " nodes")}}}};
    const auto add = [&](const std::string& label, const std::string& text) {
        facts.rows.push_back({{label}, {text}});
    };
    if (!result.steady) {
        add("steps", fmt::format("{}, to t = {:.6g}", result.steps, result.time));
    }
    for (const runtime::Method& method : result.methods) {
        add(method.term, method.method);
    }
    add("solver", result.solver.name + (result.solver.nonlinear.empty() ? "" : ", inside " + result.solver.nonlinear));
    for (const runtime::FieldResult& field : result.fields) {
        add(field.name, fmt::format("from {:.6g} to {:.6g}", field.minimum, field.maximum));
        if (field.error) {
            add("error of " + field.name, fmt::format("max {:.3e}, L2 {:.3e}", field.error->max, field.error->l2));
        }
    }
    for (const runtime::NamedValue& report : result.reports) {
        add(report.name, fmt::format("{:.10g}", report.value));
    }
    for (const runtime::ExpectationResult& claim : result.expectations) {
        add("expect " + claim.text,
            fmt::format("{}: it is {:.10g}, against {:.10g} within {:g}", claim.holds ? "true" : "FALSE", claim.value,
                        claim.expected, claim.tolerance));
    }
    return facts;
}

/// The values at every point of a short line, for comparing with a hand calculation.
std::optional<Tabular> values_of(const runtime::Result& result) {
    constexpr std::size_t most_points = 21;
    const runtime::AxisResult& axis = result.axes.front();
    if (result.axes.size() > 1 || axis.positions.size() > most_points) {
        return std::nullopt;
    }
    Tabular table{{}, std::vector<std::vector<Line>>(axis.positions.size())};
    const auto add_column = [&](const std::string& heading, const std::vector<double>& values) {
        for (std::size_t k = 0; k < values.size(); ++k) {
            table.rows[k].push_back({std::isnan(values[k]) ? "" : fmt::format("{:.7g}", values[k])});
        }
        if (!values.empty()) {
            table.header.push_back({heading});
        }
    };
    add_column(axis.name, axis.positions);
    for (const runtime::FieldResult& field : result.fields) {
        add_column(field.name, field.values);
        add_column("exact", field.exact);
    }
    return table;
}

/// Up to four levels, as far as the finest stays a matter of seconds; 1 if even the second would not.
int affordable_levels(const runtime::Result& result) {
    // In updates of one point by an explicit step. A refined step may shrink as the square of the spacing.
    constexpr double budget = 1e10;
    double work = result.steady ? 1e4 : static_cast<double>(result.steps) * (result.solver.solves > 0 ? 100 : 1);
    for (const runtime::AxisResult& axis : result.axes) {
        work *= static_cast<double>(axis.positions.size());
    }
    const double growth = std::ldexp(result.steady ? 1 : 4, static_cast<int>(result.axes.size()));
    int levels = 1;
    while (levels < 4 && (work *= growth) <= budget) {
        ++levels;
    }
    return levels;
}

/// Gathers the sections. One that cannot be made says why, and the others go on.
class Report {
public:
    Report(const Invocation& invocation, const Model& model) : invocation_(invocation), model_(model) {
        add_problem();
        if (!model.stencils.empty()) {
            section("Stencils", [&] { add_stencils(); });
        }
        if (model.equations.empty() && model.rules.empty()) {
            return;
        }
        section("Analysis", [&] { add_analysis(); });
        if (model.has_grid()) {
            section("Solution", [&] { add_solution(); });
        }
        if (result_) {
            section("Convergence", [&] { add_convergence(); });
        }
        if (!code_.empty()) {
            sections_.push_back({"Generated code", {Verbatim{code_}}, {}});
        }
    }

    [[nodiscard]] const std::vector<Section>& sections() const { return sections_; }
    /// The worst exit status of any part.
    [[nodiscard]] int status() const { return status_; }

private:
    Document& document() { return sections_.back().document; }

    void say(const Diagnostic& diagnostic) {
        const std::string label = diagnostic.severity == Severity::error     ? "Not done: "
                                  : diagnostic.severity == Severity::warning ? "Warning: "
                                                                             : "Note: ";
        document().emplace_back(
            Paragraph{{label + diagnostic.message + (diagnostic.hint.empty() ? "" : "; " + diagnostic.hint)}});
    }

    void fail(runtime::Cause cause, const Diagnostic& diagnostic) {
        say(diagnostic);
        invocation_.remark({diagnostic});
        status_ = std::max(status_, static_cast<int>(cause));
    }

    void section(const std::string& title, const std::function<void()>& fill) {
        sections_.push_back({title, {}, {}});
        try {
            fill();
        } catch (const InputError& error) {
            for (const Diagnostic& diagnostic : error.diagnostics()) {
                fail(runtime::Cause::input, diagnostic);
            }
        } catch (const AlgebraError& error) {
            fail(runtime::Cause::input, {{}, error.what(), ""});
        } catch (const runtime::Failure& failure) {
            fail(failure.cause(), {{}, failure.what(), ""});
        }
    }

    /// Each panel is a picture of its own, so that the page can wrap them.
    void add_pictures(const Figure& figure) {
        for (const Panel& panel : can_draw_ ? figure : Figure{}) {
            try {
                sections_.back().pictures.emplace_back(draw({{panel}}, "svg"), panel.title + " " + panel.y_label);
            } catch (const runtime::Failure& failure) {
                can_draw_ = false;
                fail(failure.cause(), {{}, failure.what(), ""});
                return;
            }
        }
    }

    void add_problem() {
        sections_.push_back({"Problem", {Verbatim{invocation_.source().text}}, {}});
        for (const std::string& setting : invocation_.values("--set")) {
            document().emplace_back(Paragraph{{"Changed for this page: " + setting}});
        }
        for (const Diagnostic& remark : model_.remarks) {
            say(remark);
        }
    }

    void add_stencils() {
        constexpr std::size_t most_worked = 7;
        const std::vector<StencilFindings> stencils = derive_stencils(model_);
        for (const StencilFindings& stencil : stencils) {
            document().emplace_back(Heading{"stencil " + stencil.spec.name});
            if (stencil.spec.formula) {
                describe_check(document(), stencil, stencil.holds() ? std::nullopt : correct(stencil, model_));
                status_ = std::max(status_, stencil.holds() ? 0 : claim_is_false);
                continue;
            }
            if (stencil.weights.size() <= most_worked) {
                describe_work(document(), stencil, show_work(stencil));
            }
            describe_stencil(document(), stencil);
        }
        add_pictures(wavenumber_figure(stencils));
    }

    void add_analysis() {
        const Analysis analysis = analyse(model_);
        document() = analysis_document(analysis, model_);
        if (!model_.rules.empty() && analysis.accuracy && analysis.accuracy->consistent == Consistency::no) {
            status_ = std::max(status_, claim_is_false);
        }
        add_pictures(stability_figure(analysis, model_));
    }

    void add_solution() {
        try {
            driver::require_runnable_here(model_);
        } catch (const InputError& error) { // a file may be meant for analysis alone
            say(error.diagnostics().front());
            return;
        }
        Job job = prepare_job(invocation_, model_);
        job.options.outputs.clear();
        job.options.progress = true;
        SolutionRecorder recorder(model_, false);
        recorder.attach(job.options);
        const codegen::Solver solver = build_solver(job);
        code_ = solver.source;
        result_ = solve(job, solver);
        status_ = std::max(status_, runtime::print_messages(*result_));
        document().emplace_back(summary_of(*result_));
        for (const Diagnostic& remark : job.remarks) {
            say(remark);
        }
        for (const std::string& warning : result_->warnings) {
            say({{}, warning, "", Severity::warning});
        }
        if (const std::optional<Tabular> values = values_of(*result_)) {
            document().emplace_back(*values);
        }
        add_pictures(recorder.frames(*result_).back());
    }

    void add_convergence() {
        const std::optional<int> asked = invocation_.integer("--levels", 2, 16);
        const int levels = asked.value_or(affordable_levels(*result_));
        if (levels < 2) {
            say({{}, "a finer grid would take long to solve", "ask for it with --levels 2 or more"});
            return;
        }
        try {
            const Study study = study_convergence(invocation_, model_, {levels});
            document() = study_document(study);
            for (const std::string& warning : study.warnings) {
                say({{}, warning, "", Severity::warning});
            }
            add_pictures(convergence_figure(study));
        } catch (const std::exception& error) {
            // A file's step may well be unstable on grids that nobody asked for.
            if (asked) {
                throw;
            }
            say({{}, error.what(), ""});
        }
    }

    const Invocation& invocation_;
    const Model& model_;
    std::vector<Section> sections_;
    std::optional<runtime::Result> result_;
    std::string code_;
    bool can_draw_ = true;
    int status_ = 0;
};

int report(Invocation& invocation) {
    const Model model = invocation.load();
    const std::string file = invocation.value("file").value_or("-");
    const std::string name = file == "-" ? "report" : std::filesystem::path(file).stem().string();
    const std::string path = invocation.value("--output").value_or(name + ".html");
    if (const std::string lower = lower_case(path); !lower.ends_with(".html") && !lower.ends_with(".htm")) {
        throw InputError({}, fmt::format("a report is an HTML page, so '{}' should end in .html", path));
    }
    runtime::check_writable(path, invocation.values("file"));
    const Report found(invocation, model);
    runtime::AtomicFile page(path);
    page.write(html_page(name, found.sections()));
    page.commit();
    invocation.answer({Paragraph{{"wrote " + path}}}, Json::Object{{"files", Json::Array{path}}});
    return found.status();
}

} // namespace

Command report_command() {
    std::vector<Option> options{{"-o,--output", "FILE", "the page to write (default: the file's name with .html)"},
                                {"--levels", "N", "grids of the convergence study (default: up to 4, as cost allows)"}};
    for (const Option& option : job_options()) {
        options.push_back(option);
    }
    return {"report", "One HTML page with the derivation, stability, solution, convergence and code",
            "stencilc report rod.pde -o rod.html", options, report};
}

} // namespace stencilc::cli
