#include "driver/recheck.hpp"

#include "dsl/analysis/guard.hpp"
#include "dsl/analysis/signs.hpp"

#include <cmath>
#include <set>

namespace stencilc::driver {
namespace {

/// Where each unknown is least and greatest, and some hundreds of other points.
std::set<std::size_t> telling_points(const runtime::Result& result) {
    constexpr std::size_t others = 499;
    std::set<std::size_t> points;
    for (const runtime::FieldResult& field : result.fields) {
        const std::size_t count = field.values.size();
        for (const double extreme : {field.minimum, field.maximum}) {
            points.insert(std::ranges::find(field.values, extreme) - field.values.begin());
        }
        for (std::size_t k = 0; k < others; ++k) {
            points.insert(k * count / others);
        }
        std::erase_if(points, [&](std::size_t point) { return point >= count || std::isnan(field.values[point]); });
    }
    return points;
}

std::pair<double, double> side_range(const runtime::Result& result) {
    std::pair range{HUGE_VAL, -HUGE_VAL};
    const std::vector<double>& values = result.fields.front().values;
    for (std::size_t point = 0; point < values.size(); ++point) {
        for (std::size_t rest = point; const runtime::AxisResult& axis : result.axes) {
            const std::size_t count = axis.positions.size();
            if (!axis.periodic && (rest % count == 0 || rest % count == count - 1)) {
                range = {std::min(range.first, values[point]), std::max(range.second, values[point])};
            }
            rest /= count;
        }
    }
    return range;
}

Reached reached_by(const Model& model, const runtime::Result& result) {
    Reached reached{{{step_of(model, time_axis), result.step}, {position(time_axis), result.time}}};
    for (int axis = 0; axis < model.dimensions(); ++axis) {
        reached.steps[step_of(model, axis)] = result.axes[axis].step;
    }
    const runtime::FieldResult& first = result.fields.front();
    reached.range = {first.minimum, first.maximum};
    reached.side_range = first.values.empty() || model.domain ? reached.range : side_range(result);
    for (std::size_t index : telling_points(result)) {
        Values& point = reached.points.emplace_back();
        for (const runtime::FieldResult& field : result.fields) {
            point[state_of(field.name)] = field.values[index];
        }
        for (int axis = 0; axis < model.dimensions(); ++axis) {
            const std::vector<double>& positions = result.axes[axis].positions;
            point[position(axis)] = positions[index % positions.size()];
            index /= positions.size();
        }
    }
    return reached;
}

} // namespace

bool recheck_step(const Job& job, runtime::Result& result) {
    if (!job.step_depends_on_values || job.complaint || result.error_controlled) {
        return true;
    }
    std::optional<LateComplaint> complaint = complaint_at_end(job.scheme.model, reached_by(job.scheme.model, result));
    if (complaint) {
        result.warnings.push_back(std::move(complaint->message));
        // Values that an instability has spoilt may ask for far less than the true ones do, or allow no step.
        result.shorter_step = complaint->limit ? std::clamp(0.7 * *complaint->limit, result.step / 4, 0.7 * result.step)
                                               : result.step / 2;
    }
    return !complaint;
}

} // namespace stencilc::driver
