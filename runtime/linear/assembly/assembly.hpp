#pragma once

#include "runtime/linear/assembly/boundary_rows.hpp"

namespace stencilc::runtime::linear {

/// A stage's residuals F, linearised about the present values of its target: A change = r, with A = S dF/du and
/// r = -S F once the boundary rows are condensed out. The diagonal S is each row's weight, signed to make the
/// diagonal of A positive; that makes diffusion symmetric on any grid. The balance of a cell holds its weight already.
class Assembly {
public:
    Assembly(const State& state, const Plan& plan, const Stage& stage);
    Assembly(const Assembly&) = delete;
    Assembly& operator=(const Assembly&) = delete;

    [[nodiscard]] const Ownership& ownership() const { return ownership_; }
    [[nodiscard]] const BoundaryRows& boundary() const { return boundary_; }
    [[nodiscard]] const Matrix& matrix() const { return matrix_; }

    /// From now on no boundary row is condensed out.
    void keep_boundary_rows() { boundary_.keep_all(); }
    /// Builds A. With `inertia`, the diagonal of each equation grows by that much of the row's size, as by a step in
    /// pseudo-time. Describes a site whose row is not finite, if there is one; there is then no matrix.
    [[nodiscard]] std::optional<std::string> linearise(double inertia = 0);

    /// What turns a sum of rows into an integral over the domain.
    [[nodiscard]] double row_volume() const;

    struct Residual {
        double norm = 0;
        /// Where it is not finite.
        std::optional<std::string> fault;
    };
    /// Computes r at the present values, with the last A. Takes off the inertia of `moved`, if that is given.
    [[nodiscard]] Residual residual(Vector& r, const Vector* moved = nullptr);

    /// Row i of a line holds `value` times the change of a condensed point.
    struct Coupling {
        int i;
        int boundary;
        double value;
    };
    /// For each site of a line; `inertia` is empty if there is none.
    struct Scaling {
        std::vector<double> scales;
        std::vector<double> inertia;
    };

private:
    /// The first that any rank has.
    [[nodiscard]] std::optional<std::string> describe(const std::optional<Site>& fault) const;
    [[nodiscard]] std::optional<std::string> build(double inertia);
    void line_residual(Index line, double* r, const double* moved) const;

    const State& state_;
    const Stage& stage_;
    Ownership ownership_;
    BoundaryRows boundary_;
    Matrix matrix_;
    /// Whether S holds the weights, and whether that is still to be found out.
    bool weighted_;
    bool undecided_;
    std::vector<std::shared_ptr<const Scaling>> scalings_;
    std::vector<std::vector<Coupling>> couplings_;
};

} // namespace stencilc::runtime::linear
