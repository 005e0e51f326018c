#pragma once

// A scheme that is discrete in space only. Its rows hold samples at time offset 0, and may still hold their time
// derivatives; rows that the user wrote in samples hold time levels instead.

#include "dsl/model/model.hpp"
#include "dsl/scheme/lattice.hpp"
#include "dsl/scheme/scheme.hpp"
#include "dsl/scheme/terms.hpp"

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace stencilc {

/// Who owns a point that several regions claim.
enum Rank : int {
    rank_default = 0,
    rank_special = 1, ///< an equation in another form, or a ghost that a condition gives
    rank_corner = 2,  ///< where two such equations meet
    rank_closure = 3,
    rank_value = 4,
};

struct Row {
    Region region;
    std::vector<Term> terms;
    /// What multiplies the time derivatives in an explicit scheme, to keep a node close to an edge from limiting the
    /// step.
    Expr inertia = 1;
    Span span;
    [[nodiscard]] Expr residual() const { return total(terms); }
};

/// A total that a finite-volume balance shows, at one instant.
struct Ledger {
    int field = 0;
    std::string label;
    /// What enters each cell: through `side` for the cells next to it, else from within.
    Expr inflow;
    std::optional<Side> side;
    BalanceTerm::Part part = BalanceTerm::Part::inflow;
};

struct Claim;

struct Draft {
    Draft(const Model& problem, bool has_boundaries);

    const Model& model;
    Lattice lattice;
    bool bounded;
    std::vector<std::string> fields;
    /// The equation of each unknown, still in derivatives; empty for rules alone.
    std::vector<std::vector<Term>> equations;
    /// Each equation's `orientation`, never 0.
    std::vector<int> orientations;
    /// Row k is the equation of field k.
    std::vector<Row> rows;
    std::vector<Ledger> ledgers;

    /// The order of accuracy of the highest derivative along each axis, and that derivative's own order.
    std::array<int, 3> accuracy{2, 2, 2};
    std::array<int, 3> highest_derivative{};
    /// The degree of the polynomial that gives the ghosts that no condition gives.
    std::array<int, 3> extrapolation{};
    std::array<int, 3> minimum_count{1, 1, 1};
    std::vector<Approximation> approximations;
    std::vector<Transport> transport;
    std::vector<Diagnostic> remarks;
    /// What `pieces_of` has read across each side, which is the same for every field.
    mutable std::map<Side, std::shared_ptr<const std::vector<Claim>>> side_claims;

    [[nodiscard]] int unknown_count() const { return static_cast<int>(model.unknowns.size()); }
    [[nodiscard]] int field_index(const std::string& name) const;
    /// Of the equation or rule of an unknown.
    [[nodiscard]] Span span_of(int field) const;
    [[nodiscard]] std::string spell(const Expr& value) const;

    /// Adds a field, and its equation as row number `field`.
    int add_field(const std::string& name, std::vector<Term> terms, Span span);
    /// Each of these records a fact once.
    void uses(const std::string& term, const std::string& method);
    void remark(Severity severity, Span span, const std::string& message, const std::string& hint = {});
    void differenced(int axis, int m, int order);
    void needs_points(int axis, int count);
};

/// "the equation for T" over the whole grid.
[[nodiscard]] Row equation_row(const Draft& draft, int field, std::vector<Term> terms);

} // namespace stencilc
