// u = a base in closed form + a harmonic series for each side whose value the base misses + modes that decay or swing.

#include "dsl/model/series.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/model/separable.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

/// A term that has decayed by exp(-negligible) is lost in round-off.
constexpr long negligible = 36;

/// A mode's number along each axis, or the axis's index where the term is summed over it.
using ModeNumbers = std::vector<Expr>;
using Spectrum = std::map<ModeNumbers, Expr>;

/// One factor for each axis.
using Factors = std::vector<Expr>;

Expr exp(const Expr& value) {
    return call(Function::exp, {value});
}

/// The function as a sum of products of functions of one coordinate.
std::vector<Factors> separate(const Expr& value, int dimensions) {
    constexpr std::size_t most_products = 200;
    if (dimensions == 1) {
        return {{value}};
    }
    if (!varies_along(value, 0) || !varies_along(value, 1)) {
        return {varies_along(value, 1) ? Factors{1, value} : Factors{value, 1}};
    }
    std::vector<Expr> parts = value.arguments();
    std::vector<Factors> total;
    if (value.is(Kind::sum)) {
        for (const Expr& part : parts) {
            const std::vector<Factors> terms = separate(part, dimensions);
            total.insert(total.end(), terms.begin(), terms.end());
        }
        return total;
    }
    if (value.is(Function::choice) && parts[0].is(Function::both)) {
        // A patch: if(A and B, a, b) = b + (a - b) if(A, 1, 0) if(B, 1, 0)
        Expr patch = parts[1] - parts[2];
        for (const Expr& condition : parts[0].arguments()) {
            patch *= choice(condition, 1, 0);
        }
        return separate(parts[2] + patch, dimensions);
    }
    const long power = value.is(Kind::power) && parts[1].is(Kind::number) ? parts[1].number().to_long().value_or(0) : 0;
    if (power > 0 && power < 8) {
        parts.assign(power, value.arguments()[0]);
    } else if (!value.is(Kind::product)) {
        throw InputError({}, "its data are not a sum of products of functions of one coordinate");
    }
    total = {{1, 1}};
    for (const Expr& part : parts) {
        std::vector<Factors> next;
        for (const Factors& b : separate(part, dimensions)) {
            for (const Factors& a : total) {
                next.push_back({a[0] * b[0], a[1] * b[1]});
            }
        }
        if (next.size() > most_products) {
            throw InputError({}, "its data have too many terms");
        }
        total = std::move(next);
    }
    return total;
}

/// The expansion as terms: each special mode, and one for all the others.
std::vector<std::pair<Expr, Expr>> terms_of(const ModeExpansion& expansion, const Segment& segment) {
    std::vector<std::pair<Expr, Expr>> terms;
    Expr general = expansion.general;
    for (const auto& [k, coefficient] : expansion.special) {
        general = k == 0 ? general : choice(equal(segment.index, k), 0, general);
        terms.emplace_back(k, coefficient);
    }
    terms.emplace_back(segment.index, general);
    std::erase_if(terms, [](const auto& term) { return term.second == 0; });
    return terms;
}

/// Of the product of one expansion an axis.
Spectrum spectrum_of(const Separable& problem, const std::vector<ModeExpansion>& expansions) {
    Spectrum spectrum{{{}, 1}};
    for (std::size_t a = 0; a < expansions.size(); ++a) {
        Spectrum next;
        for (const auto& [k, coefficient] : terms_of(expansions[a], problem.segments[a])) {
            for (const auto& [before, amplitude] : spectrum) {
                ModeNumbers numbers = before;
                numbers.push_back(k);
                next[numbers] = amplitude * coefficient;
            }
        }
        spectrum = std::move(next);
    }
    return spectrum;
}

Spectrum spectrum_of(const Separable& problem, const Expr& function) {
    Spectrum total;
    for (const Factors& factors : separate(function, problem.dimensions())) {
        std::vector<ModeExpansion> expansions;
        for (const Segment& segment : problem.segments) {
            expansions.push_back(expand_in_modes(factors[segment.axis], segment, problem.values));
        }
        for (const auto& [numbers, amplitude] : spectrum_of(problem, expansions)) {
            total[numbers] += amplitude;
        }
    }
    std::erase_if(total, [](const auto& term) { return is_zero(term.second); });
    return total;
}

/// The space terms take a mode to -stiffness times itself.
Expr stiffness(const Separable& problem, const ModeNumbers& numbers) {
    Expr total = -problem.reaction;
    for (const Segment& segment : problem.segments) {
        total += problem.conductivity[segment.axis] * pow(wavenumber(segment, numbers[segment.axis]), 2);
    }
    return total;
}

