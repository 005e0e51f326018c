#include "dsl/analysis/lines/line_limit.hpp"

#include "dsl/analysis/lines/spectrum.hpp"
#include "dsl/scheme/terms.hpp"
#include "dsl/scheme/time/integrators.hpp"
#include "dsl/scheme/volumes/faces.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace stencilc {
namespace {

/// What an integrator does to y' = rate y.
class Amplifier {
public:
    explicit Amplifier(const Model& model) {
        const TimeMethod method = integrator_of(model);
        leaps_ = method.integrator == Integrator::leapfrog;
        const Values known = known_values(model);
        const auto numbers = [&](const std::vector<Weighted>& terms) {
            std::vector<std::pair<int, double>> all;
            for (const Weighted& term : terms) {
                all.emplace_back(term.state.stage, evaluate(term.weight, known).value_or(NAN));
                all.back().first = term.state.level == 1 ? newest : all.back().first;
            }
            return all;
        };
        // BDF2 has three levels, and is stable wherever backward Euler is in the left half plane.
        for (const StageFormula& formula :
             formulas_of(method.integrator == Integrator::bdf2 ? TimeMethod{Integrator::backward_euler} : method)) {
            stages_.push_back({numbers(formula.storage), numbers(formula.rates)});
        }
    }

    /// For z = rate * dt.
    [[nodiscard]] bool grows(const std::complex<double>& z) const {
        std::array<std::complex<double>, newest + 1> values{1.0};
        for (const auto& [storage, rates] : stages_) {
            const int target = storage.front().first;
            std::complex<double> own;
            std::complex<double> rest;
            for (const auto& [state, weight] : storage) {
                state == target ? own += weight : rest += weight * values[state];
            }
            for (const auto& [state, weight] : rates) {
                state == target ? own -= z* weight : rest -= z * weight * values[state];
            }
            values[target] = -rest / own;
        }
        return std::abs(values[newest]) > 1 + 1e-13;
    }

    /// The largest stable step for a rate that does not grow, if it is below `present`; 0 if there is none.
    [[nodiscard]] double limit(const std::complex<double>& rate, double present) const {
        if (rate == 0.0 || leaps_) {
            return std::min(present, 2 / std::abs(rate.imag()));
        }
        if (rate.real() == 0 && grows({0, 0.05})) {
            return 0;
        }
        double high = std::min(present, 1e6 / std::abs(rate));
        if (!grows(high * rate)) {
            return present;
        }
        double low = 0;
        while (high - low > 1e-12 * high) {
            (grows((low + high) / 2 * rate) ? high : low) = (low + high) / 2;
        }
        return low;
    }

private:
    static constexpr int newest = 7;
    struct StageWeights {
        std::vector<std::pair<int, double>> storage;
        std::vector<std::pair<int, double>> rates;
    };
    std::vector<StageWeights> stages_;
    /// Leapfrog on equations of second order.
    bool leaps_ = false;
};

double largest_size(const std::vector<std::complex<double>>& rates) {
    double largest = 0;
    for (const std::complex<double>& rate : rates) {
        largest = std::max(largest, std::abs(rate));
    }
    return largest;
}

/// How fast the differential equation lets a wave grow, judging by central differences, which add no growth.
class OwnGrowth {
public:
    explicit OwnGrowth(const Model& model) : model_(model) {}

    /// 0 if ever shorter waves grow ever faster: such a problem is ill posed.
    double at(Values state) {
        if (!central_) {
            Model plain = model_;
            plain.methods = {};
            plain.methods.face_convection =
                plain.cells ? std::optional(FaceConvection{FaceScheme::central}) : std::nullopt;
            central_.emplace(std::move(plain));
        }
        const double own = fastest(state, central_->angles().size());
        for (int axis = 0; axis < model_.dimensions(); ++axis) {
            state[step_of(model_, axis)] /= 1024;
        }
        return own > 0 && fastest(state, 3) < 100 * own ? own : 0;
    }

private:
    [[nodiscard]] double fastest(const Values& state, std::size_t angles) const {
        const WaveScan::Numbers numbers = central_->numbers(state);
        double growth = 0;
        for (std::size_t k = 0; k < std::min(angles, central_->angles().size()); ++k) {
            const std::vector<std::complex<double>> rates = central_->rates(numbers, central_->angles()[k]);
            const double noise = 1e-12 * largest_size(rates);
            for (const std::complex<double>& rate : rates) {
                growth = std::max(growth, rate.real() > noise ? rate.real() : 0);
            }
        }
        return growth;
    }

