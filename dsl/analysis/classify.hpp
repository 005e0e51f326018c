#pragma once

// The type of a differential equation or system, from its characteristics.

#include "dsl/model/model.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace stencilc {

enum class Type : std::uint8_t { elliptic, parabolic, hyperbolic, mixed };
enum class Linearity : std::uint8_t { linear, semilinear, quasilinear, nonlinear };

[[nodiscard]] std::string name_of(Type value);
[[nodiscard]] std::string name_of(Linearity value);

struct TypeRegion {
    Type type = Type::elliptic;
    Expr where;
};

struct Classification {
    Type type = Type::elliptic;
    Linearity linearity = Linearity::linear;
    int order = 0;
    /// b^2 - 4ac, where the highest terms are a quadratic form in two variables.
    std::optional<Expr> discriminant;
    /// Where each type holds, if that depends on the point or on a parameter.
    std::vector<TypeRegion> regions;
    /// What the type alone does not say: "an ordinary differential equation".
    std::string remark;
};

/// `equations` are residuals without Kind::derivative, one an unknown.
[[nodiscard]] Classification classify(const std::vector<Expr>& equations, const Model& model);

} // namespace stencilc
