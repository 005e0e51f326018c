#include "dsl/scheme/volumes/cell_balance.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/scheme/boundary/conormal.hpp"
#include "dsl/scheme/flux_form.hpp"
#include "dsl/scheme/volumes/cell_values.hpp"
#include "dsl/scheme/volumes/faces.hpp"

#include <algorithm>
#include <set>

namespace stencilc {
namespace {

/// The field's gradient that a term of a flux is a multiple of: that across the face by preference.
std::optional<Expr> gradient_in(const Expr& term, const std::string& field, int axis) {
    std::optional<Expr> found;
    for (const Expr& factor : factors_of(term)) {
        const Expr base = factor.is(Kind::power) ? factor.arguments()[0] : factor;
        if (is_gradient(base) && holds_field(base, field) && (axis_of(base) == axis || (!found && base == factor))) {
            found = base;
        }
    }
    return found;
}

void add_conduction(std::vector<Conduction>& list, const Expr& gradient, const Expr& diffusivity) {
    const auto same = std::ranges::find(list, gradient, &Conduction::gradient);
    (same == list.end() ? list.emplace_back(Conduction{gradient, 0}) : *same).diffusivity += diffusivity;
}

/// Whether an area is the same all along the axis. The volume of a mapped grid holds abs(J), and its fluxes 1/J.
bool is_uniform_along(const Expr& area, int axis) {
    const Expr unsigned_area = rewrite(area, [](const Expr& part) {
        return part.is(Function::abs) && !contains(part, Kind::sample) ? std::optional(part.arguments()[0])
                                                                       : std::nullopt;
    });
    return !varies_along(area, axis) || !varies_along(simplified_if_possible(unsigned_area), axis);
}

/// The volume of a cell over its width along the axis of a flux, as that flux's term takes it.
Expr section_for(const Draft& draft, const Divergence& term) {
    const Lattice& lattice = draft.lattice;
    Expr section = volume_density(draft) * widths(lattice, term.axis);
    for (int axis = 0; axis < lattice.dimensions(); ++axis) {
        if (axis == term.axis ? term.metric != 1 : cancels_shell(lattice, term.coefficient, axis)) {
            section *= (axis == term.axis ? 1 : lattice.shell(axis)) / lattice.mean_shell(axis);
        }
    }
    return section;
}

Expr inner_term(Draft& draft, int field, const Term& term) {
    const bool freezes = freezes_coefficients(draft.model);
    const Expr value = freezes ? freeze_coefficients(term.value, draft.fields[field]) : term.value;
    const std::optional<Factored> parts = factor_out_derivative(value, draft.fields[field]);
    // A time derivative in flux form stays whole, so that what is stored is conserved.
    const bool stores = parts && space_order(orders_of(parts->principal)) == 0;
    return draft.orientations[field] * volume_density(draft) * widths(draft.lattice) *
           (stores ? at_centre(draft, parts->coefficient) * parts->principal : at_centre(draft, value));
}

/// The fields whose gradients stand in a flux, or whose values carry the flux's own field.
std::vector<int> sources_of(const Draft& draft, int field, const Expr& flux) {
    std::vector<int> sources;
    for (const Expr& term : terms_of(flux)) {
        const bool carries = holds_field(term, draft.fields[field]) && orders_of(term, draft.fields[field]) == Orders{};
        for (const Expr& atom : find_all(term, Kind::sample)) {
            const int other = draft.field_index(atom.sample().field);
            if (other != field && (carries || orders_of(term, atom.sample().field) != Orders{})) {
                sources.push_back(other);
            }
        }
    }
    return sources;
}

} // namespace

bool AxisFlux::convects() const {
    return std::ranges::any_of(groups, [](const FluxGroup& g) { return g.velocity != 0 || g.nonlinear != 0; });
}

const FluxGroup* AxisFlux::diffusive() const {
    const auto found = std::ranges::find_if(groups, [](const FluxGroup& g) { return !g.diffusion.empty(); });
    return found == groups.end() ? nullptr : &*found;
}

Balances::Balances(Draft& draft, const std::vector<std::vector<Term>>& equations)
    : draft_(draft), balances_(draft.unknown_count()), written_(draft.unknown_count()), sources_(draft.unknown_count()),
      completed_(draft.unknown_count()) {
    for (int field = 0; field < draft.unknown_count(); ++field) {
        for (AxisFlux& flux : balances_[field].fluxes) {
            flux.field = draft.fields[field];
        }
        for (const Term& term : equations.empty() ? std::vector<Term>{} : equations[field]) {
            const std::vector<Divergence> parts = as_divergences(draft.lattice, term.value, draft.fields[field]);
            if (parts.empty()) {
                balances_[field].inner.push_back({inner_term(draft, field, term), term.orders});
            }
            for (const Divergence& part : parts) {
                // What is the same on both faces goes into the flux, so that terms add up however they are spelled.
                const auto [outside, inside] = split_product(
                    part.coefficient, [&](const Expr& factor) { return varies_along(factor, part.axis); });
                const int sign = draft.lattice.usual_sign(outside) < 0 ? -1 : 1;
                const Expr coefficient = at_centre(draft, outside);
                const bool held = freezes_coefficients(draft.model) && contains(coefficient, Kind::sample);
                const Expr area =
                    sign * section_for(draft, part) * (held ? call(Function::frozen, {coefficient}) : coefficient);
                AxisFlux& flux = balances_[field].fluxes[part.axis];
                std::vector<Expr>& written = written_[field][part.axis];
                const auto same = std::ranges::find_if(
                    flux.groups, [&](const FluxGroup& g) { return g.area == area && g.metric == part.metric; });
                const auto index = static_cast<std::size_t>(same - flux.groups.begin());
                if (index == flux.groups.size()) {
                    flux.groups.push_back({.area = area, .metric = part.metric});
                    written.emplace_back();
                    flux.conservative = flux.conservative && is_uniform_along(area, part.axis);
                }
                for (const Expr& summand : terms_of(part.flux)) {
                    written[index] += sign * draft.orientations[field] * inside * summand;
                }
                std::ranges::copy(sources_of(draft, field, part.flux), std::back_inserter(sources_[field]));
            }
        }
    }
    for (int field = 0; field < draft.unknown_count(); ++field) {
        complete(field);
    }
}

void Balances::complete(int field) {
    if (completed_[field]) {
        return;
    }
    completed_[field] = true;
    for (const int source : sources_[field]) {
        if (!reads(source, field)) {
            complete(source);
        }
    }
    std::array<AxisFlux, 3>& fluxes = balances_[field].fluxes;
    for (int axis = 0; axis < time_axis; ++axis) {
        for (std::size_t k = 0; k < fluxes[axis].groups.size(); ++k) {
            sort_flux(field, axis, fluxes[axis].groups[k], written_[field][axis][k]);
        }
    }
    std::set<int> sheared;
    std::vector<Conduction*> mixed_terms;
    for (int axis = 0; axis < time_axis; ++axis) {
        for (FluxGroup& group : fluxes[axis].groups) {
            for (Conduction& mixed : group.mixed) {
                sheared.insert({axis, axis_of(mixed.gradient)});
                mixed_terms.push_back(&mixed);
            }
        }
    }
    const bool closed = sheared.size() == 2 && std::ranges::all_of(sheared, [&](int axis) {
                            return fluxes[axis].diffusive() != nullptr &&
                                   conormal_sides(draft_, field, axis) != std::array{false, false};
                        });
    for (Conduction* const mixed : mixed_terms) {
        const FluxGroup* const across = fluxes[axis_of(mixed->gradient)].diffusive();
        mixed->lateral = across != nullptr ? across->diffusion.front().diffusivity : 1;
        mixed->closed_corner = closed;
    }
}

void Balances::sort_flux(int field, int axis, FluxGroup& group, const Expr& flux) {
    const Expr own = field_sample(draft_.fields[field]);
    Expr rest;
    for (const Expr& term : terms_of(flux)) {
        if (const std::optional<Expr> gradient = gradient_in(term, draft_.fields[field], axis)) {
            add_conduction(axis_of(*gradient) == axis ? group.diffusion : group.mixed, *gradient, -term / *gradient);
        } else {
            rest += term;
        }
    }
    for (Conduction& conduction : group.diffusion) {
        conduction.diffusivity = through_other_fluxes(field, axis, conduction.diffusivity);
    }
    const Expr diffusivity = group.diffusion.empty() ? 1 : group.diffusion.front().diffusivity;
    // A diffusivity that holds the unknown drifts by the schemes of one formula; the others convect it as asked.
    const bool may_drift = varies_along(diffusivity, axis) && orders_of(diffusivity) == Orders{} &&
                           (!contains(diffusivity, own) || blends_with_diffusion(face_scheme(draft_.model).scheme));
    for (const Expr& written : terms_of(through_other_fluxes(field, axis, rest))) {
        const std::optional<Expr> drift = may_drift && orders_of(written, draft_.fields[field]) == Orders{}
                                              ? multiple_of(draft_.lattice, written, diffusivity, axis)
                                              : std::nullopt;
        if (drift && !contains(*drift, own)) {
            group.drift += *drift;
            continue;
        }
        const Expr term = with_materials_named(field, axis, written);
        if (orders_of(term, draft_.fields[field]) != Orders{} || !contains(term, own)) {
            group.other += term;
        } else if (const auto form = linear_form(term, [&](const Expr& part) { return part == own; })) {
            group.velocity += form->coefficients.at(own);
            group.other += form->constant;
        } else {
            group.nonlinear += term;
        }
    }
}

bool Balances::reads(int reader, int field) const {
    std::vector<int> reached{reader};
    for (std::size_t next = 0; next < reached.size(); ++next) {
        for (const int source : sources_[reached[next]]) {
            if (source == field) {
                return true;
            }
            if (std::ranges::count(reached, source) == 0) {
                reached.push_back(source);
            }
        }
    }
    return false;
}

AxisFlux Balances::part_of(int field, int axis, FaceSymbol::Part part) const {
    const AxisFlux& flux = balances_[field].fluxes[axis];
    FluxGroup group = flux.diffusive() != nullptr ? *flux.diffusive() : flux.groups.front();
    group.area = group.metric = 1;
    if (part == FaceSymbol::Part::normal) {
        group = {.diffusion = {group.diffusion.front()}};
    } else if (part == FaceSymbol::Part::conduction) {
        group.velocity = group.nonlinear = 0;
    }
    return {flux.field, {group}};
}

} // namespace stencilc