Expr shape_of(const Separable& problem, const ModeNumbers& numbers) {
    Expr shape = 1;
    for (const Segment& segment : problem.segments) {
        shape *= mode(segment, numbers[segment.axis]);
    }
    return shape;
}

/// What a steady solution in closed form leaves for the series to supply, on each side that has a value.
std::vector<std::array<Expr, 2>> misfit_of(const Separable& problem, const Expr& base) {
    std::vector<std::array<Expr, 2>> misfit(problem.segments.size());
    for (const Segment& segment : problem.segments) {
        for (const int side : {0, 1}) {
            const Expr rest = problem.data[segment.axis][side] -
                              substitute(base, {{position(segment.axis), side == 0 ? segment.low : segment.high}});
            misfit[segment.axis][side] = segment.insulated[side] || is_zero(rest) ? 0 : rest;
        }
    }
    return misfit;
}

/// The steady solution that depends on one coordinate, and meets the data at its ends where those are constant.
std::optional<Expr> profile_along(const Separable& problem, const Segment& segment, const Expr& source) {
    const int axis = segment.axis;
    const std::optional<Expr> w = twice_integrated(-source / problem.conductivity[axis], axis, problem.values);
    if (!w || segment.has_constant_mode() || varies_along(source, 1 - axis)) {
        return std::nullopt;
    }
    // What w + level + slope*(x - low) lacks at each end without the last two.
    std::array<Expr, 2> lack;
    for (const int side : {0, 1}) {
        const Expr& data = problem.data[axis][side];
        lack[side] = (contains(data, Kind::geometry) ? 0 : data) -
                     substitute(segment.insulated[side] ? differentiate(*w, axis) : *w,
                                {{position(axis), side == 0 ? segment.low : segment.high}});
    }
    const Expr slope = segment.insulated[0]   ? lack[0]
                       : segment.insulated[1] ? lack[1]
                                              : (lack[1] - lack[0]) / segment.length();
    const Expr level = segment.insulated[0] ? lack[1] - slope * segment.length() : lack[0];
    return simplify(*w + level + slope * (position(axis) - segment.low));
}

/// A steady solution of the equation that respects the insulated sides, and meets as many of the others as it can.
Expr base_of(const Separable& problem) {
    const bool unforced =
        problem.source == 0 && std::all_of(problem.data.begin(), problem.data.end(),
                                           [](const auto& sides) { return sides[0] == 0 && sides[1] == 0; });
    if (std::all_of(problem.segments.begin(), problem.segments.end(),
                    [](const Segment& s) { return s.has_constant_mode(); }) &&
        (!unforced || problem.steady())) {
        throw InputError({}, "no side has a value, so it has no single steady state");
    }
    if (unforced) {
        return 0;
    }
    if (problem.reaction != 0) {
        throw InputError({}, "the equation has a term without a derivative, and a source or data that are not zero");
    }
    std::vector<Expr> candidates;
    if (problem.dimensions() == 2) {
        Expr modal;
        bool finite = true;
        for (const auto& [numbers, amplitude] :
             problem.source == 0 ? Spectrum{} : spectrum_of(problem, problem.source)) {
            finite = finite && numbers[0].is(Kind::number) && numbers[1].is(Kind::number);
            modal += amplitude / stiffness(problem, numbers) * shape_of(problem, numbers);
        }
        candidates.assign(finite ? 1 : 0, modal);
    }
    for (const Segment& segment : problem.segments) {
        if (const std::optional<Expr> profile = profile_along(problem, segment, problem.source)) {
            candidates.push_back(*profile);
        }
    }
    if (candidates.empty()) {
        throw InputError({}, "its source is neither a few modes nor an elementary function of one coordinate");
    }
    const auto sides_met = [&](const Expr& base) {
        int count = 0;
        for (const auto& sides : misfit_of(problem, base)) {
            count += static_cast<int>(std::count(sides.begin(), sides.end(), Expr(0)));
        }
        return count;
    };
    return *std::max_element(candidates.begin(), candidates.end(),
                             [&](const Expr& a, const Expr& b) { return sides_met(a) < sides_met(b); });
}

class Builder {
public:
    Builder(const Model& model, Span span) : model_(model), span_(span), problem_(as_separable(model)) {}

