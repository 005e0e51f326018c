#pragma once

// Files of the newest level. Each holds the user's unknowns, x fastest, with NaN outside the domain, and every number
// in it reads back exactly. They are written a row at a time, each rank giving its own.

#include "runtime/field/plan.hpp"
#include "runtime/io/sink.hpp"

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace stencilc::runtime {

/// What a file shows.
class Frame {
public:
    /// `time` is empty if the problem is steady.
    Frame(const State& state, const Plan& plan, std::optional<double> time);

    [[nodiscard]] const Mesh& mesh() const { return state_.mesh(); }
    [[nodiscard]] std::optional<double> time() const { return time_; }
    [[nodiscard]] const std::vector<int>& unknowns() const { return unknowns_; }
    [[nodiscard]] std::string name(int field) const { return state_.problem().fields[field].name; }
    /// Of one of this rank's points.
    [[nodiscard]] double value(int field, Index i, Index j, Index k) const;
    [[nodiscard]] bool curved() const { return state_.problem().cartesian != nullptr; }
    /// Of a position in the grid's coordinates.
    [[nodiscard]] std::array<double, 3> cartesian(const std::array<double, 3>& position) const;

private:
    const State& state_;
    std::optional<double> time_;
    std::vector<int> unknowns_;
    std::vector<DomainMask> masks_;
};

/// One line a point: its position, then the unknowns.
void write_csv(Sink& file, const Frame& frame, bool time_column);
/// The first unknown, with shape (z, y, x).
void write_npy(Sink& file, const Frame& frame);
/// Every unknown, the axes and the time. The archive must come to less than `npz_limit` bytes.
void write_npz(Sink& file, const Frame& frame);
inline constexpr double npz_limit = 4.2e9;

/// A VTK rectilinear grid (.vtr) in the grid's own coordinates.
void write_vtr(Sink& file, const Frame& frame);
/// A VTK structured grid (.vts) in Cartesian space. A periodic axis of nodes gets its first node again at its end.
void write_vts(Sink& file, const Frame& frame);
/// A ParaView collection: files, named from its own folder, and their times.
void write_pvd(Sink& file, std::span<const std::string> names, std::span<const double> times);

} // namespace stencilc::runtime
