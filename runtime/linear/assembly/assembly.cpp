#include "runtime/linear/assembly/assembly.hpp"

#include <cmath>
#include <cstring>
#include <utility>

namespace stencilc::runtime::linear {
namespace {

/// All that decides a line of the matrix. Lines with equal recipes are built once.
struct Recipe {
    /// A coefficient that condensation, or a boundary row that is kept, adds to row i.
    struct Extra {
        int i;
        Site step;
        Index shift;
        double value;
        bool operator==(const Extra&) const = default;
    };

    Index seam = 0;
    double weight = 0;
    /// The first site, last site and region of each stretch of unknowns.
    std::vector<std::array<int, 3>> stretches;
    std::vector<Extra> extras;
    std::vector<double> volumes;
    /// The Jacobians of the stretches, as their kernels give them: one row of a uniform kernel, and all of another.
    std::vector<double> values;

    bool operator==(const Recipe& other) const {
        return seam == other.seam && weight == other.weight && stretches == other.stretches && extras == other.extras &&
               volumes == other.volumes && values.size() == other.values.size() &&
               (values.empty() || std::memcmp(values.data(), other.values.data(), sizeof(double) * values.size()) == 0);
    }
};

double smallest_cell(const Mesh& mesh) {
    double volume = 1;
    for (int axis = 0; axis < mesh.dimensions; ++axis) {
        volume *= mesh.axes[axis].step;
    }
    return volume;
}

bool has_uneven_weights(const State& state) {
    const auto& axes = state.mesh().axes;
    return state.problem().volume != nullptr || !(axes[0].even && axes[1].even && axes[2].even);
}

struct BuiltLine {
    std::shared_ptr<const Line> line;
    std::shared_ptr<const Assembly::Scaling> scaling;
    /// A row that is not finite, or -1.
    int fault = -1;
};

class LineBuilder {
public:
    LineBuilder(const State& state, const Stage& stage, const Ownership& ownership, const BoundaryRows& boundary,
                double inertia, bool weighted)
        : state_(state), stage_(stage), ownership_(ownership), lattice_(ownership.lattice()), boundary_(boundary),
          inertia_(inertia), weighted_(weighted) {
        for (const Kernel& kernel : stage.kernels) {
            for (const Entry& entry : kernel.entries) {
                for (const int axis : {1, 2}) {
                    reach_ = std::max(reach_, lattice_.periodic[axis] ? std::abs(entry.offset[axis]) : 0);
                }
            }
        }
    }

    const BuiltLine& build(Index line, std::vector<Assembly::Coupling>& couplings) {
        start_ = lattice_.start_of(line);
        couplings_ = &couplings;
        couplings.clear();
        recipe_.seam = lattice_.seam_class(start_, reach_);
        recipe_.weight = ownership_.width(1, start_.at[1]) * ownership_.width(2, start_.at[2]);
        recipe_.stretches.clear();
        recipe_.extras.clear();
        recipe_.volumes.clear();
        used_ = 0;
        for (const Segment& segment : ownership_.segments(line)) {
            if (segment.region >= 0) {
                add_equation(segment);
            } else {
                add_boundary(segment);
            }
        }
        recipe_.values.resize(used_);
        return recent_.get(recipe_, [&] { return cook(line); });
    }

private:
    [[nodiscard]] Site site_at(int i) const { return {{i, start_.at[1], start_.at[2]}, start_.field}; }

    void add_extra(int i, const Site& column, double value) {
        const Site row = site_at(i);
        recipe_.extras.push_back(
            {i, lattice_.step_between(row, column), lattice_.place_of(column) - lattice_.place_of(row), value});
    }

    void substitute(int i, int boundary, double value) {
        couplings_->push_back({i, boundary, value});
        for (const Term& term : boundary_.terms(boundary)) {
            add_extra(i, term.site, value * term.value);
        }
    }

    void add_equation(const Segment& segment) {
        const Kernel& kernel = stage_.kernels[segment.region];
        const int width = kernel.entries.size;
        const int count = kernel.uniform ? 1 : segment.last - segment.first;
        recipe_.stretches.push_back({segment.first, segment.last, segment.region});
        for (int i = segment.first; state_.problem().volume != nullptr && i < segment.last; ++i) {
            recipe_.volumes.push_back(ownership_.volume(site_at(i)));
        }
        recipe_.values.resize(std::max(recipe_.values.size(), used_ + std::size_t{1} * width * count));
        double* const values = recipe_.values.data() + used_;
        used_ += std::size_t{1} * width * count;
        if (width > 0) {
            const Point point = ownership_.point_of(site_at(segment.first));
            kernel.jacobian(state_.context(), point[0], point[0] + count, point[1], point[2], values);
        }
        for (int entry = 0; entry < width; ++entry) {
            condense_column(segment, step_of(kernel.entries[entry], start_.field), values + entry,
                            kernel.uniform ? 0 : width);
        }
    }

