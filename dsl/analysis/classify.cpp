#include "dsl/analysis/classify.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/poly.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/names.hpp"
#include "dsl/analysis/truncation.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace stencilc {
namespace {

int degree_in_rates(const Poly::Term& term) {
    return term.exponents[0] + term.exponents[1] + term.exponents[2] + term.exponents[time_axis];
}

std::vector<int> rates_in(const Poly& value) {
    std::vector<int> rates = value.variables();
    std::erase_if(rates, [](int k) { return k >= axis_count; });
    return rates;
}

Linearity linearity_of(const Expr& equation, int order) {
    const auto highest = [&](const Expr& part) {
        return part.is(Kind::sample) && total(part.sample().orders) == order;
    };
    if (linear_form(equation, [](const Expr& part) { return part.is(Kind::sample); })) {
        return Linearity::linear;
    }
    const std::optional<LinearForm> form = linear_form(equation, highest);
    if (!form) {
        return Linearity::nonlinear;
    }
    const auto holds_field = [](const auto& entry) { return contains(entry.second, Kind::sample); };
    return std::ranges::any_of(form->coefficients, holds_field) ? Linearity::quasilinear : Linearity::semilinear;
}

class Classifier {
public:
    Classifier(const std::vector<Expr>& equations, const Model& model)
        : model_(model), signs_(model, known_values(model)) {
        for (int axis = 0; axis < axis_count; ++axis) {
            variables_.index(rate_symbol(axis));
        }
        // Each derivative becomes a product of rates; the determinant's highest terms decide the characteristics.
        std::vector<std::vector<Poly>> matrix;
        for (const Expr& equation : equations) {
            std::vector<Poly>& row = matrix.emplace_back(equations.size());
            for (const Expr& atom : find_all(equation, Kind::sample)) {
                Poly term = variables_.poly(partial(equation, atom));
                for (int axis = 0; axis < axis_count; ++axis) {
                    term = term * pow(Poly::variable(axis), atom.sample().orders[axis]);
                }
                for (std::size_t k = 0; k < row.size(); ++k) {
                    row[k] = model.unknowns[k].name == atom.sample().field ? row[k] + term : row[k];
                }
            }
        }
        const Fraction whole = as_fraction(variables_.expr(determinant(matrix)));
        symbol_ = variables_.poly(whole.numerator);
        below_ = whole.denominator;
    }

    void run(Classification& result) {
        std::vector<Poly::Term> terms = symbol_.terms();
        int degree = 0;
        for (const Poly::Term& term : terms) {
            degree = std::max(degree, degree_in_rates(term));
        }
        std::erase_if(terms, [&](const Poly::Term& term) { return degree_in_rates(term) < degree; });
        const Poly principal(terms);
        const std::vector<int> rates = rates_in(symbol_);
        const bool first_order_system = result.order == 1 && degree > 1;
        if (degree == 2 && rates.size() == 2) {
            const auto form = quadratic_form(principal, rates);
            result.discriminant = tidy(variables_.expr(-4 * determinant(form)) / (below_ * below_));
        }
        if (rates.size() < 2) {
            const bool boundary_problem = degree % 2 == 0 && rates != std::vector{time_axis};
            result.type = boundary_problem ? Type::elliptic : Type::hyperbolic;
            result.remark = rates.empty() ? "no differential equation" : "an ordinary differential equation";
        } else if (rates_in(principal).size() < rates.size() && degree > 1) {
            result.type = Type::parabolic;
            const bool waves = symbol_.degree(time_axis) == 1
                                   ? degree % 2 == 1
                                   : symbol_.degree(time_axis) == 2 && degree == 4 && result.order == 4;
            result.remark = waves ? "dispersive: its waves travel at speeds that depend on their length" : "";
        } else if (degree == 2 && !(first_order_system && result.discriminant == Expr(0))) {
            result.type = of_quadratic(principal, rates, result);
        } else {
            of_factors(principal, result);
        }
    }

private:
    static std::vector<std::vector<Poly>> quadratic_form(const Poly& value, const std::vector<int>& rates) {
        std::vector<std::vector<Poly>> form;
        for (const int a : rates) {
            form.emplace_back();
            for (const int b : rates) {
                form.back().push_back(value.derivative(a).derivative(b) * Rational(1, 2));
            }
        }
        return form;
    }

    /// Without the factors whose sign is the same everywhere.
    [[nodiscard]] Expr essential(const Poly& value) const {
        Expr rest = 1;
        for (const Expr& part : factors_of(factor(variables_.expr(value)))) {
            const std::optional<int> sign = signs_.evident(part);
            rest *= sign ? Expr(*sign) : part.is(Kind::power) ? part.arguments()[0] : part;
        }
        return rest;
    }

