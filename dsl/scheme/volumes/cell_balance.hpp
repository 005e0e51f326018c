#pragma once

// The equations on cells as balances, with each flux sorted by the way that it is taken on a face.
//
// A flux has one value on a face, in whichever equation it stands. Where one field's flux appears in another's, as
// Darcy's does in a tracer's, it is replaced by a symbol that stands for that value: see `FaceSymbol`.

#include "dsl/scheme/draft.hpp"

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace stencilc {

/// The flux -diffusivity * gradient.
struct Conduction {
    Expr gradient;
    Expr diffusivity;
    /// For a gradient along the face: the diffusivity that the same gradient has across the faces of its own axis.
    Expr lateral = 1;
    /// Whether two conormal conditions meet in a corner between the two axes: see `mixed_flux`.
    bool closed_corner = false;
};

/// area * (metric * flux [east] - metric * flux [west]) is one term of a cell's balance. The area is positive, and
/// taken at the centre. The flux is the sum of the other members.
struct FluxGroup {
    Expr area = 1;
    Expr metric = 1;
    /// In gradients across the face, of the field itself or of functions of it.
    std::vector<Conduction> diffusion;
    /// In such gradients along the face.
    std::vector<Conduction> mixed;
    /// The flux drift * diffusion[0].diffusivity, as that of gravity in K*(h_z - 1).
    Expr drift;
    /// The flux velocity * field.
    Expr velocity;
    /// With no derivative of the field, and not linear in it.
    Expr nonlinear;
    Expr other;
};

/// The terms of a field's balance along one axis. A conservative balance has one group.
struct AxisFlux {
    std::string field;
    std::vector<FluxGroup> groups;
    /// Whether what leaves one cell enters the next.
    bool conservative = true;

    [[nodiscard]] bool convects() const;
    /// The first group with diffusion, or null.
    [[nodiscard]] const FluxGroup* diffusive() const;
};

/// An equation, times the cell's volume, as fluxes along each axis and what stays within the cell.
struct Balance {
    std::array<AxisFlux, 3> fluxes;
    std::vector<Term> inner;
};

/// What a symbol in a flux or a condition stands for, on the face that is being taken.
struct FaceSymbol {
    enum class Part : std::uint8_t {
        whole,      ///< a field's flux, along the axis
        conduction, ///< the same without what is convected
        normal,     ///< its first term of diffusion alone
        material,   ///< the face's mean of `factor`
    };
    Part part = Part::whole;
    int field = 0;
    Expr factor;
};

/// How readily a gradient is read as part of its field's flux.
enum class FluxMatch : std::uint8_t {
    /// Where it is multiplied by the diffusivity.
    multiples,
    /// Always: on a wall, the gradient is the flux over the diffusivity there.
    always,
};

class Balances {
public:
    /// Signed so that diffusion makes a_P positive.
    Balances(Draft& draft, const std::vector<std::vector<Term>>& equations);

    [[nodiscard]] const Balance& of(int field) const { return balances_[field]; }
    [[nodiscard]] const std::map<Expr, FaceSymbol>& symbols() const { return symbols_; }

    /// The flux of a field's first group, with no symbols.
    [[nodiscard]] const Expr& written_flux(int field, int axis) const { return written_[field][axis].front(); }
    /// That part of a field's flux, through a unit of area.
    [[nodiscard]] AxisFlux part_of(int field, int axis, FaceSymbol::Part part) const;
    /// `value`, with the flux of a field along an axis replaced by its symbol.
    [[nodiscard]] Expr through_flux_of(int field, int axis, const Expr& value, FluxMatch match, int reader);
    /// Likewise for each field that the flux of `reader` takes in that way.
    [[nodiscard]] Expr through_other_fluxes(int reader, int axis, Expr value);

private:
    void sort_flux(int field, int axis, FluxGroup& group, const Expr& flux);
    void complete(int field);
    [[nodiscard]] bool reads(int reader, int field) const;
    [[nodiscard]] Expr through_convected_flux(int field, int axis, const Expr& value, int reader);
    [[nodiscard]] Expr with_materials_named(int reader, int axis, const Expr& value);
    [[nodiscard]] Expr name(const FaceSymbol& meaning);

    Draft& draft_;
    std::vector<Balance> balances_;
    /// For each field and axis, the flux of each group as it is written.
    std::vector<std::array<std::vector<Expr>, 3>> written_;
    /// The fields whose fluxes a field's own may hold.
    std::vector<std::vector<int>> sources_;
    std::vector<bool> completed_;
    std::map<Expr, FaceSymbol> symbols_;
};

} // namespace stencilc
