#pragma once

// What the atoms of a Scheme are called in a Program, and what its expressions depend on.

#include "codegen/lower/names.hpp"
#include "codegen/program.hpp"

#include <bit>
#include <cstdint>
#include <map>
#include <optional>
#include <unordered_map>

namespace stencilc::codegen {

struct Dependence {
    /// A bit for each axis along which the geometry varies.
    unsigned axes = 0;
    /// On t or dt.
    bool timed = false;
    bool fields = false;
    /// It must be evaluated where it stands: it holds an index of the grid, or a look-up, which can fail.
    bool pinned = false;
    /// A bit for the index of each series around it, by depth.
    std::uint64_t series = 0;

    [[nodiscard]] bool movable() const { return !fields && !pinned && series == 0; }
    [[nodiscard]] bool is_scalar() const { return movable() && axes == 0; }
    [[nodiscard]] std::optional<int> only_axis() const {
        return movable() && std::has_single_bit(axes) ? std::optional(std::countr_zero(axes)) : std::nullopt;
    }
};

/// The symbol for a coordinate in a routine that is given a position rather than a point of the grid.
[[nodiscard]] Expr given_position(int axis);

/// The slot of Context::fields that holds a sample.
[[nodiscard]] int slot_of(const Scheme& scheme, const Sample& sample);

class Environment {
public:
    /// It adds scalars, arrays and tables to the program as they are met.
    Environment(const Scheme& scheme, Program& program);

    [[nodiscard]] const Scheme& scheme() const { return scheme_; }
    [[nodiscard]] Program& program() { return program_; }
    [[nodiscard]] Names& names() { return names_; }

    /// The same value with no frozen(...), only such geometry as the runtime stores, and indices of series that
    /// nothing else is called.
    [[nodiscard]] Expr prepare(const Expr& value);
    /// A prepared symbol, sample or piece of geometry in the program's terms.
    [[nodiscard]] Expr translate(const Expr& atom);
    [[nodiscard]] Dependence dependence(const Expr& prepared);
    /// Whether a value of the scheme is the same at every point.
    [[nodiscard]] bool is_uniform(const Expr& value);
    /// The name of the `let` that has this value, here or at a neighbouring point or face.
    [[nodiscard]] std::optional<std::string> users_name(const Expr& prepared) const;

private:
    Expr prepare(const Expr& value, int depth);
    Expr stored_geometry(const Geometry& geometry) const;
    Expr add_scalar(const Expr& atom, const std::string& name, Scalar scalar);
    Expr element(const std::string& name, const Array& array, Offsets offsets);
    Expr translate_sample(const Sample& sample);
    Expr translate_geometry(const Geometry& geometry);
    void learn_definitions();

    const Scheme& scheme_;
    Program& program_;
    Names names_;
    std::map<Expr, Expr> scalars_;
    std::map<std::pair<Array::Source, int>, std::string> arrays_;
    std::map<std::pair<std::string, int>, Expr> series_indices_;
    std::unordered_map<Expr, int> series_depths_;
    std::unordered_map<Expr, Dependence> dependences_;
    std::unordered_map<Expr, std::string> definitions_;
};

} // namespace stencilc::codegen
