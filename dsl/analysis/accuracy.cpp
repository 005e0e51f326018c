#include "dsl/analysis/accuracy.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/lines/nonlinear_modified.hpp"
#include "dsl/analysis/modified.hpp"
#include "dsl/analysis/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace stencilc {
namespace {

/// The rows of a scheme against their equations.
struct Reading {
    std::vector<Comparison> rows;
    /// Bare parameters in terms of the steps.
    Substitution parameters;
    /// Coefficients that were invented for an inferred equation, and what they stand for.
    Substitution invented;
    Substitution ties;
};

std::vector<Expr> targets_of(const std::vector<Comparison>& rows) {
    std::vector<Expr> targets;
    targets.reserve(rows.size());
    for (const Comparison& row : rows) {
        targets.push_back(row.target);
    }
    return targets;
}

/// The unknown from c0 + c unknown^k = 0; the positive root if k > 1.
std::optional<Expr> solve_for(const Expr& equation, const Expr& unknown, Signs& signs) {
    const auto c = coefficients(as_fraction(equation).numerator, unknown);
    if (!c || c->size() < 2 || std::count(c->begin(), c->end(), Expr(0)) + 2 != std::ssize(*c) || c->front() == 0) {
        return std::nullopt;
    }
    const Expr power = factor(-c->front() / c->back());
    if (signs.evident(power).value_or(0) * signs.evident(pow(unknown, Expr(std::ssize(*c) - 1))).value_or(0) < 0) {
        return std::nullopt;
    }
    Expr root = 1;
    for (const Expr& part : factors_of(power)) {
        const Expr base = part.is(Kind::power) ? part.arguments()[0] : part;
        root *= pow(base, Expr(exponent_in(part, base) / (std::ssize(*c) - 1)));
    }
    return root;
}

/// A rule without steps means an equation only if its numbers are tied to them, as in r = alpha*dt/dx^2. Finds one
/// more such tie, from the lowest derivative that does not match.
bool tie_one(Comparison& row, Reading& reading, bool inferred, const Model& model, Signs& signs) {
    Graded mismatch = error_terms(row, 3, model, signs);
    std::erase_if(mismatch, [](const auto& term) { return vanishes(term.first); });
    if (const auto settled = mismatch.find(Powers{}); inferred && settled != mismatch.end()) {
        row.target += settled->second;
        mismatch.erase(settled);
    }
    const Expr all = ungraded(mismatch, model);
    std::vector<Expr> atoms = find_all(all, Kind::sample);
    std::sort(atoms.begin(), atoms.end(), [](const Expr& a, const Expr& b) {
        return std::pair(total(a.sample().orders), a) < std::pair(total(b.sample().orders), b);
    });
    const Expr dt = step_of(model, time_axis);
    for (const Expr& atom : atoms) {
        if (atom.sample().orders[time_axis] > 0 || (!inferred && !contains(row.target, atom))) {
            continue;
        }
        Expr difference = simplify(partial(all, atom));
        const Expr coefficient = symbol(fmt::format("#coefficient{}", reading.invented.size()));
        const Expr meaning = signs.evident(factor(difference)).value_or(1) * difference;
        const Expr added = inferred ? simplify(difference / meaning) * coefficient : 0;
        std::vector<Expr> unknowns;
        for (const Parameter& parameter : model.parameters) {
            unknowns.insert(unknowns.end(), contains(row.target, symbol(parameter.name)) ? 0 : 1,
                            symbol(parameter.name));
        }
        unknowns.insert(unknowns.end(), reading.parameters.empty() && !reading.ties.contains(dt) ? 1 : 0, dt);
        for (const Expr& unknown : unknowns) {
            const std::optional<Expr> value = solve_for(difference - added, unknown, signs);
            if (!value || varies(*value)) {
                continue;
            }
            (unknown == dt ? reading.ties : reading.parameters)[unknown] = *value;
            row.discrete.residual = substitute(row.discrete.residual, reading.parameters);
            row.scale = substitute(row.scale, reading.parameters);
            row.discrete.ties = reading.ties;
            if (inferred) {
                reading.invented[coefficient] = substitute(meaning, reading.invented);
                row.target += added * atom;
            }
            return true;
        }
    }
    return false;
}

Reading read_rows(const Scheme& interior, const std::vector<Expr>& equations, const Substitution& ties, Signs& signs) {
    const Model& model = interior.model;
    Reading reading{.ties = ties};
    for (std::size_t k = 0; k < model.unknowns.size(); ++k) {
        Discrete discrete = discrete_of(interior, static_cast<int>(k));
        const bool bare = !model.rules.empty() && (model.dimensions() > 0 || !interior.steady()) &&
                          !contains(discrete.residual, step_of(model, interior.steady() ? 0 : time_axis));
        discrete.ties = ties;
        Comparison row =
            compare(discrete, equations.empty() ? std::nullopt : std::optional(equations[k]), model, signs);
        row.discrete.residual = substitute(row.discrete.residual, reading.parameters);
        row.scale = substitute(row.scale, reading.parameters);
        row.discrete.ties = reading.ties;
        while (bare && tie_one(row, reading, equations.empty(), model, signs)) {
        }
        reading.rows.push_back(std::move(row));
    }
    return reading;
}

std::vector<LeadingError> errors_of(const std::vector<Comparison>& rows, const Model& model, Signs& signs,
                                    bool orders) {
    std::vector<Expr> equations;
    std::ranges::transform(rows, std::back_inserter(equations), governing_equation);
    Solutions solutions(equations);
    std::vector<LeadingError> errors;
    errors.reserve(rows.size());
    for (Comparison row : rows) {
        // A later row cannot raise the order that an earlier one has set.
        for (int axis = 0; axis < axis_count && !errors.empty(); ++axis) {
            const int known = errors.front().order[axis];
            row.discrete.reaches[axis] = row.discrete.reaches[axis] && (known == 0 || known > 2);
        }
        errors.push_back(leading_error(row, solutions, model, signs, orders));
    }
    return errors;
}

/// dy and dz in terms of dx: as on the file's grid, else equal.
Substitution space_ties(const Model& model) {
    const Substitution known = known_constants(model);
    Substitution ties;
    for (int axis = 1; axis < model.dimensions(); ++axis) {
        const Expr ratio = simplify(substitute(step_of(model, axis) / step_of(model, 0), known));
        ties[step_of(model, axis)] = (atoms_of(ratio).empty() ? ratio : 1) * step_of(model, 0);
    }
    return ties;
}

/// A rule that names one step in space only, or none, may take the others to equal it.
Reading read_scheme(const Scheme& interior, const std::vector<Expr>& equations, Signs& signs) {
    const Model& model = interior.model;
    Reading plain = read_rows(interior, equations, {}, signs);
    Substitution ties = model.rules.empty() ? Substitution{} : space_ties(model);
    std::erase_if(ties, [&](const auto& tie) { return contains(bundle(interior.step.front().residuals), tie.first); });
    const auto fine = [](const LeadingError& error) { return error.consistent == Consistency::yes; };
    if (ties.empty() || std::ranges::all_of(errors_of(plain.rows, model, signs, false), fine)) {
        return plain;
    }
    return read_rows(interior, equations, ties, signs);
}

/// A rule that had to be tied to its steps is consistent on that condition, which the file's values may break.
RuleCheck judge(const LeadingError& error, const Reading& reading, const Model& model) {
    RuleCheck check{error.consistent, ungraded(error.obstacle, model)};
    const Values known = known_values(model);
    Substitution required = reading.parameters;
    if (const auto dt = reading.ties.find(step_of(model, time_axis)); dt != reading.ties.end()) {
        required.insert(*dt);
    }
    if (check.consistent == Consistency::no && is_zero(substitute(check.obstacle, known_constants(model)))) {
        check.consistent = Consistency::conditional;
    }
    for (const auto& [name, value] : model.equations.empty() ? Substitution{} : required) {
        const bool broken = std::abs(evaluate(value / name, known).value_or(1) - 1) > 1e-9;
        const Consistency own = broken ? Consistency::no : Consistency::conditional;
        check = own > check.consistent ? RuleCheck{own, name - value} : check;
    }
    return check;
}

/// The equations with flux form multiplied out and their switches decided.
std::vector<Expr> written_equations(const Model& model, Signs& signs) {
    std::vector<Expr> equations;
    for (const Equation& equation : model.equations) {
        equations.push_back(signs.resolve(expand_derivatives(substitute(equation.residual(), zero_parameters(model)))));
    }
    return equations;
}

/// The error as Taylor's series gives it, about the time level that makes it shortest; nothing if that shows other
/// powers of the steps than the error on solutions.
std::optional<std::pair<Rational, Expr>> plain_error(const Comparison& row, const LeadingError& leading,
                                                     const Model& model, Signs& signs) {
    int degree = 0;
    for (const auto& [powers, coefficient] : leading.terms) {
        degree = std::max(degree, total(powers));
    }
    for (const Rational& centre : {Rational(0), Rational(1), Rational(1, 2)}) {
        Comparison moved = row;
        moved.discrete.residual = shift(row.discrete.residual, time_axis, -centre);
        Graded terms = error_terms(moved, degree, model, signs);
        const bool hidden = std::any_of(terms.begin(), terms.end(), [&](const auto& term) {
            return std::none_of(leading.terms.begin(), leading.terms.end(), [&](const auto& lead) {
                return std::equal(lead.first.begin(), lead.first.end(), term.first.begin(), std::less_equal());
            });
        });
        std::erase_if(terms, [&](const auto& term) { return !leading.terms.contains(term.first); });
        // About the right level, the first error in time comes from the time derivative alone.
        const auto first = terms.find({0, 0, 0, 1});
        const bool short_enough = first == terms.end() || terms_of(simplify(first->second)).size() == 1;
        if (!hidden && short_enough && terms.size() == leading.terms.size()) {
            return std::pair{centre, ungraded(terms, model)};
        }
        if (!row.discrete.reaches[time_axis]) {
            break;
        }
    }
    return std::nullopt;
}

TiedError tied_error(std::vector<Comparison> rows, const Substitution& ties, const Substitution& values,
                     const Model& model, Signs& signs) {
    TiedError tied;
    for (const auto& [step, value] : ties) {
        tied.ties[step] = simplify(substitute(value, values));
    }
    for (Comparison& row : rows) {
        row.discrete.ties = tied.ties;
        row.discrete.residual = substitute(row.discrete.residual, values);
        row.discrete.deepest = std::max(row.discrete.deepest, 8);
        row.scale = substitute(row.scale, values);
        row.target = substitute(row.target, values);
    }
    for (LeadingError& error : errors_of(rows, model, signs, true)) {
        tied.searched = error.searched;
        if (!error.terms.empty()) {
            error.terms = {*error.terms.begin()};
            tied.order = std::min(tied.order.value_or(Expansion::complete), error.terms.begin()->first[0]);
        }
        tied.errors.push_back(ungraded(error.terms, model));
    }
    return tied;
}

std::optional<TiedError> at_own_steps(const std::vector<Comparison>& rows, const Accuracy& general, const Model& model,
                                      Signs& signs) {
    if (model.dimensions() == 0 || !rows.front().discrete.ties.empty() || general.consistent == Consistency::no) {
        return std::nullopt;
    }
    const Expr dx = step_of(model, 0);
    const Expr dt = step_of(model, time_axis);
    const Substitution known = known_constants(model);
    Substitution values = known;
    for (const Expr& step : steps_of(model)) {
        values.erase(step);
    }
    Substitution ties = space_ties(model);
    bool written = false;
    if (general.reaches[time_axis]) {
        const std::optional<Expr> step = !model.time ? std::nullopt
                                         : model.time->steps
                                             ? std::optional((model.time->end - model.time->start) / *model.time->steps)
                                             : model.time->step;
        written = step && contains(substitute(*step, ties), dx);
        const Expr power = pow(dx, Expr(std::max(general.order[0] / std::max(general.order[time_axis], 1), 1)));
        const Expr ratio = simplify(substitute(dt / power, known));
        if (!written && !atoms_of(ratio).empty()) {
            return std::nullopt;
        }
        ties[dt] = written ? substitute(*step, ties) : ratio * power;
    }
    const auto cancels = [&](const Substitution& numbers) {
        return std::all_of(general.on_solutions.begin(), general.on_solutions.end(), [&](const Expr& error) {
            return error != 0 && is_zero(substitute(substitute(error, ties), numbers));
        });
    };
    if (ties.empty() || (!written && !cancels(values))) {
        return std::nullopt;
    }
    return tied_error(rows, ties, cancels(values) && !cancels({}) ? values : Substitution{}, model, signs);
}

/// Gives the wave of a transformed equation the first unknown's name, and invented coefficients their meaning.
Expr presentable(const Expr& value, const Reading& reading, const Model& model) {
    return substitute(map_samples(value,
                                  [&](Sample sample) {
                                      sample.field =
                                          sample.field == wave_field ? model.unknowns.front().name : sample.field;
                                      return Expr(sample);
                                  }),
                      reading.invented);
}

/// The determinant of the frozen step against its own limit. A frozen state is a constant there.
Comparison eliminated_step(const Scheme& interior, const Reading& reading, Signs& signs, Substitution& constants) {
    if (interior.model.unknowns.size() > 1 && interior.step.size() > 1) {
        // Its determinant would have thousands of terms, and say little.
        const bool small = interior.model.unknowns.size() * interior.step.size() <= 4;
        if (const FrozenStep plain = freeze(interior); plain.limited || (plain.nonlinear && !small)) {
            throw AlgebraError("the system is nonlinear and its step has several stages; "
                               "with 'scheme time: euler' the error in space is found");
        }
    }
    const FrozenStep step = transform(freeze(interior, &signs), [&](const Expr& weight) {
        return rewrite(signs.resolve(substitute(weight, reading.parameters)), [&](const Expr& part) {
            if (!part.is(Kind::sample) && !part.is(Kind::geometry)) {
                return std::optional<Expr>();
            }
            const Expr name = symbol("#frozen " + to_string(part));
            constants[name] = part;
            return std::optional(name);
        });
    });
    Discrete discrete = discrete_of(interior, step);
    discrete.ties = reading.ties;
    return compare(discrete, std::nullopt, interior.model, signs);
}

void add_errors(Accuracy& result, const Reading& reading, const Model& model, Signs& signs) {
    const std::vector<LeadingError> errors = errors_of(reading.rows, model, signs, true);
    std::set<Powers> sizes;
    std::set<Rational> centres;
    for (std::size_t k = 0; k < errors.size(); ++k) {
        const Comparison& row = reading.rows[k];
        const RuleCheck check = judge(errors[k], reading, model);
        result.consistent = std::max(result.consistent, check.consistent);
        result.obstacles.push_back(check.obstacle);
        result.searched = std::max(result.searched, errors[k].searched);
        for (int axis = 0; axis < axis_count; ++axis) {
            const int own = errors[k].order[axis];
            const bool tied = row.discrete.reaches[axis] && reading.ties.contains(step_of(model, axis));
            result.reaches[axis] = result.reaches[axis] || (row.discrete.reaches[axis] && !tied);
            result.order[axis] =
                own > 0 && (result.order[axis] == 0 || own < result.order[axis]) ? own : result.order[axis];
        }
        for (const auto& [powers, coefficient] : errors[k].terms) {
            sizes.insert(powers);
        }
        result.on_solutions.push_back(ungraded(errors[k].terms, model));
        if (errors[k].terms.empty() && !row.discrete.transformed) {
            // Exact on solutions, which the terms of the series alone do not show.
            Solutions none(std::vector<Expr>{});
            centres.insert(0);
            result.errors.push_back(ungraded(leading_error(row, none, model, signs).terms, model));
        } else if (const auto plain =
                       row.discrete.transformed ? std::nullopt : plain_error(row, errors[k], model, signs)) {
            centres.insert(plain->first);
            result.errors.push_back(plain->second);
        }
    }
    if (centres.size() == 1 && result.errors.size() == errors.size()) {
        result.centre = *centres.begin();
    } else {
        result.errors = result.on_solutions;
    }
    for (const Powers& powers : sizes) {
        const auto lone = std::max_element(powers.begin(), powers.end());
        if (*lone != total(powers) || !vanishes(powers) || *lone == result.order[lone - powers.begin()]) {
            result.sizes.push_back(product_of_steps(powers, model));
        }
    }
    result.tied = at_own_steps(reading.rows, result, model, signs);
}

} // namespace

