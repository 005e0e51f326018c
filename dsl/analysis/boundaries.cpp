#include "dsl/analysis/boundaries.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/analysis/lines/line_limit.hpp"
#include "dsl/analysis/signs.hpp"
#include "dsl/analysis/system.hpp"
#include "dsl/scheme/discretise.hpp"
#include "dsl/scheme/terms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace stencilc {
namespace {

/// The points along each axis; none if a value is missing or the model has no conditions where it needs some.
std::vector<int> counts_of(const Model& model) {
    std::vector<int> counts;
    for (const Axis& axis : model.axes) {
        const auto count = axis.grid ? evaluate(axis.grid->count, known_values(model)) : std::nullopt;
        if (!count || (!axis.grid->periodic && model.boundaries.empty())) {
            return {};
        }
        counts.push_back(static_cast<int>(std::min(*count, 1e9)));
    }
    return counts;
}

double points_in(const std::vector<int>& counts) {
    return std::accumulate(counts.begin(), counts.end(), 1.0, std::multiplies());
}

Rational short_decimal(double value) {
    return Rational::parse(fmt::format("{:.9e}", value));
}

/// Gelfand's formula, radius = lim |M^k|^(1/k), by repeated squaring.
double radius_of(std::vector<double> matrix, std::size_t n) {
    constexpr int squarings = 26;
    double logarithm = 0;
    std::vector<double> square(matrix.size());
    for (int k = 0;; ++k) {
        double size = 0;
        for (const double entry : matrix) {
            size = std::max(size, std::abs(entry));
        }
        if (size == 0) {
            return 0;
        }
        // The last factor stands for all that would follow it.
        logarithm += std::ldexp(std::log(size), k == squarings ? 1 - k : -k);
        if (k == squarings) {
            return std::exp(logarithm);
        }
        for (double& entry : matrix) {
            entry = std::abs(entry) < 1e-140 * size ? 0 : entry / size;
        }
        std::fill(square.begin(), square.end(), 0);
        for (std::size_t entry = 0; entry < matrix.size(); ++entry) {
            const double weight = matrix[entry];
            const double* const from = &matrix[entry % n * n];
            double* const to = &square[entry / n * n];
            for (std::size_t column = 0; weight != 0 && column < n; ++column) {
                to[column] += weight * from[column];
            }
        }
        matrix.swap(square);
    }
}

/// Whether the rows depend only on the distance from the sides, so that a shorter grid has the same ones.
bool uniform(const Model& model, const Scheme& interior, bool linearised) {
    const auto varies_at_start = [](const Unknown& unknown) { return varies(unknown.initial.value_or(0)); };
    if (model.domain || has_uneven_axis(model) ||
        (linearised && std::ranges::any_of(model.unknowns, varies_at_start)) ||
        (freeze(interior).frozen && contains(bundle(all_weights(freeze(interior))), Kind::geometry))) {
        return false;
    }
    try {
        return std::ranges::all_of(discretise(model).regions, [](const Region& region) { return region.where == 1; });
    } catch (const InputError&) {
        return false;
    }
}

bool is_linear(const Expr& residual) {
    return linear_form(residual, [](const Expr& part) { return part.is(Kind::sample); }).has_value();
}

/// Each row for a small change of a uniform state, which has the start values of the row's own point.
Scheme linearised_at_start(Scheme scheme) {
    const auto at_start = [&](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Kind::sample)) {
            return std::nullopt;
        }
        const auto unknown = std::ranges::find(scheme.model.unknowns, part.sample().field, &Unknown::name);
        return unknown == scheme.model.unknowns.end() ? 0 : unknown->initial.value_or(0);
    };
    for (Stage& stage : scheme.step) {
        for (Expr& residual : stage.residuals) {
            if (is_linear(residual)) {
                continue;
            }
            const Expr whole = thaw(residual);
            std::vector<Expr> terms;
            for (const Expr& sample : find_all(whole, Kind::sample)) {
                terms.push_back(rewrite(partial(whole, sample), at_start) * sample);
            }
            residual = sum(std::move(terms));
        }
    }
    return scheme;
}

