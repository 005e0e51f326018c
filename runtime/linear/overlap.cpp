#include "runtime/linear/overlap.hpp"

namespace stencilc::runtime::linear {

Overlap::Overlap(const Mesh& mesh, const Lattice& lattice, const Box& span)
    : mesh_(mesh), lattice_(lattice), span_(span), own_(intersection(span, mesh.own_box())), held_() {
    for (int axis = 0; axis < 3; ++axis) {
        held_.low[axis] = -lattice.origin[axis];
        held_.high[axis] = lattice.count[axis] - lattice.origin[axis];
        layout_.stride[axis] = lattice.stride(axis);
    }
    layout_.origin = lattice.place_of({lattice.origin});
    layout_.size = lattice.field_size();
    halo_ = mesh.ranks.cluster()->halo(mesh, layout_, held_);
    solvers_ = mesh.ranks.cluster()->solvers(*this);
}

bool Overlap::foreign(const Site& site) const {
    const Point point{site.at[0] + held_.low[0], site.at[1] + held_.low[1], site.at[2] + held_.low[2]};
    return lattice_.holds(site) && !contains(own_, point);
}

void Overlap::fetch(Vector& x) const {
    for (int field = 0; field < lattice_.fields; ++field) {
        halo_->start(x.data() + place_of(field, 0, 0, 0));
    }
    for (int field = 0; field < lattice_.fields; ++field) {
        halo_->finish(x.data() + place_of(field, 0, 0, 0));
    }
}

void Overlap::clear(Vector& x) const {
    for (const Box& slab : outside(held_, own_)) {
        for (int field = 0; field < lattice_.fields; ++field) {
            for_each_point(slab, [&](Index i, Index j, Index k) { x[place_of(field, i, j, k)] = 0; });
        }
    }
}

void Overlap::hand_back(Vector& x) const {
    for (int field = 0; field < lattice_.fields; ++field) {
        halo_->add_to_owners(x.data() + place_of(field, 0, 0, 0));
    }
    clear(x);
}

} // namespace stencilc::runtime::linear