    SeriesSolution build() {
        const Expr base = base_of(problem_);
        result_.value = result_.written = base;
        const std::vector<std::array<Expr, 2>> misfit = misfit_of(problem_, base);
        Spectrum harmonic;
        for (int axis = 0; axis < 2 && problem_.dimensions() == 2; ++axis) {
            for (const bool high : {false, true}) {
                if (const Expr& data = misfit[axis][high ? 1 : 0]; data != 0) {
                    add_side(axis, high, data, harmonic);
                }
            }
        }
        const bool slow_on_sides = endless_;
        if (!problem_.steady()) {
            add_transient(base, harmonic);
        }
        if (slow_on_sides) {
            result_.value = with_side_values(result_.value);
        }
        if (endless_ && !problem_.steady()) {
            result_.value =
                choice(less_equal(position(time_axis), start()), *model_.unknowns.front().initial, result_.value);
        }
        return result_;
    }

private:
    [[nodiscard]] Expr start() const { return model_.time ? model_.time->start : 0; }

    /// Adds a term, summed over each index that is among its mode numbers. `lasts` say how far it matters.
    void add(Expr value, Expr written, const ModeNumbers& numbers, const std::vector<Expr>& lasts) {
        const bool tabulated = contains(value, Kind::lookup);
        for (std::size_t a = numbers.size(); a-- > 0;) {
            if (!numbers[a].is(Kind::number)) {
                const Expr last = tabulated ? call(Function::min, {lasts[a], tabulated_modes}) : lasts[a];
                value = call(Function::series, {numbers[a], 1, last, value});
                written = call(Function::series, {numbers[a], 1, symbol("infinity"), written});
                endless_ = true;
            }
        }
        if (tabulated) {
            note(fmt::format("the series has no closed form; its first {} coefficients are found by quadrature",
                             tabulated_modes));
        }
        result_.value += value;
        result_.written += written;
    }

    void note(const std::string& message, Severity severity = Severity::note) {
        std::vector<Diagnostic>& remarks = result_.remarks;
        if (std::none_of(remarks.begin(), remarks.end(),
                         [&](const Diagnostic& other) { return other.message == message; })) {
            remarks.push_back({span_, message, "", severity});
        }
    }

    /// The solution of Laplace's equation with `data` on one side and nothing on the others. Its own coefficients in
    /// the modes of the rectangle go to `harmonic`.
    void add_side(int axis, bool high, const Expr& data, Spectrum& harmonic) {
        constexpr long most_terms = 200'000;
        const Segment& across = problem_.segments[axis];
        const Segment& side = problem_.segments[1 - axis];
        const Expr depth = high ? across.high - position(axis) : position(axis) - across.low;
        const Expr rest = high ? position(axis) - across.low : across.high - position(axis);
        const Expr stretch = sqrt(simplify(problem_.conductivity[1 - axis] / problem_.conductivity[axis]));
        const bool far_insulated = across.insulated[high ? 0 : 1];
        const ModeExpansion expansion = expand_in_modes(data, side, problem_.values);
        for (const auto& [k, coefficient] : terms_of(expansion, side)) {
            // sinh(rate*rest)/sinh(rate*length), or with cosh, in exponentials that cannot overflow
            const Expr rate = stretch * wavenumber(side, k);
            const Function hyperbolic = far_insulated ? Function::cosh : Function::sinh;
            const int sign = far_insulated ? 1 : -1;
            Expr written = far_insulated ? 1 : rest / across.length();
            Expr value = written;
            if (k != 0) {
                written = call(hyperbolic, {rate * rest}) / call(hyperbolic, {rate * across.length()});
                value = exp(-rate * depth) * (1 + sign * exp(-2 * rate * rest)) /
                        (1 + sign * exp(-2 * rate * across.length()));
            }
            const Expr reach = negligible * side.length() / (pi() * stretch);
            const Expr last = 2 + call(Function::floor, {reach / call(Function::max, {depth, reach / most_terms})});
            add(coefficient * mode(side, k) * value, coefficient * mode(side, k) * written, {k}, {last});
        }
        // Green's identity: stiffness * coefficient = -conductivity * (2/L) * the mode's outward slope * that of the
        // data.
        std::vector<ModeExpansion> expansions(2, expansion);
        expansions[axis] = {-problem_.conductivity[axis] * 2 / across.length() * outward_slope(across, high), {}};
        for (const auto& [numbers, amplitude] : spectrum_of(problem_, expansions)) {
            harmonic[numbers] += amplitude / stiffness(problem_, numbers);
        }
    }

