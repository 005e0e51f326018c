#include "dsl/analysis/scan.hpp"

#include "dsl/algebra/simplify.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace stencilc {
namespace {

using Complex = std::complex<double>;
constexpr double half_turn = std::numbers::pi;
constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();

double size_of(const Complex& z) {
    return std::abs(z.real()) + std::abs(z.imag());
}

template <class T> std::size_t index_in(std::vector<T>& list, const T& item) {
    const std::size_t index = std::find(list.begin(), list.end(), item) - list.begin();
    if (index == list.size()) {
        list.push_back(item);
    }
    return index;
}

/// The value and slope of a polynomial.
std::pair<Complex, Complex> horner(const std::vector<Complex>& c, const Complex& z) {
    Complex value;
    Complex slope;
    for (std::size_t k = c.size(); k-- > 0;) {
        slope = slope * z + value;
        value = value * z + c[k];
    }
    return {value, slope};
}

/// The determinant of `a`, and how far it moves when each entry moves by its `sizes`: |det| sum |inverse_ji| size_ij.
std::pair<Complex, double> determinant_of(std::vector<Complex>& a, const std::vector<double>& sizes, std::size_t n) {
    if (n == 1) {
        return {a[0], sizes[0]};
    }
    // Gauss-Jordan in place, with pivots weighed against their own cancellation so that no scaling matters.
    Complex* const m = a.data();
    std::vector<std::size_t> origin(n);
    std::vector<double> row_size(n);
    for (std::size_t r = 0; r < n; ++r) {
        origin[r] = r;
        row_size[r] = *std::max_element(&sizes[r * n], &sizes[r * n] + n);
    }
    Complex product = 1;
    for (std::size_t k = 0; k < n; ++k) {
        std::size_t pivot = k;
        for (std::size_t r = k + 1; r < n; ++r) {
            if (size_of(m[r * n + k]) * row_size[origin[pivot]] > size_of(m[pivot * n + k]) * row_size[origin[r]]) {
                pivot = r;
            }
        }
        if (pivot != k) {
            std::swap_ranges(m + k * n, m + k * n + n, m + pivot * n);
            std::swap(origin[k], origin[pivot]);
            product = -product;
        }
        product *= m[k * n + k];
        const Complex inverse = 1.0 / m[k * n + k];
        m[k * n + k] = 1;
        for (std::size_t c = 0; c < n; ++c) {
            m[k * n + c] *= inverse;
        }
        for (std::size_t r = 0; r < n; ++r) {
            const Complex multiple = m[r * n + k];
            if (r == k || multiple == 0.0) {
                continue;
            }
            m[r * n + k] = 0;
            for (std::size_t c = 0; c < n; ++c) {
                m[r * n + c] -= multiple * m[k * n + c];
            }
        }
    }
    double condition = 0;
    for (std::size_t r = 0; r < n; ++r) {
        for (std::size_t c = 0; c < n; ++c) {
            condition += size_of(m[c * n + r]) * sizes[origin[r] * n + c];
        }
    }
    return {product, size_of(product) * condition};
}

/// The growth of a polynomial whose coefficients are each uncertain by `noise`.
Growth growth_of(std::vector<Complex> c, double noise) {
    while (!c.empty() && !(size_of(c.back()) > noise)) {
        c.pop_back();
    }
    Growth growth;
    for (const Complex& root : complex_roots(c)) {
        // A disc of radius n |p| / |p'| about any point holds a root.
        const auto [value, slope] = horner(c, root);
        const double radius = std::abs(root);
        const auto degree = static_cast<double>(c.size() - 1);
        const double error = degree *
                             (size_of(value) + noise * (degree + 1) * std::pow(std::max(radius, 1.0), degree)) /
                             std::abs(slope);
        if (radius - 1 - error > growth.excess) {
            growth = {radius - 1 - error, error};
        }
    }
    return growth;
}

} // namespace

// Aberth's iteration, above degree 2.
std::vector<Complex> complex_roots(const std::vector<Complex>& c) {
    if (c.size() < 3) {
        return c.size() == 2 ? std::vector{-c[0] / c[1]} : std::vector<Complex>{};
    }
    if (c.size() == 3) {
        const Complex root = std::sqrt(c[1] * c[1] - 4.0 * c[2] * c[0]);
        const Complex q = -(std::abs(c[1] + root) > std::abs(c[1] - root) ? c[1] + root : c[1] - root) / 2.0;
        return {q / c[2], q == 0.0 ? q : c[0] / q};
    }
    std::vector<Complex> roots(c.size() - 1);
    for (std::size_t k = 0; k < roots.size(); ++k) {
        roots[k] = std::polar(1.1, 0.4 + 2 * half_turn * static_cast<double>(k) / static_cast<double>(roots.size()));
    }
    bool moving = true;
    for (int sweep = 0; moving && sweep < 80; ++sweep) {
        moving = false;
        for (Complex& root : roots) {
            const auto [value, slope] = horner(c, root);
            double floor = 0;
            for (std::size_t k = c.size(); k-- > 0;) {
                floor = floor * size_of(root) + size_of(c[k]);
            }
            if (size_of(value) <= floor * rounding / 4 || size_of(root) < rounding) {
                continue;
            }
            Complex repulsion;
            for (const Complex& other : roots) {
                repulsion += other == root ? 0.0 : 1.0 / (root - other);
            }
            root -= value / (slope - value * repulsion);
            moving = true;
        }
    }
    return roots;
}