    /// Takes out those coefficients of one entry that fall on condensed points.
    void condense_column(const Segment& segment, const Site& step, const double* values, Index stride) {
        const Site other = lattice_.moved(start_, {{0, step.at[1], step.at[2]}, step.field});
        if (!lattice_.holds(other)) {
            return;
        }
        const int turns = lattice_.periodic[0] ? 1 : 0;
        for (const Segment& target : ownership_.segments(lattice_.line_of(other))) {
            for (int turn = -turns; target.region < 0 && turn <= turns; ++turn) {
                const int shift = step.at[0] + turn * lattice_.count[0];
                const int last = std::min(segment.last, target.last - shift);
                for (int i = std::max(segment.first, target.first - shift); i < last; ++i) {
                    const int boundary = target.boundary + i + shift - target.first;
                    if (const double value = values[(i - segment.first) * stride];
                        value != 0 && boundary_.condensed(boundary)) {
                        recipe_.extras.push_back({i, step, 0, -value});
                        substitute(i, boundary, value);
                    }
                }
            }
        }
    }

    void add_boundary(const Segment& segment) {
        for (int i = segment.first; boundary_.any_kept() && i < segment.last; ++i) {
            const int row = segment.boundary + i - segment.first;
            if (boundary_.condensed(row)) {
                continue;
            }
            recipe_.stretches.push_back({i, i + 1, -1});
            add_extra(i, site_at(i), boundary_.diagonal(row));
            for (const Term& term : boundary_.neighbours(row)) {
                if (term.boundary >= 0 && boundary_.condensed(term.boundary)) {
                    substitute(i, term.boundary, term.value);
                } else {
                    add_extra(i, term.site, term.value);
                }
            }
        }
    }

    /// Writes the recipe into `rows_`, and returns the weight of each row, which is 0 for a boundary row.
    std::vector<double> lay_out() {
        std::vector<double> weights(lattice_.count[0], 0);
        rows_.reset(lattice_.count[0]);
        const double* values = recipe_.values.data();
        const double* volume = recipe_.volumes.empty() ? nullptr : recipe_.volumes.data();
        for (const auto& [first, last, region] : recipe_.stretches) {
            rows_.activate(first, last);
            if (region < 0) {
                continue;
            }
            const List<Entry>& entries = stage_.kernels[region].entries;
            const bool uniform = stage_.kernels[region].uniform;
            const Index stride = uniform ? 0 : entries.size;
            for (int entry = 0; entry < entries.size; ++entry) {
                const int into = rows_.entry(step_of(entries[entry], start_.field));
                double* const column = rows_[into];
                for (Index i = first; i < last; ++i) {
                    column[i] += values[(i - first) * stride + entry];
                }
            }
            values += Index{uniform ? 1 : last - first} * entries.size;
            for (int i = first; i < last; ++i) {
                weights[i] = recipe_.weight * ownership_.width(0, i) * (volume != nullptr ? *volume++ : 1);
            }
        }
        for (const Recipe::Extra& extra : recipe_.extras) {
            const int into = rows_.entry(extra.step);
            rows_[into][extra.i] += extra.value;
        }
        return weights;
    }

    BuiltLine cook(Index line) {
        const int count = lattice_.count[0];
        const std::vector<double> weights = lay_out();
        auto scaling = std::make_shared<Assembly::Scaling>();
        scaling->scales.resize(count);
        double* const scales = scaling->scales.data();
        for (int i = 0; i < count; ++i) {
            const double weight = weighted_ && weights[i] > 0 ? weights[i] : 1;
            scales[i] = rows_.active(i) ? (rows_[0][i] < 0 ? -weight : weight) : 0;
        }
        std::vector<double> sizes(count, 0);
        for (int entry = 0; entry < rows_.width(); ++entry) {
            double* const column = rows_[entry];
            const double counted = rows_.step(entry).field == 0 ? 1 : 0;
#pragma omp simd
            for (int i = 0; i < count; ++i) {
                column[i] *= scales[i];
                sizes[i] += counted * std::abs(column[i]);
            }
        }
        const auto fault = std::find_if(sizes.begin(), sizes.end(), [](double size) { return !std::isfinite(size); });
        if (fault != sizes.end()) {
            return {.fault = static_cast<int>(fault - sizes.begin())};
        }
        if (inertia_ > 0) {
            // A row that is empty, as where a diffusivity vanishes, is given the size of a second difference.
            const double empty =
                (weighted_ ? 1 : smallest_cell(state_.mesh())) / std::pow(state_.mesh().axes[0].step, 2);
            scaling->inertia.resize(count);
            for (int i = 0; i < count; ++i) {
                const double size = sizes[i] > 0 ? sizes[i] : weights[i] * empty;
                rows_[0][i] += scaling->inertia[i] = weights[i] > 0 ? inertia_ * size : 0;
            }
        }
        return {rows_.compress(lattice_, line), std::move(scaling)};
    }

    const State& state_;
    const Stage& stage_;
    const Ownership& ownership_;
    const Lattice& lattice_;
    const BoundaryRows& boundary_;
    double inertia_;
    bool weighted_;
    int reach_ = 0;

