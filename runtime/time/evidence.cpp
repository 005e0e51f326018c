#include "runtime/time/evidence.hpp"

#include "runtime/time/stepper.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace stencilc::runtime {
namespace {

constexpr Index elsewhere = std::numeric_limits<Index>::max();
constexpr Index outside_domain = elsewhere - 1;

/// Up to `most` of the indices of an axis, the ends included if there are several.
std::vector<long> spread_indices(long count, long most) {
    const long taken = std::clamp(most, 1L, count);
    std::vector<long> indices;
    for (long k = 0; k < taken; ++k) {
        indices.push_back(taken == 1 ? count / 2 : k * (count - 1) / (taken - 1));
    }
    return indices;
}

/// About `most` points, as many along each axis as it has room for.
std::array<std::vector<long>, 3> spread_lattice(const Mesh& mesh, long most) {
    std::array<int, 3> order{0, 1, 2};
    std::ranges::stable_sort(order, {}, [&](int axis) { return mesh.axes[axis].count; });
    std::array<std::vector<long>, 3> indices;
    for (int left = 3; const int axis : order) {
        const long share = std::lround(std::pow(static_cast<double>(most), 1.0 / left--));
        indices[axis] = spread_indices(mesh.axes[axis].count, mesh.size() <= most ? most : share);
        most = mesh.size() <= most ? most : most / std::ssize(indices[axis]);
    }
    return indices;
}

} // namespace

Witness::Witness(const State& state, const Plan& plan, const EvidenceWanted& wanted, long steps)
    : state_(state), wanted_(wanted), steps_(steps) {
    constexpr long whole_grid = 1 << 17;
    constexpr long longest_line = 1 << 14;
    const Mesh& mesh = state.mesh();
    const DomainMask domain(mesh, plan.domain.front());
    unknowns_ = static_cast<int>(std::ranges::count(state.problem().fields, false, &Field::helper));
    const bool small = mesh.size() <= whole_grid && mesh.size() * unknowns_ <= 8 * whole_grid;
    sheets_.push_back(watch(spread_lattice(mesh, small ? whole_grid : 4096), domain));
    for (int axis = 0; !small && axis < mesh.dimensions; ++axis) {
        std::array<std::vector<long>, 3> line;
        for (int other = 0; other < 3; ++other) {
            line[other] = spread_indices(mesh.axes[other].count, other == axis ? longest_line : 1);
        }
        sheets_.push_back(watch(line, domain));
    }
    // Large explicit runs take many steps at once, and their steps are short.
    constexpr long fewest_points = 8;
    const long points = wanted.history / unknowns_ / (steps > 0 ? steps + 1 : 2048);
    if (points >= fewest_points && (mesh.size() <= whole_grid / 4 || !all_sweep(state.problem().step))) {
        history_ = watch(spread_lattice(mesh, std::min(points, 512L)), domain);
    }
}

Witness::Watched Witness::watch(const std::array<std::vector<long>, 3>& indices, const DomainMask& domain) const {
    Watched watched{{indices}};
    const Box own = state_.mesh().own_box();
    for (const long k : indices[2]) {
        for (const long j : indices[1]) {
            for (const long i : indices[0]) {
                watched.offsets.push_back(!contains(own, {i, j, k})  ? elsewhere
                                          : !domain.holds({i, j, k}) ? outside_domain
                                                                     : state_.layout().offset(i, j, k));
            }
        }
    }
    return watched;
}

Glimpse Witness::frame_of(const Watched& watched, int slot, long step, double time) const {
    Glimpse frame{step, time};
    frame.values.reserve(watched.offsets.size() * unknowns_);
    for (int field = 0; field < unknowns_; ++field) {
        const double* const values = state_.field(slot, field);
        for (const Index offset : watched.offsets) {
            // The ranks' frames are added, and -0 changes no sum.
            frame.values.push_back(offset == elsewhere ? -0.0 : offset == outside_domain ? NAN : values[offset]);
        }
    }
    return frame;
}

void Witness::see_start(double time) {
    for (Watched& watched : sheets_) {
        watched.sheet.frames = {frame_of(watched, 0, 0, time)};
    }
    see_step(0, 0, time);
}

void Witness::see_step(int slot, long step, double time) {
    const auto kept = static_cast<long>(history_.sheet.frames.size() * history_.offsets.size()) * unknowns_;
    if (!history_.offsets.empty() && kept <= wanted_.history) {
        history_.sheet.frames.push_back(frame_of(history_, slot, step, time));
    }
    if (step > 0 && step > steps_ - wanted_.last_levels && step < steps_ - 1) {
        for (Watched& watched : sheets_) {
            watched.sheet.frames.push_back(frame_of(watched, slot, step, time));
        }
    }
}

Evidence Witness::evidence(long step) const {
    const Context& context = state_.context();
    Evidence found{{}, history_.sheet};
    for (const Watched& watched : sheets_) {
        std::vector<Glimpse>& frames = found.sheets.emplace_back(watched.sheet).frames;
        if (step > 1) {
            frames.push_back(frame_of(watched, 1, step - 1, context.t));
        }
        frames.push_back(frame_of(watched, 0, step, context.t_new));
    }
    const auto for_each_value = [&](const auto& visit) {
        for (std::size_t k = 0; k <= found.sheets.size(); ++k) {
            for (Glimpse& frame : (k < found.sheets.size() ? found.sheets[k] : found.history).frames) {
                std::ranges::for_each(frame.values, visit);
            }
        }
    };
    if (state_.ranks().several()) {
        std::vector<double> all;
        for_each_value([&](double value) { all.push_back(value); });
        state_.ranks().reduce(all, Fold::sum);
        auto next = all.begin();
        for_each_value([&](double& value) { value = *next++; });
    }
    return found;
}

} // namespace stencilc::runtime