/// With fewer points at the same spacing.
Scheme shortened(Scheme scheme, const std::vector<int>& counts) {
    const Substitution constants = known_constants(scheme.model);
    for (int axis = 0; axis < scheme.model.dimensions(); ++axis) {
        Grid& grid = *scheme.model.axes[axis].grid;
        const int count = std::max(counts[axis], scheme.minimum_count[axis]);
        grid.high -= (grid.count - count) * constants.at(step_of(scheme.model, axis));
        grid.count = count;
    }
    return scheme;
}

std::optional<WorstPoint> interior_test(const Scheme& interior) {
    return freeze(interior).limited ? std::nullopt : test_interior(interior);
}

/// On a grid that is `ratio` times coarser, a convective wall keeps its cell Biot number if its slopes count for that
/// much more. A condition with a time derivative has no such number.
void keep_biot_numbers(Model& model, double ratio) {
    const Expr scale = Rational::parse(fmt::format("{:.2e}", ratio));
    for (Boundary& boundary : model.boundaries) {
        for (Condition& condition : boundary.conditions) {
            const Orders orders = orders_of(condition.equation.residual());
            for (Expr* const side : {&condition.equation.left, &condition.equation.right}) {
                if (orders[time_axis] == 0 && std::ranges::max(orders) == 1) {
                    *side = map_samples(expand_derivatives(*side), [&](const Sample& sample) {
                        return (sample.orders == Orders{} ? 1 : scale) * Expr(sample);
                    });
                }
            }
        }
    }
}

} // namespace

bool has_nonlinear_condition(const Model& model) {
    return std::ranges::any_of(model.boundaries, [](const Boundary& boundary) {
        return std::ranges::any_of(boundary.conditions, [](const Condition& condition) {
            return !is_linear(expand_derivatives(condition.equation.residual()));
        });
    });
}

std::optional<SmallStep> SmallStep::of(const Model& model) {
    SmallStep small;
    small.model_ = model;
    small.counts_ = counts_of(model);
    if (small.counts_.empty()) {
        return std::nullopt;
    }
    const Scheme interior = discretise_interior(model);
    if (is_large_system(interior)) {
        return std::nullopt;
    }
    const double most = std::min(128.0 / static_cast<double>(interior.fields.size()) / (interior.levels - 1),
                                 model.dimensions() == 1 ? 51.0 : 125.0);
    const std::vector<int> own = small.counts_;
    while (points_in(small.counts_) > most) {
        int& largest = *std::max_element(small.counts_.begin(), small.counts_.end());
        largest = std::min(largest - 1, static_cast<int>(most));
    }
    small.linearised_ = freeze(interior).nonlinear || has_nonlinear_condition(model);
    if (small.linearised_ && !boundaries_may_limit_step(model)) {
        return std::nullopt;
    }
    small.shortened_ = small.counts_ != own && uniform(model, interior, small.linearised_);
    for (std::size_t axis = 0; !small.shortened_ && axis < own.size(); ++axis) {
        Grid& grid = *small.model_.axes[axis].grid;
        if (small.counts_[axis] == own[axis]) {
            continue;
        }
        if (grid.spacing == Spacing::listed || small.counts_[axis] < 4) {
            return std::nullopt;
        }
        small.coarsened_ = true;
        grid.count = small.counts_[axis];
        if (grid.spacing == Spacing::ratio) {
            const double ratio = evaluate(grid.stretch, known_values(model)).value_or(1);
            grid.stretch =
                Rational::parse(fmt::format("{:.2e}", std::pow(ratio, 1.0 * own[axis] / small.counts_[axis])));
        }
    }
    double ratio = HUGE_VAL;
    for (int axis = 0; small.coarsened_ && axis < model.dimensions(); ++axis) {
        const Expr dx = step_of(model, axis);
        ratio = std::min(ratio, evaluate(dx, known_values(small.model_)).value_or(1) /
                                    evaluate(dx, known_values(model)).value_or(1));
    }
    if (small.coarsened_ && ratio > 1) {
        keep_biot_numbers(small.model_, ratio);
    }
    const std::optional<WorstPoint> worst =
        interior_test(small.coarsened_ ? discretise_interior(small.model_) : interior);
    if (!worst || (worst->growth_left_out && !boundaries_may_limit_step(model))) {
        return std::nullopt;
    }
    // A coarser grid can have a growth of its own, as where a jump in a coefficient falls within a closure.
    small.growing_ = worst->growth_left_out || small.linearised_ || small.coarsened_;
    small.interior_limit_ = worst->limit.largest;
    return small;
}

