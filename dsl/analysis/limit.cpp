#include "dsl/analysis/limit.hpp"

#include "dsl/analysis/signs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <set>

namespace stencilc {
namespace {

/// Searches reach this factor to either side of a quantity's own unit, and `large` of those are a long step.
constexpr double reach = 1e17;
constexpr double large = 1e7;

/// The size at which a quantity begins to rule the weights, in whatever units the file has.
double unit_of(const WaveScan& scan, Values values, const Expr& knob) {
    values[knob] = 0;
    const auto at_zero = scan.numbers(values);
    constexpr int widest = 512;
    int low = -widest;
    int high = widest;
    while (at_zero && high - low > 1) {
        const int middle = std::midpoint(low, high);
        values[knob] = std::ldexp(1.0, middle);
        const auto numbers = scan.numbers(values);
        (!numbers || scan.change(*at_zero, *numbers) > 1 ? high : low) = middle;
    }
    return low == -widest || high == widest ? 1 : std::ldexp(1.0, low);
}

/// Looks for the edge of stability along one quantity. It bisects on the few angles known to matter, and then asks
/// all angles whether one fails sooner.
class Search {
public:
    Search(const WaveScan& scan, Values values, Expr knob)
        : scan_(scan), values_(std::move(values)), knob_(std::move(knob)), unit_(unit_of(scan, values_, knob_)),
          active_(scan.probes()) {}

    Limit run() {
        const double smallest = unit_ / reach;
        if (growth(smallest, scan_.lattice(), true).grows()) {
            return away_from_zero();
        }
        for (double value = smallest; value < unit_ * reach; value *= 4) {
            if (growth(value, active_).grows()) {
                return below(value, smallest);
            }
        }
        const auto given = values_.find(knob_);
        for (const double value : {given == values_.end() ? 100 * unit_ : given->second, unit_ / 10, large * unit_}) {
            if (growth(value, scan_.lattice(), true).grows()) {
                return below(value, smallest);
            }
        }
        return {.blind = !numbers(unit_)};
    }

private:
    std::optional<WaveScan::Numbers> numbers(double value) const {
        Values values = values_;
        values[knob_] = value;
        return scan_.numbers(values);
    }

    Growth growth(double value, const std::vector<Angles>& angles, bool remember = false) {
        const auto found = numbers(value);
        const Growth worst = found ? scan_.worst(*found, angles) : Growth{};
        if (remember && worst.grows()) {
            active_.push_back(worst.angles);
        }
        return worst;
    }

    /// The edge below a value that is unstable at an active angle.
    Limit below(double high, double floor) {
        Angles critical = growth(high, active_).angles;
        for (int round = 0; round < 40; ++round) {
            double low = high;
            for (double gap = round == 0 ? 1 : 1e-3; low > floor && growth(low, {critical}).grows(); gap *= 4) {
                high = low;
                low = std::max(high / (1 + std::min(gap, 3.0)), floor);
            }
            while (high - low > 1e-14 * high) {
                const double middle = (low + high) / 2;
                (growth(middle, {critical}).grows() ? high : low) = middle;
            }
            // Growth that is still at the level of rounding well past the edge was there all along.
            const Growth beyond = growth(2 * high, active_);
            if (beyond.grows() && beyond.excess < std::min(1e3 * beyond.error, 1e-3)) {
                return {Verdict::never, std::nullopt, false, critical};
            }
            high = low * (1 - 1e-11);
            const auto found = numbers(high);
            Growth sooner = found ? scan_.worst(*found, active_) : Growth{};
            if (found && !sooner.grows()) {
                sooner = scan_.climb(*found, critical);
            }
            if (found && !sooner.grows()) {
                sooner = scan_.worst(*found, scan_.lattice());
            }
            if (!sooner.grows()) {
                return {Verdict::conditional, low, true, critical};
            }
            critical = scan_.climb(*found, sooner.angles).angles;
            active_.push_back(critical);
        }
        return {Verdict::conditional, high, true, critical};
    }

    /// Small values are unstable, but a window of larger ones may not be.
    Limit away_from_zero() {
        const Angles critical = active_.back();
        constexpr double rung = 1.25;
        // Far up, rounding hides what is still growth.
        const double top = large * unit_;
        for (double value = top; value > 1e-11 * unit_; value /= rung) {
            if (growth(value, {critical}).grows() || growth(value, active_).grows() ||
                growth(value, scan_.lattice(), true).grows()) {
                continue;
            }
            if (value == top) {
                return {Verdict::conditional, std::nullopt, false, critical};
            }
            Limit limit = below(value * rung, value);
            limit.from_zero = false;
            return limit;
        }
        return {Verdict::never, std::nullopt, false, critical};
    }

