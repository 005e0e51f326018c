#pragma once

#include "parallel/petsc.hpp"
#include "runtime/linear/overlap.hpp"

#include <petscdmda.h>

namespace stencilc::parallel {

namespace linear = runtime::linear;
using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedMat = Owned<Mat, MatDestroy>;

/// The points of a system as a DMDA, with the fields as its degrees of freedom. A point that is not an unknown has a
/// row with nothing but a diagonal, and the value 0.
class Grid {
public:
    /// The overlap must outlive it.
    explicit Grid(const linear::Overlap& overlap);

    [[nodiscard]] DM dm() const { return dm_; }
    [[nodiscard]] const runtime::Mesh& mesh() const { return overlap_.mesh(); }

    void create(OwnedVec& vector) const;
    void create(OwnedMat& matrix) const;
    /// Gives a matrix its entries, in place of any that it had.
    void fill(Mat to, const linear::Matrix& from) const;
    void copy(const linear::Vector& from, Vec to) const;
    void copy(Vec from, linear::Vector& to) const;

private:
    /// Calls visit(place in a Vector, index in this rank's part of a Vec).
    template <class Visit> void for_each_site(const Visit& visit) const;

    const linear::Overlap& overlap_;
    Owned<DM, DMDestroy> dm_;
    PetscInt first_ = 0;
    PetscInt count_ = 0;
    /// The index in a whole Vec of each place of the lattice.
    std::vector<PetscInt> indices_;
};

} // namespace stencilc::parallel