WaveScan::WaveScan(const Scheme& interior, const FrozenStep& step) {
    const std::size_t fields = interior.fields.size();
    std::vector<Entry> entries;
    int oldest = 0;
    for (std::size_t row = 0; row < step.rows.size(); ++row) {
        std::map<std::pair<std::size_t, int>, Expr> totals;
        for (const auto& [sample, weight] : step.rows[row]) {
            const std::size_t stage = sample.stage > 0 ? sample.stage - 1 : interior.step.size() - 1;
            const std::size_t column = stage * fields + field_index(interior, sample.field);
            const int level = whole_offset(sample, time_axis);
            const std::size_t offset = index_in(offsets_, space_offsets(sample));
            oldest = std::min(oldest, level);
            totals[{column, level}] += weight;
            if (offset != 0) {
                entries.push_back({row, column, level, offset, index_in(weights_, weight)});
            }
        }
        // Summed exactly, so that constants are not disturbed by rounding.
        for (const auto& [source, total] : totals) {
            entries.push_back({row, source.first, source.second, 0, index_in(weights_, simplify(total))});
        }
    }
    for (Entry& entry : entries) {
        entry.level -= entry.column + fields >= step.rows.size() ? oldest : 0;
    }
    split(entries, step.rows.size(), fields, 2 - oldest);
    choose_angles();
}

void WaveScan::split(const std::vector<Entry>& entries, std::size_t size, std::size_t fields, int levels) {
    std::vector<std::vector<bool>> reaches(fields, std::vector<bool>(fields));
    for (const Entry& entry : entries) {
        reaches[entry.row % fields][entry.column % fields] = true;
    }
    for (std::size_t via = 0; via < fields; ++via) {
        reaches[via][via] = true;
        for (std::size_t pair = 0; pair < fields * fields; ++pair) {
            if (reaches[pair / fields][via] && reaches[via][pair % fields]) {
                reaches[pair / fields][pair % fields] = true;
            }
        }
    }
    std::vector<bool> placed(fields);
    for (std::size_t first = 0; first < fields; ++first) {
        if (placed[first]) {
            continue;
        }
        std::map<std::size_t, std::size_t> places;
        for (std::size_t k = 0; k < size; ++k) {
            if (reaches[first][k % fields] && reaches[k % fields][first]) {
                placed[k % fields] = true;
                places.emplace(k, places.size());
            }
        }
        Block block{places.size(), static_cast<int>(places.size() * fields / size) * (levels - 1)};
        for (const Entry& entry : entries) {
            if (places.contains(entry.row) && places.contains(entry.column)) {
                block.entries.push_back(
                    {places[entry.row], places[entry.column], entry.level, entry.offset, entry.weight});
            }
        }
        blocks_.push_back(std::move(block));
    }
}

void WaveScan::choose_angles() {
    for (int axis = 0; axis < time_axis; ++axis) {
        if (std::any_of(offsets_.begin(), offsets_.end(), [&](const auto& offset) { return offset[axis] != 0; })) {
            axes_.push_back(axis);
        }
    }
    // Weights are real, so the first angle need not be negative.
    const auto cube = [&](int divisions, double reach, bool closed) {
        std::vector<Angles> all{{}};
        for (const int axis : axes_) {
            std::vector<Angles> wider;
            for (Angles angles : all) {
                for (int k = axis == axes_.front() ? 0 : (closed ? 0 : 1) - divisions; k <= divisions; ++k) {
                    angles[axis] = reach * k / divisions;
                    wider.push_back(angles);
                }
            }
            all = std::move(wider);
        }
        return all;
    };
    probes_ = axes_.size() < 2 ? cube(6, half_turn, false) : cube(axes_.size() == 2 ? 2 : 1, half_turn, false);
    for (const double angle : {0.3, half_turn / 2}) {
        const std::vector<Angles> more = cube(1, angle, false);
        probes_.insert(probes_.end(), more.begin() + 1, more.end());
    }
    lattice_ = cube(std::array{1, 128, 12, 4}[axes_.size()], half_turn, false);
    for (const double reach : {0.2, 0.02, 0.002}) {
        const std::vector<Angles> more = cube(std::array{1, 2, 4, 2}[axes_.size()], reach, true);
        lattice_.insert(lattice_.end(), more.begin(), more.end());
    }
}

