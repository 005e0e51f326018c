#include "dsl/analysis/fourier.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace stencilc {
namespace {

/// if(c, a, b) as b + (a - b) if(c, 1, 0), where neither branch can fail to be finite, so that the weights of an
/// upwind difference are seen to cancel.
Expr blended(const Expr& value, const std::vector<Expr>& steps) {
    const auto risky = [&](const Expr& part) {
        if (part.is(Kind::power)) {
            const Rational exponent = exponent_in(part, part.arguments()[0]);
            return !(exponent.is_integer() && exponent > 0) && std::ranges::count(steps, part.arguments()[0]) == 0;
        }
        return part.is(Function::log) || part.is(Function::bernoulli) || part.is(Kind::lookup);
    };
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        const std::vector<Expr>& x = part.arguments();
        if (!part.is(Function::choice)) {
            return std::nullopt;
        }
        const Expr taken = choice(x[0], 1, 0);
        if (!contains_if(x[1], risky) && !contains_if(x[2], risky)) {
            return taken * blended(x[1], steps) + (1 - taken) * blended(x[2], steps);
        }
        // Term by term, and without their numbers, so that like terms still meet.
        Expr result;
        for (const int side : {1, 2}) {
            for (const Expr& term : terms_of(x[2] == 0 && x[1].is(Kind::product) ? x[side] : simplify(x[side]))) {
                const Expr shape = term / number_in(term);
                result += number_in(term) * (side == 1 ? choice(x[0], shape, 0) : choice(x[0], 0, shape));
            }
        }
        return result;
    });
}

/// The expression where fields are uniform and the grid does not move. A branch that this rules out is not touched,
/// since a limiter divides by differences there.
Expr at_rest(const Scheme& scheme, const Expr& value, const Expr& slope = 0) {
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (part.is(Kind::sample)) {
            const bool helper = field_index(scheme, part.sample().field) >= std::ssize(scheme.model.unknowns);
            const Offsets& at = part.sample().offsets;
            return helper ? Expr(0) : state_of(part.sample().field) + slope * (at[0] + at[1] + at[2]);
        }
        if (part.is(Kind::geometry) && part.geometry().measure == Measure::position) {
            return position(part.geometry().axis);
        }
        if (part.is(Function::choice)) {
            const Expr condition = at_rest(scheme, part.arguments()[0], slope);
            if (condition.is(Kind::number)) {
                return at_rest(scheme, part.arguments()[condition == 0 ? 2 : 1], slope);
            }
        }
        return std::nullopt;
    });
}

/// The weights times their common denominator, and without any factor that they share but for g.
std::map<Sample, Poly> cleared(const Weights& row, Variables& variables) {
    std::map<Sample, std::pair<Poly, Poly>> fractions;
    Poly multiple = 1;
    for (const auto& [sample, weight] : row) {
        const Fraction fraction = as_fraction(weight);
        // Monic, as the gcd is, or the multiple would gather the product of all the numbers.
        const Poly whole = variables.poly(fraction.denominator);
        const Poly scale = 1 / whole.terms().front().coefficient;
        const Poly denominator = whole * scale;
        fractions[sample] = {variables.poly(fraction.numerator) * scale, denominator};
        multiple = multiple * divide(denominator, gcd(multiple, denominator)).value();
    }
    std::map<Sample, Poly> result;
    Poly common;
    for (const auto& [sample, fraction] : fractions) {
        result[sample] = fraction.first * divide(multiple, fraction.second).value();
        common = gcd(common, result[sample]);
    }
    for (const Poly& coefficient : Poly(common).coefficients(variables.index(growth_factor()))) {
        common = gcd(common, coefficient);
    }
    for (auto& [sample, weight] : result) {
        weight = divide(weight, common).value_or(weight);
    }
    return result;
}

/// The term that a textbook divides a row by: that of the new value which is free of dt and of the parameters.
Poly leading_term(const Scheme& scheme, const Stage& stage, const std::map<Sample, Poly>& row, Variables& variables) {
    const int dt = variables.index(step_of(scheme.model, time_axis));
    const std::vector<Expr> steps = steps_of(scheme.model);
    Poly best = 1;
    std::optional<std::array<int, 3>> best_rank;
    for (const auto& [sample, weight] : row) {
        for (Poly::Term term : is_target(scheme, stage, sample) ? weight.terms() : std::vector<Poly::Term>{}) {
            std::array<int, 3> rank{term.exponents[dt], 0, 0};
            for (int k = 0; k < variables.count(); ++k) {
                const bool step = std::find(steps.begin(), steps.end(), variables.atom(k)) != steps.end();
                rank[step ? 2 : 1] += step ? -term.exponents[k] : term.exponents[k];
                // A term that can vanish is no divisor.
                if (!variables.atom(k).is(Kind::symbol) || variables.atom(k).name().starts_with('#')) {
                    term.exponents[k] = 0;
                }
            }
            if (!best_rank || rank < *best_rank) {
                best_rank = rank;
                best = Poly({term});
            }
        }
    }
    return best;
}

