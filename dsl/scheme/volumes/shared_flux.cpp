// Finding one field's flux in another expression, so that both take the same value on a face.

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/volumes/cell_balance.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

/// The terms of what is not convected, but for the first term of diffusion.
std::vector<Expr> further_conduction(const FluxGroup& group) {
    std::vector<Expr> terms = terms_of(group.other);
    for (const Expr& drift : terms_of(group.drift)) {
        terms.push_back(drift * group.diffusion.front().diffusivity);
    }
    for (const std::vector<Conduction>* list : {&group.diffusion, &group.mixed}) {
        for (const Conduction& part : *list) {
            if (part.gradient != group.diffusion.front().gradient) {
                terms.push_back(-part.diffusivity * part.gradient);
            }
        }
    }
    return terms;
}

/// The same flux with every gradient multiplied out, and all but the field's own across the face among the other terms.
FluxGroup in_own_gradients(const FluxGroup& group, const std::string& field, int axis) {
    const Conduction& first = group.diffusion.front();
    const Expr flux = expand_derivatives(sum(further_conduction(group)) - first.diffusivity * first.gradient);
    const Expr slope = field_sample(field, axis, 1);
    const std::optional<LinearForm> form = linear_form(flux, [&](const Expr& part) { return part == slope; });
    if (!form || form->coefficients.empty()) {
        return group;
    }
    return {.diffusion = {{slope, -form->coefficients.at(slope)}}, .other = form->constant};
}

std::size_t term_count(const Expr& value) {
    try {
        return terms_of(as_fraction(value).numerator).size();
    } catch (const AlgebraError&) {
        return terms_of(value).size();
    }
}

/// Rewrites expressions in the symbols of one field's flux.
class FluxFinder {
public:
    FluxFinder(const Lattice& lattice, const FluxGroup& group, FluxMatch match, Expr reader)
        : lattice_(lattice), first_(group.diffusion.front()), further_(further_conduction(group)), match_(match),
          reader_(std::move(reader)) {}

    /// The symbols of FaceSymbol::Part::conduction and normal.
    Expr conduction;
    Expr normal;

    [[nodiscard]] Expr operator()(const Expr& value) const {
        return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
            if (!contains(part, first_.gradient) || (part.is(Kind::derivative) && part != first_.gradient)) {
                return part;
            }
            const auto form = linear_form(part, [&](const Expr& atom) { return atom == first_.gradient; });
            if (form && !form->coefficients.empty()) {
                return linear(form->coefficients.begin()->second, form->constant).value_or(part);
            }
            return part.is(Kind::product) ? power(part) : std::nullopt;
        });
    }

private:
    /// What multiplies the diffusivity to give `value`, if the flux is meant.
    [[nodiscard]] std::optional<Expr> share(const Expr& value, const Expr& diffusivity) const {
        if (match_ == FluxMatch::always) {
            return multiple_of(lattice_, value, diffusivity, axis_of(first_.gradient)).value_or(value / diffusivity);
        }
        // Where the diffusivity holds the field that is carried, a flux that is linear in that field has a velocity of
        // its own, as an ion has. Any other is a fractional flow.
        if (contains(diffusivity, reader_)) {
            const bool linear = linear_form(value, [&](const Expr& atom) { return atom == reader_; }).has_value();
            const Expr fraction = value / diffusivity;
            return linear || can_jump(fraction, axis_of(first_.gradient)) ? std::nullopt : std::optional(fraction);
        }
        return multiple_of(lattice_, value, diffusivity, axis_of(first_.gradient));
    }

    [[nodiscard]] std::optional<Expr> linear(const Expr& coefficient, const Expr& constant) const {
        const std::optional<Expr> ratio = share(coefficient, first_.diffusivity);
        if (!ratio) {
            return std::nullopt;
        }
        Expr left = constant;
        for (const Expr& term : further_) {
            left += *ratio * term;
        }
        if (match_ == FluxMatch::always) {
            return without_cancelled_derivatives(left) - *ratio * conduction;
        }
        if (!further_.empty() && term_count(left) < term_count(constant)) {
            return simplified_if_possible(left) - *ratio * conduction;
        }
        const bool plain = !varies_along(first_.diffusivity, axis_of(first_.gradient));
        return plain ? std::nullopt : std::optional(constant - *ratio * normal);
    }

    /// K^2 h_x^2, as in the length of a velocity.
    [[nodiscard]] std::optional<Expr> power(const Expr& value) const {
        for (const Expr& factor : value.arguments()) {
            if (factor.is(Kind::power) && factor.arguments()[0] == first_.gradient &&
                factor.arguments()[1].is(Kind::number) && factor.arguments()[1].number().is_integer()) {
                const Expr& exponent = factor.arguments()[1];
                if (const std::optional<Expr> ratio = share(value / factor, pow(first_.diffusivity, exponent))) {
                    return *ratio * pow(-normal, exponent);
                }
            }
        }
        return std::nullopt;
    }

    const Lattice& lattice_;
    Conduction first_;
    std::vector<Expr> further_;
    FluxMatch match_;
    Expr reader_;
};

} // namespace