    const Model& model_;
    std::optional<Spectrum> central_;
};

/// The limit at one state, if it is below `present`, and whether the equation's own growth was left out.
std::pair<double, bool> limit_at(const Spectrum& spectrum, const Values& state, const Amplifier& amplifier,
                                 OwnGrowth& own_growth, double present) {
    const WaveScan::Numbers numbers = spectrum.numbers(state);
    std::vector<std::complex<double>> all;
    for (const Angles& angles : spectrum.angles()) {
        const std::vector<std::complex<double>> rates = spectrum.rates(numbers, angles);
        // A double eigenvalue has only half of the digits.
        const double noise = 1e-7 * largest_size(rates);
        for (const std::complex<double>& rate : rates) {
            all.emplace_back(std::abs(rate.real()) < noise ? 0 : rate.real(),
                             std::abs(rate.imag()) < noise ? 0 : rate.imag());
        }
    }
    // The constant wave comes first, and only the sources turn it.
    double turning = 0;
    for (const std::complex<double>& rate : spectrum.rates(numbers, spectrum.angles().front())) {
        turning = std::max(turning, std::abs(rate.imag()));
    }
    const bool grows = std::ranges::any_of(all, [](const auto& rate) { return rate.real() > 0; });
    const double allowed = grows ? own_growth.at(state) : 0;
    for (std::complex<double> rate : all) {
        if (rate.real() > 4 * allowed) {
            return {0, false};
        }
        // Next to waves that truly grow, one that only turns may grow as fast as they do.
        if (allowed > 0 && rate.real() > -allowed) {
            rate.real(std::min(rate.real(), -std::min(allowed, std::abs(rate.imag()))));
        }
        // A step feeds an oscillation of the sources at a rate that vanishes with it. That is an error, which the
        // audit measures, and no instability.
        if (std::abs(rate.imag()) <= 1.01 * turning) {
            rate.real(std::min(rate.real(), -std::abs(rate.imag())));
        }
        present = amplifier.limit(rate, present);
    }
    return {present, allowed > 0};
}

std::vector<Values> states_for(const Model& model, const std::vector<Expr>& weights, const Reached* reached) {
    return reached != nullptr ? reached_states(model, weights, *reached) : foreseen_states(model, weights);
}

bool leaps_second_order(const Model& model) {
    const auto in_time = [](const DerivativeDifference& named) { return named.derivative.orders[time_axis] > 0; };
    return model.rules.empty() && std::ranges::none_of(model.methods.derivatives, in_time) &&
           integrator_of(model).integrator == Integrator::leapfrog &&
           std::ranges::all_of(model.equations,
                               [](const Equation& equation) { return orders_of(equation.residual())[time_axis] == 2; });
}

/// The largest rate of the shortest wave, with the limiter off: twice what leaves a cell in unit time.
double fastest_rate(const Model& model) {
    const Spectrum spectrum(model);
    double largest = 0;
    for (const Values& state : spectrum.stiffest(foreseen_states(model, spectrum.weights()))) {
        const double half_turn = std::numbers::pi;
        largest =
            std::max(largest, largest_size(spectrum.rates(spectrum.numbers(state), {half_turn, half_turn, half_turn})));
    }
    return largest;
}

/// The model with only those terms whose order in space is from 1 to `most`, and its time derivatives.
Model transport_only(Model model, int most) {
    for (Equation& equation : model.equations) {
        std::vector<Term> terms = split_terms(equation.residual());
        if (orders_of(equation.residual())[time_axis] > 0) {
            std::erase_if(terms,
                          [&](const Term& term) { return term.orders == Orders{} || space_order(term.orders) > most; });
        }
        equation.left = total(terms);
        equation.right = 0;
    }
    return model;
}

/// How many times Euler's bounded step the integrator keeps bounded: its coefficient of strong stability. Classical
/// Runge-Kutta has none, and is given that of linear problems.
double strong_stability(const Model& model) {
    const TimeMethod method = integrator_of(model);
    switch (method.integrator) {
    case Integrator::backward_euler:
        return HUGE_VAL;
    case Integrator::crank_nicolson:
        return 2;
    case Integrator::theta:
        return 1 / std::max(0.0, 1 - evaluate(method.theta, known_values(model)).value_or(1));
    case Integrator::tr_bdf2:
        return 1 + std::numbers::sqrt2;
    case Integrator::bdf2:
        return 0.5;
    default:
        return 1;
    }
}

} // namespace

