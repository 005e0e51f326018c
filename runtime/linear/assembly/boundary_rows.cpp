#include "runtime/linear/assembly/boundary_rows.hpp"

#include <cmath>

namespace stencilc::runtime::linear {
namespace {

constexpr int longest_chain = 12;
constexpr std::size_t most_terms = 2000;

} // namespace

BoundaryRows::BoundaryRows(const State& state, const Plan& plan, const Stage& stage, const Ownership& ownership)
    : state_(state), stage_(stage), ownership_(ownership), lent_(ownership.boundary().size()),
      residuals_(ownership.boundary().size()), offsets_(ownership.boundary().size()) {
    if (state.ranks().several()) {
        find_lent_rows(plan);
    }
}

void BoundaryRows::find_lent_rows(const Plan& plan) {
    const Lattice& lattice = ownership_.lattice();
    Overlap& overlap = *ownership_.overlap();
    const Point reach = state_.mesh().reach();
    const Box far_from_cuts = state_.mesh().own_box({-reach[0], -reach[1], -reach[2]});
    Vector readers(lattice.size());
    for (const Patch& patch : plan.patches) {
        const auto mark_columns = [&](Index i, Index j, Index k) {
            const Site row = lattice.site_of(overlap.place_of(patch.field, i, j, k));
            for (const int owner : patch.owners) {
                for (const Entry& entry : stage_.kernels[owner].entries) {
                    if (const Site column = lattice.moved(row, step_of(entry, patch.field)); overlap.foreign(column)) {
                        readers[lattice.place_of(column)] = 1;
                    }
                }
            }
        };
        for (const Box& near_cut : outside(patch.box, far_from_cuts)) {
            for_each_point(near_cut, mark_columns);
        }
    }
    overlap.hand_back(readers);
    for (std::size_t row = 0; row < lent_.size(); ++row) {
        lent_[row] = readers[lattice.place_of(ownership_.boundary()[row].site)] > 0;
    }
    overlap.lent_rows =
        std::lround(state_.ranks().sum(static_cast<double>(std::count(lent_.begin(), lent_.end(), true))));
}

std::optional<Site> BoundaryRows::linearise() {
    rows_.clear();
    flat_.clear();
    neighbours_.clear();
    reduced_.clear();
    order_.clear();
    shares_.clear();
    rows_.reserve(ownership_.boundary().size());
    std::vector<double> values;
    for (const Ownership::BoundarySite& owned : ownership_.boundary()) {
        if (!add_row(owned, values)) {
            return owned.site;
        }
    }
    for (int row = 0; row < static_cast<int>(rows_.size()); ++row) {
        if (rows_[row].status == Fate::unseen) {
            condense(row, 0);
        }
    }
    return std::nullopt;
}

bool BoundaryRows::add_row(const Ownership::BoundarySite& owned, std::vector<double>& values) {
    const Lattice& lattice = ownership_.lattice();
    const Point point = ownership_.point_of(owned.site);
    Row row{.first = static_cast<int>(neighbours_.size())};
    double own_field = 0;
    bool reads_itself = false;
    for (const int owner : owned.patch->owners) {
        const Kernel& kernel = stage_.kernels[owner];
        values.resize(kernel.entries.size);
        if (kernel.entries.size > 0) {
            kernel.jacobian(state_.context(), point[0], point[0] + 1, point[1], point[2], values.data());
        }
        const std::size_t first = neighbours_.size();
        double diagonal = 0;
        for (int entry = 0; entry < kernel.entries.size; ++entry) {
            const Site site = lattice.moved(owned.site, step_of(kernel.entries[entry], owned.site.field));
            if (site == owned.site) {
                diagonal += values[entry];
                reads_itself = true;
            } else if (const Segment* const segment = values[entry] != 0 ? ownership_.segment_at(site) : nullptr) {
                const int boundary = segment->region >= 0 ? -1 : segment->boundary + site.at[0] - segment->first;
                neighbours_.push_back({site, boundary, values[entry]});
            } else if (values[entry] != 0 && ownership_.overlap() != nullptr && ownership_.overlap()->foreign(site)) {
                neighbours_.push_back({site, -1, values[entry]});
            }
        }
        double share = 1;
        if (owned.patch->shared()) {
            share = 1 / (static_cast<double>(owned.patch->owners.size()) * (diagonal != 0 ? diagonal : 1));
            shares_.push_back(share);
        }
        row.diagonal += share * diagonal;
        for (std::size_t term = first; term < neighbours_.size(); ++term) {
            const double size = std::abs(neighbours_[term].value *= share);
            own_field += neighbours_[term].site.field == owned.site.field ? size : 0 * size;
        }
    }
    if (row.diagonal == 0 && reads_itself && !stage_.linear) {
        // On a plateau, as a temperature has while its enthalpy changes, any value that meets the condition may stay.
        if (first_residual(owned) == 0) {
            row.diagonal = 1;
            neighbours_.resize(row.first);
        } else {
            flat_.push_back(static_cast<int>(rows_.size()));
        }
    }
    row.last = static_cast<int>(neighbours_.size());
    if (std::abs(row.diagonal) <= 1e-13 * own_field || lent_[rows_.size()]) {
        row.status = Fate::kept;
    }
    rows_.push_back(row);
    return std::isfinite(row.diagonal + own_field);
}

double BoundaryRows::first_residual(const Ownership::BoundarySite& owned) const {
    const Point point = ownership_.point_of(owned.site);
    double value = 0;
    stage_.kernels[owned.patch->owners.front()].residual(state_.context(), point[0], point[0] + 1, point[1], point[2],
                                                         &value);
    return value;
}

void BoundaryRows::condense(int row, int depth) {
    rows_[row].status = Fate::open;
    for (const Term& term : neighbours(row)) {
        if (term.boundary < 0) {
            continue;
        }
        Fate& status = rows_[term.boundary].status;
        if (status == Fate::open || (status == Fate::unseen && depth == longest_chain)) {
            status = Fate::kept;
        } else if (status == Fate::unseen) {
            condense(term.boundary, depth + 1);
        }
    }
    if (rows_[row].status == Fate::kept) {
        return;
    }
    const std::size_t first = reduced_.size();
    for (const Term& term : neighbours(row)) {
        const double factor = -term.value / rows_[row].diagonal;
        if (term.boundary < 0 || !condensed(term.boundary)) {
            reduced_.push_back({term.site, term.boundary, factor});
            continue;
        }
        for (int inner = rows_[term.boundary].reduced_first; inner < rows_[term.boundary].reduced_last; ++inner) {
            reduced_.push_back({reduced_[inner].site, reduced_[inner].boundary, factor * reduced_[inner].value});
        }
    }
    if (reduced_.size() - first > most_terms) {
        reduced_.resize(first);
        rows_[row].status = Fate::kept;
        return;
    }
    rows_[row].reduced_first = static_cast<int>(first);
    rows_[row].reduced_last = static_cast<int>(reduced_.size());
    rows_[row].status = Fate::condensed;
    order_.push_back(row);
}

std::optional<Site> BoundaryRows::evaluate() {
    const auto& sites = ownership_.boundary();
    std::size_t share = 0;
    for (std::size_t row = 0; row < sites.size();) {
        const Patch& patch = *sites[row].patch;
        const Point point = ownership_.point_of(sites[row].site);
        const Index last = patch.shared() ? point[0] + 1 : patch.box.high[0];
        double mean = 0;
        for (const int owner : patch.owners) {
            stage_.kernels[owner].residual(state_.context(), point[0], last, point[1], point[2], &residuals_[row]);
            mean += residuals_[row] * (patch.shared() ? shares_[share++] : 1);
        }
        residuals_[row] = mean;
        row += last - point[0];
    }
    for (std::size_t row = 0; row < sites.size(); ++row) {
        if (!std::isfinite(residuals_[row])) {
            return sites[row].site;
        }
    }
    for (const int row : order_) {
        double sum = residuals_[row];
        for (const Term& term : neighbours(row)) {
            sum += term.boundary >= 0 && condensed(term.boundary) ? term.value * offsets_[term.boundary] : 0;
        }
        offsets_[row] = -sum / rows_[row].diagonal;
    }
    return std::nullopt;
}

void BoundaryRows::complete(Vector& change) const {
    const Lattice& lattice = ownership_.lattice();
    for (const int row : order_) {
        double sum = offsets_[row];
        for (const Term& term : terms(row)) {
            sum += term.value * change[lattice.place_of(term.site)];
        }
        change[lattice.place_of(ownership_.boundary()[row].site)] = sum;
    }
}

void BoundaryRows::erase(Vector& change) const {
    for (const int row : order_) {
        change[ownership_.lattice().place_of(ownership_.boundary()[row].site)] = 0;
    }
}

bool BoundaryRows::has_first_order_closure(int field) const {
    bool found = false;
    for (int row = 0; row < static_cast<int>(rows_.size()) && !found; ++row) {
        const Ownership::BoundarySite& owned = ownership_.boundary()[row];
        found = (condensed(row) || lent_[row]) && owned.site.field == field && neighbours(row).size() == 1 &&
                state_.problem().regions[owned.patch->owners.front()].role == Role::fixed;
    }
    return state_.ranks().any(found);
}

} // namespace stencilc::runtime::linear
