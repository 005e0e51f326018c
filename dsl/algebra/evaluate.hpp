#pragma once

#include "dsl/algebra/expr.hpp"

#include <map>
#include <optional>

namespace stencilc {

/// Numbers for symbols, samples and geometry atoms.
using Values = std::map<Expr, double>;

/// The value in double precision, which need not be finite; nothing if an atom that it needs has no value.
[[nodiscard]] std::optional<double> evaluate(const Expr& value, const Values& values = {});

} // namespace stencilc
