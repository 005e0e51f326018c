#include "cli/render/stencils.hpp"

#include "dsl/algebra/simplify.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc::cli {
namespace {

using runtime::Json;

Math math(const StencilFindings& stencil, const Expr& value) {
    return {value, stencil.notation};
}

/// For the function and its derivatives at the target's point, which have no index.
Math bare(const StencilFindings& stencil, const Expr& value) {
    return {value, Notation{stencil.notation.axes}};
}

std::string spelled(const Math& formula) {
    return to_string(formula.value, formula.notation);
}

Line approximation(const StencilFindings& stencil) {
    return {math(stencil, stencil.spec.target), stencil.error.empty() ? Relation::equals : Relation::approximates,
            math(stencil, stencil.formula)};
}

std::string order_text(const StencilFindings& stencil) {
    if (!stencil.consistent()) {
        return "none: the error does not vanish with the steps";
    }
    return stencil.order() ? std::to_string(*stencil.order()) : "exact";
}

Line error_line(const StencilFindings& stencil) {
    return {bare(stencil, stencil.error_sum()), stencil.error.empty() ? "" : " + ...   (formula - target)"};
}

void add_constants(Tabular& facts, const StencilFindings& stencil) {
    for (const auto& [name, value] : stencil.constants) {
        facts.rows.push_back({{"with"}, {math(stencil, name), Relation::equals, math(stencil, value)}});
    }
}

void add_wavenumber(Tabular& facts, const StencilFindings& stencil) {
    const std::optional<ModifiedWavenumber> wave = modified_wavenumber(stencil);
    if (!wave) {
        return;
    }
    Line line{math(stencil, pow(symbol("k_mod") * wave->step, wave->derivative)), Relation::equals,
              math(stencil, wave->real)};
    if (wave->imaginary != 0) {
        line.insert(line.end(), {" + I (", math(stencil, wave->imaginary), ")"});
    }
    line.insert(line.end(),
                {", where ", math(stencil, wave->angle), Relation::equals, math(stencil, symbol("k") * wave->step)});
    facts.rows.push_back({{"wavenumber"}, line});
}

std::string number_text(double value, std::string_view format) {
    return std::isfinite(value) ? fmt::format(fmt::runtime(format), value) : "-";
}

void describe_correction(Document& document, const StencilFindings& stencil, const Correction& correction) {
    const StencilFindings& best = correction.best;
    if (correction.differences.empty()) {
        if (stencil.spec.order > stencil.order()) {
            document.emplace_back(Paragraph{{"The weights are the best on these samples; a higher order needs more."}});
        }
        return;
    }
    const std::string samples = correction.filled ? "these samples and those between them" : "these samples";
    document.emplace_back(Paragraph{{fmt::format("On {} the {} formula, of order {}, is", samples,
                                                 stencil.holds() ? "best" : "right", order_text(best))}});
    document.emplace_back(Display{approximation(best)});
    const WeightDifference& first = correction.differences.front();
    const auto in_proportion = [&](const WeightedSample& term) {
        const auto same = std::find_if(correction.differences.begin(), correction.differences.end(),
                                       [&](const WeightDifference& entry) { return entry.sample == term.sample; });
        return same == correction.differences.end()
                   ? term.weight == 0
                   : is_zero(same->written * first.right - same->right * first.written);
    };
    if (first.right != 0 && std::all_of(best.weights.begin(), best.weights.end(), in_proportion)) {
        document.emplace_back(Paragraph{
            {"Every written weight is ", math(stencil, factor(first.written / first.right)), " times the right one."}});
    }
    Tabular table{{{"weight of"}, {"written"}, {stencil.holds() ? "best" : "right"}}, {}};
    for (const auto& [sample, written, right] : correction.differences) {
        table.rows.push_back({{math(best, sample)}, {math(best, written)}, {math(best, right)}});
    }
    document.emplace_back(std::move(table));
}

} // namespace

void describe_stencil(Document& document, const StencilFindings& stencil) {
    document.emplace_back(Display{approximation(stencil)});
    Tabular facts;
    add_constants(facts, stencil);
    if (const std::optional<ImplicitForm> form = implicit_form(stencil)) {
        facts.rows.push_back(
            {{"as a system"}, {math(stencil, form->left), Relation::equals, math(stencil, form->right)}});
    }
    const bool false_order = stencil.consistent() && !stencil.holds();
    facts.rows.push_back(
        {{"order"},
         {order_text(stencil) + (false_order ? fmt::format(", not {} as claimed", *stencil.spec.order) : "")}});
    facts.rows.push_back({{"error"}, error_line(stencil)});
    add_wavenumber(facts, stencil);
    document.emplace_back(std::move(facts));
    Tabular weights{{{"sample"}, {"weight"}}, {}};
    for (const auto& [sample, weight] : stencil.weights) {
        weights.rows.push_back({{math(stencil, sample)}, {math(stencil, weight)}});
    }
    document.emplace_back(std::move(weights));
}

