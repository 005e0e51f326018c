#include "runtime/nonlinear/barriers.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc::runtime {
namespace {

/// How much of the way to a barrier a shortened change goes.
constexpr double share_of_the_way = 0.9;
/// How much of the rest of a change is taken beyond a kink.
constexpr double past_a_kink = 1e-3;
/// In a time step the scheme itself may undershoot a dry state, by up to this part of the largest diffusivity.
constexpr double allowed_undershoot = 1e-2;

} // namespace

Barriers::Barriers(State& state, const linear::Ownership& ownership, int slot)
    : state_(state), ownership_(ownership), slot_(slot) {
    const linear::Lattice& lattice = ownership.lattice();
    const Mesh& mesh = state.mesh();
    for (Index line = 0; state.problem().barriers.size > 0 && line < lattice.lines() / lattice.fields; ++line) {
        for (const linear::Segment& segment : ownership.segments(line)) {
            for (linear::Site site = lattice.start_of(line); site.at[0] < segment.last; ++site.at[0]) {
                const Point point = ownership.point_of(site);
                // On cells, the first ghost is the value on a boundary face.
                Index beyond = 0;
                for (int axis = 0; axis < 3; ++axis) {
                    beyond += std::max({Index{0}, -point[axis], point[axis] + 1 - mesh.axes[axis].count});
                }
                if (site.at[0] >= segment.first && beyond <= (mesh.cells ? 1 : 0)) {
                    places_.push_back({point, lattice.place_of(site)});
                }
            }
        }
    }
}

double Barriers::value(const Barrier& barrier, const Place& place) const {
    Context context = state_.context();
    context.fields += static_cast<Index>(slot_) * state_.field_count();
    return barrier.value(context, place.point[0], place.point[1], place.point[2]);
}

std::vector<double> Barriers::values(const Barrier& barrier) const {
    Context context = state_.context();
    context.fields += static_cast<Index>(slot_) * state_.field_count();
    std::vector<double> result;
    result.reserve(places_.size());
    for (const Place& place : places_) {
        result.push_back(barrier.value(context, place.point[0], place.point[1], place.point[2]));
    }
    return result;
}

double Barriers::largest(const std::vector<double>& values) const {
    double most = 0;
    for (const double value : values) {
        most = std::isfinite(value) ? std::max(most, std::abs(value)) : most;
    }
    return state_.ranks().maximum(most);
}

double& Barriers::unknown(int field, const Place& place) const {
    return state_.field(slot_, field)[state_.layout().offset(place.point)];
}

void Barriers::shorten(const Barrier& barrier, const Place& place, double side, Vector& change) const {
    const Index stride = ownership_.lattice().field_size();
    std::vector<double> ends;
    for (int field = 0; field < state_.field_count(); ++field) {
        ends.push_back(unknown(field, place));
    }
    const auto go = [&](double part) {
        for (int field = 0; field < state_.field_count(); ++field) {
            unknown(field, place) = ends[field] - (1 - part) * change[place.index + field * stride];
        }
    };
    double inside = 0;
    double outside = 1;
    for (int halving = 0; halving < 50 && outside - inside > 1e-4 * inside; ++halving) {
        const double middle = (inside + outside) / 2;
        go(middle);
        (side * value(barrier, place) > 0 ? inside : outside) = middle;
    }
    const double part =
        barrier.kind == BarrierKind::kink ? outside + past_a_kink * (1 - outside) : share_of_the_way * inside;
    go(part);
    for (int field = 0; field < state_.field_count(); ++field) {
        change[place.index + field * stride] *= part;
    }
}

bool Barriers::any(bool kinks) const {
    return std::ranges::any_of(state_.problem().barriers,
                               [&](const Barrier& barrier) { return (barrier.kind == BarrierKind::kink) == kinks; });
}

bool Barriers::advance(const Vector& start, Vector& change, bool at_kinks) {
    std::vector<Barrier> barriers;
    std::ranges::copy_if(state_.problem().barriers, std::back_inserter(barriers),
                         [&](const Barrier& barrier) { return at_kinks || barrier.kind != BarrierKind::kink; });
    std::vector<std::vector<double>> before;
    ownership_.write(state_, slot_, &start, 0, change);
    for (const Barrier& barrier : barriers) {
        before.push_back(values(barrier));
    }
    ownership_.write(state_, slot_, &start, 1, change);
    bool shortened = false;
    for (std::size_t k = 0; k < barriers.size(); ++k) {
        const Barrier& barrier = barriers[k];
        const bool lenient = barrier.kind == BarrierKind::diffusivity && state_.problem().levels > 1;
        const std::vector<double> after = values(barrier);
        const double slack = lenient ? allowed_undershoot * std::max(largest(before[k]), largest(after)) : 0;
        for (std::size_t n = 0; n < places_.size(); ++n) {
            const bool two_sided = barrier.kind == BarrierKind::pole || barrier.kind == BarrierKind::kink;
            const double side = two_sided && before[k][n] < 0 ? -1 : 1;
            if (side * before[k][n] >= -slack && side * after[n] < -slack) {
                shorten(barrier, places_[n], side, change);
                shortened = true;
            }
        }
    }
    shortened = state_.ranks().any(shortened);
    if (shortened) {
        ownership_.write(state_, slot_, &start, 1, change);
    }
    return shortened;
}

void Barriers::admit_guess() {
    for (const Barrier& barrier : state_.problem().barriers) {
        for (const Place& place : barrier.kind == BarrierKind::diffusivity ? places_ : std::vector<Place>{}) {
            if (!(value(barrier, place) < 0)) {
                continue;
            }
            double& guess = unknown(barrier.field, place);
            const double first = guess;
            const auto at = [&](double trial) {
                guess = trial;
                return value(barrier, place);
            };
            const std::optional<double> root = bracket_root(at, first);
            if (!root || !(at(*root + (*root - first) / 4) > 0)) {
                guess = first;
            }
        }
    }
    state_.wrap_periodic(slot_);
}

std::optional<std::string> Barriers::negative_diffusivity() const {
    for (const Barrier& barrier : state_.problem().barriers) {
        if (barrier.kind != BarrierKind::diffusivity) {
            continue;
        }
        const std::vector<double> found = values(barrier);
        const auto lowest = std::ranges::min_element(found);
        const double own = lowest == found.end() ? HUGE_VAL : *lowest;
        const double least = state_.ranks().minimum(own);
        if (least < -allowed_undershoot * largest(found)) {
            std::optional<std::string> place;
            if (own == least) {
                linear::Site site = ownership_.lattice().site_of(places_[lowest - found.begin()].index);
                site.field = barrier.field;
                place = ownership_.describe(site);
            }
            return state_.ranks().first(place);
        }
    }
    return std::nullopt;
}

std::optional<double> bracket_root(const std::function<double(double)>& residual, double start) {
    const double sign = residual(start) > 0 ? 1 : -1;
    for (double reach = std::max(1e-6 * std::abs(start), 1e-30); reach < 1e30; reach *= 2) {
        for (double far : {start + reach, start - reach}) {
            if (!(sign * residual(far) <= 0)) {
                continue;
            }
            double near = start;
            for (double middle = (near + far) / 2; middle != near && middle != far; middle = (near + far) / 2) {
                (sign * residual(middle) <= 0 ? far : near) = middle;
            }
            return far;
        }
    }
    return std::nullopt;
}

} // namespace stencilc::runtime
