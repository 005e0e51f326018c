#include "cli/render/analysis.hpp"

#include "cli/render/lines.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/names.hpp"
#include "dsl/analysis/truncation.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace stencilc::cli {
namespace {

std::string figure(double value) {
    return fmt::format("{:.7g}", value);
}

class Writer {
public:
    Writer(const Analysis& analysis, const Model& model)
        : analysis_(analysis), model_(model), notation_(notation_of(model)), names_(named_numbers(model)) {}

    Document write() {
        equation();
        series();
        if (analysis_.scheme) {
            scheme(*analysis_.scheme);
        }
        if (analysis_.accuracy) {
            accuracy(*analysis_.accuracy);
        }
        if (analysis_.accuracy && analysis_.accuracy->modified) {
            modified(*analysis_.accuracy->modified);
        }
        if (analysis_.stability) {
            stability(*analysis_.stability);
        }
        if (analysis_.matrix_method) {
            boundary_rows(*analysis_.matrix_method);
        }
        if (analysis_.recurrence) {
            recurrence(*analysis_.recurrence);
        }
        convection();
        if (analysis_.cells) {
            cells(*analysis_.cells);
        }
        notes();
        return std::move(document_);
    }

private:
    [[nodiscard]] Math math(const Expr& value) const { return {value, notation_}; }
    [[nodiscard]] Line equality(const Expr& left, const Expr& right) const {
        return {math(left), Relation::equals, math(right)};
    }
    void heading(std::string text) { document_.emplace_back(Heading{std::move(text)}); }
    void say(Line line) { document_.emplace_back(Paragraph{std::move(line)}); }
    void show(Line line) { document_.emplace_back(Display{std::move(line)}); }

    [[nodiscard]] Line equalities(const Substitution& pairs) const {
        return listed(pairs, [&](const auto& pair) { return equality(pair.first, pair.second); });
    }

    void series() {
        for (const Unknown& unknown : model_.unknowns) {
            if (unknown.series) {
                heading("Solution by separation of variables");
                show(equality(Expr(Sample{unknown.name}), *unknown.series));
            }
        }
    }

    void equation() {
        heading("Equation");
        for (const Equation& written : model_.equations) {
            show(equality(written.left, written.right));
        }
        if (model_.equations.empty() && analysis_.accuracy) {
            say({"The rule approximates"});
            for (const Expr& residual : analysis_.accuracy->equations) {
                const Expr lead = leading_derivative(residual).value_or(0);
                const bool solved = !analysis_.scheme->steady() && !contains(simplify(lead - residual), lead);
                show(solved ? equality(lead, simplify(lead - residual)) : equality(residual, 0));
            }
        }
        if (!analysis_.classification) {
            return;
        }
        const Classification& found = *analysis_.classification;
        Tabular facts{{},
                      {{{"type"}, {name_of(found.type) + (found.remark.empty() ? "" : " (" + found.remark + ")")}},
                       {{"order"}, {std::to_string(found.order)}},
                       {{"linearity"}, {name_of(found.linearity)}}}};
        if (found.discriminant) {
            facts.rows.push_back({{"discriminant"}, {math(*found.discriminant)}});
        }
        for (const TypeRegion& region : found.regions) {
            facts.rows.push_back({{name_of(region.type)}, {"where ", math(region.where)}});
        }
        document_.emplace_back(std::move(facts));
    }

    void scheme(const Scheme& found) {
        heading("Scheme");
        Tabular facts;
        for (const Approximation& approximation : found.approximations) {
            facts.rows.push_back({{approximation.term}, {approximation.method}});
        }
        if (!found.steady()) {
            const std::string stages = found.step.size() > 1 ? fmt::format(", {} stages", found.step.size()) : "";
            facts.rows.push_back({{"step"},
                                  {fmt::format("{}, {} time levels{}", is_explicit(found) ? "explicit" : "implicit",
                                               found.levels, stages)}});
        }
        for (const Definition& name : names_) {
            facts.rows.push_back({{math(symbol(name.name))}, {math(name.value)}});
        }
        if (!facts.rows.empty()) {
            document_.emplace_back(std::move(facts));
        }
        const Notation indexed = indexed_notation(found);
        std::map<Sample, bool> molecule;
        for (std::size_t k = 0; k < analysis_.discrete.size(); ++k) {
            const DiscreteEquation& equation = analysis_.discrete[k];
            if (found.step.size() > 1 && k % found.fields.size() == 0) {
                say({equation.stage + ":"});
                molecule.clear();
            }
            show({Math{equation.left, indexed}, Relation::equals, Math{equation.right, indexed}});
            molecule.insert(equation.molecule.begin(), equation.molecule.end());
        }
        if (model_.dimensions() > 0) {
            say({found.steady()          ? "Molecule:"
                 : found.step.size() > 1 ? "Molecule of the last stage (@ new, o known):"
                                         : "Molecule (@ new, o known):"});
            document_.emplace_back(Verbatim{draw_molecule(molecule, model_.dimensions(), found.steady())});
        }
    }

