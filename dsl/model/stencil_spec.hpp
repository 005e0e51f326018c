#pragma once

#include "dsl/algebra/expr.hpp"
#include "dsl/source/diagnostic.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace stencilc {

enum class Bias : std::uint8_t { central, forward, backward, upwind, compact };

/// A `stencil` line. It has exactly one of `bias`, `samples` and `formula`.
struct StencilSpec {
    std::string name;
    /// Linear in samples of one function, all at one point: f_xx, f[i+1/2], f_xx + f_yy.
    Expr target;
    std::optional<Bias> bias;
    /// Each of Kind::sample or Kind::applied, distinct, with ranges written out.
    std::vector<Expr> samples;
    std::optional<Expr> formula;
    /// Asked for with `bias` (2 if not written); claimed with `formula`.
    std::optional<int> order;
    Span span;
};

} // namespace stencilc
