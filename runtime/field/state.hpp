#pragma once

#include "runtime/field/array.hpp"
#include "runtime/kernel.hpp"
#include "runtime/mesh/mesh.hpp"

#include <vector>

namespace stencilc::runtime {

/// All that kernels read and write: parameters, mesh, every slot of every field, and the invariants.
/// It stays where it is made, because its Context points into it.
class State {
public:
    /// The fields are zero, and the invariants that do not depend on time are computed.
    State(const Problem& problem, std::vector<double> parameters, int refinement = 0, Ranks ranks = {});
    State(const State&) = delete;
    State& operator=(const State&) = delete;

    [[nodiscard]] const Problem& problem() const { return problem_; }
    [[nodiscard]] const std::vector<double>& parameters() const { return parameters_; }
    [[nodiscard]] const Mesh& mesh() const { return mesh_; }
    [[nodiscard]] const Ranks& ranks() const { return mesh_.ranks; }
    [[nodiscard]] const Layout& layout() const { return layout_; }
    [[nodiscard]] const Context& context() const { return context_; }
    [[nodiscard]] int field_count() const { return problem_.fields.size; }

    /// Point (0, 0, 0) of a field.
    [[nodiscard]] double* field(int slot, int field) { return fields_[slot * field_count() + field]; }
    [[nodiscard]] const double* field(int slot, int field) const { return fields_[slot * field_count() + field]; }

    /// Sets the times of the Context, and computes the invariants that depend on them if they have changed.
    void set_time(double t, double t_new, double dt);
    /// Moves each level back by one slot. Slot 0 takes the storage of the oldest.
    void rotate_levels();
    /// Exchanges the storage of two slots.
    void swap_slots(int first, int second);
    /// Copies all fields, with their ghosts.
    void copy_slot(int from, int to);
    /// Fills the ghosts of the periodic axes, over the whole halo of the other axes; and the points of other ranks.
    void wrap_periodic(int slot, int field);
    void wrap_periodic(int slot);
    /// Fills only those ghosts that stand for the points `written` of a field.
    void copy_to_images(double* values, const Box& written, int first_axis = 0) const;
    /// Fetches the points of other ranks that kernels may read, into any array that is laid out like a field.
    void fetch_overlap(double* values) const;
    /// An exchange of the points up to `depth` past the cuts.
    [[nodiscard]] std::unique_ptr<Halo> make_halo(const Point& depth) const;

    /// Throws Failure if a kernel has looked outside a table since the last call.
    void check_tables() const;

private:
    void compute_invariants(bool timed);

    const Problem& problem_;
    std::vector<double> parameters_;
    Mesh mesh_;
    Layout layout_;
    std::unique_ptr<Halo> halo_; ///< null unless the grid is split
    std::vector<Array> storage_;
    std::vector<double*> fields_;
    std::vector<double*> invariants_;
    Context context_{};
    mutable TableMiss miss_;
    bool time_is_set_ = false;
};

[[nodiscard]] int axis_count(const Invariant& invariant);
[[nodiscard]] Layout layout_of(const Invariant& invariant, const Mesh& mesh);
/// The box that its `fill` is called on.
[[nodiscard]] Box box_of(const Invariant& invariant, const Mesh& mesh);

/// Fewer points than this are not worth waking the threads for.
inline constexpr Index threading_threshold = 16'384;

/// Runs a kernel on a box, on all threads if the box is large.
void run_threaded(BoxKernel kernel, const Context& context, const Box& box);

} // namespace stencilc::runtime
