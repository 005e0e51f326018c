#include "cli/plot/plot_option.hpp"
#include "cli/plot/stencils.hpp"
#include "cli/render/stencils.hpp"
#include "cli/stencil_command.hpp"
#include "dsl/model/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::cli {
namespace {

/// Reads an option's value as an expression in the model's parameters and coordinates.
Expr read_expression(const Invocation& invocation, const std::string& option, const std::string& text) {
    const std::string name = "value_of_the_option";
    Source source = invocation.source();
    source.text += fmt::format("\nlet {} = {}\n", name, source_from_bytes(option, text).text);
    try {
        for (const Definition& definition : check(source, invocation.values("--set")).definitions) {
            if (definition.name == name && !definition.value.holds(Kind::sample)) {
                return definition.value;
            }
        }
    } catch (const InputError& error) {
        const Diagnostic& first = error.diagnostics().front();
        throw InputError({}, fmt::format("{} '{}': {}", option, text, first.message), first.hint);
    }
    throw InputError({}, fmt::format("{} takes a formula in coordinates and parameters, not '{}'", option, text));
}

/// The function of `--on` and the point of `--at`.
struct Subject {
    Expr function;
    Values known;
    Line description;
};

Subject read_subject(const Invocation& invocation, const Model& model, const Notation& notation) {
    Subject subject{read_expression(invocation, "--on", *invocation.value("--on")), known_values(model), {}};
    std::vector<Expr> coordinates = find_all(subject.function, Kind::geometry);
    if (coordinates.empty()) {
        coordinates.push_back(position(0));
    }
    const std::string point = invocation.value("--at").value_or("");
    if (point.empty() || std::count(point.begin(), point.end(), ',') + 1 != std::ssize(coordinates)) {
        std::string names;
        for (const Expr& coordinate : coordinates) {
            names += (names.empty() ? "" : ",") + to_string(coordinate, notation);
        }
        throw InputError({}, "--on needs --at with one value for each coordinate of the function",
                         fmt::format("give the values of {} in that order, as in --at {}", names,
                                     std::string("1,1,1,1").substr(0, 2 * coordinates.size() - 1)));
    }
    subject.description = {Math{subject.function, notation}};
    std::size_t begin = 0;
    for (const Expr& coordinate : coordinates) {
        const std::string text = point.substr(begin, point.find(',', begin) - begin);
        const Expr exact = read_expression(invocation, "--at", text);
        const std::optional<double> value = evaluate(exact, known_values(model));
        if (!value || !std::isfinite(*value)) {
            throw InputError({}, fmt::format("--at takes numbers, not '{}'", text));
        }
        subject.known[coordinate] = *value;
        subject.description.insert(subject.description.end(), {begin == 0 ? " at " : ", ", Math{coordinate, notation},
                                                               Relation::equals, Math{exact, notation}});
        begin += text.size() + 1;
    }
    return subject;
}

int derive(Invocation& invocation) {
    const Model model = load_stencils(invocation);
    const PlotFile plot(invocation);
    if (model.stencils.empty()) {
        throw InputError({}, "there is no stencil to derive",
                         "add a line such as 'stencil a: f_xx central order 4'; 'stencilc analyse' takes equations");
    }
    if (invocation.has("--at") && !invocation.has("--on")) {
        throw InputError({}, "--at is the point for --on, which is missing", "for example --on 'exp(-x)' --at 1");
    }
    const std::vector<StencilFindings> stencils = derive_stencils(model, terms_of_error(invocation));
    const std::optional<Subject> subject =
        invocation.has("--on") ? std::optional(read_subject(invocation, model, notation_of(model))) : std::nullopt;
    Figure figure = plot.wanted() && !subject ? wavenumber_figure(stencils) : Figure{};
    if (plot.wanted() && !subject && figure.empty()) {
        throw InputError({}, "there is nothing to draw: no stencil has a modified wavenumber in numbers",
                         "that needs one derivative along one even space axis; --on draws the error of any stencil");
    }
    Document document;
    Json json;
    for (const StencilFindings& stencil : stencils) {
        Json entry = stencil_json(stencil);
        if (stencils.size() > 1) {
            document.emplace_back(Heading{"stencil " + stencil.spec.name});
        }
        if (invocation.has("--steps")) {
            const TaylorWork work = show_work(stencil);
            describe_work(document, stencil, work);
            entry["steps"] = work_json(stencil, work);
        }
        describe_stencil(document, stencil);
        if (subject) {
            const RoundOff found = try_on(stencil, subject->function, subject->known);
            describe_trials(document, stencil, found, subject->description);
            entry["round_off"] = trials_json(found);
            figure.push_back(round_off_panel(stencil, found));
        }
        json["stencils"].push_back(std::move(entry));
    }
    if (!answer_in_code(invocation, stencils)) {
        invocation.answer(document, json);
    }
    if (plot.wanted()) {
        plot.save({figure});
    }
    return 0;
}

} // namespace

Command derive_command() {
    return {"derive",
            "Weights, order and error of each stencil",
            "stencilc derive 'f_xx central order 4' --steps",
            {{"--steps", "", "show the Taylor expansions, the linear system and its solution"},
             terms_option(),
             {"--on", "FUNCTION", "try the formula on a function, in single and double precision"},
             {"--at", "POINT", "where to try it: a value for each coordinate of the function, with commas"},
             plot_option("the modified wavenumber, or with --on the error against the step,"),
             stencil_format_option()},
            derive};
}

} // namespace stencilc::cli
