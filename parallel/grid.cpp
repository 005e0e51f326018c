#include "parallel/grid.hpp"

#include "runtime/failure.hpp"
#include "runtime/field/reduce.hpp"

#include <fmt/format.h>

#include <utility>

namespace stencilc::parallel {

using runtime::Index;

namespace {

/// How many points of the span each part of an axis has.
std::vector<PetscInt> part_sizes(const runtime::MeshAxis& axis, Index low, Index high) {
    std::vector<PetscInt> sizes;
    for (int part = 0; part < axis.parts; ++part) {
        const Index end = part + 1 < axis.parts ? axis.cut(part + 1) : high;
        sizes.push_back(static_cast<PetscInt>(end - std::exchange(low, end)));
    }
    return sizes;
}

void describe_grid(DM dm, const linear::Overlap& overlap) {
    const runtime::Box& span = overlap.span();
    const auto& axes = overlap.mesh().axes;
    const auto size = [&](int axis) { return static_cast<PetscInt>(span.high[axis] - span.low[axis]); };
    const auto ends = [&](int axis) { return axes[axis].periodic ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE; };
    const auto sizes = [&](int axis) { return part_sizes(axes[axis], span.low[axis], span.high[axis]); };
    check(DMSetDimension(dm, overlap.mesh().dimensions));
    check(DMDASetSizes(dm, size(0), size(1), size(2)));
    check(DMDASetNumProcs(dm, axes[0].parts, axes[1].parts, axes[2].parts));
    check(DMDASetOwnershipRanges(dm, sizes(0).data(), sizes(1).data(), sizes(2).data()));
    check(DMDASetBoundaryType(dm, ends(0), ends(1), ends(2)));
    check(DMDASetDof(dm, overlap.lattice().fields));
    // Enough for the interpolation of geometric multigrid. The matrix has its own pattern.
    check(DMDASetStencilType(dm, DMDA_STENCIL_BOX));
    check(DMDASetStencilWidth(dm, 1));
    check(DMSetUp(dm));
}

} // namespace

template <class Visit> void Grid::for_each_site(const Visit& visit) const {
    const runtime::Box& own = overlap_.own();
    const int fields = overlap_.lattice().fields;
    const Index length = own.high[0] - own.low[0];
    Index row = 0;
    runtime::for_each_row(own, [&](Index j, Index k) {
        for (int field = 0; field < fields; ++field) {
            const Index start = overlap_.place_of(field, own.low[0], j, k);
            for (Index i = 0; i < length; ++i) {
                visit(start + i, row + i * fields + field);
            }
        }
        row += length * fields;
    });
}

Grid::Grid(const linear::Overlap& overlap) : overlap_(overlap) {
    const int fields = overlap.lattice().fields;
    if (const Index rows = point_count(overlap.span()) * fields; rows > PETSC_MAX_INT) {
        throw runtime::Failure(runtime::Cause::input,
                               fmt::format("a system of {} rows needs a PETSc with 64-bit indices", rows));
    }
    check(DMDACreate(PETSC_COMM_WORLD, dm_.out()));
    describe_grid(dm_, overlap);
    count_ = static_cast<PetscInt>(point_count(overlap.own()) * fields);
    MPI_Scan(&count_, &first_, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD);
    first_ -= count_;

    linear::Vector indices(overlap.lattice().size());
    for_each_site([&](Index place, Index index) { indices[place] = static_cast<double>(first_ + index); });
    overlap.fetch(indices);
    indices_.assign(indices.data(), indices.data() + indices.size());
}

void Grid::create(OwnedVec& vector) const {
    check(DMCreateGlobalVector(dm_, vector.out()));
}

void Grid::create(OwnedMat& matrix) const {
    check(MatCreate(PETSC_COMM_WORLD, matrix.out()));
    check(MatSetSizes(matrix, count_, count_, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetBlockSize(matrix, overlap_.lattice().fields));
    check(MatSetType(matrix, MATAIJ));
}

void Grid::fill(Mat to, const linear::Matrix& from) const {
    std::vector<PetscInt> near(count_);
    std::vector<PetscInt> far(count_);
    double largest = 0;
    for_each_entry(from, [&](Index row, Index column, double value) {
        const bool is_near = indices_[column] >= first_ && indices_[column] < first_ + count_;
        ++(is_near ? near : far)[indices_[row] - first_];
        largest = std::max(largest, std::abs(value));
    });
    largest = mesh().ranks.maximum(largest);
    // On a short periodic axis, several entries of a row may be in one column.
    const auto others = static_cast<PetscInt>(point_count(overlap_.span()) * overlap_.lattice().fields - count_);
    std::vector<PetscInt> idle;
    for (PetscInt row = 0; row < count_; ++row) {
        if (near[row] == 0) {
            idle.push_back(first_ + row);
        }
        near[row] = std::clamp<PetscInt>(near[row], 1, count_);
        far[row] = std::min(far[row], others);
    }
    check(MatSeqAIJSetPreallocation(to, 0, near.data()));
    check(MatMPIAIJSetPreallocation(to, 0, near.data(), 0, far.data()));
    check(MatSetOption(to, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
    for (const PetscInt row : idle) {
        check(MatSetValue(to, row, row, largest > 0 ? largest : 1, ADD_VALUES));
    }

    PetscInt present = -1;
    std::vector<PetscInt> columns;
    std::vector<double> values;
    const auto start_row = [&](PetscInt row) {
        const auto width = static_cast<PetscInt>(columns.size());
        check(MatSetValues(to, 1, &present, width, columns.data(), values.data(), ADD_VALUES));
        columns.clear();
        values.clear();
        present = row;
    };
    for_each_entry(from, [&](Index row, Index column, double value) {
        if (indices_[row] != present) {
            start_row(indices_[row]);
        }
        columns.push_back(indices_[column]);
        values.push_back(value);
    });
    start_row(-1);
    check(MatAssemblyBegin(to, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(to, MAT_FINAL_ASSEMBLY));
}

void Grid::copy(const linear::Vector& from, Vec to) const {
    double* values = nullptr;
    check(VecGetArrayWrite(to, &values));
    for_each_site([&](Index place, Index index) { values[index] = from[place]; });
    check(VecRestoreArrayWrite(to, &values));
}

void Grid::copy(Vec from, linear::Vector& to) const {
    const double* values = nullptr;
    check(VecGetArrayRead(from, &values));
    to.sized(overlap_.lattice().size());
    for_each_site([&](Index place, Index index) { to[place] = values[index]; });
    check(VecRestoreArrayRead(from, &values));
}

} // namespace stencilc::parallel