void describe_work(Document& document, const StencilFindings& stencil, const TaylorWork& work) {
    document.emplace_back(
        Paragraph{{"Expand each sample about the point of ", math(stencil, stencil.spec.target), ":"}});
    Tabular table{{{"sample"}, {"weight"}}, {}};
    for (const Expr& derivative : work.derivatives) {
        table.header.push_back({bare(stencil, derivative)});
    }
    const auto add_row = [&](std::vector<Line> row, const std::vector<Expr>& factors) {
        for (const Expr& factor : factors) {
            row.push_back({math(stencil, factor)});
        }
        table.rows.push_back(std::move(row));
    };
    const StencilExpansion expansion(stencil.spec, stencil.notation);
    const Displacement none;
    for (std::size_t k = 0; k < stencil.weights.size(); ++k) {
        const Expr& sample = stencil.weights[k].sample;
        Expr series;
        for (std::size_t column = 0; column < work.derivatives.size(); ++column) {
            series += work.factors[k][column] * work.derivatives[column];
        }
        Line line{math(stencil, sample), Relation::equals, bare(stencil, series)};
        if (expansion.displacement(sample) != none) {
            line.emplace_back(" + ...");
        }
        document.emplace_back(Display{line});
        add_row({{math(stencil, sample)}, {math(stencil, stencil.weights[k].weight)}}, work.factors[k]);
    }
    if (!work.equations.empty()) {
        document.emplace_back(Paragraph{
            {"Give ", math(stencil, stencil.weights.back().sample), " the weight ", math(stencil, work.unknowns.back()),
             ", and so on. The weighted sum must have the target's factor of each derivative:"}});
        Tabular system{{{"factor of"}, {"equation"}}, {}};
        for (const auto& [derivative, left, right] : work.equations) {
            system.rows.push_back(
                {{bare(stencil, derivative)}, {math(stencil, left), Relation::equals, math(stencil, right)}});
        }
        document.emplace_back(std::move(system));
        const bool determined = work.equations.size() == work.unknowns.size();
        document.emplace_back(Paragraph{
            {determined ? "The solution is" : "With each term of the target on its own samples, the solution is"}});
        for (std::size_t k = 0; k < work.unknowns.size(); ++k) {
            document.emplace_back(
                Display{{math(stencil, work.unknowns[k]), Relation::equals, math(stencil, stencil.weights[k].weight)}});
        }
    }
    add_row({{"weighted sum"}, {}}, work.in_formula);
    add_row({{"target"}, {}}, work.in_target);
    document.emplace_back(Paragraph{{"In the Taylor table, the error is what the last two rows differ by:"}});
    document.emplace_back(std::move(table));
    document.emplace_back(Paragraph{{"So"}});
}

void describe_trials(Document& document, const StencilFindings& stencil, const RoundOff& found, const Line& subject) {
    Line line{"On "};
    line.insert(line.end(), subject.begin(), subject.end());
    line.insert(line.end(), {", ", math(stencil, stencil.spec.target), fmt::format(" is {}.", found.exact)});
    document.emplace_back(Paragraph{line});
    Tabular table{{{"step"}, {"single"}, {"its error"}, {"double"}, {"its error"}, {"leading term"}}, {}};
    for (const Trial& trial : found.trials) {
        table.rows.push_back({{fmt::format("{:.0e}", trial.step)},
                              {number_text(trial.in_single, "{:#.8g}")},
                              {number_text(trial.in_single - found.exact, "{:.2e}")},
                              {number_text(trial.in_double, "{:#.16g}")},
                              {number_text(trial.in_double - found.exact, "{:.2e}")},
                              {number_text(trial.predicted_error, "{:.2e}")}});
    }
    document.emplace_back(std::move(table));
    for (const auto& [precision, limit] : {std::pair{"single", found.single_limit}, {"double", found.double_limit}}) {
        if (limit) {
            document.emplace_back(Paragraph{{fmt::format(
                "In {} precision, round-off takes over below a step of about {:.0e}.", precision, *limit)}});
        }
    }
}