std::string name_of(Consistency value) {
    return std::array{"yes", "conditional", "no"}[static_cast<std::size_t>(value)];
}

std::vector<RuleCheck> check_rules(const Scheme& interior) {
    const Model& model = interior.model;
    std::vector<RuleCheck> checks;
    if (model.rules.empty() || model.equations.empty()) {
        return checks;
    }
    try {
        Signs signs(model, known_values(model));
        const Reading reading = read_scheme(interior, written_equations(model, signs), signs);
        for (const LeadingError& error : errors_of(reading.rows, model, signs, false)) {
            checks.push_back(judge(error, reading, model));
        }
    } catch (const AlgebraError& error) {
        throw InputError(model.rules.front().span, fmt::format("this rule cannot be checked: {}", error.what()));
    }
    return checks;
}

Accuracy accuracy_of(const Scheme& interior, int extra_orders) {
    constexpr std::size_t most_samples = 300;
    if (interior.step.size() * find_all(interior.step.front().residuals.front(), Kind::sample).size() > most_samples) {
        throw AlgebraError("its stages take more than the limit of 300 samples in all");
    }
    const Model& model = interior.model;
    Signs signs(model, known_values(model));
    Accuracy result;
    result.equations = written_equations(model, signs);
    result.eliminated = interior.step.size() > 1 || interior.fields.size() > model.unknowns.size();
    Reading reading;
    Substitution constants;
    if (result.eliminated) {
        reading.rows = {eliminated_step(interior, reading, signs, constants)};
        result.frozen = !constants.empty();
    } else {
        reading = read_scheme(interior, result.equations, signs);
        result.equations = targets_of(reading.rows);
    }
    add_errors(result, reading, model, signs);
    if (!interior.steady() && model.unknowns.size() == 1) {
        const Comparison whole =
            result.eliminated ? reading.rows.front() : eliminated_step(interior, reading, signs, constants);
        result.modified = modified_equation(whole, extra_orders, model, signs);
    }
    reading.invented.insert(constants.begin(), constants.end());
    for (std::vector<Expr>* list : {&result.equations, &result.obstacles, &result.errors, &result.on_solutions,
                                    result.tied ? &result.tied->errors : &result.sizes}) {
        for (Expr& value : *list) {
            value = presentable(value, reading, model);
        }
    }
    if (result.modified) {
        result.modified->frozen = !constants.empty();
        result.modified->left = presentable(result.modified->left, reading, model);
        for (ModifiedTerm& term : result.modified->terms) {
            term = {presentable(term.derivative, reading, model),
                    simplify(presentable(term.coefficient, reading, model)),
                    simplify(presentable(term.added, reading, model)), term.effect};
        }
    }
    if (!interior.steady() && model.unknowns.size() == 1) {
        unfreeze(result, interior, extra_orders, signs);
    }
    for (const Substitution& list : {reading.parameters, reading.ties}) {
        for (const auto& [name, value] : list) {
            if (const Expr shown = presentable(value, reading, model); !is_zero(shown - name)) {
                result.readings[name] = shown;
            }
        }
    }
    for (const Expr& assumption : signs.assumptions()) {
        result.assumptions.push_back(presentable(assumption, reading, model));
    }
    return result;
}

} // namespace stencilc
