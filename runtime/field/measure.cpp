#include "runtime/field/measure.hpp"

#include "runtime/failure.hpp"
#include "runtime/field/interpolate.hpp"
#include "runtime/field/quadrature.hpp"
#include "runtime/field/reduce.hpp"
#include "runtime/field/wide.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace stencilc::runtime {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

template <class Value> std::optional<Point> first_non_finite(const std::vector<Box>& boxes, const Value& value) {
    std::optional<Point> found;
    for (const Box& box : boxes) {
        for_each_point(box, [&](Index i, Index j, Index k) {
            if (!found && !std::isfinite(value(i, j, k))) {
                found = Point{i, j, k};
            }
        });
    }
    return found;
}

/// Throws, naming the place, if the function is not finite somewhere in the boxes.
template <class Value>
void require_finite(const State& state, const std::vector<Box>& boxes, const Value& at, const std::string& what) {
    state.ranks().agree([&] {
        if (const std::optional<Point> point = first_non_finite(boxes, at)) {
            throw Failure(Cause::numerics, fmt::format("{} is not finite at {}", what, state.mesh().describe(*point)));
        }
    });
}

/// The exact solution of a field, a point at a time.
auto exact_at(const State& state, int field) {
    return [&state, exact = state.problem().fields[field].exact](Index i, Index j, Index k) {
        double value = 0;
        exact(state.context(), i, i + 1, j, k, &value);
        return value;
    };
}

template <class Value> std::vector<double> flattened(const Mesh& mesh, const std::vector<Box>& boxes, const Value& at) {
    std::vector<double> flat(mesh.size(), not_a_number);
    const auto fill = [&](const std::vector<Box>& parts, const auto& value) {
        for (const Box& box : parts) {
            for_each_point(box, [&](Index i, Index j, Index k) {
                flat[i + mesh.axes[0].count * (j + mesh.axes[1].count * k)] = value(i, j, k);
            });
        }
    };
    fill(boxes, at);
    fill(outside(mesh.box(), mesh.own_box()), [](Index, Index, Index) { return -0.0; }); // which changes no sum
    mesh.ranks.reduce(flat, Fold::sum);
    return flat;
}

struct Range {
    double low = infinity;
    double high = -infinity;
    bool any_nan = false;

    void include(const Range& other) {
        low = std::min(low, other.low);
        high = std::max(high, other.high);
        any_nan = any_nan || other.any_nan;
    }
    [[nodiscard]] Range over(const Ranks& ranks) const {
        return {ranks.minimum(low), ranks.maximum(high), ranks.any(any_nan)};
    }
};

Range range_of(const State& state, const std::vector<Box>& boxes, PointValue value) {
    Range whole;
    for (const Range& part : measure_pieces(boxes, [&](const Box& piece) {
             Range range;
             for_each_point(piece, [&](Index i, Index j, Index k) {
                 const double found = value(state.context(), i, j, k);
                 range.include({found, found, std::isnan(found)});
             });
             return range;
         })) {
        whole.include(part);
    }
    return whole.over(state.ranks());
}

/// Two values in one register. Compilers do not vectorise a minimum or a maximum by themselves.
using Pair [[gnu::vector_size(2 * sizeof(double))]] = double;

Pair both(double value) {
    return Pair{value, value};
}
Pair pair_at(const double* values) {
    return Pair{values[0], values[1]};
}
Pair lower(Pair a, Pair b) {
    return a < b ? a : b;
}
Pair higher(Pair a, Pair b) {
    return a > b ? a : b;
}

struct FieldSums {
    Range range;
    double largest_error = 0;
    double squares = 0; ///< the sum of volume * (error/unit)^2
    double volume = 0;
    Box around_low{};
    Box around_high{};
};

/// Sums over one field in a single pass, a stretch of a row at a time.
class FieldSummer {
public:
    FieldSummer(const State& state, int field, double unit)
        : state_(state), values_(state.field(0, field)), exact_(state.problem().fields[field].exact), unit_(unit),
          widths_(quadrature_weights(state.mesh(), 0, 2)) {}