    /// A definite form is elliptic, a singular one parabolic, and any other hyperbolic (Sylvester's criterion).
    Type of_quadratic(const Poly& value, const std::vector<int>& rates, Classification& result) const {
        std::vector<Poly> minors;
        for (std::size_t size = 1; size <= rates.size(); ++size) {
            minors.push_back(
                determinant(quadratic_form(value, {rates.begin(), rates.begin() + static_cast<long>(size)})));
        }
        const auto positive = [](const Expr& part) {
            const auto [constant, rest] = sides(part);
            return rest == 0                               ? less(0, constant)
                   : number_in(terms_of(rest).front()) > 0 ? less(-constant, rest)
                                                           : less(-rest, constant);
        };
        Expr definite = 1;
        Expr indefinite = 0;
        for (std::size_t k = 1; k < minors.size(); ++k) {
            const Expr test = essential(k % 2 == 1 ? minors[k] : minors[k] * minors[0]);
            definite = both(definite, positive(test));
            indefinite = either(indefinite, test == 0 && k + 1 < minors.size() ? Expr(1) : positive(-test));
        }
        const auto [constant, rest] = sides(essential(minors.back()));
        const Expr singular =
            rest != 0 && number_in(terms_of(rest).front()) < 0 ? equal(-rest, constant) : equal(rest, -constant);
        std::vector<TypeRegion> regions{{Type::elliptic, definite},
                                        {Type::parabolic, singular},
                                        {Type::hyperbolic, singular == 1 ? 0 : indefinite}};
        std::erase_if(regions, [](const TypeRegion& region) { return region.where == 0; });
        if (regions.size() == 1) {
            return regions.front().type;
        }
        result.regions.insert(result.regions.end(), regions.begin(), regions.end());
        return on_the_grid(regions);
    }

    /// A sum's number, and the rest of it.
    static std::pair<Expr, Expr> sides(const Expr& value) {
        const Expr expanded =
            factors_of(value / number_in(value == 0 ? Expr(1) : value)).size() > 1 ? value : simplify(value);
        Expr constant;
        for (const Expr& term : terms_of(expanded)) {
            constant += term.is(Kind::number) ? term : 0;
        }
        return {constant, expanded - constant};
    }

    /// The one type that the file's values leave, apart from a degenerate edge.
    [[nodiscard]] Type on_the_grid(const std::vector<TypeRegion>& regions) const {
        std::vector<Expr> conditions;
        conditions.reserve(regions.size());
        for (const TypeRegion& region : regions) {
            conditions.push_back(region.where);
        }
        std::set<Type> found;
        for (const Values& point : spread_points(model_, conditions)) {
            const auto holds = [&](const TypeRegion& region) { return evaluate(region.where, point) != 0.0; };
            const auto region = std::find_if(regions.begin(), regions.end(), holds);
            if (region != regions.end()) {
                found.insert(evaluate(region->where, point) ? region->type : Type::mixed);
            }
        }
        if (found.size() > 1) {
            found.erase(Type::parabolic);
        }
        return found.size() == 1 ? *found.begin() : Type::mixed;
    }

    /// By the real roots along a few lines, at typical values.
    [[nodiscard]] Type of_higher(const Poly& value, int degree) const {
        const std::vector<int> rates = rates_in(value);
        const Values typical = signs_.typical(variables_.expr(value));
        std::set<Type> found;
        for (long line = 1; line <= 6; ++line) {
            Poly restricted = value;
            for (const int k : value.variables()) {
                if (k != rates.back()) {
                    restricted = restricted.at(
                        k, k < axis_count ? pow(Rational(2 * line - 7, 3), k)
                                          : Rational::from_double(evaluate(variables_.atom(k), typical).value_or(1)));
                }
            }
            const auto count = std::ssize(real_roots(restricted, {}));
            found.insert(count == 0 ? Type::elliptic : count == degree ? Type::hyperbolic : Type::mixed);
        }
        return found.size() == 1 ? *found.begin() : Type::mixed;
    }

    void of_factors(const Poly& principal, Classification& result) const {
        std::set<Type> found;
        for (const auto& [part, power] : factorise(principal).powers) {
            const int degree = degree_in_rates(part.terms().front());
            if (degree == 1) {
                const bool in_space = part.degree(time_axis) < 1 && symbol_.degree(time_axis) > 0;
                found.insert(power > 1 && result.order > 1 && (in_space || model_.unknowns.size() == 1)
                                 ? Type::parabolic
                                 : Type::hyperbolic);
            } else if (degree == 2) {
                const bool diffusive = part.degree(time_axis) < 1 && symbol_.degree(time_axis) > 0;
                found.insert(diffusive ? Type::parabolic : of_quadratic(part, rates_in(part), result));
            } else if (degree > 2) {
                found.insert(of_higher(part, degree));
                result.remark = "judged by its characteristics at typical values";
            }
        }
        result.type = found.size() == 1                 ? *found.begin()
                      : found.contains(Type::parabolic) ? Type::parabolic
                                                        : Type::mixed;
        for (const Type type : found.size() > 1 ? found : std::set<Type>{}) {
            result.remark += (result.remark.empty() ? "it has parts that are " : ", ") + name_of(type);
        }
    }

    const Model& model_;
    Signs signs_;
    Variables variables_;
    Poly symbol_;
    Expr below_;
};

} // namespace

std::string name_of(Type value) {
    return std::array{"elliptic", "parabolic", "hyperbolic", "mixed"}[static_cast<std::size_t>(value)];
}

std::string name_of(Linearity value) {
    return std::array{"linear", "semilinear", "quasilinear", "fully nonlinear"}[static_cast<std::size_t>(value)];
}

Classification classify(const std::vector<Expr>& equations, const Model& model) {
    Classification result;
    for (const Expr& equation : equations) {
        int order = 0;
        for (const Expr& atom : find_all(equation, Kind::sample)) {
            order = std::max(order, total(atom.sample().orders));
        }
        result.order = std::max(result.order, order);
        result.linearity = std::max(result.linearity, linearity_of(equation, order));
    }
    Classifier(equations, model).run(result);
    return result;
}

} // namespace stencilc