    void errors(const std::vector<Expr>& all) {
        for (const Expr& error : all) {
            show(error == 0 ? Line{math(0)} : Line{math(error), " + ..."});
        }
    }

    void accuracy(const Accuracy& found) {
        heading("Accuracy");
        const Line obstacles = listed(found.obstacles, [&](const Expr& value) { return Line{math(value)}; });
        const std::array<Line, 3> verdicts{Line{"yes"}, Line{"conditional: "} + obstacles + Line{" must tend to 0"},
                                           Line{"no: "} + obstacles + Line{" does not tend to 0"}};
        Tabular facts{{}, {{{"consistent"}, verdicts[static_cast<std::size_t>(found.consistent)]}}};
        if (!found.readings.empty()) {
            facts.rows.push_back({{"taking"}, equalities(found.readings)});
        }
        for (int axis = 0; axis < axis_count && found.consistent != Consistency::no; ++axis) {
            if (found.reaches[axis]) {
                facts.rows.push_back(
                    {{"order in " + notation_.axes[axis]},
                     {found.order[axis] > 0 ? std::to_string(found.order[axis])
                                            : fmt::format("no error of its own up to degree {}", found.searched)}});
            }
        }
        if (!found.sizes.empty() && found.consistent != Consistency::no) {
            facts.rows.push_back({{"error"}, {"O(", math(sum(found.sizes)), ")"}});
        }
        document_.emplace_back(std::move(facts));
        if (found.errors != found.on_solutions) {
            const std::string level = found.centre == 0 ? "n" : "n+" + found.centre.to_string();
            say({"Truncation error (scheme minus equation)" +
                 (analysis_.scheme->steady() ? "" : ", about level " + level) + ":"});
            errors(found.errors);
        }
        say({found.eliminated
                 ? fmt::format(
                       "Truncation error on solutions, with {}sources left out and the step reduced to one equation:",
                       found.frozen ? "coefficients frozen, " : "")
             : found.errors != found.on_solutions
                 ? "On solutions of the equation:"
                 : "Truncation error (scheme minus equation), on solutions of the equation:"});
        errors(found.on_solutions);
        if (found.tied) {
            const std::optional<int> order = found.tied->order;
            const Expr dx = step_of(model_, 0);
            say(Line{"With "} + equalities(found.tied->ties) +
                (!order       ? Line{fmt::format(" there is no error up to degree {}.", found.tied->searched)}
                 : *order > 0 ? Line{fmt::format(" the order is {} in ", *order), math(dx), ":"}
                              : Line{" the error does not vanish, so the scheme solves another equation:"}));
            errors(order ? found.tied->errors : std::vector<Expr>{});
        }
    }

    /// In the user's number, by eliminating dt, if that is no longer.
    [[nodiscard]] Expr coefficient(const Expr& value) const {
        const Expr dt = step_of(model_, time_axis);
        for (const Definition& name : names_.size() == 1 ? names_ : std::vector<Definition>{}) {
            if (exponent_in(name.value, dt) == 1) {
                return factor(substitute(value, {{dt, dt * symbol(name.name) / name.value}}));
            }
        }
        return factor(value);
    }

    void modified(const ModifiedEquation& found) {
        heading("Modified equation");
        Expr right;
        // The long terms that a nonlinear scheme adds come after the equation's own.
        Expr added;
        std::map<Effect, int> lowest;
        Tabular effects{{{"term"}, {"the scheme adds"}, {"effect"}}, {}};
        for (const ModifiedTerm& term : found.terms) {
            right += coefficient(term.coefficient - (found.nonlinear ? term.added : 0)) * term.derivative;
            added += found.nonlinear ? coefficient(term.added) * term.derivative : 0;
            // Of each effect, the lowest derivatives that have it.
            const int own = total(term.derivative.sample().orders);
            if (term.effect != Effect::none && lowest.emplace(term.effect, own).first->second == own) {
                const int order = total(term.derivative.sample().orders) - term.derivative.sample().orders[time_axis];
                const char* const name = term.effect == Effect::dispersion ? "numerical dispersion"
                                         : order == 2                      ? "numerical diffusion"
                                                                           : "numerical dissipation";
                effects.rows.push_back({{math(term.derivative)}, {math(coefficient(term.added))}, {name}});
            }
        }
        show(equality(found.left, right) + (added == 0 ? Line{} : Line{" + (", math(added), ")"}) + Line{" + ..."});
        if (!effects.rows.empty()) {
            document_.emplace_back(std::move(effects));
        }
        if (found.frozen) {
            say({"Coefficients are frozen here, and sources left out."});
        }
        if (found.cut_at) {
            say({fmt::format("Each coefficient is a series in the steps, cut after degree {}.", *found.cut_at)});
        }
    }