std::optional<double> SmallStep::spectral_radius(double step) const {
    Model model = model_;
    const Expr start = model.time ? model.time->start : 0;
    model.time = TimeSpan{start, start + 10 * short_decimal(step), Expr(short_decimal(step))};
    try {
        const Scheme scheme =
            linearised_at_start(shortened_ ? shortened(discretise(model), counts_) : discretise(model));
        const DenseSystem system = dense_system(scheme, rounded_system(scheme));
        // The companion matrix: new level first, and each old level moves down one.
        const std::size_t n = system.a.size();
        const std::size_t size = n * system.old.size();
        std::vector<double> matrix(size * size);
        for (std::size_t level = 0; level < system.old.size(); ++level) {
            const DenseMatrix block = solve_dense(system.a, system.old[level]);
            for (std::size_t row = 0; row < n; ++row) {
                std::copy(block[row].begin(), block[row].end(), &matrix[row * size + level * n]);
            }
        }
        for (std::size_t row = n; row < size; ++row) {
            matrix[row * size + row - n] = 1;
        }
        return radius_of(std::move(matrix), size);
    } catch (const InputError&) {
        return std::nullopt;
    } catch (const AlgebraError&) {
        return std::nullopt;
    }
}

bool SmallStep::grows(double step, double radius) const {
    constexpr double rounding = 1 + 1e-5;
    // True growth has the same rate at a much shorter step.
    constexpr double parts = 64;
    const auto short_radius = growing_ && radius > rounding ? spectral_radius(step / parts) : std::nullopt;
    return radius > rounding * std::pow(std::max(short_radius.value_or(1), 1.0), 1.5 * parts);
}

std::optional<MatrixMethod> matrix_method(const Model& model, std::optional<double> limit) {
    const std::optional<SmallStep> small = SmallStep::of(model);
    if (!small) {
        return std::nullopt;
    }
    std::optional<double> step = evaluate(step_of(model, time_axis), known_values(model));
    if (limit && small->interior_limit()) {
        step = *small->interior_limit() * (step ? *step / *limit : 0.99);
    }
    const std::optional<double> radius = step ? small->spectral_radius(*step) : std::nullopt;
    if (!radius) {
        return std::nullopt;
    }
    const bool passes = *step <= small->interior_limit().value_or(HUGE_VAL) * (1 + 1e-9);
    return MatrixMethod{small->counts(),    small->coarsened(), *step, *radius, passes && small->grows(*step, *radius),
                        small->linearised()};
}

std::optional<MatrixMethod> matrix_method_from(Model model, double value, double step) {
    model.unknowns.front().initial = short_decimal(std::abs(value)) * (value < 0 ? -1 : 1);
    model.time = TimeSpan{model.time->start, model.time->start + short_decimal(step), Expr(short_decimal(step))};
    const std::optional<WorstPoint> interior = interior_test(discretise_interior(model));
    return interior ? matrix_method(model, interior->limit.largest) : std::nullopt;
}

void Scarborough::add(const std::vector<double>& weights) {
    double ratio = 0;
    for (std::size_t k = 1; k < weights.size(); ++k) {
        ratio += std::abs(weights[k] / weights[0]);
        positive = positive && weights[k] / weights[0] <= 1e-12;
    }
    largest = std::max(largest, ratio);
    smallest = rows++ == 0 ? ratio : std::min(smallest, ratio);
}

std::optional<Scarborough> scarborough_of(const Model& model) {
    const std::vector<int> counts = counts_of(model);
    constexpr double most_points = 500;
    if (counts.empty() || points_in(counts) > most_points) {
        return std::nullopt;
    }
    try {
        const StageSystem stage = linear_system(discretise(model), false).stages.back();
        Scarborough result;
        for (std::size_t row = 0; row < stage.rows.size(); ++row) {
            std::vector<double> weights{0};
            for (const auto& [column, entry] : stage.rows[row].entries.at(stage.target)) {
                (column == static_cast<int>(row) ? weights.front() : weights.emplace_back()) = evaluate(entry).value();
            }
            result.add(weights);
        }
        return result;
    } catch (const InputError&) {
        return std::nullopt;
    }
}

} // namespace stencilc
