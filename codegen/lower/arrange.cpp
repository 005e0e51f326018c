#include "codegen/lower/arrange.hpp"

#include "dsl/algebra/calculus.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

namespace stencilc::codegen {
namespace {

/// The degree in some samples: 0, 1, or `nonlinear` for anything else.
class Degrees {
public:
    static constexpr int nonlinear = 2;

    explicit Degrees(const Predicate& is_unknown) : is_unknown_(is_unknown) {}

    int of(const Expr& value) {
        if (value.arguments().empty()) {
            return is_unknown_(value) ? 1 : 0;
        }
        if (const auto found = known_.find(value); found != known_.end()) {
            return found->second;
        }
        int highest = 0;
        int total = 0;
        for (const Expr& argument : value.arguments()) {
            const int degree = of(argument);
            highest = std::max(highest, degree);
            total = std::min(total + degree, nonlinear);
        }
        const bool additive = value.is(Kind::sum) || (value.is(Function::choice) && of(value.arguments()[0]) == 0) ||
                              (value.is(Function::series) && of(value.arguments()[1]) + of(value.arguments()[2]) == 0);
        return known_[value] = value.is(Kind::product) ? total : additive || highest == 0 ? highest : nonlinear;
    }

private:
    const Predicate& is_unknown_;
    std::unordered_map<Expr, int> known_;
};

/// Coefficients that are the same at every point, for whatever is not. The key 1 has the constant term.
using Combination = std::map<Expr, Expr>;

Expr grouped(const Combination& combination) {
    std::map<Expr, std::vector<Expr>> brackets;
    std::vector<Expr> terms;
    for (const auto& [atom, coefficient] : combination) {
        if (atom == Expr(1) || coefficient == Expr(0)) {
            terms.push_back(coefficient);
            continue;
        }
        std::vector<Expr> negated = terms_of(coefficient);
        for (Expr& term : negated) {
            term = -term;
        }
        const Expr opposite = sum(std::move(negated));
        const bool flip =
            brackets.contains(opposite) || (!coefficient.is(Kind::sum) && split_number(coefficient).number.sign() < 0);
        brackets[flip ? opposite : coefficient].push_back(flip ? -atom : atom);
    }
    for (auto [coefficient, atoms] : brackets) {
        const bool all_negative =
            std::ranges::all_of(atoms, [](const Expr& atom) { return split_number(atom).number.sign() < 0; });
        for (Expr& atom : atoms) {
            atom = all_negative ? -atom : atom;
        }
        terms.push_back(product({all_negative ? -1 : 1, coefficient, sum(atoms)}));
    }
    return sum(std::move(terms));
}

class Arranger {
public:
    /// Adds scale*value.
    void collect(const Expr& value, const Expr& scale, Combination& into) {
        if (variation(value) == Variation::none) {
            into[1] += scale * value;
        } else if (value.is(Kind::sum) && variation(value) == Variation::samples && --budget_ > 0) {
            for (const Expr& term : value.arguments()) {
                collect(term, scale, into);
            }
        } else if (const auto [uniform, varying] = split_uniform(value); uniform != Expr(1)) {
            collect(varying, scale * uniform, into);
        } else {
            into[with_parts_arranged(value)] += scale;
        }
    }

    /// The factors that are the same at every point, and the others.
    std::pair<Expr, Expr> split_uniform(const Expr& value) {
        std::vector<Expr> uniform;
        std::vector<Expr> varying;
        for (const Expr& factor : factors_of(value)) {
            (variation(factor) == Variation::none ? uniform : varying).push_back(factor);
        }
        return {product(std::move(uniform)), product(std::move(varying))};
    }

private:
    enum class Variation : std::uint8_t { none, geometry, samples };

    Variation variation(const Expr& value) {
        if (value.arguments().empty()) {
            const bool in_space = value.is(Kind::geometry) && value.geometry().axis != time_axis;
            return value.is(Kind::sample) ? Variation::samples : in_space ? Variation::geometry : Variation::none;
        }
        if (const auto found = variations_.find(value); found != variations_.end()) {
            return found->second;
        }
        Variation most = Variation::none;
        for (const Expr& argument : value.arguments()) {
            most = std::max(most, variation(argument));
        }
        return variations_[value] = most;
    }

    Expr arranged(const Expr& value) {
        if (variation(value) != Variation::samples) {
            return value;
        }
        if (const auto found = arranged_.find(value); found != arranged_.end()) {
            return found->second;
        }
        Combination combination;
        collect(value, 1, combination);
        return arranged_[value] = grouped(combination);
    }

    /// The arguments of nonlinear functions stay as they are: a limiter's differences must remain differences.
    Expr with_parts_arranged(const Expr& value) {
        std::vector<Expr> parts = value.arguments();
        if (value.is(Function::choice)) {
            return choice(parts[0], arranged(parts[1]), arranged(parts[2]));
        }
        if (!value.is(Kind::product)) {
            return value;
        }
        for (Expr& factor : parts) {
            factor = arranged(factor);
        }
        return product(std::move(parts));
    }

    std::unordered_map<Expr, Variation> variations_;
    std::unordered_map<Expr, Expr> arranged_;
    /// Sums that share subtrees have more paths than nodes. Past this many they are left as they are.
    int budget_ = 20'000;
};

bool divides(const Expr& divisor, const Expr& value) {
    const std::vector<Expr> factors = factors_of(value);
    return std::ranges::all_of(factors_of(divisor),
                               [&](const Expr& factor) { return std::ranges::count(factors, factor) > 0; });
}

} // namespace

bool is_linear_in(const Expr& value, const Predicate& is_unknown) {
    return Degrees(is_unknown).of(value) != Degrees::nonlinear;
}

std::optional<Expr> solve_for(const Expr& residual, const Expr& unknown) {
    if (!is_linear_in(residual, [&](const Expr& part) { return part == unknown; })) {
        return std::nullopt;
    }
    // residual = slope*unknown + rest
    const Expr thawed = without_frozen(residual);
    const Expr slope = partial(thawed, unknown);
    if (slope == Expr(0)) {
        return std::nullopt;
    }
    Arranger arranger;
    const auto [uniform, varying] = arranger.split_uniform(slope);
    Combination rest;
    arranger.collect(substitute(thawed, {{unknown, 0}}), Expr(-1) / uniform, rest);
    if (varying == Expr(1)) {
        return grouped(rest);
    }
    // rho*(T_new - T) = f gives T + f/rho, not (rho*T + f)/rho.
    Combination cancelled;
    Combination divided;
    for (const auto& [atom, coefficient] : rest) {
        if (divides(varying, atom)) {
            arranger.collect(atom / varying, coefficient, cancelled);
        } else {
            divided[atom] = coefficient;
        }
    }
    return grouped(cancelled) + grouped(divided) / varying;
}

Expr without_frozen(const Expr& value) {
    return rewrite(value, [](const Expr& part) {
        return part.is(Function::frozen) ? std::optional(without_frozen(part.arguments()[0])) : std::nullopt;
    });
}

Scaled split_number(const Expr& value) {
    if (value.is(Kind::number)) {
        return {value.number(), 1};
    }
    if (!value.is(Kind::product) || !value.arguments()[0].is(Kind::number)) {
        return {1, value};
    }
    const std::vector<Expr>& factors = value.arguments();
    return {factors[0].number(), product({factors.begin() + 1, factors.end()})};
}

} // namespace stencilc::codegen