    /// How many modes along each axis a time-dependent term needs.
    std::vector<Expr> transient_lasts() {
        const bool rod = problem_.dimensions() == 1;
        std::vector<Expr> lasts;
        for (const Segment& segment : problem_.segments) {
            if (problem_.inertia != 0) {
                lasts.emplace_back(rod ? 4000 : 80);
                continue;
            }
            // exp(-diffusivity*(k*pi/L)^2*t) is negligible from k = sqrt(scale/t).
            const long most = rod ? 100'000 : 1000;
            const Expr scale =
                negligible * pow(segment.length() / pi(), 2) * problem_.capacity / problem_.conductivity[segment.axis];
            const Expr elapsed = call(Function::max, {position(time_axis) - start(), scale / (most * most)});
            lasts.push_back(2 + call(Function::floor, {sqrt(scale / elapsed)}));
            if (model_.time && evaluate(scale / (model_.time->end - start()), problem_.values) > most * most) {
                note(fmt::format("the series is cut at {} terms, too few for so short a time", most),
                     Severity::warning);
            }
        }
        return lasts;
    }

    void add_transient(const Expr& base, const Spectrum& harmonic) {
        const Unknown& unknown = model_.unknowns.front();
        const bool wave = problem_.inertia != 0;
        if (!unknown.initial || (wave && !unknown.initial_rate)) {
            throw InputError({}, unknown.initial ? "it has no initial rate" : "it has no initial value");
        }
        const Substitution at_start{{position(time_axis), start()}};
        Spectrum displacement = spectrum_of(problem_, substitute(*unknown.initial, at_start) - base);
        for (const auto& [numbers, amplitude] : harmonic) {
            displacement[numbers] -= amplitude;
        }
        Spectrum velocity = wave ? spectrum_of(problem_, substitute(*unknown.initial_rate, at_start)) : Spectrum{};
        for (const auto& term : velocity) {
            displacement.emplace(term.first, 0);
        }
        const Expr t = position(time_axis) - start();
        for (const auto& [numbers, amplitude] : displacement) {
            const Expr rate = factor(stiffness(problem_, numbers) / (problem_.inertia + problem_.capacity));
            Expr history = amplitude * exp(-rate * t);
            if (wave) {
                const Expr omega = problem_.dimensions() > 1
                                       ? sqrt(rate)
                                       : wave_speed() * wavenumber(problem_.segments[0], numbers[0]);
                history = amplitude * call(Function::cos, {omega * t}) +
                          velocity[numbers] * (rate == 0 ? t : call(Function::sin, {omega * t}) / omega);
            }
            const Expr term = history * shape_of(problem_, numbers);
            const bool summed =
                std::any_of(numbers.begin(), numbers.end(), [](const Expr& k) { return !k.is(Kind::number); });
            const std::vector<Expr> lasts = summed ? transient_lasts() : std::vector<Expr>{};
            add(term, term, numbers, lasts);
            if (wave && summed) {
                note(fmt::format(
                    "a wave's modes do not decay, and the series is cut at {} terms an axis: near a kink or "
                    "a jump, part of the error shown is the series' own",
                    to_string(lasts.front())));
            }
        }
    }

    /// c from c^2: its sign makes no difference to the solution.
    [[nodiscard]] Expr wave_speed() const {
        Expr speed = 1;
        Expr rest = 1;
        for (const Expr& part : factors_of(factor(problem_.conductivity[0] / problem_.inertia))) {
            const bool square = part.is(Kind::power) && (part.arguments()[1] == 2 || part.arguments()[1] == -2);
            (square ? speed : rest) *= square ? pow(part.arguments()[0], part.arguments()[1] / 2) : part;
        }
        return speed * sqrt(rest);
    }

    /// On a side the series converges slowly, but the value is known. Two sides meet in their mean.
    [[nodiscard]] Expr with_side_values(const Expr& inside) const {
        Expr count;
        Expr total;
        for (const Segment& segment : problem_.segments) {
            const Expr x = position(segment.axis);
            for (const int side : {0, 1}) {
                const Expr on =
                    less_equal(side == 0 ? x - segment.low : segment.high - x, segment.length() / 1'000'000'000'000);
                count += segment.insulated[side] ? 0 : choice(on, 1, 0);
                total += segment.insulated[side] ? 0 : choice(on, problem_.data[segment.axis][side], 0);
            }
        }
        return choice(less(0, count), total / call(Function::max, {count, 1}), inside);
    }

    const Model& model_;
    Span span_;
    Separable problem_;
    SeriesSolution result_;
    /// Whether any sum is infinite.
    bool endless_ = false;
};

} // namespace

SeriesSolution solve_by_series(const Model& model, Span span) {
    try {
        return Builder(model, span).build();
    } catch (const InputError& error) {
        throw InputError(
            span, fmt::format("this problem does not separate: {}", error.what()),
            "write the solution as a formula, use 'manufactured', or let 'converge' estimate the error without one");
    }
}

} // namespace stencilc
