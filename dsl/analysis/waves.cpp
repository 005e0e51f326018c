#include "dsl/analysis/waves.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/names.hpp"
#include "dsl/analysis/scan.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace stencilc {
namespace {

using Complex = std::complex<double>;

constexpr int angle_intervals = 120;
const double no_value = std::nan("");

bool is_atom(const Expr& value) {
    return value.arguments().empty() && !value.is(Kind::number) && value != pi();
}

Complex complex_value(const Expr& value, const Expr& unit, const Values& values) {
    if (value == unit) {
        return {0, 1};
    }
    if (value.is(Kind::sum) || value.is(Kind::product)) {
        Complex total = value.is(Kind::sum) ? 0 : 1;
        for (const Expr& part : value.arguments()) {
            const Complex next = complex_value(part, unit, values);
            total = value.is(Kind::sum) ? total + next : total * next;
        }
        return total;
    }
    if (const std::optional<double> real = evaluate(value, values); real || !value.is(Kind::power)) {
        return real.value_or(no_value);
    }
    return std::pow(complex_value(value.arguments()[0], unit, values),
                    evaluate(value.arguments()[1], values).value_or(no_value));
}

Expr determinant(std::vector<std::vector<Expr>> matrix) {
    if (matrix.empty()) {
        return 1;
    }
    const std::vector<Expr> last = matrix.back();
    matrix.pop_back();
    Expr total;
    for (std::size_t k = 0; k < last.size(); ++k) {
        std::vector<std::vector<Expr>> minor = matrix;
        for (std::vector<Expr>& row : minor) {
            row.erase(row.begin() + static_cast<long>(k));
        }
        total += last[k] == 0 ? 0 : ((last.size() - 1 + k) % 2 == 0 ? 1 : -1) * last[k] * determinant(minor);
    }
    return total;
}

/// The coefficients of the polynomial whose roots are s dt, for the solutions exp(s t + I theta x/dx) of the equations.
/// Empty if they are not linear.
std::vector<Expr> dispersion_relation(const Analysis& analysis, const Model& model, const Expr& angle) {
    constexpr std::size_t most_unknowns = 5;
    if (!analysis.accuracy || model.unknowns.size() > most_unknowns) {
        return {};
    }
    const Expr rate = symbol("#rate");
    std::vector<std::vector<Expr>> matrix;
    for (const Expr& equation : analysis.accuracy->equations) {
        const auto form = linear_form(equation, [](const Expr& part) { return part.is(Kind::sample); });
        if (!form) {
            return {};
        }
        std::vector<Expr>& row = matrix.emplace_back(model.unknowns.size());
        for (auto [sample, entry] : form->coefficients) {
            for (int axis = 0; axis < axis_count; ++axis) {
                const int order = sample.sample().orders[axis];
                const Expr exponent = axis == time_axis ? rate : analysis.stability->imaginary_unit * angle;
                entry *= order == 0 ? 1 : pow(exponent / step_of(model, axis), order);
            }
            for (std::size_t k = 0; k < row.size(); ++k) {
                row[k] += model.unknowns[k].name == sample.sample().field ? entry : 0;
            }
        }
    }
    return coefficients(determinant(matrix), rate).value_or(std::vector<Expr>{});
}

class WaveSampler {
public:
    WaveSampler(const Analysis& analysis, const Model& model) : stability_(*analysis.stability), model_(model) {
        Substitution meanings;
        for (const Definition& name : named_numbers(model)) {
            meanings[symbol(name.name)] = name.value;
        }
        for (const Expr& angle : stability_.angles) {
            meanings[angle] = angle_;
        }
        if (stability_.amplification) {
            numerical_ = {-substitute(*stability_.amplification, meanings), 1};
        } else {
            numerical_ = coefficients(substitute(*stability_.characteristic, meanings), stability_.growth).value();
        }
        exact_ = dispersion_relation(analysis, model, angle_);
        if (stability_.requirement) {
            condition_ = substitute(stability_.requirement->exact, meanings);
        }
    }