    void verdict(const Stability& found) {
        const bool settled = found.requirement && found.requirement->verdict != found.verdict;
        if (found.verdict != Verdict::conditional) {
            say({std::string(settled ? "With the file's values: " : "") +
                 (found.verdict == Verdict::always ? "Stable for every step." : "Unstable for every step.")});
        }
        if (found.requirement && found.requirement->verdict == Verdict::conditional) {
            say({settled ? "In general, stable if and only if" : "Stable if and only if"});
            const auto& [kind, exact, readable] = *found.requirement;
            const bool unwieldy = readable != exact && leaves(exact) > 4 * leaves(readable);
            show({math(unwieldy ? readable : exact)});
            if (readable != exact) {
                say(unwieldy ? Line{"The bound is a root of a polynomial, which --json gives exactly."}
                             : Line{"which is ", math(readable), "."});
            }
        }
        if (found.proof == Proof::scanned) {
            say({"That no more is needed was not proved, but checked by a scan of all angles at 40 sets of values."});
        } else if (found.proof == Proof::numerical) {
            say({found.requirement || found.max_step || found.own_step_stable
                     ? "No closed form was found: this comes from a numerical scan of all angles."
                     : "No closed form was found, and only sample values were scanned. Give a grid and values for the "
                       "limit."});
        }
    }

    void stability(const Stability& found) {
        heading("Stability");
        if (!found.matrix.empty()) {
            say({"Amplification matrix:"});
            Tabular table{{{""}}, {}};
            for (std::size_t k = 0; k < found.matrix.size(); ++k) {
                table.header.push_back({math(state_of(analysis_.scheme->fields[k]))});
                table.rows.push_back({table.header.back()});
                for (const Expr& entry : found.matrix[k]) {
                    table.rows.back().push_back({math(entry)});
                }
            }
            document_.emplace_back(std::move(table));
        }
        if (found.amplification || found.characteristic) {
            say({found.amplification ? "Amplification factor:" : "The amplification factors are the roots of"});
            show(found.amplification ? equality(found.growth, *found.amplification)
                                     : descending(*found.characteristic, found.growth, notation_));
        }
        verdict(found);
        Tabular facts;
        if (found.max_step) {
            facts.rows.push_back({{"largest stable step"}, {figure(*found.max_step)}});
        }
        if (found.bounded_step) {
            facts.rows.push_back({{"largest bounded step"}, {figure(*found.bounded_step)}});
        }
        if (found.own_step_stable) {
            const bool past =
                found.own_step && found.bounded_step && *found.own_step > *found.bounded_step * (1 + 1e-9);
            facts.rows.push_back(
                {{found.own_step ? "the file's step" : "the file's values"},
                 {(found.own_step ? figure(*found.own_step) + ": " : "") + (!*found.own_step_stable ? "unstable"
                                                                            : past ? "stable, but not bounded"
                                                                                   : "stable")}});
        }
        if (!facts.rows.empty()) {
            document_.emplace_back(std::move(facts));
        }
        const Line place =
            listed(found.frozen_at, [&](const auto& at) { return equality(at.first, decimal(at.second)); });
        if (found.frozen) {
            say(Line{"Coefficients vary and are frozen"} +
                (place.empty() ? Line{} : Line{" at their worst, "} + place) +
                Line{": the test is a guide, not a guarantee."});
        }
        if (found.limited) {
            say({"For stability the limiter is taken as switched off. ",
                 found.bounded_step ? "Where it acts, it makes no new extreme up to the bounded step."
                                    : "Where it acts, the step may have to be 2 or 3 times smaller."});
        }
        if (found.uneven) {
            say({"The grid is uneven and is taken at its smallest spacing."});
        }
        if (found.growth_left_out) {
            say({"Growth that the true solution has too is left out."});
        }
    }

    void boundary_rows(const MatrixMethod& found) {
        say({fmt::format("Matrix method: with its boundary rows, on {}{} points and with a step of {:.4g}, the {}step "
                         "has the spectral radius {:.6f}.{}",
                         found.coarsened ? "a coarser grid of " : "", fmt::join(found.counts, " x "), found.step,
                         found.linearised ? "linearised " : "", found.spectral_radius,
                         found.worse ? " That is worse than von Neumann's answer: the boundaries make errors grow."
                                     : "")});
    }

