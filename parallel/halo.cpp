#include "parallel/halo.hpp"

#include "parallel/petsc.hpp"
#include "runtime/failure.hpp"
#include "runtime/field/reduce.hpp"
#include "runtime/mesh/split.hpp"

#include <petscsf.h>

namespace stencilc::parallel {
namespace {

using runtime::Index;
using runtime::Layout;

/// Copies runs of `width` values, which start at multiples of it, from one array of each rank to another's.
class Forest {
public:
    explicit Forest(int width) : width_(width) {}
    Forest(const Forest&) = delete;
    Forest& operator=(const Forest&) = delete;
    ~Forest() {
        if (run_ != MPI_DATATYPE_NULL) {
            MPI_Type_free(&run_);
        }
    }

    void add(Index copy, int owner, Index original) {
        copies_.push_back(static_cast<PetscInt>(copy / width_));
        originals_.push_back({owner, static_cast<PetscInt>(original / width_)});
    }

    void set_up(const runtime::Ranks& ranks, Index size) {
        if (!ranks.any(!copies_.empty())) {
            return;
        }
        MPI_Type_contiguous(width_, MPI_DOUBLE, &run_);
        MPI_Type_commit(&run_);
        check(PetscSFCreate(PETSC_COMM_WORLD, graph_.out()));
        check(PetscSFSetFromOptions(graph_));
        check(PetscSFSetGraph(graph_, static_cast<PetscInt>(size / width_), static_cast<PetscInt>(copies_.size()),
                              copies_.data(), PETSC_COPY_VALUES, originals_.data(), PETSC_COPY_VALUES));
        copies_ = std::vector<PetscInt>();
        originals_ = std::vector<PetscSFNode>();
        check(PetscSFSetUp(graph_));
    }

    /// One of the Begin and End functions of PetscSF.
    void apply(decltype(PetscSFBcastBegin)* half, double* array, MPI_Op operation) const {
        if (graph_ != nullptr) {
            check(half(graph_, width_ > 1 ? run_ : MPI_DOUBLE, array, array, operation));
        }
    }

private:
    int width_;
    MPI_Datatype run_ = MPI_DATATYPE_NULL;
    Owned<PetscSF, PetscSFDestroy> graph_;
    std::vector<PetscInt> copies_;
    std::vector<PetscSFNode> originals_;
};

/// Most of a halo goes in whole cache lines, for which the lists of indices are short.
class ForestHalo final : public runtime::Halo {
public:
    ForestHalo(const runtime::Mesh& mesh, const Layout& layout, const runtime::Box& wanted) : origin_(layout.origin) {
        if (mesh.ranks.any(layout.size > PETSC_MAX_INT)) {
            throw runtime::Failure(runtime::Cause::input, "a rank's share of the grid has more points than PETSc's "
                                                          "indices can count; use more ranks");
        }
        std::vector<Layout> layouts(mesh.ranks.count());
        MPI_Allgather(&layout, sizeof layout, MPI_BYTE, layouts.data(), sizeof layout, MPI_BYTE, PETSC_COMM_WORLD);
        const auto original_of = [&](runtime::Point point) {
            const int owner = find_owner(mesh, point);
            return std::pair(owner, layouts[owner].origin + layouts[owner].offset(point));
        };
        for (const runtime::Box& slab : outside(wanted, mesh.own_box())) {
            runtime::for_each_row(slab, [&](Index j, Index k) {
                for (Index i = slab.low[0]; i < slab.high[0];) {
                    const Index copy = layout.origin + layout.offset(i, j, k);
                    const auto [owner, original] = original_of({i, j, k});
                    const bool is_line = copy % line == 0 && original % line == 0 && i + line <= slab.high[0] &&
                                         original_of({i + line - 1, j, k}) == std::pair(owner, original + line - 1);
                    (is_line ? lines_ : points_).add(copy, owner, original);
                    i += is_line ? line : 1;
                }
            });
        }
        lines_.set_up(mesh.ranks, layout.size);
        points_.set_up(mesh.ranks, layout.size);
    }

    void start(double* values) override { apply(PetscSFBcastBegin, values, MPI_REPLACE); }
    void finish(double* values) override { apply(PetscSFBcastEnd, values, MPI_REPLACE); }
    void add_to_owners(double* values) override {
        apply(PetscSFReduceBegin, values, MPI_SUM);
        apply(PetscSFReduceEnd, values, MPI_SUM);
    }

private:
    static constexpr int line = 8;

    void apply(decltype(PetscSFBcastBegin)* half, double* values, MPI_Op operation) const {
        lines_.apply(half, values - origin_, operation);
        points_.apply(half, values - origin_, operation);
    }

    Index origin_;
    Forest lines_{line};
    Forest points_{1};
};

} // namespace

std::unique_ptr<runtime::Halo> make_halo(const runtime::Mesh& mesh, const Layout& layout, const runtime::Box& wanted) {
    return std::make_unique<ForestHalo>(mesh, layout, wanted);
}

} // namespace stencilc::parallel