    Waves sample() {
        Waves waves;
        choose_values(waves);
        fold_fixed_values();
        for (int k = 0; k <= angle_intervals; ++k) {
            waves.angles.push_back(std::numbers::pi * k / angle_intervals);
        }
        const std::optional<double> limit = find_limit();
        const double scale = limit.value_or(own_.value_or(1));
        std::vector<double> settings{scale / 4, scale / 2, scale, (limit ? 1.2 : 2) * scale};
        if (own_) {
            std::erase_if(settings, [&](double value) { return std::abs(value - *own_) < 1e-6 * *own_; });
            settings.insert(std::lower_bound(settings.begin(), settings.end(), *own_), *own_);
        }
        for (const double value : settings) {
            waves.curves.push_back(curve(value, waves.angles));
            waves.curves.back().own = value == own_;
            waves.curves.back().limit = limit && std::abs(value - *limit) < 1e-6 * value;
        }
        waves.region = region(1.25 * settings.back());
        return waves;
    }

private:
    void choose_values(Waves& waves) {
        values_ = known_values(model_);
        values_.insert(stability_.frozen_at.begin(), stability_.frozen_at.end());
        std::vector<Expr> atoms = find_all(call(Function::max, numerical_), is_atom);
        std::erase_if(atoms, [&](const Expr& atom) { return atom == angle_ || atom == stability_.imaginary_unit; });
        const auto open =
            std::find_if(atoms.begin(), atoms.end(), [&](const Expr& atom) { return !values_.contains(atom); });
        varied_ = step_of(model_, time_axis);
        if (!atoms.empty() && std::find(atoms.begin(), atoms.end(), varied_) == atoms.end()) {
            varied_ = open != atoms.end() ? *open : atoms.front();
        }
        if (values_.contains(varied_) && values_.at(varied_) > 0) {
            own_ = values_.at(varied_);
        }
        waves.varied = varied_;
        for (const Expr& atom : atoms) {
            if (atom != varied_ && !values_.contains(atom)) {
                const auto parameter = std::find_if(model_.parameters.begin(), model_.parameters.end(),
                                                    [&](const Parameter& entry) { return symbol(entry.name) == atom; });
                waves.assumed.emplace_back(atom, parameter == model_.parameters.end() ? 1 : parameter->sign);
            }
        }
        if (varied_ != step_of(model_, time_axis)) {
            // A bare parameter stands for a ratio of steps. The equation inferred from it is then the one for steps of
            // 1; a written equation is not tied to it at all.
            const auto is_step = [&](int axis) {
                return std::count(atoms.begin(), atoms.end(), step_of(model_, axis)) > 0;
            };
            for (int axis = 0; axis < model_.dimensions(); ++axis) {
                if (!model_.equations.empty() || is_step(axis)) {
                    exact_.clear();
                } else {
                    values_[step_of(model_, axis)] = 1;
                }
            }
            values_[step_of(model_, time_axis)] = 1;
        }
        all_known_ = waves.assumed.empty();
        values_.insert(waves.assumed.begin(), waves.assumed.end());
    }

    /// The polynomial of a system can have thousands of terms, most of which merge once its constants are numbers.
    void fold_fixed_values() {
        Substitution fixed;
        for (const auto& [atom, value] : values_) {
            if (atom != varied_ && std::isfinite(value)) {
                fixed[atom] = Rational::from_double(value);
            }
        }
        for (Expr& coefficient : numerical_) {
            coefficient = substitute(coefficient, fixed);
        }
    }

    /// The least value of the varied symbol at which the scheme turns unstable.
    std::optional<double> find_limit() {
        if (!condition_) {
            return stability_.max_step;
        }
        const auto stable = [&](double value) {
            values_[varied_] = value;
            return evaluate(*condition_, values_) == 1;
        };
        for (double low = 0x1p-60; low < 0x1p60; low *= 2) {
            if (stable(low) && !stable(2 * low)) {
                double high = 2 * low;
                while (high - low > 1e-13 * low) {
                    (stable((low + high) / 2) ? low : high) = (low + high) / 2;
                }
                return low;
            }
        }
        return std::nullopt;
    }

    std::vector<Complex> roots(const std::vector<Expr>& polynomial, double angle) {
        values_[angle_] = angle;
        std::vector<Complex> numbers;
        for (const Expr& coefficient : polynomial) {
            numbers.push_back(complex_value(coefficient, stability_.imaginary_unit, values_));
        }
        const bool finite =
            std::all_of(numbers.begin(), numbers.end(), [](Complex c) { return std::isfinite(std::abs(c)); });
        if (numbers.size() < 2 || !finite || numbers.back() == 0.0) {
            return {no_value};
        }
        return numbers.size() == 2 ? std::vector{-numbers[0] / numbers[1]} : complex_roots(numbers);
    }