std::optional<WaveScan::Numbers> WaveScan::numbers(const Values& values) const {
    Numbers all;
    for (const Expr& weight : weights_) {
        const std::optional<double> value = evaluate(weight, values);
        if (!value || !std::isfinite(*value)) {
            return std::nullopt;
        }
        all.push_back(*value);
    }
    return all;
}

/// For each row, the power of 2 that brings its largest weight near 1, so that a determinant stays in range in any
/// units.
std::vector<double> WaveScan::row_scales(const Block& block, const Numbers& numbers) {
    std::vector<double> scales(block.size, std::numeric_limits<double>::min());
    for (const Entry& entry : block.entries) {
        scales[entry.row] = std::max(scales[entry.row], std::abs(numbers[entry.weight]));
    }
    for (double& scale : scales) {
        scale = std::ldexp(1.0, -std::ilogb(scale));
    }
    return scales;
}

double WaveScan::change(const Numbers& from, const Numbers& to) const {
    double largest = 0;
    for (const Block& block : blocks_) {
        const std::vector<double> scales = row_scales(block, from);
        for (const Entry& entry : block.entries) {
            largest = std::max(largest, std::abs(to[entry.weight] - from[entry.weight]) * scales[entry.row]);
        }
    }
    return largest;
}

// The determinant is a polynomial in g, whose coefficients are the Fourier transform of its values on the unit circle.
Growth WaveScan::at(const Numbers& numbers, const Angles& angles) const {
    std::vector<Complex> waves(offsets_.size(), 1.0);
    for (std::size_t k = 1; k < offsets_.size(); ++k) {
        const double half = (offsets_[k][0] * angles[0] + offsets_[k][1] * angles[1] + offsets_[k][2] * angles[2]) / 2;
        const double sine = std::sin(half);
        waves[k] = {-2 * sine * sine, 2 * sine * std::cos(half)};
    }
    Growth growth;
    for (const Block& block : blocks_) {
        const std::size_t n = block.size;
        const int count = block.degree + 1;
        std::vector<Complex> c(count);
        std::vector<Complex> powers(count + 1, 1.0);
        const std::vector<double> scales = row_scales(block, numbers);
        double noise = 0;
        for (int point = 0; point < count; ++point) {
            const Complex g = std::polar(1.0, (2 * half_turn * point + 2.7) / count);
            for (int k = 1; k <= count; ++k) {
                powers[k] = powers[k - 1] * g;
            }
            std::vector<Complex> matrix(n * n);
            std::vector<double> sizes(n * n);
            for (const Entry& entry : block.entries) {
                const Complex term = scales[entry.row] * numbers[entry.weight] * waves[entry.offset];
                matrix[entry.row * n + entry.column] += term * powers[entry.level];
                sizes[entry.row * n + entry.column] += size_of(term);
            }
            const auto [value, sensitivity] = determinant_of(matrix, sizes, n);
            noise += rounding * sensitivity;
            for (int k = 0; k < count; ++k) {
                c[k] += value * std::conj(powers[k]);
            }
        }
        for (Complex& coefficient : c) {
            coefficient *= rounding / noise;
        }
        const Growth found = growth_of(std::move(c), rounding);
        growth = found.excess > growth.excess ? found : growth;
    }
    growth.angles = angles;
    return growth;
}

Growth WaveScan::worst(const Numbers& numbers, const std::vector<Angles>& angles) const {
    Growth growth;
    for (const Angles& one : angles) {
        const Growth found = at(numbers, one);
        growth = found.excess > growth.excess ? found : growth;
    }
    return growth;
}

Growth WaveScan::climb(const Numbers& numbers, const Angles& start) const {
    Growth best = at(numbers, start);
    double stride = 0.25;
    for (int move = 0; stride > 1e-6 && move < 60; ++move) {
        const Angles& here = best.angles;
        const double size = std::abs(here[0]) + std::abs(here[1]) + std::abs(here[2]);
        std::vector<Angles> around;
        for (const double step : {stride, -stride}) {
            around.push_back({here[0] * (1 + step), here[1] * (1 + step), here[2] * (1 + step)});
            for (const int axis : axes_.size() > 1 ? axes_ : std::vector<int>{}) {
                around.push_back(here);
                around.back()[axis] += step * std::min(size, 1.0);
            }
        }
        const Growth found = worst(numbers, around);
        if (found.excess > best.excess + best.error / 4) {
            best = found;
        } else {
            stride /= 4;
        }
    }
    return best;
}

} // namespace stencilc
