#include "runtime/linear/matrix.hpp"

#include "runtime/linear/overlap.hpp"
#include "runtime/linear/whole.hpp"

#include <cmath>

namespace stencilc::runtime::linear {
namespace {

/// Fewer equal rows than this are stored with their unequal neighbours.
constexpr int shortest_uniform_run = 12;

} // namespace

Site Lattice::start_of(Index line) const {
    const Index plane = line / count[1];
    return {{0, static_cast<int>(line % count[1]), static_cast<int>(plane % count[2])},
            static_cast<int>(plane / count[2])};
}

Site Lattice::site_of(Index place) const {
    Site site = start_of(place / pitch());
    site.at[0] = static_cast<int>(place % pitch());
    return site;
}

Site Lattice::moved(Site site, const Site& step) const {
    for (int axis = 0; axis < 3; ++axis) {
        int& at = site.at[axis];
        at += step.at[axis];
        if (periodic[axis] && (at < 0 || at >= count[axis])) {
            at = (at % count[axis] + count[axis]) % count[axis];
        }
    }
    site.field += step.field;
    return site;
}

Site Lattice::step_between(const Site& from, const Site& to) const {
    Site step{{}, to.field - from.field};
    for (int axis = 0; axis < 3; ++axis) {
        int& along = step.at[axis] = to.at[axis] - from.at[axis];
        if (periodic[axis] && 2 * std::abs(along) > count[axis]) {
            along -= along > 0 ? count[axis] : -count[axis];
        }
    }
    return step;
}

bool Lattice::holds(const Site& site) const {
    const auto within = [&](int axis) { return site.at[axis] >= 0 && site.at[axis] < count[axis]; };
    return within(0) && within(1) && within(2);
}

Index Lattice::seam_class(const Site& site, int reach) const {
    const auto along = [&](int axis) {
        const int at = site.at[axis];
        return periodic[axis] && (at < reach || at >= count[axis] - reach) ? Index{at} + 1 : 0;
    };
    return along(1) + (count[1] + 1) * along(2);
}

void Rows::reset(int count) {
    active_.assign(count, 0);
    steps_.assign(1, Site{});
    values_.assign(span(), 0.0);
}

int Rows::entry(const Site& step) {
    const auto found = static_cast<int>(std::find(steps_.begin(), steps_.end(), step) - steps_.begin());
    if (found == width()) {
        steps_.push_back(step);
        values_.resize(values_.size() + span());
    }
    return found;
}

void Rows::expand(const Line& line, int count) {
    reset(count);
    for (const Run& run : line.runs) {
        activate(run.first, run.first + run.count);
        for (int stored = 0; stored < run.width; ++stored) {
            const int into = entry(line.steps[run.entry + stored]);
            if (run.uniform) {
                std::fill_n((*this)[into] + run.first, run.count, line.value(run, stored, 0));
            } else {
                std::copy_n(&line.values[run.values + Index{stored} * run.count], run.count, (*this)[into] + run.first);
            }
        }
    }
}

void Rows::add_run(Line& line, const Lattice& lattice, Site site, int count, bool uniform) const {
    if (count == 0) {
        return;
    }
    Run run{site.at[0],           count, static_cast<int>(line.steps.size()), 0, static_cast<Index>(line.values.size()),
            uniform || count == 1};
    for (int entry = 0; entry < width(); ++entry) {
        const double* const first = (*this)[entry] + run.first;
        const double* const last = first + (run.uniform ? 1 : count);
        if (entry > 0 && std::all_of(first, last, [](double value) { return value == 0; })) {
            continue;
        }
        if (const Site column = lattice.moved(site, steps_[entry]); lattice.holds(column)) {
            line.steps.push_back(steps_[entry]);
            line.shifts.push_back(lattice.place_of(column) - lattice.place_of(site));
            line.values.insert(line.values.end(), first, last);
            ++run.width;
        }
    }
    line.runs.push_back(run);
}

std::shared_ptr<const Line> Rows::compress(const Lattice& lattice, Index line) const {
    const int size = count();
    // A run ends where the unknowns do, and where one of its steps starts or stops leaving the line.
    std::vector<char> ends(size + 1, 0);
    for (const Site& step : steps_) {
        ends[((-step.at[0]) % size + size) % size] = 1;
    }
    const auto equal_rows = [&](int a, int b) {
        int entry = 0;
        while (entry < width() && (*this)[entry][a] == (*this)[entry][b]) {
            ++entry;
        }
        return entry == width();
    };
    auto result = std::make_shared<Line>();
    result->runs.reserve(4);
    result->steps.reserve(std::size_t{3} * width());
    result->shifts.reserve(std::size_t{3} * width());
    result->values.reserve(Index{width()} * (size > 2 && equal_rows(size / 2, size / 2 - 1) ? 3 : size));
    Site site = lattice.start_of(line);
    const auto flush = [&](int last, bool uniform) {
        add_run(*result, lattice, site, last - site.at[0], uniform);
        site.at[0] = last;
    };
    for (int first = 0, last = 1; first < size; first = last++) {
        if (!active(first) || ends[first] != 0) {
            flush(first, false);
        }
        if (!active(first)) {
            site.at[0] = last;
            continue;
        }
        while (last < size && ends[last] == 0 && active(last) && equal_rows(first, last)) {
            ++last;
        }
        if (last - first >= shortest_uniform_run) {
            flush(first, false);
            flush(last, true);
        }
    }
    flush(size, false);
    result->inverse.resize(lattice.pitch());
    const double* const diagonal = (*this)[0];
    for (int row = 0; row < size; ++row) {
        result->inverse[row] = active(row) && diagonal[row] != 0 ? 1 / diagonal[row] : 0;
    }
    return result;
}

Shape shape_of(const Matrix& matrix) {
    Shape shape;
    const Line* previous = nullptr;
    Index unknowns = 0;
    for (const auto& line : matrix.lines) {
        if (line.get() != previous) {
            previous = line.get();
            unknowns = 0;
            for (const Run& run : line->runs) {
                unknowns += run.count;
                const double* const diagonal = &line->values[run.values];
                for (int row = 0; row < (run.uniform ? 1 : run.count); ++row) {
                    shape.least_diagonal = std::min(shape.least_diagonal, std::abs(diagonal[row]));
                    shape.most_diagonal = std::max(shape.most_diagonal, std::abs(diagonal[row]));
                }
            }
            for (const Site& step : line->steps) {
                for (int axis = 0; axis < 3; ++axis) {
                    shape.reach[axis] = std::max(shape.reach[axis], std::abs(step.at[axis]));
                }
                shape.star &= std::count(step.at.begin(), step.at.end(), 0) >= 2;
                shape.coupled |= step.field != 0;
            }
        }
        shape.unknowns += unknowns;
    }
    return shape;
}

double mean_excess(const Matrix& matrix) {
    double total = 0;
    double rows = 0;
    const Lattice& lattice = matrix.lattice;
    const std::array<int, 3> reach = shape_of(matrix).reach;
    const auto is_inner = [&](const Site& site) {
        for (int side = 0; side < 6; ++side) {
            Site step;
            step.at[side / 2] = side % 2 == 0 ? -reach[side / 2] : reach[side / 2];
            const Site other = lattice.moved(site, step);
            if (!lattice.holds(other) || matrix.lines[lattice.line_of(other)]->inverse[other.at[0]] == 0) {
                return false;
            }
        }
        return true;
    };
    for_each_run(matrix, [&](Index start, const Line& line, const Run& run) {
        for (int row = 0; row < run.count; ++row) {
            if (!is_inner(lattice.site_of(start + run.first + row))) {
                continue;
            }
            ++rows;
            double sum = 0;
            double size = 0;
            for (int entry = 0; entry < run.width; ++entry) {
                sum += line.value(run, entry, row);
                size += std::abs(line.value(run, entry, row));
            }
            total += sum < 0 ? -sum / size : 0;
        }
    });
    return rows > 0 ? total / rows : 0;
}

bool is_symmetric(const Matrix& matrix) {
    // (A - A^T) v = 0 for a v without pattern.
    Vector probe(matrix.size());
    for (Index place = 0; place < probe.size(); ++place) {
        probe[place] = scatter_value(place);
    }
    const Whole::Fetched fetched(matrix, probe);
    Vector difference(matrix.size());
    Vector magnitude(matrix.size());
    for_each_entry(matrix, [&](Index row, Index column, double value) {
        if (row != column) {
            difference[row] += value * probe[column];
            difference[column] -= value * probe[row];
            magnitude[row] += std::abs(value);
        }
    });
    if (matrix.overlap != nullptr) {
        matrix.overlap->hand_back(difference);
    }
    bool lopsided = false;
    for (Index place = 0; place < probe.size() && !lopsided; ++place) {
        lopsided = std::abs(difference[place]) > 1e-11 * magnitude[place];
    }
    return !Whole(matrix).ranks().any(lopsided);
}

} // namespace stencilc::runtime::linear