/// Collects the operators of a step, so that multiples of one share a symbol.
class OperatorTable {
public:
    using Polys = std::map<std::array<int, 3>, Poly>;

    /// The weights as a multiple of an operator's symbol; `scale` divides them.
    Expr add(Polys weights, const Expr& scale, Variables& variables) {
        std::erase_if(weights, [](const auto& entry) { return entry.second.is_zero(); });
        if (weights.empty()) {
            return 0;
        }
        Poly content;
        for (const auto& [offset, weight] : weights) {
            content = gcd(content, weight);
        }
        content = content * divide(weights.rbegin()->second, content)->terms().front().coefficient;
        for (auto& [offset, weight] : weights) {
            weight = divide(weight, content).value();
        }
        const std::size_t index = std::find(shapes_.begin(), shapes_.end(), weights) - shapes_.begin();
        const Expr multiplier = variables.expr(content) / scale;
        if (index == shapes_.size()) {
            shapes_.push_back(weights);
            sizes_.push_back(multiplier);
        }
        // The operator takes the factor that all its multiples share.
        const Fraction ratio = as_fraction(multiplier / sizes_[index]);
        if (!atoms_of(ratio.denominator).empty()) {
            sizes_[index] = simplify(sizes_[index] / ratio.denominator);
        } else if (const Expr times = ratio.numerator / ratio.denominator;
                   times.is(Kind::number) && abs(times.number()) > 1) {
            sizes_[index] = multiplier;
        }
        return multiplier * operator_symbol(index);
    }

    /// The operators, and what turns the results of `add` into multiples of them.
    std::pair<std::vector<Operator>, Substitution> finish(const Variables& variables) const {
        std::vector<Operator> operators(shapes_.size());
        Substitution rescale;
        for (std::size_t k = 0; k < shapes_.size(); ++k) {
            rescale[operator_symbol(k)] = operator_symbol(k) / sizes_[k];
            for (const auto& [offset, weight] : shapes_[k]) {
                operators[k][offset] = simplify(variables.expr(weight) * sizes_[k]);
            }
        }
        return {operators, rescale};
    }

private:
    std::vector<Polys> shapes_;
    std::vector<Expr> sizes_;
};

/// The step as a square matrix over stages and fields, in g and the operators.
std::vector<std::vector<Expr>> pencil(const Scheme& scheme, const FrozenStep& step, OperatorTable& table,
                                      Variables& variables) {
    const std::size_t fields = scheme.fields.size();
    std::vector<std::vector<Expr>> matrix(step.rows.size(), std::vector<Expr>(step.rows.size()));
    for (std::size_t r = 0; r < step.rows.size(); ++r) {
        const std::map<Sample, Poly> row = cleared(step.rows[r], variables);
        const Expr scale = variables.expr(leading_term(scheme, scheme.step[r / fields], row, variables));
        std::map<Sample, OperatorTable::Polys> sources;
        for (const auto& [sample, weight] : row) {
            Sample source = sample;
            source.offsets = {0, 0, 0, sample.offsets[time_axis]};
            sources[source][space_offsets(sample)] = weight;
        }
        for (auto& [source, weights] : sources) {
            Poly total;
            for (const auto& [offset, weight] : weights) {
                total = total + weight;
            }
            weights[{}] = weights[{}] - total;
            const std::size_t stage = source.stage > 0 ? source.stage - 1 : scheme.step.size() - 1;
            matrix[r][stage * fields + field_index(scheme, source.field)] +=
                (variables.expr(total) / scale + table.add(weights, scale, variables)) *
                pow(growth_factor(), Expr(whole_offset(source, time_axis)));
        }
    }
    return matrix;
}

