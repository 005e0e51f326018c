#include "dsl/analysis/steady.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/fourier.hpp"
#include "dsl/analysis/names.hpp"
#include "dsl/scheme/discretise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace stencilc {
namespace {

bool is_derivative(const Expr& part) {
    return part.is(Kind::derivative) || (part.is(Kind::sample) && part.sample().orders != Orders{});
}

bool is_in_time(const Expr& part) {
    return (part.is(Kind::derivative) && part.axis() == time_axis) ||
           (part.is(Kind::sample) && part.sample().orders[time_axis] > 0);
}

/// The terms that pass a test, with products over sums of derivatives multiplied out.
Expr terms_that(const Expr& value, const Predicate& keep) {
    std::vector<Expr> kept;
    for (const Expr& term : terms_of(value)) {
        const std::vector<Expr> parts = factors_of(term);
        const auto inner = std::find_if(parts.begin(), parts.end(), [](const Expr& part) {
            return part.is(Kind::sum) && contains_if(part, is_derivative);
        });
        if (inner == parts.end()) {
            kept.push_back(keep(term) ? term : 0);
            continue;
        }
        for (const Expr& part : inner->arguments()) {
            kept.push_back(terms_that(term / *inner * part, keep));
        }
    }
    return sum(std::move(kept));
}

bool is_transport(const Expr& term) {
    return contains_if(term, is_derivative) && !contains_if(term, is_in_time);
}

/// The same grid and face schemes for other, steady equations.
Scheme steady_scheme(Model model, const std::vector<Expr>& residuals) {
    for (std::size_t k = 0; k < residuals.size(); ++k) {
        model.equations[k].left = residuals[k];
        model.equations[k].right = 0;
    }
    model.time.reset();
    model.methods.time.reset();
    model.methods.derivatives.clear();
    return discretise_interior(model);
}

/// The balance of diff(F*phi, x) = diff(D*phi_x, x) on cells of unit width.
Expr model_balance(const Model& original, const Expr& flow, const Expr& conductance) {
    Model model;
    model.cells = true;
    model.axes = {{"x"}};
    model.unknowns = {{"phi"}};
    model.equations.resize(1);
    model.stencils = original.stencils;
    model.methods.face_convection = original.methods.face_convection;
    const Expr slope = derivative(state_of("phi"), 0);
    const Scheme scheme = steady_scheme(model, {flow * slope - conductance * derivative(slope, 0)});
    return substitute(scheme.step.front().residuals.front(), {{step_of(model, 0), 1}});
}

std::vector<Definition> model_coefficients(const Model& model, bool flows) {
    const Expr balance = model_balance(model, flows ? symbol("F") : 0, symbol("D"));
    // D is positive, but F may have either sign.
    const auto settled = [](const Expr& value) {
        return rewrite(value, [](const Expr& part) {
            const bool guard = part.is(Function::choice) && part.arguments()[0] == less(0, symbol("D"));
            return guard ? std::optional(part.arguments()[1]) : std::nullopt;
        });
    };
    std::vector<Definition> all;
    Expr neighbours;
    for (const Expr& sample : find_all(balance, Kind::sample)) {
        const int offset = whole_offset(sample.sample(), 0);
        const Expr weight = with_exponentials(settled(partial(balance, sample)));
        std::vector<Expr> terms;
        for (const Expr& term : terms_of(weight)) {
            terms.push_back(contains(term, Kind::power) ? -term : simplify(-term));
        }
        if (offset != 0 && !is_zero(weight)) {
            all.push_back({"a_" + std::string(std::abs(offset), offset < 0 ? 'W' : 'E'), sum(terms)});
            neighbours += symbol(all.back().name);
        }
    }
    all.push_back({"a_P", neighbours});
    return all;
}

/// The balances of two cells in a row sum to the flux that leaves the second, if nothing enters the first.
std::optional<Expr> normalised_face(const Model& model, const Expr& centre) {
    const Expr balance = model_balance(model, 1, 0);
    Expr face;
    bool fits = true;
    for (const int cell : {-1, 0}) {
        const Expr thawed = rewrite(balance, [](const Expr& part) {
            return part.is(Function::frozen) ? std::optional(part.arguments()[0]) : std::nullopt;
        });
        face += rewrite(thawed, [&](const Expr& part) -> std::optional<Expr> {
            const auto place = [&](const Expr& value) {
                return map_samples(value, [&](const Sample& sample) {
                    const int offset = whole_offset(sample, 0);
                    fits = fits && offset >= -2 && offset <= 1;
                    return offset + cell < 0 ? 0 : offset + cell == 0 ? centre : 1;
                });
            };
            const bool off = part.is(Function::choice) && place(part.arguments()[0]) == 0;
            return off || part.is(Kind::sample) ? std::optional(place(off ? part.arguments()[2] : part)) : std::nullopt;
        });
    }
    // Between the upstream and downstream values, where a limiter is on.
    const std::function<Expr(const Expr&)> monotone = [&](const Expr& value) {
        return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
            if (part.is(Function::choice) || part.is(Function::abs)) {
                const auto sign = [&](const Expr& e) { return evaluate(e, {{centre, 0.5}}).value() > 0 ? 1 : -1; };
                return monotone(Signs::branch(part, sign).value());
            }
            return std::nullopt;
        });
    };
    return fits ? std::optional(simplify(monotone(face))) : std::nullopt;
}

