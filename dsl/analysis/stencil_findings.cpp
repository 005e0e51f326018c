#include "dsl/analysis/stencil_findings.hpp"

#include "dsl/algebra/simplify.hpp"
#include "dsl/source/text.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

namespace stencilc {
namespace {

int total_order(const Expr& sample) {
    return std::accumulate(sample.sample().orders.begin(), sample.sample().orders.end(), 0);
}

Substitution constants_in(const StencilSpec& spec, const Model& model) {
    std::vector<Expr> parts = spec.samples;
    parts.push_back(spec.target);
    parts.push_back(spec.formula.value_or(0));
    Substitution constants;
    for (const Parameter& parameter : model.parameters) {
        const Expr name = symbol(parameter.name);
        const auto in_a_distance = [&](const Expr& part) { return part.is(Kind::applied) && contains(part, name); };
        if (parameter.value &&
            std::any_of(parts.begin(), parts.end(), [&](const Expr& part) { return contains(part, name); }) &&
            std::none_of(parts.begin(), parts.end(),
                         [&](const Expr& part) { return contains_if(part, in_a_distance); })) {
            constants[name] = *parameter.value;
        }
    }
    return constants;
}

/// Values before derivatives, then along the axes with x fastest. Every symbol in a distance counts as 1.
void sort_by_place(std::vector<WeightedSample>& weights, const StencilExpansion& expansion) {
    std::map<Expr, std::vector<double>> keys;
    for (const auto& [sample, weight] : weights) {
        std::vector<double>& key = keys[sample];
        key.push_back(total_order(sample));
        key.insert(key.end(), sample.sample().orders.rbegin(), sample.sample().orders.rend());
        const Displacement d = expansion.displacement(sample);
        for (int axis = axis_count - 1; axis >= 0; --axis) {
            Values ones;
            for (const Expr& name : find_all(d[axis], Kind::symbol)) {
                ones[name] = 1;
            }
            const double along = evaluate(d[axis], ones).value_or(0);
            key.push_back(std::isnan(along) ? 0 : along);
        }
    }
    std::sort(weights.begin(), weights.end(), [&](const auto& a, const auto& b) {
        return std::tie(keys.at(a.sample), a.sample) < std::tie(keys.at(b.sample), b.sample);
    });
}

Expr over_one_denominator(const std::vector<WeightedSample>& weights) {
    Expr denominator = 1;
    for (const WeightedSample& term : weights) {
        denominator = factor(denominator * as_fraction(term.weight * denominator).denominator);
    }
    std::vector<Expr> terms;
    for (const auto& [sample, weight] : weights) {
        terms.push_back(factor(weight * denominator) * sample);
    }
    return sum(std::move(terms)) / denominator;
}

Expr textbook_form(const std::vector<WeightedSample>& weights) {
    if (std::any_of(weights.begin(), weights.end(), [](const auto& term) { return term.sample.is(Kind::applied); })) {
        return over_one_denominator(weights);
    }
    std::vector<Expr> parts;
    for (const WeightGroup& group : weight_groups(weights)) {
        Rational content;
        for (const Rational& number : group.numbers) {
            content = gcd(content, number);
        }
        if (std::all_of(group.numbers.begin(), group.numbers.end(),
                        [](const Rational& number) { return number < 0; })) {
            content = -content;
        }
        std::vector<Expr> terms;
        for (std::size_t k = 0; k < group.samples.size(); ++k) {
            terms.push_back(group.numbers[k] / content * group.samples[k]);
        }
        parts.push_back(content * group.scale * sum(std::move(terms)));
    }
    return sum(std::move(parts));
}

StencilFindings examine(StencilSpec spec, const Model& model, int terms) {
    StencilFindings found;
    found.constants = constants_in(spec, model);
    spec.target = substitute(spec.target, found.constants);
    if (spec.formula) {
        spec.formula = substitute(*spec.formula, found.constants);
    }
    found.notation = notation_of(model);
    const StencilExpansion expansion(spec, found.notation);
    found.weights = spec.formula ? expansion.read(*spec.formula) : stencil_weights(spec, found.notation);
    sort_by_place(found.weights, expansion);
    found.formula = spec.formula ? *spec.formula : textbook_form(found.weights);
    found.error = truncation_error(expansion, found.weights, terms);
    for (const auto& [sample, weight] : found.weights) {
        found.notation.indexed_derivatives = found.notation.indexed_derivatives || total_order(sample) > 0;
        for (int axis = 0; axis < axis_count; ++axis) {
            found.notation.indices[axis] = found.notation.indices[axis] || sample.sample().offsets[axis] != 0;
        }
    }
    found.spec = std::move(spec);
    return found;
}

/// The samples, with the values at every whole step between the outermost ones.
std::vector<Expr> with_gaps_filled(const std::vector<Expr>& samples) {
    constexpr std::size_t most = 500;
    std::set<Expr> filled(samples.begin(), samples.end());
    for (int axis = 0; axis < axis_count; ++axis) {
        Rational last;
        for (const Expr& sample : samples) {
            last = std::max(last, sample.sample().offsets[axis]);
        }
        for (const Expr& sample : samples) {
            for (Sample next = sample.sample(); sample.is(Kind::sample) && total_order(sample) == 0 &&
                                                filled.size() <= most && (next.offsets[axis] += 1) < last;) {
                filled.emplace(next);
            }
        }
    }
    return {filled.begin(), filled.end()};
}

Expr weight_of(const std::vector<WeightedSample>& weights, const Expr& sample) {
    const auto found =
        std::find_if(weights.begin(), weights.end(), [&](const auto& term) { return term.sample == sample; });
    return found == weights.end() ? 0 : found->weight;
}

/// w[i+1] for f[i+1]; the weights of each derivative among the samples have a name of their own.
std::vector<Expr> name_weights(const std::vector<WeightedSample>& weights) {
    std::map<Orders, std::size_t> kinds;
    std::vector<Expr> names;
    for (const auto& [sample, weight] : weights) {
        const std::size_t kind = kinds.try_emplace(sample.sample().orders, kinds.size()).first->second;
        const std::string letter = sample.sample().field.starts_with('w') ? "c" : "w";
        const Sample name{letter + (kind == 0 ? "" : std::to_string(kind)), {}, sample.sample().offsets};
        names.push_back(sample.is(Kind::applied) ? applied(name, sample.arguments()) : Expr(name));
    }
    return names;
}

void add_equations(TaylorWork& work, const StencilFindings& stencil, const StencilExpansion& expansion) {
    std::vector<Expr> samples;
    for (const WeightedSample& term : stencil.weights) {
        samples.push_back(term.sample);
    }
    const TaylorSystem system = taylor_system(expansion, samples);
    for (std::size_t row = 0; row < system.derivatives.size(); ++row) {
        TaylorWork::Match match{expansion.derivative(system.derivatives[row]), 0, 0};
        Expr reached;
        for (std::size_t k = 0; k < samples.size(); ++k) {
            match.left += system.factors[row][k] * work.unknowns[k];
            reached += system.factors[row][k] * stencil.weights[k].weight;
        }
        for (const auto& [term, coefficient] : expansion.target()) {
            match.right += term.sample().orders == system.derivatives[row] ? coefficient : 0;
        }
        // A target whose terms each have their own samples need not meet every equation of all the samples together.
        if (is_zero(reached - match.right)) {
            work.equations.push_back(std::move(match));
        }
    }
}

} // namespace

std::optional<int> StencilFindings::order() const {
    return error.empty() ? std::nullopt : std::optional(error.front().degree);
}

bool StencilFindings::holds() const {
    return consistent() && (!spec.formula || !spec.order || error.empty() || order() == spec.order);
}

Expr StencilFindings::error_sum() const {
    std::vector<Expr> terms;
    for (const ErrorTerm& term : error) {
        terms.push_back(term.value());
    }
    return sum(std::move(terms));
}

Source stencil_source_of(std::string_view text) {
    const std::size_t colon = text.find(':');
    const bool named = colon != std::string_view::npos;
    const bool whole = named && lower_case(text.substr(0, colon)).find("stencil ") != std::string::npos;
    return source_from_bytes("<text>", (whole ? "" : named ? "stencil " : "stencil given: ") + std::string(text));
}

StencilFindings derive_stencil(const StencilSpec& spec, const Model& model, int terms) {
    try {
        return examine(spec, model, terms);
    } catch (const AlgebraError& error) {
        throw InputError(spec.span, error.what());
    }
}

std::vector<StencilFindings> derive_stencils(const Model& model, int terms) {
    std::vector<StencilFindings> all;
    std::vector<Diagnostic> mistakes;
    for (const StencilSpec& spec : model.stencils) {
        try {
            all.push_back(derive_stencil(spec, model, terms));
        } catch (const InputError& error) {
            mistakes.insert(mistakes.end(), error.diagnostics().begin(), error.diagnostics().end());
        }
    }
    if (!mistakes.empty()) {
        throw InputError(std::move(mistakes));
    }
    return all;
}

std::vector<WeightGroup> weight_groups(const std::vector<WeightedSample>& weights) {
    std::map<std::pair<Orders, Expr>, WeightGroup> groups;
    for (const auto& [sample, weight] : weights) {
        for (const Expr& term : terms_of(simplify(weight))) {
            const auto [number, scale] = split_coefficient(term);
            WeightGroup& group = groups[{sample.sample().orders, scale}];
            group.scale = scale;
            group.samples.push_back(sample);
            group.numbers.push_back(number);
        }
    }
    std::vector<WeightGroup> result;
    for (auto& [key, group] : groups) {
        result.push_back(std::move(group));
    }
    return result;
}

std::optional<ImplicitForm> implicit_form(const StencilFindings& stencil) {
    const Expr& target = stencil.spec.target;
    if (!target.is(Kind::sample) || total_order(target) == 0 || stencil.error.empty()) {
        return std::nullopt;
    }
    Expr left = target;
    std::vector<WeightedSample> others;
    for (const WeightedSample& term : stencil.weights) {
        if (term.sample.sample().orders == target.sample().orders) {
            left -= term.weight * term.sample;
        } else {
            others.push_back(term);
        }
    }
    return left == target || others.empty() ? std::nullopt : std::optional(ImplicitForm{left, textbook_form(others)});
}

std::optional<Correction> correct(const StencilFindings& written, const Model& model) {
    StencilSpec spec{written.spec.name, written.spec.target, {}, {}, {}, {}, written.spec.span};
    for (const WeightedSample& term : written.weights) {
        spec.samples.push_back(term.sample);
    }
    for (const bool filled : {false, true}) {
        Correction correction{{}, filled, {}};
        spec.samples = filled ? with_gaps_filled(spec.samples) : spec.samples;
        try {
            correction.best = derive_stencil(spec, model);
        } catch (const InputError&) {
            continue;
        }
        for (const auto& [sample, right] : correction.best.weights) {
            if (const Expr given = weight_of(written.weights, sample); !is_zero(given - right)) {
                correction.differences.push_back({sample, given, right});
            }
        }
        return correction;
    }
    return std::nullopt;
}

TaylorWork show_work(const StencilFindings& stencil) {
    constexpr std::size_t most_entries = 10'000;
    const StencilExpansion expansion(stencil.spec, stencil.notation);
    std::vector<WeightedSample> mentioned = expansion.target();
    for (const ErrorTerm& term : stencil.error) {
        mentioned.insert(mentioned.end(), term.parts.begin(), term.parts.end());
    }
    int highest = 0;
    std::array<bool, axis_count> axes{};
    std::vector<Displacement> displacements;
    for (const WeightedSample& term : stencil.weights) {
        displacements.push_back(expansion.displacement(term.sample));
        mentioned.push_back(term);
    }
    for (int axis = 0; axis < axis_count; ++axis) {
        axes[axis] =
            std::any_of(displacements.begin(), displacements.end(), [&](const auto& d) { return d[axis] != 0; });
        for (const WeightedSample& term : mentioned) {
            highest = std::max(highest, total_order(term.sample));
            axes[axis] = axes[axis] || term.sample.sample().orders[axis] > 0;
        }
    }
    TaylorWork work{{}, ExactMatrix(stencil.weights.size()), {}, {}, name_weights(stencil.weights), {}};
    for (int order = 0; order <= highest; ++order) {
        for (const Orders& alpha : derivatives_of_order(order, axes)) {
            work.derivatives.push_back(expansion.derivative(alpha));
            if (work.derivatives.size() * stencil.weights.size() > most_entries) {
                throw InputError(stencil.spec.span, "the Taylor table of this stencil has more than 10,000 entries",
                                 "leave out --steps");
            }
            Expr reached;
            for (std::size_t k = 0; k < stencil.weights.size(); ++k) {
                work.factors[k].push_back(
                    taylor_factor(stencil.weights[k].sample.sample().orders, displacements[k], alpha));
                reached += work.factors[k].back() * stencil.weights[k].weight;
            }
            Expr wanted;
            for (const auto& [term, coefficient] : expansion.target()) {
                wanted += term.sample().orders == alpha ? coefficient : 0;
            }
            work.in_formula.push_back(factor(reached));
            work.in_target.push_back(wanted);
        }
    }
    if (!stencil.spec.formula) {
        add_equations(work, stencil, expansion);
    }
    return work;
}

} // namespace stencilc