/// By Cramer's rule. In the last columns of the pencil, g multiplies the new values and the rest the old.
std::vector<std::vector<Expr>> amplification_matrix(const std::vector<std::vector<Poly>>& pencil, std::size_t fields,
                                                    Variables& variables) {
    const int g = variables.index(growth_factor());
    const std::size_t first = pencil.size() - fields;
    std::vector<std::vector<Poly>> left = pencil;
    for (std::vector<Poly>& row : left) {
        for (std::size_t k = first; k < row.size(); ++k) {
            row[k] = row[k].derivative(g);
        }
    }
    const Expr below = variables.expr(determinant(left));
    std::vector<std::vector<Expr>> matrix(below == 0 ? 0 : fields);
    for (std::size_t entry = 0; entry < matrix.size() * fields; ++entry) {
        std::vector<std::vector<Poly>> replaced = left;
        for (std::size_t r = 0; r < pencil.size(); ++r) {
            replaced[r][first + entry / fields] = -pencil[r][first + entry % fields].at(g, 0);
        }
        matrix[entry / fields].push_back(variables.expr(determinant(replaced)) / below);
    }
    return matrix;
}

} // namespace

int whole_offset(const Sample& sample, int axis) {
    const std::optional<long> value = sample.offsets[axis].to_long();
    if (!value) {
        throw InputError({}, "a scheme with samples between grid points cannot be analysed");
    }
    return static_cast<int>(*value);
}

std::array<int, 3> space_offsets(const Sample& sample) {
    return {whole_offset(sample, 0), whole_offset(sample, 1), whole_offset(sample, 2)};
}

int field_index(const Scheme& scheme, const std::string& name) {
    return static_cast<int>(std::find(scheme.fields.begin(), scheme.fields.end(), name) - scheme.fields.begin());
}

Expr thaw(const Expr& value) {
    return rewrite(value, [](const Expr& part) {
        return part.is(Function::frozen) ? std::optional(thaw(part.arguments()[0])) : std::nullopt;
    });
}

FrozenStep freeze(const Scheme& interior, Signs* on_a_slope) {
    FrozenStep step;
    const Substitution zeros = zero_parameters(interior.model);
    for (const Stage& stage : interior.step) {
        for (std::size_t field = 0; field < interior.fields.size(); ++field) {
            const Expr residual = substitute(thaw(far_from_ends(stage.residuals[field])), zeros);
            const bool limited = contains_if(residual, [&](const Expr& part) {
                return part.is(Function::choice) && contains(part.arguments()[0], Kind::sample) &&
                       at_rest(interior, part.arguments()[0]).is(Kind::number);
            });
            step.limited = step.limited || limited;
            const Expr slope = limited && on_a_slope != nullptr ? symbol("#slope") : 0;
            Weights& row = step.rows.emplace_back();
            for (const Expr& sample : find_all(residual, Kind::sample)) {
                Expr weight = partial(residual, sample);
                step.nonlinear = step.nonlinear || contains(weight, Kind::sample);
                weight = at_rest(interior, weight, slope);
                weight = slope == 0 ? blended(weight, steps_of(interior.model)) : weight;
                weight =
                    simplify(slope == 0 ? weight : substitute(simplify(on_a_slope->resolve(weight)), {{slope, 0}}));
                step.frozen = step.frozen || step.nonlinear || varies(weight);
                if (weight != 0) {
                    row[sample.sample()] = weight;
                }
            }
        }
    }
    return step;
}

FrozenStep transform(FrozenStep step, const std::function<Expr(const Expr&)>& change) {
    for (Weights& row : step.rows) {
        for (auto& [sample, weight] : row) {
            weight = simplify(change(weight));
        }
        std::erase_if(row, [](const auto& entry) { return entry.second == 0; });
    }
    return step;
}

std::vector<Expr> all_weights(const FrozenStep& step) {
    std::set<Expr> all;
    for (const Weights& row : step.rows) {
        for (const auto& [sample, weight] : row) {
            all.insert(weight);
        }
    }
    return {all.begin(), all.end()};
}