/// Whether `test` holds at every point of the grid for the values of `parts`, on a uniform state.
std::optional<bool> everywhere(const Model& model, std::vector<Expr> parts,
                               const std::function<bool(const std::vector<double>&, double)>& test) {
    for (Expr& value : parts) {
        value = rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
            if (part.is(Kind::geometry)) {
                return position(part.geometry().axis) + part.geometry().offset * step_of(model, part.geometry().axis);
            }
            return part.is(Kind::sample) ? std::optional(state_of(part.sample().field)) : std::nullopt;
        });
    }
    for (const Values& point : spread_points(model, parts)) {
        std::vector<double> numbers;
        double size = 0;
        for (const Expr& part : parts) {
            const std::optional<double> value = evaluate(part, point);
            if (!value) {
                return std::nullopt;
            }
            numbers.push_back(*value);
            size += std::abs(*value);
        }
        if (std::isfinite(size) && !test(numbers, 1e-10 * size)) {
            return false;
        }
    }
    return true;
}

/// The weights of a field's own samples in its last balance, first the one that it is solved for. With `transposed`,
/// those that one value has in the balances around it.
std::vector<Expr> own_weights(const Scheme& scheme, int field, const Predicate& wanted, bool transposed = false) {
    const Expr residual = scheme.step.back().residuals[field];
    const Expr own(target_of(scheme, scheme.step.back(), field));
    std::vector<Expr> all{partial(residual, own)};
    for (const Expr& sample : find_all(residual, Kind::sample)) {
        if (sample != own && sample.sample().field == scheme.fields[field] && (!wanted || wanted(sample))) {
            Expr weight = partial(residual, sample);
            for (int axis = 0; transposed && axis < time_axis; ++axis) {
                weight = shift(weight, axis, -sample.sample().offsets[axis]);
            }
            all.push_back(weight);
        }
    }
    return all;
}

std::optional<Scarborough> inner_scarborough(const Scheme& interior) {
    Scarborough result{.with_boundaries = false};
    const auto is_new = [&](const Expr& sample) { return is_target(interior, interior.step.back(), sample.sample()); };
    for (std::size_t field = 0; field < interior.model.unknowns.size(); ++field) {
        const auto add = [&](const std::vector<double>& weights, double) {
            result.add(weights);
            return true;
        };
        if (!everywhere(interior.model, own_weights(interior, static_cast<int>(field), is_new), add)) {
            return std::nullopt;
        }
    }
    return result;
}

