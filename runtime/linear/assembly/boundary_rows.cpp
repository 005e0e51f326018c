#include "runtime/linear/assembly/boundary_rows.hpp"

#include <cmath>

namespace stencilc::runtime::linear {
namespace {

constexpr int longest_chain = 12;
constexpr std::size_t most_terms = 2000;

} // namespace

BoundaryRows::BoundaryRows(const State& state, const Stage& stage, const Ownership& ownership)
    : state_(state), stage_(stage), ownership_(ownership), residuals_(ownership.boundary().size()),
      offsets_(ownership.boundary().size()) {}

std::optional<Site> BoundaryRows::linearise() {
    rows_.clear();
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
            } else if (const Segment* const segment = values[entry] != 0 ? ownership_.segment_at(site) : nullptr) {
                const int boundary = segment->region >= 0 ? -1 : segment->boundary + site.at[0] - segment->first;
                neighbours_.push_back({site, boundary, values[entry]});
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
    row.last = static_cast<int>(neighbours_.size());
    if (std::abs(row.diagonal) <= 1e-13 * own_field) {
        row.status = Fate::kept;
    }
    rows_.push_back(row);
    return std::isfinite(row.diagonal + own_field);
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
    return std::any_of(order_.begin(), order_.end(), [&](int row) {
        const Ownership::BoundarySite& owned = ownership_.boundary()[row];
        return owned.site.field == field && neighbours(row).size() == 1 &&
               state_.problem().regions[owned.patch->owners.front()].role == Role::fixed;
    });
}

} // namespace stencilc::runtime::linear