    const WaveScan& scan_;
    Values values_;
    Expr knob_;
    double unit_;
    std::vector<Angles> active_;
};

/// Whether a uniform state grows like exp(k t): by an amount proportional to a small dt.
bool grows_exponentially(const WaveScan& scan, Values values, const Expr& dt) {
    const auto excess = [&](double step) {
        values[dt] = step;
        const auto numbers = scan.numbers(values);
        const Growth growth = numbers ? scan.worst(*numbers, {Angles{}}) : Growth{};
        return growth.grows() ? growth.excess + growth.error : 0;
    };
    const double unit = unit_of(scan, values, dt);
    for (double step = unit / reach; step < unit * reach; step *= 30) {
        if (const double found = excess(step); found > 1e-5) {
            return found < 0.1 && std::abs(excess(step / 2) / found - 0.5) < 0.1;
        }
    }
    return false;
}

/// The points at which a weight is largest, smallest or nearest to 0, and then others spread over the rest.
std::vector<Values> candidates(const WaveScan& scan, std::vector<Values> points, const Values& rest) {
    const std::vector<Expr> atoms = atoms_of(bundle(scan.weights()));
    std::set<std::vector<double>> states;
    std::erase_if(points, [&](const Values& point) {
        std::vector<double> state;
        for (const Expr& atom : atoms) {
            state.push_back(varies(atom) && point.contains(atom) && std::isfinite(point.at(atom)) ? point.at(atom)
                                                                                                  : HUGE_VAL);
        }
        return !states.insert(std::move(state)).second;
    });
    std::vector<std::size_t> chosen;
    for (const Expr& weight : scan.weights()) {
        if (!varies(weight)) {
            continue;
        }
        std::array<std::pair<double, std::size_t>, 3> extremes;
        extremes.fill({HUGE_VAL, 0});
        for (std::size_t k = 0; k < points.size(); ++k) {
            Values values = points[k];
            values.insert(rest.begin(), rest.end());
            const double value = evaluate(weight, values).value_or(NAN);
            if (std::isfinite(value)) {
                extremes = {std::min(extremes[0], {-value, k}), std::min(extremes[1], {value, k}),
                            std::min(extremes[2], {std::abs(value), k})};
            }
        }
        for (const auto& [value, index] : extremes) {
            chosen.push_back(index);
        }
    }
    constexpr std::size_t spread = 64;
    for (std::size_t k = 0; k <= spread; ++k) {
        chosen.push_back(k * (points.size() - 1) / spread);
    }
    std::vector<Values> result;
    std::set<std::size_t> seen;
    for (const std::size_t index : chosen) {
        if (seen.insert(index).second) {
            result.push_back(points[index]);
        }
    }
    return result;
}

bool is_worse(const Limit& a, const Limit& b) {
    return a.verdict != b.verdict ? a.verdict > b.verdict : a.largest.value_or(HUGE_VAL) < b.largest.value_or(HUGE_VAL);
}

} // namespace

Limit limit_of(const WaveScan& scan, Values values, const Expr& knob) {
    return Search(scan, std::move(values), knob).run();
}

// A field that feeds itself goes first; then couplings, one at a time and at last all together.
void choose_reactions(const WaveScan& scan, const std::vector<Reaction>& reactions, const Expr& dt, Values& values) {
    Values none = values;
    for (const Reaction& reaction : reactions) {
        none[reaction.kept] = 0;
    }
    std::vector<Expr> couplings;
    for (const Reaction& reaction : reactions) {
        Values alone = none;
        alone[reaction.kept] = 1;
        values[reaction.kept] = reaction.row == reaction.column && grows_exponentially(scan, alone, dt) ? 0 : 1;
        if (reaction.row != reaction.column) {
            couplings.insert(couplings.begin(), reaction.kept);
        }
    }
    if (couplings.empty() || !grows_exponentially(scan, values, dt)) {
        return;
    }
    for (const Expr& coupling : couplings) {
        values[coupling] = 0;
        if (!grows_exponentially(scan, values, dt)) {
            return;
        }
        values[coupling] = 1;
    }
    for (const Expr& coupling : couplings) {
        values[coupling] = 0;
    }
}

std::optional<WorstPoint> worst_point(const Scheme& interior, const WaveScan& scan,
                                      const std::vector<Reaction>& reactions) {
    return worst_point(interior, scan, reactions, foreseen_states(interior.model, scan.weights()));
}

std::optional<WorstPoint> worst_point(const Scheme& interior, const WaveScan& scan,
                                      const std::vector<Reaction>& reactions, std::vector<Values> points) {
    if (points.empty()) {
        return std::nullopt;
    }
    const Expr dt = step_of(interior.model, time_axis);
    const auto holds_dt = [&](const Expr& weight) { return contains(weight, dt); };
    const bool timed = std::any_of(scan.weights().begin(), scan.weights().end(), holds_dt);
    Values rest{{dt, 1e-3}};
    for (const Reaction& reaction : reactions) {
        rest[reaction.kept] = 1;
    }
    std::optional<WorstPoint> worst;
    bool left_out = false;
    std::set<WaveScan::Numbers> seen;
    for (Values& values : candidates(scan, std::move(points), rest)) {
        Values full = values;
        full.insert(rest.begin(), rest.end());
        const auto numbers = scan.numbers(full);
        if (!numbers || !seen.insert(*numbers).second) {
            continue;
        }
        choose_reactions(scan, reactions, dt, values);
        left_out =
            left_out || std::ranges::any_of(reactions, [&](const Reaction& one) { return values[one.kept] == 0; });
        if (worst && worst->limit.from_zero) {
            // A point that the present limit satisfies at the usual angles needs no search of its own.
            full = values;
            const std::optional<double>& present = worst->limit.largest;
            full[dt] = present ? *present : values.contains(dt) ? values[dt] : large * unit_of(scan, values, dt);
            full[dt] *= 1 - 1e-6;
            std::vector<Angles> angles = scan.probes();
            angles.push_back(worst->limit.angles);
            if (!scan.worst(scan.numbers(full).value_or(*numbers), angles).grows()) {
                continue;
            }
        }
        WorstPoint here{{}, values};
        const auto own = scan.numbers(values);
        here.limit = timed ? limit_of(scan, values, dt) : Limit{};
        if (timed && here.limit.from_zero) {
            here.stable = !own || !here.limit.largest || values[dt] <= *here.limit.largest * (1 + 1e-9);
        } else {
            here.stable = here.limit.verdict != Verdict::never && !(own && scan.worst(*own, scan.lattice()).grows());
            here.limit.verdict = timed || here.stable ? here.limit.verdict : Verdict::never;
        }
        here.smallest_step = here.limit.largest;
        if (worst && worst->smallest_step) {
            here.smallest_step = std::min(*worst->smallest_step, here.limit.largest.value_or(HUGE_VAL));
        }
        here.stable = here.stable && (!worst || worst->stable);
        if (worst && !is_worse(here.limit, worst->limit)) {
            here.limit = worst->limit;
            here.values = worst->values;
        }
        worst = std::move(here);
        if (worst->limit.verdict == Verdict::never && (worst->smallest_step || seen.size() > 4)) {
            break;
        }
    }
    if (worst) {
        worst->growth_left_out = left_out;
    }
    return worst;
}

bool suffices(const Requirement& requirement, const WaveScan& scan, const Vocabulary& words) {
    Substitution spelled;
    for (const Definition& name : words.names) {
        spelled[symbol(name.name)] = name.value;
    }
    const Expr condition = substitute(requirement.exact, spelled);
    const std::vector<Expr> atoms = atoms_of(bundle(scan.weights()));
    const Expr knob =
        std::count(atoms.begin(), atoms.end(), words.steps.back()) > 0 ? words.steps.back() : atoms.front();
    std::mt19937 random(1);
    for (int trial = 0; trial < 40; ++trial) {
        Values values;
        for (const Expr& atom : atoms) {
            const double spread = trial < 20 ? 2 : 8;
            const double size = std::pow(spread, 2.0 * static_cast<double>(random()) / std::mt19937::max() - 1);
            values[atom] = words.signs.evident(atom).value_or(1) * size;
        }
        const double sign = std::copysign(1, values[knob]);
        const auto holds = [&](double size) {
            values[knob] = sign * size;
            return evaluate(condition, values) == 1.0;
        };
        double size = 1e3;
        while (size > 1e-6 && !holds(size)) {
            size /= 1.5;
        }
        for (double factor = std::sqrt(1.5); factor > 1.0005; factor = std::sqrt(factor)) {
            size *= holds(size * factor) ? factor : 1;
        }
        const auto numbers = holds(trial % 4 == 3 ? size / 30 : size * 0.999) ? scan.numbers(values) : std::nullopt;
        if (numbers && scan.worst(*numbers, scan.lattice()).grows()) {
            return false;
        }
    }
    return true;
}

bool has_uneven_axis(const Model& model) {
    return std::any_of(model.axes.begin(), model.axes.end(),
                       [](const Axis& axis) { return axis.grid && axis.grid->spacing != Spacing::even; });
}

} // namespace stencilc
