#include "dsl/analysis/modified.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"

#include <algorithm>

namespace stencilc {
namespace {

/// Polynomials in the four rates and a marker of the degree in the steps, cut off in space and in that degree.
class Truncated {
public:
    static constexpr int marker = axis_count;

    Truncated(int space_order, int degree) : space_order_(space_order), degree_(degree) {
        for (int axis = 0; axis < axis_count; ++axis) {
            variables_.index(rate_symbol(axis));
        }
        variables_.index(symbol("#degree"));
    }

    Poly read(const Expr& value, int degree) {
        const Expr in_rates = map_samples(value, [](const Sample& sample) {
            Expr result = sample.field == wave_field ? 1 : Expr(sample);
            for (int axis = 0; axis < axis_count; ++axis) {
                result *= pow(rate_symbol(axis), Expr(sample.orders[axis]));
            }
            return result;
        });
        return cut(variables_.poly(in_rates) * pow(Poly::variable(marker), degree));
    }

    [[nodiscard]] Poly cut(const Poly& value) const {
        std::vector<Poly::Term> terms = value.terms();
        std::erase_if(terms, [&](const Poly::Term& term) {
            return term.exponents[0] + term.exponents[1] + term.exponents[2] > space_order_ ||
                   term.exponents[marker] > degree_;
        });
        return Poly(terms);
    }

    /// With rate^m replaced by `right`, which has lower powers of the rate in time.
    [[nodiscard]] Poly eliminate(const Poly& value, int m, const Poly& right) const {
        const std::vector<Poly> c = value.coefficients(time_axis);
        const Poly rate = Poly::variable(time_axis);
        Poly result;
        for (std::size_t k = c.size(); k-- > 0;) {
            result = result * rate + c[k];
            if (result.degree(time_axis) == m) {
                result = cut(result + result.coefficients(time_axis).back() * (right - pow(rate, m)));
            }
        }
        return result;
    }

    [[nodiscard]] std::map<Orders, Expr> by_derivative(const Poly& value) const {
        std::map<Orders, std::vector<Poly::Term>> sorted;
        for (Poly::Term term : value.terms()) {
            Orders orders;
            std::copy_n(term.exponents.begin(), axis_count, orders.begin());
            std::fill_n(term.exponents.begin(), axis_count + 1, 0);
            sorted[orders].push_back(std::move(term));
        }
        std::map<Orders, Expr> result;
        for (const auto& [orders, terms] : sorted) {
            result[orders] = simplify(variables_.expr(Poly(terms)));
        }
        return result;
    }

private:
    Variables variables_;
    int space_order_;
    int degree_;
};

} // namespace

// Warming and Hyett's elimination: time derivatives are removed with the modified equation itself, not with the
// original one, by repeating u_t = right side - error until nothing changes.
std::optional<ModifiedEquation> modified_equation(const Comparison& comparison, int extra_orders, const Model& model,
                                                  Signs& signs) {
    int m = 0;
    int order = 0;
    std::vector<Expr> in_time;
    for (const Expr& atom : find_all(comparison.target, Kind::sample)) {
        const Orders& orders = atom.sample().orders;
        if (atom.sample().field == wave_field) {
            m = std::max(m, orders[time_axis]);
            order = std::max(order, total(orders));
            in_time.insert(in_time.end(), orders[time_axis] == total(orders) ? 1 : 0, atom);
        }
    }
    const Expr left(Sample{wave_field, {0, 0, 0, m}});
    const Expr unit = partial(comparison.target, left);
    if (m == 0 || unit == 0) {
        return std::nullopt;
    }
    ModifiedEquation result{left};
    // With a rate of its own, such as a reaction's, the equation gives each coefficient every power of dt.
    const int degree = order + extra_orders - m;
    result.cut_at = in_time.size() > 1 ? std::optional(std::min(degree, extra_orders - 1)) : std::nullopt;
    Truncated ring(order + extra_orders, result.cut_at.value_or(degree));
    const Poly exact = ring.read(simplify(left - comparison.target / unit), 0);
    Poly whole = exact;
    for (const auto& [powers, coefficient] : error_terms(comparison, result.cut_at.value_or(degree), model, signs)) {
        if (total(powers) < 0) {
            return std::nullopt;
        }
        whole = whole - ring.read(coefficient * product_of_steps(powers, model) / unit, total(powers));
    }
    Poly right;
    for (int sweep = 0;; ++sweep) {
        const Poly next = ring.eliminate(whole, m, right);
        if (next == right) {
            break;
        }
        if (sweep > 2 * (order + extra_orders) + 2) {
            return std::nullopt;
        }
        right = next;
    }
    for (const auto& [orders, coefficient] : ring.by_derivative(right)) {
        Graded own = graded(coefficient, model);
        own.erase(Powers{});
        ModifiedTerm term{Expr(Sample{wave_field, orders}), coefficient, simplify(ungraded(own, model))};
        if (term.added != 0 && total(orders) - orders[time_axis] > 1) {
            term.effect = (total(orders) + m) % 2 == 0 ? Effect::dispersion : Effect::diffusion;
        }
        if (coefficient != 0) {
            result.terms.push_back(term);
        }
    }
    std::sort(result.terms.begin(), result.terms.end(), [](const ModifiedTerm& a, const ModifiedTerm& b) {
        const Orders& x = a.derivative.sample().orders;
        const Orders& y = b.derivative.sample().orders;
        return total(x) != total(y) ? total(x) < total(y) : x > y;
    });
    return result;
}

} // namespace stencilc
