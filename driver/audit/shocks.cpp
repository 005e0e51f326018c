// Only the conservation form of an equation gives a shock its speed.

#include "driver/audit/checks.hpp"
#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/time/integrators.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc::driver {
namespace {

/// Whether the unknown multiplies its own first derivative along the axis or in time, outside any flux.
bool steepens_outside_flux(const Subject& subject, int field, int axis) {
    const std::string& name = subject.model.unknowns[field].name;
    return std::ranges::any_of(subject.draft.equations[field], [&](const Term& term) {
        const std::optional<Factored> parts = factor_out_derivative(term.value, name);
        return parts && contains(parts->coefficient, subject.unknowns[field]) &&
               orders_of(parts->coefficient) == Orders{} &&
               (parts->principal == field_sample(name, axis, 1) ||
                parts->principal == field_sample(name, time_axis, 1));
    });
}

/// The value that a condition gives the unknown on a side; not a number where there is none.
Expr wall_value(const Subject& subject, int field, Side side) {
    Expr value = symbol("#none");
    for (const Piece& piece :
         subject.draft.lattice.has_ends(side.axis) ? pieces_of(subject.draft, side, field) : std::vector<Piece>{}) {
        const auto is_own = [&](const Expr& part) { return part == subject.unknowns[field]; };
        const auto form = piece.claims.empty() ? std::nullopt : linear_form(piece.claims.front().residual, is_own);
        if (form && !form->coefficients.empty()) {
            value = choice(piece.where, -form->constant / form->coefficients.begin()->second, value);
        }
    }
    return value;
}

/// Looks along one axis for a place where characteristics run into each other within two spacings.
class ShockFinder {
public:
    ShockFinder(const Hearing& hearing, int field, int axis, const Expr& speed, const Expr& diffusivity)
        : hearing_(hearing), field_(field), axis_(axis), speed_(hearing.subject.tape_of_state(speed)),
          diffusivity_(hearing.subject.tape_of_state(diffusivity)),
          walls_{hearing.subject.tape(wall_value(hearing.subject, field, {axis, false})),
                 hearing.subject.tape(wall_value(hearing.subject, field, {axis, true}))} {}

    [[nodiscard]] std::optional<std::string> search(const Survey& survey) const {
        std::optional<std::size_t> best;
        double strongest = 0;
        for (std::size_t first = 0; first < survey.size(); ++first) {
            const std::vector<Station> line =
                survey.index(first, axis_) == 0 ? line_from(survey, first) : std::vector<Station>{};
            for (std::size_t k = 0; k + 2 < line.size(); ++k) {
                if (const double jump = shock_at(survey, line, k); jump > strongest * (1 + 1e-9)) {
                    strongest = jump;
                    best = line[k + 1].point;
                }
            }
        }
        return best ? std::optional(hearing_.at(survey, *best)) : std::nullopt;
    }

private:
    struct Station {
        std::size_t point = 0;
        double position = 0;
        double value = 0;
    };

    /// On cells it begins and ends with what flows in through the walls.
    [[nodiscard]] std::vector<Station> line_from(const Survey& survey, std::size_t first) const {
        const runtime::Glimpse& frame = survey.frames().back();
        std::vector<Station> line;
        for (std::size_t k = 0; k < survey.count(axis_); ++k) {
            const std::size_t point = first + k * survey.stride(axis_);
            line.push_back({point, survey.coordinate(point, axis_), survey.values(frame, field_)[point]});
        }
        const runtime::AxisResult& along = hearing_.result.axes[axis_];
        for (std::size_t k = 0; along.periodic && k < std::min<std::size_t>(8, survey.count(axis_)); ++k) {
            line.push_back({line[k].point, line[k].position + along.high - along.low, line[k].value});
        }
        for (int high = 0; hearing_.result.cells && !along.periodic && high < 2; ++high) {
            Station wall = high == 1 ? line.back() : line.front();
            double* const site = survey.site(frame, wall.point);
            site[axis_] = wall.position = high == 1 ? along.high : along.low;
            site[axis_count + field_] = wall.value = walls_[high](site);
            if (speed_(site) * (high == 1 ? -1 : 1) > 0) {
                line.insert(high == 1 ? line.end() : line.begin(), wall);
            }
        }
        return line;
    }

    /// The size of the jump from station k to k + 2, if it is a shock; else 0.
    [[nodiscard]] double shock_at(const Survey& survey, const std::vector<Station>& line, std::size_t k) const {
        const double jump = std::abs(line[k + 2].value - line[k].value);
        if (!(jump > 0.1 * scale_)) {
            return 0;
        }
        // A ramp has a quarter of its variation over eight spacings in two of them.
        double around = 0;
        for (std::size_t m = std::max<std::size_t>(k, 3) - 3; m < k + 5 && m + 1 < line.size(); ++m) {
            around += std::isnan(line[m + 1].value - line[m].value) ? 0 : std::abs(line[m + 1].value - line[m].value);
        }
        double* const site = survey.site(survey.frames().back(), line[k + 1].point);
        const double diffusivity = diffusivity_(site);
        const auto speed_with = [&](double value) {
            site[axis_count + field_] = value;
            return speed_(site);
        };
        const double closing = speed_with(line[k].value) - speed_with(line[k + 2].value);
        const double width = line[k + 2].position - line[k].position;
        const double elapsed = hearing_.result.time - survey.frames().front().time;
        // A slope that has not yet had time to steepen fourfold is as smooth as the grid can tell.
        const bool formed = hearing_.result.steady || closing * elapsed > 4 * width;
        const bool sharp = jump > 0.45 * around || jump > 0.5 * scale_;
        return sharp && formed && closing * width > 4 * std::abs(diffusivity) ? jump : 0;
    }

    const Hearing& hearing_;
    int field_;
    int axis_;
    Tape speed_;
    Tape diffusivity_;
    std::array<Tape, 2> walls_;
    double scale_ = hearing_.scale(field_);
};

} // namespace

Finding check_shock(const Hearing& hearing, int field) {
    const Subject& subject = hearing.subject;
    const std::string& name = subject.model.unknowns[field].name;
    const Orders orders = subject.orders(field);
    // A rule has its own form, and the schemes for conservation laws find the flux themselves.
    const bool as_written = subject.model.rules.empty() && !takes_flux_step(subject.model);
    for (int axis = 0; as_written && axis < subject.model.dimensions(); ++axis) {
        if (orders[time_axis] > 1 || orders[axis] > 2 || !steepens_outside_flux(subject, field, axis)) {
            continue;
        }
        const LocalTransport local = local_transport(subject.draft.equations[field], name);
        const Expr capacity = local.capacity != 0 ? local.capacity : orientation(local, subject.draft.lattice);
        if (capacity == 0 || local.velocity[axis] == 0) {
            continue;
        }
        const ShockFinder finder(hearing, field, axis, local.velocity[axis] / capacity,
                                 local.diffusivity[axis] / capacity);
        for (const Survey& survey : hearing.surveys) {
            if (const auto place = survey.is_complete(axis) ? finder.search(survey) : std::nullopt) {
                return fmt::format("{0} has a shock{1}, and its equation is not in conservation form, so the shock may "
                                   "stand in the wrong place. Write the flux inside the derivative, as in "
                                   "diff({0}^2/2, {2}) for {0}*{0}_{2}",
                                   name, *place, subject.model.axes[axis].name);
            }
        }
    }
    return std::nullopt;
}

} // namespace stencilc::driver