PatankarRules patankar_rules(const Scheme& interior, const Scheme& fluxes, int field) {
    const Model& model = interior.model;
    const std::string& name = interior.fields[field];
    const auto cancel = [&](const std::vector<Expr>& parts) {
        return is_zero(sum(parts)) ? true : everywhere(model, parts, [](const std::vector<double>& a, double noise) {
            return std::abs(std::accumulate(a.begin(), a.end(), 0.0)) <= noise;
        });
    };
    // What a cell gives its neighbours they must receive: the weights of one value in all balances cancel.
    PatankarRules rules{.one_flux_a_face = cancel(own_weights(fluxes, field, {}, true)),
                        .neighbours_sum = cancel(own_weights(fluxes, field, {}))};
    const bool whole_step = interior.step.size() == 1 && known_values(model).contains(step_of(model, time_axis));
    rules.positive_coefficients = everywhere(
        model, own_weights(whole_step ? interior : fluxes, field, {}), [](const std::vector<double>& a, double noise) {
            return std::all_of(a.begin() + 1, a.end(), [&](double weight) { return weight <= noise; });
        });
    // The source stands opposite the transport terms, with the sign that the balance gave those.
    const Expr written = model.equations[field].residual();
    const Expr slope = partial(terms_that(written, [](const Expr& term) { return !contains_if(term, is_derivative); }),
                               state_of(name));
    const Expr expanded = expand_derivatives(written);
    Expr orientation = partial(expanded, derivative(state_of(name), time_axis));
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        orientation -= partial(expanded, derivative(derivative(state_of(name), axis), axis));
    }
    if (const std::optional<int> sign = Signs(model, known_values(model)).evident(slope * orientation);
        sign && orientation != 0) {
        rules.negative_source_slope = *sign >= 0;
    } else if (slope == 0 || orientation != 0) {
        rules.negative_source_slope =
            everywhere(model, {slope * orientation}, [](const std::vector<double>& a, double) { return a[0] >= 0; });
    }
    return rules;
}

/// The spacing of an uneven axis at a place.
double spacing_at(const std::vector<double>& lines, double place) {
    const auto above =
        std::clamp(std::upper_bound(lines.begin(), lines.end(), place), lines.begin() + 1, lines.end() - 1);
    return *above - *(above - 1);
}

} // namespace

std::vector<PecletNumber> peclet_numbers(const Scheme& interior) {
    const Model& model = interior.model;
    std::vector<PecletNumber> all;
    for (const Transport& transport : interior.transport) {
        const Expr dx = step_of(model, transport.axis);
        const Expr speed = call(Function::abs, {transport.velocity});
        PecletNumber& number = all.emplace_back(transport.field, transport.axis);
        number.formula = transport.diffusivity == 0 ? 0 : speed * dx / transport.diffusivity;
        number.limit = transport.peclet_limit;
        std::vector<double> lines;
        const std::optional<Grid>& grid = model.axes[transport.axis].grid;
        const Values known = known_values(model);
        if (grid && grid->spacing != Spacing::even && known.contains(dx)) {
            for (const Expr& line : grid_lines(model, transport.axis)) {
                lines.push_back(evaluate(line, known).value());
            }
        }
        const Expr place = lines.empty() ? 0 : position(transport.axis);
        for (const Values& point : spread_points(model, {speed, transport.diffusivity, place})) {
            const auto flow = evaluate(
                lines.empty() ? speed * dx : speed * Rational::from_double(spacing_at(lines, point.at(place))), point);
            const auto diffusivity = evaluate(transport.diffusivity, point);
            if (flow && diffusivity && std::isfinite(*flow)) {
                number.largest = std::max(number.largest.value_or(0), *flow == 0 ? 0 : *flow / std::abs(*diffusivity));
            }
        }
    }
    return all;
}

std::optional<CellFindings> cell_findings(const Scheme& interior) {
    const Model& model = interior.model;
    const Integrator integrator = model.methods.time ? model.methods.time->integrator : Integrator::euler;
    if (!model.cells || !model.rules.empty() || integrator >= Integrator::lax) {
        return std::nullopt;
    }
    std::vector<Expr> transport;
    for (const Equation& equation : model.equations) {
        transport.push_back(terms_that(equation.residual(), is_transport));
        if (transport.back() == 0) {
            return std::nullopt;
        }
    }
    CellFindings result{model_coefficients(model, !interior.transport.empty()), std::nullopt, symbol("phi_C")};
    if (!interior.transport.empty()) {
        result.face_value = normalised_face(model, result.normalised_centre);
    }
    const Scheme fluxes = steady_scheme(model, transport);
    for (std::size_t field = 0; field < model.unknowns.size(); ++field) {
        result.rules.push_back(patankar_rules(interior, fluxes, static_cast<int>(field)));
    }
    if (interior.steady() || !is_explicit(interior)) {
        result.scarborough = model.unknowns.size() == 1 ? scarborough_of(model) : std::nullopt;
        result.scarborough = result.scarborough ? result.scarborough : inner_scarborough(interior);
    }
    if (result.scarborough && !result.scarborough->positive && model.unknowns.size() == 1) {
        result.rules.front().positive_coefficients = false;
    }
    return result;
}

} // namespace stencilc
