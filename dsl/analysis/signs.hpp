#pragma once

// What the analysis knows, or must assume, about the signs of coefficients.

#include "dsl/algebra/evaluate.hpp"
#include "dsl/model/model.hpp"

#include <optional>
#include <vector>

namespace stencilc {

/// The uniform value of a field about which a nonlinear scheme is linearised.
[[nodiscard]] Expr state_of(const std::string& field);
/// Whether it holds a coordinate, the time or a field.
[[nodiscard]] bool varies(const Expr& value);
/// The steps of the space axes, then dt.
[[nodiscard]] std::vector<Expr> steps_of(const Model& model);
/// The symbols, geometry and samples in it, but for pi.
[[nodiscard]] std::vector<Expr> atoms_of(const Expr& value);
/// One expression that holds every atom of the parts, for searching them together.
[[nodiscard]] Expr bundle(const std::vector<Expr>& parts);
/// Parameters whose value is 0, with that value.
[[nodiscard]] Substitution zero_parameters(const Model& model);

/// Values for the coordinates, time and fields that `wanted` holds, at points spread over the grid and the time span,
/// with the start values for the fields. Each also has the file's constants. What the file does not fix is left out.
[[nodiscard]] std::vector<Values> spread_points(const Model& model, const std::vector<Expr>& wanted);

class Signs {
public:
    /// `point` has the file's constants, and perhaps a place where coefficients are frozen.
    Signs(const Model& model, Values point);

    /// The sign if the form shows it, given the signs of the atoms. A value that may also be 0 has its other sign.
    [[nodiscard]] std::optional<int> evident(const Expr& value) const;
    /// The evident sign; else the sign at `typical` values, which is then listed among the assumptions.
    int of(const Expr& value);
    /// The file's values, with stand-ins of the right sign for atoms that have none: small ones for steps.
    [[nodiscard]] Values typical(const Expr& value) const;
    [[nodiscard]] const Values& point() const { return point_; }

    /// With every if, min, max, abs and sign decided. With `keep_bounded`, one that is evidently not negative, and
    /// whose branch depends on a step, stays.
    [[nodiscard]] Expr resolve(const Expr& value, bool keep_bounded = false);
    /// The same for one call, given a way to find the sign of a difference; nothing if it is no such call.
    [[nodiscard]] static std::optional<Expr> branch(const Expr& value, const std::function<int(const Expr&)>& sign);

    /// Each is taken to be positive.
    [[nodiscard]] const std::vector<Expr>& assumptions() const { return assumptions_; }

private:
    [[nodiscard]] std::optional<int> atom_sign(const Expr& atom) const;
    [[nodiscard]] std::optional<int> call_sign(const Expr& value) const;
    [[nodiscard]] std::optional<int> common_sign(const std::vector<Expr>& values) const;

    std::map<Expr, int> declared_;
    std::vector<Expr> steps_;
    Values point_;
    std::vector<Expr> assumptions_;
};

} // namespace stencilc