Expr Balances::name(const FaceSymbol& meaning) {
    const Expr result = symbol(
        fmt::format("(face {} {} {})", static_cast<int>(meaning.part), meaning.field, draft_.spell(meaning.factor)));
    symbols_.emplace(result, meaning);
    return result;
}

Expr Balances::through_flux_of(int field, int axis, const Expr& value, FluxMatch match, int reader) {
    const FluxGroup* const found = balances_[field].fluxes[axis].diffusive();
    if (found == nullptr) {
        return value;
    }
    // A condition in the gradient of u gives a flux in that of f(u) by the chain rule.
    const bool by_chain_rule =
        match == FluxMatch::always && !found->mixed.empty() && !contains(value, Kind::derivative);
    const FluxGroup group = by_chain_rule ? in_own_gradients(*found, draft_.fields[field], axis) : *found;
    if (!contains(value, group.diffusion.front().gradient)) {
        return value;
    }
    FluxFinder finder(draft_.lattice, group, match,
                      reader == field ? symbol("(no field)") : field_sample(draft_.fields[reader]));
    finder.conduction = name({FaceSymbol::Part::conduction, field});
    finder.normal = name({FaceSymbol::Part::normal, field});
    return finder(value);
}

/// A field that is convected carries another along, as water carries a solute.
Expr Balances::through_convected_flux(int field, int axis, const Expr& value, int reader) {
    const AxisFlux& flux = balances_[field].fluxes[axis];
    if (!flux.convects() || flux.groups.size() != 1) {
        return value;
    }
    Expr carried;
    Expr rest;
    for (const Expr& term : terms_of(value)) {
        const bool both = holds_field(term, draft_.fields[field]) && holds_field(term, draft_.fields[reader]);
        (both ? carried : rest) += term;
    }
    const Expr ratio = simplified_if_possible(carried / written_[field][axis].front());
    const bool multiple = carried != 0 && !holds_field(ratio, draft_.fields[field]) &&
                          !varies_along(as_fraction(ratio).denominator, axis);
    return multiple ? rest + ratio * name({FaceSymbol::Part::whole, field}) : value;
}

Expr Balances::through_other_fluxes(int reader, int axis, Expr value) {
    for (int field = 0; field < draft_.unknown_count(); ++field) {
        if (std::ranges::count(sources_[reader], field) > 0 && !reads(field, reader)) {
            value = through_convected_flux(field, axis, value, reader);
            value = through_flux_of(field, axis, value, FluxMatch::multiples, reader);
        }
    }
    return value;
}

Expr Balances::with_materials_named(int reader, int axis, const Expr& value) {
    const auto diffuses_through = [&](const Expr& factor, int field) {
        return std::ranges::any_of(written_[field][axis], [&](const Expr& flux) {
            return std::ranges::any_of(terms_of(flux), [&](const Expr& term) {
                return orders_of(term, draft_.fields[field])[axis] > 0 &&
                       std::ranges::count(factors_of(term), factor) > 0;
            });
        });
    };
    const Expr shared =
        split_product(material_factors(value, axis), [&](const Expr& factor) {
            return factor != 1 &&
                   (diffuses_through(factor, reader) || std::ranges::any_of(sources_[reader], [&](int field) {
                        return orders_of(value, draft_.fields[field])[axis] > 0 && diffuses_through(factor, field);
                    }));
        }).chosen;
    return shared == 1 ? value : value / shared * name({FaceSymbol::Part::material, 0, shared});
}

} // namespace stencilc