    [[nodiscard]] FieldSums over(const std::vector<Box>& boxes) const {
        FieldSums whole;
        for (const FieldSums& part : measure_pieces(boxes, [&](const Box& piece) { return over_piece(piece); })) {
            whole.around_low = part.range.low < whole.range.low ? part.around_low : whole.around_low;
            whole.around_high = part.range.high > whole.range.high ? part.around_high : whole.around_high;
            whole.range.include(part.range);
            whole.largest_error = std::max(whole.largest_error, part.largest_error);
            whole.squares += part.squares;
            whole.volume += part.volume;
        }
        const Ranks& ranks = state_.ranks();
        return {whole.range.over(ranks),  ranks.maximum(whole.largest_error),
                ranks.sum(whole.squares), ranks.sum(whole.volume),
                whole.around_low,         whole.around_high};
    }

private:
    static constexpr Index stretch = 512;

    [[nodiscard]] FieldSums over_piece(const Box& piece) const {
        FieldSums sums{.around_low = piece, .around_high = piece};
        for_each_row(piece, [&](Index j, Index k) {
            for (Index i = piece.low[0]; i < piece.high[0]; i += stretch) {
                const Index count = std::min(stretch, piece.high[0] - i);
                if (exact_ != nullptr) {
                    add_errors({i, j, k}, count, sums);
                }
                add_range(values_ + state_.layout().offset(i, j, k), count, sums.range);
            }
        });
        return sums;
    }

    static void add_range(const double* values, Index count, Range& range) {
        std::array<Pair, 2> low{both(range.low), both(range.low)};
        std::array<Pair, 2> high{both(range.high), both(range.high)};
        Index m = 0;
        for (; m + 4 <= count; m += 4) {
            const Pair first = pair_at(values + m);
            const Pair second = pair_at(values + m + 2);
            low = {lower(low[0], first), lower(low[1], second)};
            high = {higher(high[0], first), higher(high[1], second)};
        }
        range = {std::min({low[0][0], low[0][1], low[1][0], low[1][1]}),
                 std::max({high[0][0], high[0][1], high[1][0], high[1][1]})};
        for (; m < count; ++m) {
            range.include({values[m], values[m]});
        }
    }

    void add_errors(const Point& first, Index count, FieldSums& sums) const {
        const Context& context = state_.context();
        const double* const values = values_ + state_.layout().offset(first);
        const auto [i, j, k] = first;
        std::array<double, stretch> exact;
        exact_(context, i, i + count, j, k, exact.data());
        std::array<double, stretch> volumes;
        const double* weights = widths_.data() + i;
        if (const PointValue metric = state_.problem().volume) {
            for (Index m = 0; m < count; ++m) {
                volumes[m] = weights[m] * std::abs(metric(context, i + m, j, k));
            }
            weights = volumes.data();
        }
        const double scale = 1 / unit_;
        Pair largest{};
        Pair squares{};
        Pair volume{};
        const auto add = [&](Pair error, Pair weight) {
            largest = higher(largest, higher(error, -error));
            squares += weight * (error * scale) * (error * scale);
            volume += weight;
        };
        for (Index m = 0; m + 2 <= count; m += 2) {
            add(pair_at(values + m) - pair_at(&exact[m]), pair_at(weights + m));
        }
        if (const Index last = count - 1; count % 2 == 1) {
            add(Pair{values[last] - exact[last], 0}, Pair{weights[last], 0});
        }
        const double section = state_.mesh().width(1, j) * state_.mesh().width(2, k);
        sums.largest_error = std::max({sums.largest_error, largest[0], largest[1]});
        sums.squares += section * (squares[0] + squares[1]);
        sums.volume += section * (volume[0] + volume[1]);
    }

    const State& state_;
    const double* values_;
    decltype(Field::exact) exact_;
    double unit_;
    std::vector<double> widths_;
};

double measure_probe(const State& state, const Plan& plan, const Probe& probe) {
    if (probe.reduction == Reduction::point) {
        return interpolate(state, probe);
    }
    if (probe.reduction == Reduction::integral) {
        return state.ranks().sum(integrate(state, plan, probe));
    }
    const Range range = range_of(state, plan.domain.front(), probe.value);
    return range.any_nan ? not_a_number : probe.reduction == Reduction::minimum ? range.low : range.high;
}

