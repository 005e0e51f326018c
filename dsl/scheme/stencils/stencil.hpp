#pragma once

#include "dsl/algebra/expr.hpp"
#include "dsl/algebra/print.hpp"
#include "dsl/model/stencil_spec.hpp"

#include <vector>

namespace stencilc {

struct WeightedSample {
    Expr sample;
    Expr weight;
};

/// The fewest consecutive offsets on which the m-th derivative reaches `order` on an even grid. Bias::upwind is for
/// flow towards +i. Bias::compact has no such list. Throws InputError at `span` for an odd central order, or past the
/// limit on samples.
[[nodiscard]] std::vector<int> stencil_offsets(Bias bias, int m, int order, Span span);

/// The weights of a stencil, zeros included: derived, or read off its formula. Steps are named after `notation`.
/// Throws InputError if the samples are too few, or the formula does not tend to its target.
[[nodiscard]] std::vector<WeightedSample> stencil_weights(const StencilSpec& spec, const Notation& notation);

} // namespace stencilc
