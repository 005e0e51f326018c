#pragma once

// A rank's part of a linear system. Its lattice also has places for the points of other ranks that its rows refer to.
// They have no rows, and a Vector holds 0 there except while a product needs them.

#include "runtime/linear/solver.hpp"

namespace stencilc::runtime {
struct SolverSummary;
} // namespace stencilc::runtime

namespace stencilc::runtime::linear {

/// Nonlinear equations, and the present values of their unknowns.
class Equations {
public:
    virtual ~Equations() = default;
    virtual void read(Vector& values) const = 0;
    virtual void write(const Vector& values) = 0;
    /// The Jacobian. It also sets the scale and the sign of each residual. Throws Failure if it is not finite.
    [[nodiscard]] virtual const Matrix& linearise() = 0;
    /// False if they are not finite.
    [[nodiscard]] virtual bool evaluate(Vector& residuals) = 0;
};

/// Solvers for the matrices on one Overlap.
class JointSolvers {
public:
    virtual ~JointSolvers() = default;
    /// As make_solver; null if `auto` is to choose as usual.
    [[nodiscard]] virtual std::unique_ptr<Solver> make(std::string_view name, const Matrix& matrix,
                                                       const Settings& settings) = 0;
    /// Leaves the equations at their solution, or throws Failure.
    virtual void solve(Equations& equations, const SolverSpec& spec, SolverSummary& summary) = 0;
};

class Overlap {
public:
    /// `span` holds the points of all ranks' rows. The mesh must outlive it.
    Overlap(const Mesh& mesh, const Lattice& lattice, const Box& span);
    Overlap(const Overlap&) = delete;
    Overlap& operator=(const Overlap&) = delete;

    [[nodiscard]] const Mesh& mesh() const { return mesh_; }
    [[nodiscard]] const Lattice& lattice() const { return lattice_; }
    [[nodiscard]] const Box& span() const { return span_; }
    /// This rank's part of the span.
    [[nodiscard]] const Box& own() const { return own_; }
    /// Where a point is in a Vector.
    [[nodiscard]] Index place_of(int field, Index i, Index j, Index k) const {
        return field * layout_.size + layout_.origin + layout_.offset(i, j, k);
    }
    /// Whether a site stands for a point of another rank.
    [[nodiscard]] bool foreign(const Site& site) const;
    [[nodiscard]] JointSolvers& solvers() const { return *solvers_; }

    /// Fills the foreign places, and empties them again.
    void fetch(Vector& x) const;
    void clear(Vector& x) const;
    /// Adds the foreign places to those that they stand for, and empties them.
    void hand_back(Vector& x) const;

    /// How many rows of all ranks are boundary rows that stay in the system only because they are read across a cut.
    Index lent_rows = 0;

private:
    const Mesh& mesh_;
    Lattice lattice_;
    Layout layout_;
    Box span_;
    Box own_;
    Box held_;
    std::unique_ptr<Halo> halo_;
    std::unique_ptr<JointSolvers> solvers_;
};

} // namespace stencilc::runtime::linear
