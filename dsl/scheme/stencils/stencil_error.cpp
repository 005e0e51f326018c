// formula - target, as a series in the steps.

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/stencils/stencil_taylor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <map>
#include <numeric>
#include <set>

namespace stencilc {
namespace {

/// How many terms are taken of a weight whose series in the steps does not end, such as 1/sin(dx).
constexpr int series_length = 12;

/// What all steps are multiplied by, to read off degrees. No user can spell it.
Expr shrink() {
    return symbol("#shrink");
}

int total(const Orders& orders) {
    return std::accumulate(orders.begin(), orders.end(), 0);
}

/// A sample's derivative and its displacement, mapped to its weight.
using Terms = std::map<std::pair<Orders, Displacement>, Expr>;

/// The steps, each mapped to itself times shrink(): the symbols in which every distance has degree 1. Nothing if there
/// are no such symbols, as in f(x + 0.1) or f(x + r*h).
std::optional<Substitution> find_steps(const StencilExpansion& expansion, const Terms& terms) {
    std::set<Expr> distances;
    for (const auto& [sample, weight] : terms) {
        distances.insert(sample.second.begin(), sample.second.end());
    }
    Substitution steps;
    const auto fits = [&] {
        return std::all_of(distances.begin(), distances.end(),
                           [&](const Expr& d) { return is_zero(substitute(d, steps) - shrink() * d); });
    };
    for (int axis = 0; axis < axis_count; ++axis) {
        steps[expansion.step(axis)] = shrink() * expansion.step(axis);
    }
    if (fits()) {
        return steps;
    }
    for (const Expr& distance : distances) {
        for (const Expr& name : find_all(distance, Kind::symbol)) {
            steps[name] = name == pi() ? name : shrink() * name;
        }
    }
    return fits() ? std::optional(steps) : std::nullopt;
}

/// The sum of parts[k], each of degree lowest + k.
struct Series {
    int lowest = 0;
    std::vector<Expr> parts;
    bool ends = true;
};

Series power_series(const Expr& value) {
    Series series;
    if (const auto polynomial = coefficients(value, shrink())) {
        series.parts = *polynomial;
    } else {
        series.ends = false;
        Expr derived = value;
        for (int k = 0; k < series_length; ++k, derived = simplify(partial(derived, shrink()))) {
            series.parts.push_back(simplify(substitute(derived, {{shrink(), 0}}) / factorial(k)));
        }
    }
    for (; !series.parts.empty() && series.parts.front() == 0; ++series.lowest) {
        series.parts.erase(series.parts.begin());
    }
    return series;
}

Series laurent_series(const Expr& weight, const Substitution& steps, Span span) {
    const auto refuse = [&] {
        return InputError(span, fmt::format("the weight {} has no power series in the steps", to_string(weight)));
    };
    const Fraction fraction = as_fraction(substitute(weight, steps));
    Series above;
    Series below;
    try {
        above = power_series(fraction.numerator);
        below = power_series(fraction.denominator);
    } catch (const AlgebraError&) {
        throw refuse();
    }
    if (above.parts.empty() || below.parts.empty()) {
        throw refuse();
    }
    Series result{above.lowest - below.lowest, {}, above.ends && below.ends && below.parts.size() == 1};
    std::size_t length = result.ends ? above.parts.size() : series_length;
    length = std::min({length, above.ends ? length : above.parts.size(), below.ends ? length : below.parts.size()});
    // Long division: q_k = (a_k - b_1 q_(k-1) - ... - b_k q_0)/b_0
    for (std::size_t k = 0; k < length; ++k) {
        Expr rest = k < above.parts.size() ? above.parts[k] : 0;
        for (std::size_t j = 1; j <= k && j < below.parts.size(); ++j) {
            rest -= below.parts[j] * result.parts[k - j];
        }
        result.parts.push_back(simplify(rest / below.parts.front()));
    }
    return result;
}

/// Samples whose weights and distances differ only in their numbers, so that their sums need no algebra.
struct Family {
    int degree = 0;
    Expr weight;
    Orders orders{};
    Displacement units;
    auto operator<=>(const Family&) const = default;
};

struct Members {
    /// Taken out of the weights, which leaves integers.
    Rational content;
    std::vector<std::pair<Rational, Offsets>> weights_and_offsets;
};

struct Families {
    std::map<Family, Members> all;
    /// The degree from which the series of some weight is not known.
    int unknown_from = INT_MAX;
};

Families group(const StencilExpansion& expansion, const Terms& terms) {
    const std::optional<Substitution> steps = find_steps(expansion, terms);
    int target_order = 0;
    for (const WeightedSample& term : expansion.target()) {
        target_order = std::max(target_order, total(term.sample.sample().orders));
    }
    Families families;
    std::map<Expr, Series> expanded;
    for (const auto& [sample, weight] : terms) {
        const auto [number, rest] = split_coefficient(weight);
        Family family{0, {}, sample.first, {}};
        Offsets offsets;
        for (int axis = 0; axis < axis_count; ++axis) {
            std::tie(offsets[axis], family.units[axis]) = split_coefficient(sample.second[axis]);
        }
        if (steps && !expanded.contains(rest)) {
            expanded[rest] = laurent_series(rest, *steps, expansion.span());
        }
        // Without steps, a term's degree is how far its derivative exceeds the target's.
        const Series series = steps ? expanded[rest] : Series{total(sample.first) - target_order, {rest}};
        family.degree = series.lowest;
        for (const Expr& part : series.parts) {
            family.weight = part;
            Members& members = families.all[family];
            members.content = gcd(members.content, number);
            members.weights_and_offsets.emplace_back(number, offsets);
            ++family.degree;
        }
        families.unknown_from = std::min(families.unknown_from, series.ends ? INT_MAX : family.degree);
    }
    for (auto& [family, members] : families.all) {
        for (auto& [weight, offsets] : members.weights_and_offsets) {
            weight /= members.content;
        }
    }
    return families;
}

/// The sum of weight * offsets^beta.
Rational moment(const Members& members, const Orders& beta) {
    Rational result;
    for (const auto& [weight, offsets] : members.weights_and_offsets) {
        Rational term = weight;
        for (int axis = 0; axis < axis_count; ++axis) {
            if (beta[axis] > 0) {
                term *= pow(offsets[axis], beta[axis]);
            }
        }
        result += term;
    }
    return result * members.content;
}

ErrorTerm term_of_degree(const StencilExpansion& expansion, const Families& families, int degree) {
    std::map<Orders, std::vector<Expr>, std::greater<>> factors;
    for (const auto& [family, members] : families.all) {
        std::array<bool, axis_count> axes{};
        for (int axis = 0; axis < axis_count; ++axis) {
            axes[axis] = std::any_of(members.weights_and_offsets.begin(), members.weights_and_offsets.end(),
                                     [&](const auto& member) { return member.second[axis] != 0; });
        }
        for (const Orders& beta : derivatives_of_order(degree - family.degree, axes)) {
            if (const Rational number = moment(members, beta); number != 0) {
                Orders alpha{};
                std::transform(beta.begin(), beta.end(), family.orders.begin(), alpha.begin(), std::plus{});
                factors[alpha].push_back(number * family.weight * taylor_factor({}, family.units, beta));
            }
        }
    }
    ErrorTerm term{degree, {}};
    for (const auto& [alpha, contributions] : factors) {
        if (const Expr value = factor(sum(contributions)); value != 0) {
            term.parts.push_back({expansion.derivative(alpha), value});
        }
    }
    return term;
}

} // namespace

Expr ErrorTerm::value() const {
    std::vector<Expr> terms;
    for (const WeightedSample& part : parts) {
        terms.push_back(part.weight * part.sample);
    }
    return sum(std::move(terms));
}

std::vector<ErrorTerm> truncation_error(const StencilExpansion& expansion, const std::vector<WeightedSample>& formula,
                                        int count) {
    Terms terms;
    for (const auto& [sample, weight] : formula) {
        terms[{sample.sample().orders, expansion.displacement(sample)}] += weight;
    }
    for (const auto& [sample, weight] : expansion.target()) {
        terms[{sample.sample().orders, {}}] -= weight;
    }
    std::erase_if(terms, [](const auto& entry) { return is_zero(entry.second); });
    if (terms.empty()) {
        return {};
    }
    const Families families = group(expansion, terms);
    // With every sample at the target's point the series ends. Otherwise distinct samples are independent, and it goes
    // on.
    const Displacement none;
    const bool ends =
        std::all_of(terms.begin(), terms.end(), [&](const auto& entry) { return entry.first.second == none; });
    const int end = std::min(families.unknown_from, ends ? families.all.rbegin()->first.degree + 1 : INT_MAX);
    std::vector<ErrorTerm> result;
    for (int degree = families.all.begin()->first.degree; std::ssize(result) < count && degree < end; ++degree) {
        if (ErrorTerm term = term_of_degree(expansion, families, degree); !term.parts.empty()) {
            result.push_back(std::move(term));
        }
    }
    if (result.empty()) {
        throw InputError(expansion.span(), fmt::format("the error has no term below degree {} in the steps, and the "
                                                       "weights are not expanded further",
                                                       end));
    }
    return result;
}

} // namespace stencilc
