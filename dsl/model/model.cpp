#include "dsl/model/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

/// Up to this many intervals, stretched positions are exact; beyond, their digits would be of no use to anyone.
constexpr long exact_intervals = 128;

Substitution parameter_values(const Model& model) {
    Substitution values;
    for (const Parameter& parameter : model.parameters) {
        if (parameter.value) {
            values.emplace(symbol(parameter.name), *parameter.value);
        }
    }
    return values;
}

/// A grid whose parameters all have values.
class KnownGrid {
public:
    static std::optional<KnownGrid> of(const Model& model, int axis, const Substitution& values) {
        if (axis >= model.dimensions() || !model.axes[axis].grid) {
            return std::nullopt;
        }
        KnownGrid known;
        Grid& grid = known.grid_ = *model.axes[axis].grid;
        std::vector<Expr*> parts{&grid.low, &grid.high, &grid.count, &grid.stretch};
        for (Expr& place : grid.listed) {
            parts.push_back(&place);
        }
        for (Expr* const part : parts) {
            *part = substitute(*part, values);
            if (!evaluate(*part, {{map_variable(), 0.5}})) {
                return std::nullopt;
            }
        }
        known.intervals_ = std::lround(*evaluate(grid.count)) - (model.cells || grid.periodic ? 0 : 1);
        if (grid.spacing == Spacing::ratio && evaluate(grid.stretch) == 1) {
            grid.spacing = Spacing::even;
        }
        return known;
    }

    [[nodiscard]] long intervals() const { return intervals_; }

    [[nodiscard]] Expr line(long k) const {
        return grid_.spacing == Spacing::listed ? grid_.listed[k] : grid_.low + (grid_.high - grid_.low) * fraction(k);
    }

    [[nodiscard]] Expr smallest_spacing() const {
        if (grid_.spacing == Spacing::even) {
            return (grid_.high - grid_.low) / intervals_;
        }
        // A long axis is smooth, and is searched at a stride.
        const long stride = grid_.spacing == Spacing::listed  ? 1
                            : grid_.spacing == Spacing::ratio ? intervals_
                                                              : intervals_ / 4096 + 1;
        const auto width = [this](long k) {
            return grid_.spacing == Spacing::listed ? *evaluate(grid_.listed[k + 1] - grid_.listed[k])
                                                    : rounded_fraction(k + 1) - rounded_fraction(k);
        };
        long best = intervals_ - 1;
        double least = width(best);
        for (long k = 0; k < intervals_; k += stride) {
            if (const double here = width(k); here < least) {
                least = here;
                best = k;
            }
        }
        return grid_.spacing == Spacing::listed ? line(best + 1) - line(best)
                                                : (grid_.high - grid_.low) * (fraction(best + 1) - fraction(best));
    }

private:
    /// How far line k is along the axis: k/M, map(k/M), or (q^k - 1)/(q^M - 1).
    [[nodiscard]] Expr fraction(long k) const {
        const Rational even(k, intervals_);
        if (grid_.spacing == Spacing::even || k == 0 || k == intervals_) {
            return even;
        }
        if (intervals_ > exact_intervals ||
            to_string(grid_.stretch).size() > (grid_.spacing == Spacing::ratio ? 60 : 600)) {
            return Rational::from_double(rounded_fraction(k));
        }
        return grid_.spacing == Spacing::map ? substitute(grid_.stretch, {{map_variable(), even}})
                                             : (pow(grid_.stretch, k) - 1) / (pow(grid_.stretch, intervals_) - 1);
    }

    [[nodiscard]] double rounded_fraction(long k) const {
        const double even = static_cast<double>(k) / static_cast<double>(intervals_);
        const double stretch = *evaluate(grid_.stretch, {{map_variable(), even}});
        const double growth = std::log(stretch) * static_cast<double>(intervals_);
        const double result = grid_.spacing == Spacing::map ? stretch : std::expm1(growth * even) / std::expm1(growth);
        if (!std::isfinite(result)) {
            throw InputError(grid_.span, "a position on this grid is not a finite number");
        }
        return result;
    }

    Grid grid_;
    long intervals_ = 1;
};

/// The step that the `time` line asks for, shrunk to divide the span unless it does so to 1e-9.
std::optional<Expr> time_step(const TimeSpan& time, const Substitution& values) {
    if (!time.step && !time.steps) {
        return std::nullopt;
    }
    const Expr span = substitute(time.end - time.start, values);
    const Expr size = substitute(time.step ? *time.step : *time.steps, values);
    const std::optional<double> length = evaluate(span);
    const std::optional<double> given = evaluate(size);
    if (!length || !given) {
        return given && time.step ? std::optional(size) : std::nullopt;
    }
    const double count = time.step ? *length / *given : *given;
    if (!(count > 0 && std::isfinite(count))) {
        throw InputError(time.span, "the span of time and its step must be positive");
    }
    const double whole = std::abs(count - std::round(count)) <= 1e-9 * count ? std::round(count) : std::ceil(count);
    return span / Rational::from_double(whole);
}

} // namespace

Expr map_variable() {
    return symbol("#s");
}

Expr step_of(const Model& model, int axis) {
    return symbol("d" + notation_of(model).axes[axis]);
}

Notation notation_of(const Model& model) {
    Notation notation;
    for (int a = 0; a < 3; ++a) {
        // An axis that the grid lacks takes a name that it has left free.
        const auto is_free = [&](const std::string& name) {
            return std::count(notation.axes.begin(), notation.axes.begin() + a, name) == 0;
        };
        const std::array<std::string, 4> names{notation.axes[a], "z", "y", "x"};
        notation.axes[a] =
            a < model.dimensions() ? model.axes[a].name : *std::find_if(names.begin(), names.end(), is_free);
    }
    return notation;
}

Substitution known_constants(const Model& model) {
    Substitution values = parameter_values(model);
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        if (const std::optional<KnownGrid> grid = KnownGrid::of(model, axis, values)) {
            values.emplace(step_of(model, axis), grid->smallest_spacing());
        }
    }
    if (const std::optional<Expr> step = model.time ? time_step(*model.time, values) : std::nullopt) {
        values.emplace(step_of(model, time_axis), *step);
    }
    return values;
}

Values known_values(const Model& model) {
    Values values;
    for (const auto& [name, value] : known_constants(model)) {
        values.emplace(name, evaluate(value).value());
    }
    return values;
}

std::vector<Expr> grid_lines(const Model& model, int axis) {
    constexpr long most_lines = 10'000'000;
    const Span span = model.axes.at(axis).grid.value().span;
    const std::optional<KnownGrid> grid = KnownGrid::of(model, axis, parameter_values(model));
    if (!grid) {
        throw InputError(span, "this grid uses a parameter that has no value", "give it one, or use --set NAME=VALUE");
    }
    if (grid->intervals() > most_lines) {
        throw InputError(span, fmt::format("this axis is past the limit of {} points that can be listed", most_lines));
    }
    std::vector<Expr> lines;
    for (long k = 0; k <= grid->intervals(); ++k) {
        lines.push_back(grid->line(k));
    }
    return lines;
}

} // namespace stencilc