bool is_large_system(const Scheme& interior) {
    const std::size_t unknowns = interior.model.unknowns.size();
    return (unknowns > 4 || (unknowns > 2 && interior.fields.size() * interior.step.size() > 12)) &&
           interior.model.has_grid() && steps_along_lines(interior);
}

std::optional<WorstPoint> worst_on_lines(const Scheme& interior, const Reached* reached) {
    const Model& model = interior.model;
    const Spectrum spectrum(model);
    const Amplifier amplifier(model);
    OwnGrowth own_growth(model);
    std::optional<WorstPoint> worst;
    double smallest = HUGE_VAL;
    bool never = false;
    for (const Values& state : spectrum.stiffest(states_for(model, spectrum.weights(), reached))) {
        const auto [limit, left_out] = limit_at(spectrum, state, amplifier, own_growth, smallest);
        worst = worst.value_or(WorstPoint{{}, state});
        worst->values = limit < smallest && !never ? state : worst->values;
        worst->growth_left_out = worst->growth_left_out || left_out;
        never = never || limit == 0;
        smallest = limit > 0 ? limit : smallest;
    }
    if (worst) {
        worst->smallest_step = std::isfinite(smallest) ? std::optional(smallest) : std::nullopt;
        worst->limit = never
                           ? Limit{Verdict::never, std::nullopt, false}
                           : Limit{worst->smallest_step ? Verdict::conditional : Verdict::always, worst->smallest_step};
        const auto own = worst->values.find(step_of(model, time_axis));
        worst->stable = !never && (own == worst->values.end() || own->second <= smallest * (1 + 1e-9));
    }
    return worst;
}

std::optional<WorstPoint> second_opinion(const Scheme& interior, const FrozenStep& step, const WorstPoint& first,
                                         const Reached* reached) {
    const Model& model = interior.model;
    if (first.limit.from_zero || !model.has_grid() || !(steps_along_lines(interior) || leaps_second_order(model))) {
        return std::nullopt;
    }
    // Frozen weights that cancel only to rounding can look like growth too.
    std::optional<WorstPoint> second;
    try {
        second = worst_on_lines(interior, reached);
    } catch (const InputError&) {
        return std::nullopt; // Not every equation that leapfrog takes can be written as a system of first order.
    }
    const bool excused = second && (second->growth_left_out || (step.frozen && steps_along_lines(interior)));
    return excused && second->limit.verdict != Verdict::never ? second : std::nullopt;
}

std::optional<WorstPoint> test_interior(const Scheme& interior, const Reached* reached) {
    if (is_large_system(interior)) {
        return worst_on_lines(interior, reached);
    }
    FrozenStep step = freeze(interior);
    const std::vector<Reaction> reactions = mark_reactions(interior, step);
    const WaveScan scan(interior, step);
    const std::optional<WorstPoint> first =
        worst_point(interior, scan, reactions, states_for(interior.model, scan.weights(), reached));
    const std::optional<WorstPoint> second = first ? second_opinion(interior, step, *first, reached) : std::nullopt;
    return second ? second : first;
}

// A limiter multiplies the upwind difference by at most 1 + psi(r)/(2 r).
std::optional<BoundedStep> bounded_step(const Scheme& interior) {
    const Model& model = interior.model;
    const FaceScheme limiter = face_scheme(model).scheme;
    if (!model.cells || !model.has_grid() || !is_limiter(limiter) || !steps_along_lines(interior) ||
        std::isinf(strong_stability(model))) {
        return std::nullopt;
    }
    const double steepest = limiter == FaceScheme::minmod ? 1.5 : limiter == FaceScheme::smart ? 3 : 2;
    const double convection = fastest_rate(transport_only(model, 1)) / 2;
    if (!(convection > 0)) {
        return std::nullopt;
    }
    const double transport = fastest_rate(transport_only(model, 2)) / 2;
    return BoundedStep{strong_stability(model) / (transport + (steepest - 1) * convection),
                       strong_stability(model) / (steepest * convection)};
}

} // namespace stencilc
