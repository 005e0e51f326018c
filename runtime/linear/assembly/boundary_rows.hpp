#pragma once

#include "runtime/linear/assembly/ownership.hpp"

#include <cstdint>
#include <optional>

namespace stencilc::runtime::linear {

struct Term {
    Site site;
    /// The number of the site's boundary row, or -1.
    int boundary = -1;
    double value = 0;
};

/// The linearised rows of the fixed, ghost and shared points. Each is condensed out of the system if it can be solved
/// for its own point: the change of that point is then a known `offset`, plus `terms` in the points that are kept.
/// A row is kept if its diagonal is 0, or to break a circle or a long chain of rows that refer to each other; and
/// if a row of another rank refers to it, so that no rank needs to know another's rows.
class BoundaryRows {
public:
    BoundaryRows(const State& state, const Plan& plan, const Stage& stage, const Ownership& ownership);

    void keep_all() { lent_.assign(lent_.size(), true); }
    /// At the present values of the fields. Returns a site whose row is not finite, if there is one.
    std::optional<Site> linearise();
    /// Evaluates the residuals, and from them the offsets. Returns likewise.
    std::optional<Site> evaluate();
    /// Writes the changes of the condensed points, from those of the others, other ranks' included.
    void complete(Vector& change) const;
    /// Sets them to 0, as a solver expects.
    void erase(Vector& change) const;

    [[nodiscard]] bool condensed(int row) const { return rows_[row].status == Fate::condensed; }
    [[nodiscard]] bool any_kept() const { return order_.size() < rows_.size(); }
    /// Of a condensed row.
    [[nodiscard]] std::span<const Term> terms(int row) const {
        return {reduced_.data() + rows_[row].reduced_first, reduced_.data() + rows_[row].reduced_last};
    }
    [[nodiscard]] double offset(int row) const { return offsets_[row]; }
    /// Any row as it was before condensation.
    [[nodiscard]] double diagonal(int row) const { return rows_[row].diagonal; }
    [[nodiscard]] std::span<const Term> neighbours(int row) const {
        return {neighbours_.data() + rows_[row].first, neighbours_.data() + rows_[row].last};
    }
    [[nodiscard]] double residual(int row) const { return residuals_[row]; }
    /// The rows of a nonlinear stage that did not depend on their own point, and were not satisfied.
    [[nodiscard]] const std::vector<int>& flat_rows() const { return flat_; }
    /// The residual of a row's first owner, at the present values.
    [[nodiscard]] double first_residual(const Ownership::BoundarySite& owned) const;
    /// Whether a field has a node that is set from one neighbour alone, as by a closure of order 1.
    [[nodiscard]] bool has_first_order_closure(int field) const;

private:
    enum class Fate : std::uint8_t { unseen, open, condensed, kept };

    struct Row {
        double diagonal = 0;
        int first = 0;
        int last = 0;
        int reduced_first = 0;
        int reduced_last = 0;
        Fate status = Fate::unseen;
    };

    void find_lent_rows(const Plan& plan);
    /// False if the row is not finite.
    bool add_row(const Ownership::BoundarySite& owned, std::vector<double>& values);
    void condense(int row, int depth);

    const State& state_;
    const Stage& stage_;
    const Ownership& ownership_;
    /// For each row, whether it must be kept for the sake of another rank or solver.
    std::vector<bool> lent_;
    std::vector<Row> rows_;
    std::vector<int> flat_;
    std::vector<Term> neighbours_;
    std::vector<Term> reduced_;
    /// The condensed rows, each after those that it refers to.
    std::vector<int> order_;
    /// What each owner's residual counts for, in the order of the shared rows.
    std::vector<double> shares_;
    std::vector<double> residuals_;
    std::vector<double> offsets_;
};

[[nodiscard]] inline Site step_of(const Entry& entry, int field) {
    return {{entry.offset[0], entry.offset[1], entry.offset[2]}, entry.field - field};
}

} // namespace stencilc::runtime::linear