// Differences sum to 0, so a product of parameters and steps that survives in the sum of a field's weights belongs to
// a term without a derivative.
std::vector<Reaction> mark_reactions(const Scheme& interior, FrozenStep& step) {
    std::map<std::pair<int, int>, Expr> found;
    for (std::size_t r = 0; r < step.rows.size(); ++r) {
        Variables variables;
        const std::map<Sample, Poly> row = cleared(step.rows[r], variables);
        const std::vector<int> unit =
            leading_term(interior, interior.step[r / interior.fields.size()], row, variables).terms()[0].exponents;
        std::map<std::string, Poly> totals;
        for (const auto& [sample, weight] : row) {
            totals[sample.field] = totals[sample.field] + weight;
        }
        for (const auto& [sample, weight] : row) {
            const std::pair key{static_cast<int>(r % interior.fields.size()), field_index(interior, sample.field)};
            const std::vector<Poly::Term> survivors = totals[sample.field].terms();
            std::vector<Poly::Term> reacting = weight.terms();
            std::erase_if(reacting, [&](const Poly::Term& term) {
                const auto same = [&](const Poly::Term& other) { return other.exponents == term.exponents; };
                return key.second >= std::ssize(interior.model.unknowns) || term.exponents == unit ||
                       std::none_of(survivors.begin(), survivors.end(), same);
            });
            Expr marked = variables.expr(weight);
            if (!reacting.empty()) {
                found[key] = symbol(fmt::format("#kept{}_{}", key.first, key.second));
                marked += (found[key] - 1) * variables.expr(Poly(reacting));
            }
            step.rows[r][sample] = marked;
        }
    }
    std::vector<Reaction> reactions;
    reactions.reserve(found.size());
    for (const auto& [key, kept] : found) {
        reactions.push_back({key.first, key.second, kept});
    }
    return reactions;
}

Characteristic characteristic_of(const Scheme& interior, const FrozenStep& step) {
    Variables variables;
    const int g = variables.index(growth_factor());
    OperatorTable table;
    const std::vector<std::vector<Expr>> entries = pencil(interior, step, table, variables);
    const auto [operators, rescale] = table.finish(variables);

    std::vector<std::vector<Poly>> matrix;
    for (const std::vector<Expr>& entry_row : entries) {
        Weights row;
        for (std::size_t k = 0; k < entry_row.size(); ++k) {
            row[Sample{.stage = static_cast<int>(k)}] = substitute(entry_row[k], rescale);
        }
        matrix.emplace_back();
        for (const auto& [column, entry] : cleared(row, variables)) {
            matrix.back().push_back(entry);
        }
    }
    const Poly whole_determinant = reduce_squares(determinant(matrix), variables);
    if (whole_determinant.is_zero()) {
        throw InputError({}, "the scheme does not determine its new values", "two of its equations say the same");
    }
    Poly essential = 1;
    for (const auto& [part, power] : factorise(whole_determinant).powers) {
        if (interior.steady() || (part.degree(g) > 0 && part != Poly::variable(g))) {
            essential = essential * part;
        }
    }
    const bool small_system = interior.levels == 2 && interior.fields.size() > 1 && whole_determinant.size() < 60;
    return {variables.expr(essential), operators,
            small_system ? amplification_matrix(matrix, interior.fields.size(), variables)
                         : std::vector<std::vector<Expr>>{}};
}

Expr growth_factor() {
    return symbol("#g");
}

Expr operator_symbol(std::size_t index) {
    return symbol(fmt::format("#operator{}", index));
}

Expr haversine(int axis) {
    return symbol(fmt::format("#s{}", axis));
}

Expr imaginary_sine(int axis) {
    return symbol(fmt::format("#w{}", axis));
}

Poly wave_symbol(const Operator& weights, Variables& variables) {
    Poly total;
    for (const auto& [offsets, weight] : weights) {
        Poly wave = 1;
        for (int axis = 0; axis < time_axis; ++axis) {
            for (int k = 0; k < std::abs(offsets[axis]); ++k) {
                const Poly w = variables.variable(imaginary_sine(axis));
                wave = wave * (1 - 2 * variables.variable(haversine(axis)) + (offsets[axis] > 0 ? w : -w));
            }
        }
        total = total + reduce_squares(wave, variables) * variables.poly(weight);
    }
    return total;
}

Poly reduce_squares(Poly value, Variables& variables) {
    for (const int k : value.variables()) {
        const Expr atom = variables.atom(k);
        if (value.degree(k) < 2) {
            continue;
        }
        for (int axis = 0; atom.is(Kind::symbol) && axis < time_axis; ++axis) {
            if (atom == imaginary_sine(axis)) {
                const Poly s = variables.variable(haversine(axis));
                value = value.reduced(k, 4 * s * (s - 1));
            }
        }
        if (atom.is(Kind::power) && atom.arguments()[0].is(Kind::number) && atom.arguments()[1] == Rational(1, 2)) {
            value = value.reduced(k, atom.arguments()[0].number());
        }
    }
    return value;
}

} // namespace stencilc
