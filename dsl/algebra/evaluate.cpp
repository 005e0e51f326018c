#include "dsl/algebra/evaluate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <unordered_map>

namespace stencilc {
namespace {

using Result = std::optional<double>;

double bernoulli(double p) {
    return p == 0 ? 1 : p / std::expm1(p);
}

double bernoulli_slope(double p) {
    if (std::abs(p) < 1e-2) {
        return -0.5 + p / 6 * (1 - p * p / 30 * (1 - p * p / 28));
    }
    const double b = bernoulli(p);
    return b * ((1 - b) / p - 1);
}

/// The arguments are m, k and the distances; the formula is that of lagrange_weight.
double weight(const std::vector<double>& arguments) {
    const auto m = static_cast<std::size_t>(arguments[0]);
    const std::size_t k = static_cast<std::size_t>(arguments[1]) + 2;
    std::vector<double> derivatives(m + 1);
    derivatives.at(0) = 1;
    for (std::size_t j = 2; j < arguments.size(); ++j) {
        for (std::size_t p = m + 1; j != k && p-- > 0;) {
            const double lower = p > 0 ? static_cast<double>(p) * derivatives[p - 1] : 0;
            derivatives[p] = (lower - arguments[j] * derivatives[p]) / (arguments[k] - arguments[j]);
        }
    }
    return derivatives[m];
}

/// Not a number beyond the table's ends.
double interpolate(const Table& table, double key, bool slope) {
    const double low = table.keys.front().to_double();
    const double high = table.keys.back().to_double();
    if (const double slack = 1e-12 * (high - low); !(key >= low - slack && key <= high + slack)) {
        return std::nan("");
    }
    const auto above = std::upper_bound(table.keys.begin(), table.keys.end(), key,
                                        [](double x, const Rational& entry) { return x < entry.to_double(); });
    if (above == table.keys.begin() || above == table.keys.end()) {
        return slope ? 0 : (above == table.keys.begin() ? table.values.front() : table.values.back()).to_double();
    }
    const auto k = above - table.keys.begin();
    const double rate = ((table.values[k] - table.values[k - 1]) / (table.keys[k] - table.keys[k - 1])).to_double();
    return slope ? rate : table.values[k - 1].to_double() + rate * (key - table.keys[k - 1].to_double());
}

double apply(Function function, const std::vector<double>& x) {
    // clang-format off
    switch (function) {
    case Function::sin: return std::sin(x[0]);
    case Function::cos: return std::cos(x[0]);
    case Function::tan: return std::tan(x[0]);
    case Function::asin: return std::asin(x[0]);
    case Function::acos: return std::acos(x[0]);
    case Function::atan: return std::atan(x[0]);
    case Function::atan2: return std::atan2(x[0], x[1]);
    case Function::sinh: return std::sinh(x[0]);
    case Function::cosh: return std::cosh(x[0]);
    case Function::tanh: return std::tanh(x[0]);
    case Function::exp: return std::exp(x[0]);
    case Function::log: return std::log(x[0]);
    case Function::abs: return std::abs(x[0]);
    case Function::sign: return x[0] == 0 ? 0 : std::copysign(1.0, x[0]);
    case Function::floor: return std::floor(x[0]);
    case Function::min: return *std::min_element(x.begin(), x.end());
    case Function::max: return *std::max_element(x.begin(), x.end());
    case Function::erf: return std::erf(x[0]);
    case Function::erfc: return std::erfc(x[0]);
    case Function::equal: return x[0] == x[1] ? 1 : 0;
    case Function::less: return x[0] < x[1] ? 1 : 0;
    case Function::less_equal: return x[0] <= x[1] ? 1 : 0;
    case Function::negation: return x[0] == 0 ? 1 : 0;
    case Function::bernoulli: return bernoulli(x[0]);
    case Function::bernoulli_slope: return bernoulli_slope(x[0]);
    case Function::weight: return weight(x);
    default: return x[0]; // frozen
    }
    // clang-format on
}

class Evaluator {
public:
    /// `budget` is how many more terms of series may be summed.
    Evaluator(const Values& values, double& budget) : values_(values), budget_(budget) {}

    Result operator()(const Expr& value) {
        if (value.is(Kind::number)) {
            return value.number().to_double();
        }
        if (value.arguments().empty() || value.is(Kind::applied) || value.is(Kind::derivative)) {
            const auto found = values_.find(value);
            return found != values_.end() ? found->second : value == pi() ? Result(std::numbers::pi) : std::nullopt;
        }
        if (const auto found = done_.find(value); found != done_.end()) {
            return found->second;
        }
        return done_.emplace(value, compound(value)).first->second;
    }

private:
    Result compound(const Expr& value) {
        const std::vector<Expr>& parts = value.arguments();
        if (value.is(Function::choice)) {
            const Result condition = (*this)(parts[0]);
            return condition && !std::isnan(*condition) ? (*this)(parts[*condition != 0 ? 1 : 2]) : condition;
        }
        if (value.is(Function::both) || value.is(Function::either)) {
            return connective(parts, value.is(Function::either));
        }
        if (value.is(Function::series)) {
            return series(parts);
        }
        std::vector<double> x;
        for (const Expr& part : parts) {
            const Result known = (*this)(part);
            if (!known) {
                return std::nullopt;
            }
            x.push_back(*known);
        }
        if (std::any_of(x.begin(), x.end(), [](double entry) { return std::isnan(entry); })) {
            return std::nan("");
        }
        return combine(value, x);
    }

    static double combine(const Expr& value, const std::vector<double>& x) {
        if (value.is(Kind::call)) {
            return apply(value.function(), x);
        }
        if (value.is(Kind::lookup)) {
            return interpolate(*value.table(), x[0], x[1] != 0);
        }
        if (value.is(Kind::power)) {
            return x[1] == 0.5 ? std::sqrt(x[0]) : std::pow(x[0], x[1]);
        }
        double total = x[0];
        for (std::size_t k = 1; k < x.size(); ++k) {
            total = value.is(Kind::sum) ? total + x[k] : total * x[k];
        }
        return total;
    }

    /// One part with the `decisive` truth value settles it, whatever the others are.
    Result connective(const std::vector<Expr>& parts, bool decisive) {
        Result result = decisive ? 0 : 1;
        for (const Expr& part : parts) {
            const Result truth = (*this)(part);
            if (!truth || std::isnan(*truth)) {
                result = result ? truth : result;
            } else if ((*truth != 0) == decisive) {
                return decisive ? 1 : 0;
            }
        }
        return result;
    }

    Result series(const std::vector<Expr>& parts) {
        const Result first = (*this)(parts[1]);
        const Result last = (*this)(parts[2]);
        if (!first || !last) {
            return std::nullopt;
        }
        const double count = std::max(std::floor(*last - *first) + 1, 0.0);
        if (!((budget_ -= count) >= 0)) {
            throw AlgebraError("a sum has more than 10,000,000 terms");
        }
        Values inner = values_;
        double total = 0;
        for (long k = 0; k < static_cast<long>(count); ++k) {
            inner[parts[0]] = *first + static_cast<double>(k);
            const Result term = Evaluator(inner, budget_)(parts[3]);
            if (!term) {
                return std::nullopt;
            }
            total += *term;
        }
        return total;
    }

    const Values& values_;
    double& budget_;
    std::unordered_map<Expr, Result> done_;
};

} // namespace

std::optional<double> evaluate(const Expr& value, const Values& values) {
    double budget = 1e7;
    return Evaluator(values, budget)(value);
}

} // namespace stencilc
