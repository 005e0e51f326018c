#pragma once

// A sparse matrix in stencil form. Its rows are grouped in lines along x, and a line in runs of rows that have the same
// stencil. A run of equal rows stores one, and equal lines are stored once, so a matrix with constant coefficients
// takes no memory to speak of.

#include "runtime/linear/vector.hpp"
#include "runtime/mesh/box.hpp"

#include <array>
#include <cmath>
#include <memory>
#include <vector>

namespace stencilc::runtime::linear {

/// A point of one field, or the step from one such to another.
struct Site {
    std::array<int, 3> at{};
    int field = 0;
    bool operator==(const Site&) const = default;
};

/// The box of sites that vectors cover, x fastest and field slowest. Its indices start at 0.
struct Lattice {
    std::array<int, 3> count{1, 1, 1};
    std::array<bool, 3> periodic{};
    /// The index of the grid's first point, which ghosts come before.
    std::array<int, 3> origin{};
    int fields = 1;

    /// An odd number of cache lines, with room for one more value than a line has.
    [[nodiscard]] Index pitch() const { return (count[0] + 8) / 8 * 8 | 8; }
    [[nodiscard]] Index lines() const { return Index{count[1]} * count[2] * fields; }
    [[nodiscard]] Index size() const { return lines() * pitch(); }
    [[nodiscard]] Index field_size() const { return size() / fields; }
    [[nodiscard]] Index stride(int axis) const { return axis == 0 ? 1 : pitch() * (axis == 1 ? 1 : count[1]); }
    [[nodiscard]] int dimensions() const { return int{count[0] > 1} + int{count[1] > 1} + int{count[2] > 1}; }

    [[nodiscard]] Index line_of(const Site& site) const {
        return (Index{site.field} * count[2] + site.at[2]) * count[1] + site.at[1];
    }
    [[nodiscard]] Index place_of(const Site& site) const { return line_of(site) * pitch() + site.at[0]; }
    [[nodiscard]] Site start_of(Index line) const;
    [[nodiscard]] Site site_of(Index place) const;
    /// Wrapped round the periodic axes.
    [[nodiscard]] Site moved(Site site, const Site& step) const;
    /// The shortest step between two sites.
    [[nodiscard]] Site step_between(const Site& from, const Site& to) const;
    [[nodiscard]] bool holds(const Site& site) const;
    /// Equal for two lines whose stencils, if they reach no further, wrap round y and z alike.
    [[nodiscard]] Index seam_class(const Site& site, int reach) const;
};

struct Run {
    int first = 0;
    int count = 0;
    /// Its stencil is Line::steps[entry .. entry + width), the diagonal first.
    int entry = 0;
    int width = 0;
    /// Where its coefficients start in Line::values: one an entry if uniform, else `count` an entry.
    Index values = 0;
    bool uniform = false;
};

struct Line {
    /// In order. A site that none covers is not an unknown.
    std::vector<Run> runs;
    std::vector<Site> steps;
    /// The same steps, as distances in a Vector.
    std::vector<Index> shifts;
    std::vector<double> values;
    /// For the whole pitch: 1/diagonal, or 0 where there is none.
    std::vector<double> inverse;

    [[nodiscard]] double value(const Run& run, int entry, int row) const {
        return values[run.values + (run.uniform ? entry : Index{entry} * run.count + row)];
    }
};

struct Matrix {
    Lattice lattice;
    std::vector<std::shared_ptr<const Line>> lines;
    /// Null in a serial run. Else these are one rank's rows, and the functions of whole.hpp are the ones to use.
    const Overlap* overlap = nullptr;

    [[nodiscard]] Index size() const { return lattice.size(); }
};

/// One line with all its coefficients written out, for building and for reading.
class Rows {
public:
    /// Zeros before and after the coefficients of each step.
    static constexpr int margin = 2;

    /// No row, and no step but the diagonal.
    void reset(int count);
    void expand(const Line& line, int count);
    [[nodiscard]] std::shared_ptr<const Line> compress(const Lattice& lattice, Index line) const;