    void recurrence(const Recurrence& found) {
        heading("Recurrence");
        say(Line{"Without sources", found.frozen ? " and with coefficients frozen" : "",
                 ", the scheme has the solutions ", math(pow(found.variable, symbol("i"))), " for"});
        for (const Expr& root : found.roots) {
            show(equality(found.variable, root));
        }
        if (found.rest != 1) {
            show(equality(found.rest, 0));
        }
        if (found.peclet) {
            say(Line{"where "} + equality(symbol(found.peclet->name), found.peclet->value) + Line{"."});
        }
        if (!found.smooth) {
            say({"No closed form was found for when a root is negative."});
        } else if (found.smooth->verdict != Verdict::conditional) {
            say({found.smooth->verdict == Verdict::always
                     ? "No root is negative, so the solution does not oscillate from point to point."
                     : "A root is always negative, so the solution can oscillate from point to point."});
        } else {
            const Expr& smooth = found.smooth->readable;
            const bool simple = smooth.is(Function::less_equal);
            say({"A root is negative, and the solution oscillates from point to point, ", simple ? "if " : "unless ",
                 math(simple ? less(smooth.arguments()[1], smooth.arguments()[0]) : smooth), "."});
        }
        if (!found.values.empty() && !atoms_of(bundle(found.roots) + found.rest).empty()) {
            say(Line{"With the file's values the roots are "} +
                listed(found.values,
                       [](const auto& root) {
                           return Line{figure(root.first) +
                                       (root.second == 0 ? "" : fmt::format(" {:+.7g} I", root.second))};
                       }) +
                Line{"."});
        }
    }

    void convection() {
        if (analysis_.peclet.empty()) {
            return;
        }
        heading("Cell Péclet number");
        Tabular table{{{"field"}, {"axis"}, {"number"}, {"largest"}, {"oscillation"}}, {}};
        for (const PecletNumber& number : analysis_.peclet) {
            const bool over =
                number.limit && number.largest && *number.largest > number.limit->to_double() * (1 + 1e-12);
            table.rows.push_back(
                {{math(state_of(model_.unknowns[number.field].name))},
                 {model_.axes[number.axis].name},
                 number.formula == 0 ? Line{"no diffusion"} : Line{math(number.formula)},
                 {!number.largest               ? "-"
                  : std::isinf(*number.largest) ? "infinite"
                                                : figure(*number.largest)},
                 {!number.limit ? "none: the scheme is bounded"
                                : "possible above " + number.limit->to_string() + (over ? ", as here" : "")}});
        }
        document_.emplace_back(std::move(table));
    }

    void cells(const CellFindings& found) {
        heading("Cell balance");
        say({"Along one axis of an even grid, with flow F and conductance D at each face, and without storage or "
             "source:"});
        for (const Definition& one : found.coefficients) {
            show(equality(symbol(one.name), one.value));
        }
        if (found.face_value) {
            say({"Where convection dominates, in normalised variables (0 far upstream, 1 downstream) and for ",
                 math(found.normalised_centre), " between them, a face convects"});
            show(equality(symbol("phi_f"), *found.face_value));
        }
        Tabular table{{{"Patankar's rule"}},
                      {{{"one flux per face"}},
                       {{"positive coefficients"}},
                       {{math(less_equal(symbol("S_P"), 0))}},
                       {equality(symbol("a_P"), symbol("a_nb")) + Line{" summed, without a source"}}}};
        for (std::size_t k = 0; k < found.rules.size(); ++k) {
            const PatankarRules& rules = found.rules[k];
            table.header.push_back({"for ", math(state_of(model_.unknowns[k].name))});
            auto row = table.rows.begin();
            for (const std::optional<bool>& holds : {rules.one_flux_a_face, rules.positive_coefficients,
                                                     rules.negative_source_slope, rules.neighbours_sum}) {
                (row++)->push_back({!holds ? "depends on the values" : *holds ? "holds" : "broken"});
            }
        }
        document_.emplace_back(std::move(table));
        if (const auto& test = found.scarborough) {
            say({fmt::format("Scarborough's criterion {}{}: the neighbours' coefficients, without signs, sum to "
                             "between {:.4g} and {:.4g} times the cell's.",
                             test->holds() ? "holds" : "fails", test->with_boundaries ? "" : " in the inner cells",
                             test->smallest, test->largest)});
        }
    }

    void notes() {
        if (!analysis_.assumptions.empty() || !analysis_.gaps.empty()) {
            heading("Notes");
        }
        if (!analysis_.assumptions.empty()) {
            say(Line{"Assumed: "} +
                listed(analysis_.assumptions,
                       [&](const Expr& value) {
                           return Line{math(number_in(value) < 0 ? less(-value, 0) : less(0, value))};
                       }) +
                Line{"."});
        }
        for (const std::string& gap : analysis_.gaps) {
            say({gap + "."});
        }
    }

    const Analysis& analysis_;
    const Model& model_;
    Notation notation_;
    std::vector<Definition> names_;
    Document document_;
};

} // namespace

Document analysis_document(const Analysis& analysis, const Model& model) {
    return Writer(analysis, model).write();
}

} // namespace stencilc::cli
