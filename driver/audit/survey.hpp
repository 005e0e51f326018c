#pragma once

// A run's evidence, as values at places.

#include "dsl/audit/subject.hpp"
#include "runtime/result.hpp"

#include <array>
#include <string>
#include <vector>

namespace stencilc::driver {

/// One sheet of the evidence. Its points are numbered with x fastest.
class Survey {
public:
    /// Both must outlive it.
    Survey(const runtime::Result& result, const runtime::Sheet& sheet);

    [[nodiscard]] const std::vector<runtime::Glimpse>& frames() const { return sheet_.frames; }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] std::size_t count(int axis) const { return positions_[axis].size(); }
    [[nodiscard]] std::size_t stride(int axis) const { return strides_[axis]; }
    [[nodiscard]] std::size_t index(std::size_t point, int axis) const { return point / stride(axis) % count(axis); }
    /// Whether it has every point of the grid along an axis; or along all.
    [[nodiscard]] bool is_complete(int axis) const;
    [[nodiscard]] bool is_complete() const { return is_complete(0) && is_complete(1) && is_complete(2); }

    [[nodiscard]] double coordinate(std::size_t point, int axis) const { return positions_[axis][index(point, axis)]; }
    /// The ends of the length of axis that a point stands for.
    [[nodiscard]] std::pair<double, double> reach(std::size_t point, int axis) const;
    /// The product of those lengths.
    [[nodiscard]] double volume(std::size_t point) const;
    /// The values of one unknown in a frame.
    [[nodiscard]] const double* values(const runtime::Glimpse& frame, int field) const {
        return frame.values.data() + static_cast<std::size_t>(field) * size_;
    }
    /// The inputs of Subject::tape_of_state, which hold until the next call.
    [[nodiscard]] double* site(const runtime::Glimpse& frame, std::size_t point) const;

private:
    const runtime::Result& result_;
    const runtime::Sheet& sheet_;
    std::array<std::vector<double>, 3> positions_;
    std::array<std::vector<double>, 3> edges_;
    std::array<std::size_t, 3> strides_{};
    std::size_t size_ = 1;
    mutable std::vector<double> site_;
};

/// What every check of a finished run is given.
struct Hearing {
    const Subject& subject;
    const runtime::Result& result;
    /// Of Evidence::sheets.
    std::vector<Survey> surveys;
    Survey history;

    /// The least and greatest start value that the evidence holds.
    [[nodiscard]] Interval start_range(int field) const;
    /// The same over the whole run.
    [[nodiscard]] Interval covered_range(int field) const;
    /// The width of that range, but more than the solvers' tolerances and the rounding of other fields.
    [[nodiscard]] double scale(int field) const;
    /// " at x = 0.5", or nothing for a problem without space.
    [[nodiscard]] std::string at(const Survey& survey, std::size_t point) const;
};

} // namespace stencilc::driver