void describe_check(Document& document, const StencilFindings& stencil, const std::optional<Correction>& correction) {
    document.emplace_back(Display{approximation(stencil)});
    Tabular facts;
    add_constants(facts, stencil);
    Line verdict{stencil.spec.formula ? "true" : "derived, so nothing is claimed"};
    if (!stencil.consistent()) {
        verdict = {"FALSE: the formula does not tend to ", math(stencil, stencil.spec.target)};
    } else if (!stencil.holds()) {
        verdict = {fmt::format("FALSE: the order is {}, not {}", *stencil.order(), *stencil.spec.order)};
    }
    facts.rows.push_back({{"verdict"}, verdict});
    if (stencil.holds()) {
        facts.rows.push_back({{"order"}, {order_text(stencil)}});
    }
    facts.rows.push_back({{"error"}, error_line(stencil)});
    document.emplace_back(std::move(facts));
    if (correction) {
        describe_correction(document, stencil, *correction);
    } else if (!stencil.holds()) {
        document.emplace_back(Paragraph{{"No weights on these samples can give the target."}});
    }
}

Tabular coefficient_table(const std::vector<StencilFindings>& stencils) {
    std::vector<Expr> samples;
    Notation notation = stencils.front().notation;
    for (const StencilFindings& stencil : stencils) {
        for (const WeightedSample& term : stencil.weights) {
            samples.push_back(term.sample);
        }
        std::transform(notation.indices.begin(), notation.indices.end(), stencil.notation.indices.begin(),
                       notation.indices.begin(), std::logical_or{});
    }
    std::sort(samples.begin(), samples.end());
    samples.erase(std::unique(samples.begin(), samples.end()), samples.end());
    Tabular table{{{"target"}, {"order"}}, {}};
    for (const Expr& sample : samples) {
        table.header.push_back({Math{sample, notation}});
    }
    table.header.insert(table.header.end(), {Line{"divided by"}, Line{"error"}});
    for (const StencilFindings& stencil : stencils) {
        const std::vector<WeightGroup> groups = weight_groups(stencil.weights);
        const Expr scale = groups.size() == 1 ? groups.front().scale : 1;
        std::vector<Line> row{{math(stencil, stencil.spec.target)},
                              {stencil.consistent() ? order_text(stencil) : "none"}};
        row.resize(2 + samples.size());
        for (const auto& [sample, weight] : stencil.weights) {
            row[2 + (std::lower_bound(samples.begin(), samples.end(), sample) - samples.begin())] = {
                math(stencil, factor(weight / scale))};
        }
        row.insert(row.end(), {Line{math(stencil, 1 / scale)}, Line{bare(stencil, stencil.error_sum())}});
        table.rows.push_back(std::move(row));
    }
    return table;
}

Json stencil_json(const StencilFindings& stencil) {
    Json json;
    json["name"] = stencil.spec.name;
    json["target"] = spelled(math(stencil, stencil.spec.target));
    json["formula"] = spelled(math(stencil, stencil.formula));
    json["weights"] = Json::Array{};
    for (const auto& [sample, weight] : stencil.weights) {
        json["weights"].push_back(
            Json::Object{{"sample", spelled(math(stencil, sample))}, {"weight", spelled(math(stencil, weight))}});
    }
    json["order"] = stencil.order() ? Json(*stencil.order()) : Json();
    json["error"] = spelled(bare(stencil, stencil.error_sum()));
    if (const std::optional<ModifiedWavenumber> wave = modified_wavenumber(stencil)) {
        const Expr unit = symbol(stencil.spec.target.sample().field == "I" ? "I_" : "I");
        json["modified_wavenumber"] = spelled(math(stencil, wave->real + unit * wave->imaginary));
    }
    return json;
}

Json work_json(const StencilFindings& stencil, const TaylorWork& work) {
    Json json = Json::Object{{"derivatives", Json::Array{}}, {"table", Json::Array{}}, {"equations", Json::Array{}}};
    for (const Expr& derivative : work.derivatives) {
        json["derivatives"].push_back(spelled(bare(stencil, derivative)));
    }
    for (const std::vector<Expr>& factors : work.factors) {
        Json row;
        for (const Expr& factor : factors) {
            row.push_back(spelled(math(stencil, factor)));
        }
        json["table"].push_back(std::move(row));
    }
    for (const TaylorWork::Match& match : work.equations) {
        json["equations"].push_back(spelled(math(stencil, match.left)) + " = " + spelled(math(stencil, match.right)));
    }
    return json;
}

Json trials_json(const RoundOff& found) {
    Json json = Json::Object{{"exact", found.exact}};
    for (const Trial& trial : found.trials) {
        json["trials"].push_back(Json::Object{{"step", trial.step},
                                              {"single", trial.in_single},
                                              {"double", trial.in_double},
                                              {"leading_term", trial.predicted_error}});
    }
    json["single_limit"] = found.single_limit ? Json(*found.single_limit) : Json();
    json["double_limit"] = found.double_limit ? Json(*found.double_limit) : Json();
    return json;
}

} // namespace stencilc::cli
