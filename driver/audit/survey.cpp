#include "driver/audit/survey.hpp"

#include <algorithm>

namespace stencilc::driver {
namespace {

void widen(Interval& range, const Survey& survey, const runtime::Glimpse& frame, int field) {
    for (const double *value = survey.values(frame, field), *end = value + survey.size(); value != end; ++value) {
        range.low = *value < range.low ? *value : range.low;
        range.high = *value > range.high ? *value : range.high;
    }
}

} // namespace

Survey::Survey(const runtime::Result& result, const runtime::Sheet& sheet)
    : result_(result), sheet_(sheet), site_(axis_count + result.fields.size()) {
    for (int axis = 0; axis < time_axis; ++axis) {
        const runtime::AxisResult lacking{.positions = {0}};
        const runtime::AxisResult& along = axis < std::ssize(result.axes) ? result.axes[axis] : lacking;
        std::vector<double>& points = positions_[axis];
        std::vector<double>& edges = edges_[axis];
        for (const long index : sheet.indices[axis]) {
            points.push_back(along.positions[index]);
        }
        const double seam = along.periodic && !result.cells && !points.empty() ? (along.high - points.back()) / 2 : 0;
        edges.push_back(along.low - seam);
        for (std::size_t k = 1; k < points.size(); ++k) {
            edges.push_back(result.cells && is_complete(axis) ? 2 * points[k - 1] - edges.back()
                                                              : (points[k - 1] + points[k]) / 2);
        }
        edges.push_back(along.high - seam);
        strides_[axis] = size_;
        size_ *= points.size();
    }
}

bool Survey::is_complete(int axis) const {
    return axis >= std::ssize(result_.axes) || count(axis) == result_.axes[axis].positions.size();
}

std::pair<double, double> Survey::reach(std::size_t point, int axis) const {
    const double* const edge = edges_[axis].data() + index(point, axis);
    return {edge[0], edge[1]};
}

double Survey::volume(std::size_t point) const {
    double product = 1;
    for (int axis = 0; axis < std::ssize(result_.axes); ++axis) {
        const auto [low, high] = reach(point, axis);
        product *= high - low;
    }
    return product;
}

double* Survey::site(const runtime::Glimpse& frame, std::size_t point) const {
    double* const site = site_.data();
    for (int axis = 0; axis < std::ssize(result_.axes); ++axis) {
        site[axis] = coordinate(point, axis);
    }
    site[time_axis] = frame.time;
    for (std::size_t field = 0; field < result_.fields.size(); ++field) {
        site[axis_count + field] = frame.values[field * size_ + point];
    }
    return site;
}

Interval Hearing::start_range(int field) const {
    Interval range{HUGE_VAL, -HUGE_VAL};
    for (const Survey& survey : surveys) {
        widen(range, survey, survey.frames().front(), field);
    }
    return range;
}

Interval Hearing::covered_range(int field) const {
    Interval range = start_range(field);
    for (const runtime::Glimpse& frame : history.frames()) {
        widen(range, history, frame, field);
    }
    return {std::min(range.low, result.fields[field].minimum), std::max(range.high, result.fields[field].maximum)};
}

double Hearing::scale(int field) const {
    double largest = 0;
    for (const runtime::FieldResult& other : result.fields) {
        largest = std::max({largest, -other.minimum, other.maximum});
    }
    const Interval range = covered_range(field);
    return std::max({range.high - range.low, 1e-3 * std::max(-range.low, range.high), 1e-11 * largest});
}

std::string Hearing::at(const Survey& survey, std::size_t point) const {
    const std::string place = subject.describe(survey.site(survey.frames().back(), point));
    return place.empty() ? "" : " at " + place;
}

} // namespace stencilc::driver