STENCILC_WIDE bool all_finite(const double* values, const Layout& layout, const Box& box) {
    // Adding 1 to the exponent carries into the sign only for an infinity or a NaN. Unlike a test, this vectorises.
    constexpr std::uint64_t exponent = 0x7FF0'0000'0000'0000;
    constexpr std::uint64_t one = std::uint64_t{1} << 52;
    std::uint64_t carries = 0;
    const Index first = box.low[0];
    const Index last = box.high[0];
    for (Index k = box.low[2]; k < box.high[2]; ++k) {
        for (Index j = box.low[1]; j < box.high[1]; ++j) {
            const double* const row = values + layout.offset(0, j, k);
#pragma omp simd reduction(| : carries)
            for (Index i = first; i < last; ++i) {
                carries |= (std::bit_cast<std::uint64_t>(row[i]) & exponent) + one;
            }
        }
    }
    return carries >> 63 == 0;
}

} // namespace

bool is_finite(const double* values, const Layout& layout, const Box& box) {
    return all_finite(values, layout, box);
}

std::optional<std::string> find_non_finite(const State& state, const Plan& plan) {
    for (int field = 0; field < state.field_count(); ++field) {
        const double* const values = state.field(0, field);
        const std::vector<int> faults = measure_pieces(
            plan.domain[field], [&](const Box& piece) { return is_finite(values, state.layout(), piece) ? 0 : 1; });
        if (std::ranges::count(faults, 1) > 0) {
            const auto at = [&](Index i, Index j, Index k) { return values[state.layout().offset(i, j, k)]; };
            return state.ranks().first(
                fmt::format("{} is not finite at {}", state.problem().fields[field].name,
                            state.mesh().describe(first_non_finite(plan.domain[field], at).value())));
        }
    }
    return state.ranks().first(std::nullopt);
}

std::vector<double> flat_values(const State& state, const Plan& plan, int field) {
    const double* const values = state.field(0, field);
    return flattened(state.mesh(), plan.domain[field],
                     [&](Index i, Index j, Index k) { return values[state.layout().offset(i, j, k)]; });
}

std::vector<double> flat_exact_values(const State& state, const Plan& plan, int field) {
    if (state.problem().fields[field].exact == nullptr) {
        return {};
    }
    return flattened(state.mesh(), plan.domain[field], exact_at(state, field));
}

MeasuredField measure_field(const State& state, const Plan& plan, int field) {
    const Field& described = state.problem().fields[field];
    FieldSums sums = FieldSummer(state, field, 1).over(plan.domain[field]);
    FieldResult result{.name = described.name, .minimum = sums.range.low, .maximum = sums.range.high};
    if (described.exact == nullptr) {
        return {result, sums.around_low, sums.around_high};
    }
    double unit = 1;
    if (!std::isfinite(sums.squares)) {
        require_finite(state, plan.domain[field], exact_at(state, field), "the exact solution for " + result.name);
        unit = sums.largest_error; // it was the squares that overflowed
        sums = FieldSummer(state, field, unit).over(plan.domain[field]);
    }
    result.error = {sums.largest_error, unit * std::sqrt(sums.squares / sums.volume)};
    return {result, sums.around_low, sums.around_high};
}

std::vector<double> measure_probes(const State& state, const Plan& plan) {
    std::vector<double> values;
    for (const Probe& probe : state.problem().probes) {
        values.push_back(measure_probe(state, plan, probe));
        if (!std::isfinite(values.back()) && probe.reduction != Reduction::point && probe.side_axis < 0) {
            const auto at = [&](Index i, Index j, Index k) { return probe.value(state.context(), i, j, k); };
            require_finite(state, plan.domain.front(), at, fmt::format("a term in {}", probe.label));
        }
    }
    return values;
}

double largest_value(const State& state, const Plan& plan, int field, PointValue value) {
    return range_of(state, plan.domain[field], value).high;
}

} // namespace stencilc::runtime