    static Complex best(const std::vector<Complex>& candidates, const std::function<double(Complex)>& merit) {
        return *std::max_element(candidates.begin(), candidates.end(),
                                 [&](Complex a, Complex b) { return merit(a) < merit(b); });
    }

    static double largest_modulus(const std::vector<Complex>& candidates) {
        return std::abs(best(candidates, [](Complex g) { return std::abs(g); }));
    }

    WaveCurve curve(double value, const std::vector<double>& angles) {
        values_[varied_] = value;
        WaveCurve result{varied_, value};
        for (const Definition& name : named_numbers(model_)) {
            if (const std::optional<double> shown = evaluate(name.value, values_);
                shown && contains(name.value, varied_)) {
                result = {symbol(name.name), *shown};
                break;
            }
        }
        // The followed root and its phase, which is not wrapped, at this angle and the one before.
        Complex now = 1;
        Complex before = 1;
        double phase = 0;
        for (std::size_t k = 0; k < angles.size(); ++k) {
            const std::vector<Complex> factors = roots(numerical_, angles[k]);
            const std::vector<Complex> rates = roots(exact_, angles[k]);
            result.modulus.push_back(largest_modulus(factors));
            result.exact_modulus.push_back(std::exp(best(rates, [](Complex s) { return s.real(); }).real()));
            const Complex rate = best(rates, [](Complex s) { return std::abs(s.imag()) - 1e-6 * s.imag(); });
            const Complex expected = k < 2 ? std::exp(rate) : 2.0 * now - before;
            before = std::exchange(now, best(factors, [&](Complex g) { return -std::abs(g - expected); }));
            const bool vanishes = std::abs(now) < 1e-9;
            phase += vanishes ? 0 : std::remainder(std::arg(now) - phase, 2 * std::numbers::pi);
            const bool moves = k > 0 && std::abs(rate.imag()) > 1e-9 * std::abs(rate);
            result.relative_phase.push_back(moves && !vanishes ? phase / rate.imag() : no_value);
        }
        return result;
    }

    /// Against another symbol of the exact condition if there is one, else against the angle.
    StableRegion region(double top) {
        StableRegion result;
        for (const Expr& atom :
             condition_&& contains(*condition_, varied_) ? find_all(*condition_, is_atom) : std::vector<Expr>{}) {
            const bool spacing = model_.dimensions() > 0 && atom == step_of(model_, 0);
            if (atom != varied_ && values_.contains(atom) && values_.at(atom) != 0 && (!result.across || spacing)) {
                result.across = atom;
            }
        }
        const int intervals = result.across ? 240 : 90;
        const double right = result.across ? 2 * values_.at(*result.across) : std::numbers::pi;
        if (result.across && own_ && all_known_) {
            result.own = {right / 2, *own_};
        }
        for (int k = 0; k <= intervals; ++k) {
            const double part = std::max(1e-3, 1.0 * k / intervals);
            result.xs.push_back(part * right);
            result.ys.push_back(part * top);
        }
        for (const double y : result.ys) {
            values_[varied_] = y;
            for (const double x : result.xs) {
                if (result.across) {
                    values_[*result.across] = x;
                }
                result.margins.push_back(result.across ? evaluate(*condition_, values_).value_or(0) - 0.5
                                                       : 1 + 1e-10 - largest_modulus(roots(numerical_, x)));
            }
        }
        return result;
    }

    const Stability& stability_;
    const Model& model_;
    Expr angle_ = symbol("#angle");
    /// The coefficients of polynomials, in g and in s dt.
    std::vector<Expr> numerical_;
    std::vector<Expr> exact_;
    std::optional<Expr> condition_;
    Values values_;
    Expr varied_;
    std::optional<double> own_;
    bool all_known_ = true;
};

} // namespace

std::optional<Waves> waves_of(const Analysis& analysis, const Model& model) {
    if (!analysis.stability || (!analysis.stability->amplification && !analysis.stability->characteristic)) {
        return std::nullopt;
    }
    return WaveSampler(analysis, model).sample();
}

} // namespace stencilc