    Site start_;
    std::vector<Assembly::Coupling>* couplings_ = nullptr;
    Recipe recipe_;
    std::size_t used_ = 0;
    Rows rows_;
    Recent<Recipe, BuiltLine> recent_;
};

} // namespace

Assembly::Assembly(const State& state, const Plan& plan, const Stage& stage)
    : state_(state), stage_(stage), ownership_(state, plan), boundary_(state, plan, stage, ownership_),
      matrix_{ownership_.lattice(), {}, ownership_.overlap()}, weighted_(!state.mesh().cells),
      undecided_(state.mesh().cells && has_uneven_weights(state)), scalings_(matrix_.lattice.lines()),
      couplings_(matrix_.lattice.lines()) {
    matrix_.lines.resize(matrix_.lattice.lines());
}

std::optional<std::string> Assembly::describe(const std::optional<Site>& fault) const {
    return state_.ranks().first(fault ? std::optional(ownership_.describe(*fault)) : std::nullopt);
}

std::optional<std::string> Assembly::linearise(double inertia) {
    std::optional<std::string> fault = build(inertia);
    if (fault || !std::exchange(undecided_, false) || is_symmetric(matrix_)) {
        return fault;
    }
    // A written rule on cells is not a balance, and may be symmetric once it is weighted.
    weighted_ = true;
    if (!build(inertia) && is_symmetric(matrix_)) {
        return std::nullopt;
    }
    weighted_ = false;
    return build(inertia);
}

double Assembly::row_volume() const {
    return weighted_ ? smallest_cell(state_.mesh()) : 1;
}

std::optional<std::string> Assembly::build(double inertia) {
    if (std::optional<std::string> fault = describe(boundary_.linearise())) {
        return fault;
    }
    const Lattice& lattice = matrix_.lattice;
    std::vector<int> faults(lattice.lines());
    for_parts(lattice.lines(), lattice.size(), [&](Index first, Index last) {
        LineBuilder builder(state_, stage_, ownership_, boundary_, inertia, weighted_);
        for (Index line = first; line < last; ++line) {
            const BuiltLine& built = builder.build(line, couplings_[line]);
            matrix_.lines[line] = built.line;
            scalings_[line] = built.scaling;
            faults[line] = built.fault;
        }
    });
    for (Index line = 0; line < lattice.lines(); ++line) {
        if (faults[line] >= 0) {
            return describe(lattice.site_of(line * lattice.pitch() + faults[line]));
        }
    }
    return describe(std::nullopt);
}

void Assembly::line_residual(Index line, double* r, const double* moved) const {
    const Point start = ownership_.point_of(matrix_.lattice.start_of(line));
    for (const Segment& segment : ownership_.segments(line)) {
        if (segment.region >= 0) {
            stage_.kernels[segment.region].residual(state_.context(), start[0] + segment.first, start[0] + segment.last,
                                                    start[1], start[2], r + segment.first);
        }
        for (int i = segment.first; segment.region < 0 && i < segment.last; ++i) {
            r[i] = boundary_.residual(segment.boundary + i - segment.first);
        }
    }
    for (const Coupling& coupling : couplings_[line]) {
        r[coupling.i] += coupling.value * boundary_.offset(coupling.boundary);
    }
    const Scaling& scaling = *scalings_[line];
    const double* const scales = scaling.scales.data();
    const int count = matrix_.lattice.count[0];
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        r[i] *= -scales[i];
    }
    for (std::size_t i = 0; moved != nullptr && i < scaling.inertia.size(); ++i) {
        r[i] -= scaling.inertia[i] * moved[i];
    }
}

Assembly::Residual Assembly::residual(Vector& r, const Vector* moved) {
    if (const std::optional<std::string> fault = describe(boundary_.evaluate())) {
        return {.fault = fault};
    }
    const Lattice& lattice = matrix_.lattice;
    r.sized(lattice.size());
    const double squares = sum_over_parts(lattice.lines(), lattice.size(), [&](Index first, Index last) {
        double sum = 0;
        for (Index line = first; line < last; ++line) {
            const Index start = line * lattice.pitch();
            line_residual(line, r.data() + start, moved != nullptr ? moved->data() + start : nullptr);
            sum += dot(r.data() + start, r.data() + start, lattice.count[0]);
        }
        return sum;
    });
    if (const double total = state_.ranks().sum(squares); std::isfinite(total)) {
        return {std::sqrt(total)};
    }
    if (std::isfinite(2 * squares * state_.ranks().count())) {
        return {.fault = describe(std::nullopt)}; // it is on another rank
    }
    // The first value that is not finite; or, if only their squares overflow, the largest.
    Index worst = 0;
    for (Index place = 0; place < r.size() && std::isfinite(r[worst]); ++place) {
        worst = std::abs(r[place]) <= std::abs(r[worst]) ? worst : place;
    }
    return {.fault = describe(lattice.site_of(worst))};
}

} // namespace stencilc::runtime::linear