    [[nodiscard]] int count() const { return static_cast<int>(active_.size()); }
    [[nodiscard]] int width() const { return static_cast<int>(steps_.size()); }
    [[nodiscard]] const Site& step(int entry) const { return steps_[entry]; }
    /// The entry of a step, which is added if it is new. That moves the coefficients in memory.
    int entry(const Site& step);
    [[nodiscard]] double* operator[](int entry) { return values_.data() + entry * span() + margin; }
    [[nodiscard]] const double* operator[](int entry) const { return values_.data() + entry * span() + margin; }
    [[nodiscard]] bool active(int row) const { return active_[row] != 0; }
    void activate(int first, int last) { std::fill(active_.begin() + first, active_.begin() + last, 1); }

private:
    [[nodiscard]] Index span() const { return count() + 2 * margin; }
    void add_run(Line& line, const Lattice& lattice, Site site, int count, bool uniform) const;

    std::vector<Site> steps_;
    std::vector<double> values_;
    std::vector<char> active_;
};

/// The last few results of a function, by argument. It is how equal lines come to be stored once.
template <class Key, class Value> class Recent {
public:
    template <class Make> const Value& get(const Key& key, Make&& make) {
        for (std::size_t tried = 0; tried < known_.size(); ++tried, last_ = (last_ + 1) % known_.size()) {
            if (known_[last_].first == key) {
                return known_[last_].second;
            }
        }
        last_ = made_++ % capacity;
        known_.resize(std::min(made_, capacity));
        known_[last_].first = key;
        return known_[last_].second = make();
    }

private:
    static constexpr std::size_t capacity = 32;
    std::vector<std::pair<Key, Value>> known_;
    std::size_t last_ = 0;
    std::size_t made_ = 0;
};

/// Calls visit(place of the line, line, run) in order.
template <class Visit> void for_each_run(const Matrix& matrix, Visit&& visit) {
    const Index pitch = matrix.lattice.pitch();
    for (Index line = 0; line < matrix.lattice.lines(); ++line) {
        for (const Run& run : matrix.lines[line]->runs) {
            visit(line * pitch, *matrix.lines[line], run);
        }
    }
}

/// Calls visit(row, column, value), with places in a Vector, row by row. Each row starts with its diagonal, and leaves
/// out its other zeros.
template <class Visit> void for_each_entry(const Matrix& matrix, Visit&& visit) {
    for_each_run(matrix, [&](Index start, const Line& line, const Run& run) {
        for (int row = 0; row < run.count; ++row) {
            const Index place = start + run.first + row;
            for (int entry = 0; entry < run.width; ++entry) {
                if (const double value = line.value(run, entry, row); value != 0 || entry == 0) {
                    visit(place, place + line.shifts[run.entry + entry], value);
                }
            }
        }
    });
}

/// What the stencils of a matrix have in common.
struct Shape {
    Index unknowns = 0;
    /// The longest step along each axis.
    std::array<int, 3> reach{};
    /// No step is along two axes at once.
    bool star = true;
    /// Some step leads to another field.
    bool coupled = false;
    double least_diagonal = HUGE_VAL;
    double most_diagonal = 0;

    [[nodiscard]] bool zero_diagonal() const { return least_diagonal == 0; }
    [[nodiscard]] int axes() const { return int{reach[0] > 0} + int{reach[1] > 0} + int{reach[2] > 0}; }
    [[nodiscard]] bool compact() const { return !coupled && std::max({reach[0], reach[1], reach[2]}) <= 1; }
    /// The rows form independent tridiagonal systems, which may be cyclic.
    [[nodiscard]] bool tridiagonal() const { return compact() && axes() <= 1; }
};

[[nodiscard]] Shape shape_of(const Matrix& matrix);
/// How far the other entries of a row outweigh its diagonal, over the size of them all, in the mean over the rows that
/// no condition has changed. It is about (k h/2)^2 for u_xx + k^2 u, and 0 for diffusion. The diagonal is positive.
[[nodiscard]] double mean_excess(const Matrix& matrix);
/// To within round-off, over all ranks.
[[nodiscard]] bool is_symmetric(const Matrix& matrix);

} // namespace stencilc::runtime::linear
