#include "runtime/linear/floating.hpp"

#include "runtime/linear/overlap.hpp"
#include "runtime/linear/whole.hpp"

#include <cmath>
#include <limits>
#include <optional>

namespace stencilc::runtime::linear {
namespace {

/// Empty if this rank has no unknown of the field, and no row that its level changes.
std::optional<bool> floats(const Matrix& matrix, int field) {
    const Lattice& lattice = matrix.lattice;
    const Index lines = lattice.lines() / lattice.fields;
    bool has_unknowns = false;
    for (Index index = 0; index < lattice.lines(); ++index) {
        const Line& line = *matrix.lines[index];
        const int step = field - static_cast<int>(index / lines);
        has_unknowns |= step == 0 && !line.runs.empty();
        for (const Run& run : line.runs) {
            for (int row = 0; row < (run.uniform ? 1 : run.count); ++row) {
                double sum = 0;
                double size = 0;
                for (int entry = 0; entry < run.width; ++entry) {
                    const double value = line.steps[run.entry + entry].field == step ? line.value(run, entry, row) : 0;
                    sum += value;
                    size += std::abs(value);
                }
                if (std::abs(sum) > 32 * std::numeric_limits<double>::epsilon() * size) {
                    return false;
                }
            }
        }
    }
    return has_unknowns ? std::optional(true) : std::nullopt;
}

/// Calls visit(site, segment) for the owned sites of a field.
template <class Visit> void for_each_site(const Ownership& ownership, int field, const Visit& visit) {
    const Lattice& lattice = ownership.lattice();
    const Index lines = lattice.lines() / lattice.fields;
    for (Index line = field * lines; line < (field + 1) * lines; ++line) {
        Site site = lattice.start_of(line);
        for (const Segment& segment : ownership.segments(line)) {
            for (site.at[0] = segment.first; site.at[0] < segment.last; ++site.at[0]) {
                visit(site, segment);
            }
        }
    }
}

/// The unknown of a field that is nearest to the middle of the lattice; empty if another rank has it.
std::optional<Site> middle_unknown(const Matrix& matrix, int field) {
    const Lattice& lattice = matrix.lattice;
    std::array<int, 3> middle{lattice.count[0] / 2, lattice.count[1] / 2, lattice.count[2] / 2};
    for (int axis = 0; matrix.overlap != nullptr && axis < 3; ++axis) {
        const Box& span = matrix.overlap->span();
        middle[axis] = lattice.origin[axis] + static_cast<int>(span.low[axis] + (span.high[axis] - span.low[axis]) / 2);
    }
    Site best;
    int least = std::numeric_limits<int>::max();
    for_each_run(matrix, [&](Index start, const Line&, const Run& run) {
        Site site = lattice.site_of(start);
        site.at[0] = std::clamp(middle[0], run.first, run.first + run.count - 1);
        int distance = 0;
        for (int axis = 0; axis < 3; ++axis) {
            distance += std::abs(site.at[axis] - middle[axis]);
        }
        if (site.field == field && distance < least) {
            least = distance;
            best = site;
        }
    });
    const Ranks ranks = Whole(matrix).ranks();
    const double bid = static_cast<double>(least) * ranks.count() + ranks.rank();
    return ranks.minimum(bid) == bid ? std::optional(best) : std::nullopt;
}

} // namespace

std::vector<int> floating_fields(const Matrix& matrix) {
    std::vector<int> fields;
    for (int field = 0; field < matrix.lattice.fields; ++field) {
        const std::optional<bool> here = floats(matrix, field);
        const Ranks ranks = Whole(matrix).ranks();
        if (!ranks.any(here == false) && ranks.any(here == true)) {
            fields.push_back(field);
        }
    }
    return fields;
}

Anchored::Anchored(const Matrix& matrix, const Ownership& ownership, const std::vector<int>& fields)
    : matrix_(matrix), ownership_(ownership) {
    const Lattice& lattice = matrix.lattice;
    for (const int field : fields) {
        const std::optional<Site> found = middle_unknown(matrix, field);
        anchors_.push_back({field, found ? lattice.place_of(*found) : -1});
        if (!found) {
            continue;
        }
        const Site& site = *found;
        const Index line = lattice.line_of(site);
        Rows rows;
        rows.expand(*matrix.lines[line], lattice.count[0]);
        double size = 0;
        for (int entry = 0; entry < rows.width(); ++entry) {
            size = std::max(size, std::abs(rows[entry][site.at[0]]));
        }
        rows[0][site.at[0]] += size;
        matrix_.lines[line] = rows.compress(lattice, line);
    }
}

double Anchored::at_tie(const Anchor& anchor, const Vector& values) const {
    return ownership_.ranks().sum(anchor.place >= 0 ? values[anchor.place] : 0);
}

Outcome Anchored::find_responses(Solver& solver, const Goal& goal) {
    Outcome outcome;
    for (Anchor& anchor : anchors_) {
        Vector load(matrix_.size());
        anchor.weight = 0;
        for_each_site(ownership_, anchor.field, [&](const Site& site, const Segment& segment) {
            anchor.weight += load[matrix_.lattice.place_of(site)] = segment.region >= 0 ? ownership_.weight(site) : 0;
        });
        anchor.weight = ownership_.ranks().sum(anchor.weight);
        outcome = solver.solve(
            load, anchor.response.sized(load.size()),
            {Whole(matrix_).norm(load), std::min(goal.tolerance, 1e-10), 0, std::max(goal.limit, Goal{}.limit)});
        if (outcome.status != Status::converged) {
            return outcome;
        }
        for (const Anchor* earlier = anchors_.data(); earlier != &anchor; ++earlier) {
            combine(-at_tie(*earlier, anchor.response) / at_tie(*earlier, earlier->response), earlier->response, 1,
                    anchor.response);
        }
    }
    prepared_ = true;
    return outcome;
}

Outcome Anchored::solve(Solver& solver, const Vector& b, Vector& x, const Goal& goal) {
    if (!prepared_) {
        if (Outcome outcome = find_responses(solver, goal); outcome.status != Status::converged) {
            return outcome;
        }
    }
    Outcome outcome = solver.solve(b, x, goal);
    // With x = 0 at a tie, the tie pulls with no force, and x solves the system without it.
    for (Anchor& anchor : anchors_) {
        anchor.source = at_tie(anchor, x) / at_tie(anchor, anchor.response);
        if (!std::isfinite(anchor.source) && outcome.status == Status::converged) {
            outcome.status = Status::singular;
        }
        combine(-anchor.source, anchor.response, 1, x);
    }
    return outcome;
}

double mean_of(const Ownership& ownership, const Vector& values, int field) {
    double sum = 0;
    double total = 0;
    for_each_site(ownership, field, [&](const Site& site, const Segment&) {
        const double weight = ownership.weight(site);
        sum += weight * values[ownership.lattice().place_of(site)];
        total += weight;
    });
    return ownership.ranks().sum(sum) / ownership.ranks().sum(total);
}

void raise(const Matrix& matrix, int field, double by, Vector& values) {
    for_each_run(matrix, [&](Index start, const Line&, const Run& run) {
        for (int row = 0; start / matrix.lattice.field_size() == field && row < run.count; ++row) {
            values[start + run.first + row] += by;
        }
    });
}

} // namespace stencilc::runtime::linear
