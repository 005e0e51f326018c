#include "api/errors.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/signs.hpp"
#include "dsl/analysis/stencil_findings.hpp"
#include "dsl/model/check.hpp"

#include <stencilc/stencil.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace detail {

struct StencilData {
    Source source;
    StencilFindings found;
    /// The values that the text gives to parameters, and 1 for each step.
    Substitution given;

    /// The weights as constant expressions.
    [[nodiscard]] std::vector<Expr> weights_at(const Settings& steps) const {
        api::require_finite(steps);
        std::vector<Expr> weights;
        std::ranges::transform(found.weights, std::back_inserter(weights), &WeightedSample::weight);
        const std::vector<Expr> atoms = atoms_of(bundle(weights));
        Substitution values = given;
        for (const auto& [name, value] : steps) {
            if (std::ranges::count(atoms, symbol(name)) == 0) {
                throw InputError({}, fmt::format("the weights of this stencil hold no '{}'", name));
            }
            values[symbol(name)] = Rational::from_double(value);
        }
        for (const Expr& atom : atoms) {
            if (!values.contains(atom)) {
                throw InputError({}, fmt::format("the weights need a value for '{}'", to_string(atom, found.notation)));
            }
        }
        std::ranges::transform(weights, weights.begin(), [&](const Expr& w) { return substitute(w, values); });
        return weights;
    }
};

} // namespace detail

Stencil v1::derive(std::string_view text, int error_terms) {
    auto data = std::make_shared<detail::StencilData>();
    api::translating_errors(data->source, [&] {
        if (error_terms < 1 || error_terms > most_error_terms) {
            throw InputError({},
                             fmt::format("the error has from 1 to {} terms, not {}", most_error_terms, error_terms));
        }
        data->source = stencil_source_of(text);
        const Model model = check(data->source);
        if (model.stencils.size() != 1) {
            throw InputError({}, fmt::format("derive takes one stencil, and this text has {}", model.stencils.size()));
        }
        data->found = derive_stencils(model, error_terms).front();
        for (const Parameter& parameter : model.parameters) {
            if (parameter.value) {
                data->given[symbol(parameter.name)] = *parameter.value;
            }
        }
        for (const std::string& axis : data->found.notation.axes) {
            data->given[symbol("d" + axis)] = 1;
        }
    });
    return Stencil(std::move(data));
}

Stencil::Stencil(std::shared_ptr<const detail::StencilData> data) : data_(std::move(data)) {}

std::string Stencil::target() const {
    return to_string(data_->found.spec.target, data_->found.notation);
}

std::string Stencil::formula() const {
    free_pool_with_thread();
    return to_string(data_->found.formula, data_->found.notation);
}

std::vector<Weight> Stencil::weights() const {
    free_pool_with_thread();
    std::vector<Weight> weights;
    for (const auto& [sample, weight] : data_->found.weights) {
        Weight term{to_string(sample, data_->found.notation), std::nullopt, to_string(weight, data_->found.notation)};
        if (sample.is(Kind::sample)) {
            std::ranges::transform(sample.sample().offsets, term.offsets.emplace().begin(), &Rational::to_double);
        }
        weights.push_back(std::move(term));
    }
    return weights;
}

std::vector<std::string> Stencil::fractions(const Settings& steps) const {
    return api::translating_errors(data_->source, [&] {
        std::vector<std::string> fractions;
        for (const Expr& weight : data_->weights_at(steps)) {
            fractions.push_back(to_string(simplify(weight)));
        }
        return fractions;
    });
}

std::vector<double> Stencil::doubles(const Settings& steps) const {
    return api::translating_errors(data_->source, [&] {
        std::vector<double> doubles;
        for (const Expr& weight : data_->weights_at(steps)) {
            doubles.push_back(evaluate(weight).value_or(NAN));
            if (!std::isfinite(doubles.back())) {
                throw InputError({}, "a weight is not a finite number in double precision");
            }
        }
        return doubles;
    });
}

std::optional<int> Stencil::order() const {
    return data_->found.order();
}

std::string Stencil::error() const {
    free_pool_with_thread();
    return to_string(data_->found.error_sum(), Notation{data_->found.notation.axes});
}

bool Stencil::holds() const {
    return data_->found.holds();
}

} // namespace stencilc
