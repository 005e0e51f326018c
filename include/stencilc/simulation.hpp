#pragma once

#include <stencilc/options.hpp>
#include <stencilc/solution.hpp>

#include <memory>
#include <string_view>
#include <vector>

namespace stencilc {
namespace detail {
struct SimulationData;
} // namespace detail

inline namespace v1 {

/// A problem that you step from your own loop. Problem::start gives one, and the class of a LIBRARY solver is one.
/// It writes no `output`. Whatever goes wrong throws Error; a step that has thrown leaves the fields unusable.
class Simulation {
public:
    Simulation(Simulation&&) noexcept;
    Simulation& operator=(Simulation&&) noexcept;
    virtual ~Simulation();

    /// Takes up to `count` steps, but none beyond the end. A steady problem is solved in one, and an
    /// error-controlled run takes two for each.
    void advance(long count = 1);
    /// Steps until `time` is reached or passed. An error-controlled run lands on it.
    void advance_to(double time);

    [[nodiscard]] bool finished() const;
    [[nodiscard]] double time() const;
    [[nodiscard]] double start_time() const;
    [[nodiscard]] double end_time() const;
    [[nodiscard]] long steps() const;

    /// The present values, in place, until the next step. Those outside the `domain` mean nothing.
    [[nodiscard]] FieldView<const double> field(std::string_view name) const;
    /// The same, to be written until the next step or `solution()`. Both first impose the boundary conditions again.
    /// The older levels of a scheme such as leapfrog stay as they were.
    [[nodiscard]] FieldView<double> edit(std::string_view name);
    /// The positions of the points along the axis of a `grid` line.
    [[nodiscard]] std::vector<double> coordinates(std::string_view axis) const;

    /// The place of a field in the `unknown` lines, from 0.
    [[nodiscard]] int field_index(std::string_view name) const;
    /// `edit(name).data`, by that place.
    [[nodiscard]] double* data(int field);
    /// A flat copy of a field, with the first axis fastest and NaN outside the `domain`.
    [[nodiscard]] std::vector<double> values(int field) const;

    /// A copy of the fields, with the reports and errors at the present time.
    [[nodiscard]] Solution solution();
    /// The warnings and notes so far. Those that come from the fields, as of a Peclet number, are in `solution()`.
    [[nodiscard]] std::vector<Message> messages() const;

private:
    friend struct detail::Access;
    explicit Simulation(std::unique_ptr<detail::SimulationData> data);
    std::unique_ptr<detail::SimulationData> data_;
};

} // namespace v1
} // namespace stencilc
