#pragma once

// The modified equation of a nonlinear problem. Freezing would give that of a small disturbance instead, in which a
// reaction f(u) has become f'(u) u.

#include "dsl/analysis/accuracy.hpp"

namespace stencilc {

/// For one unknown: replaces a frozen modified equation that does not tend to the equation, and with it the errors of a
/// step of several stages. Where the true one cannot be derived there is none.
void unfreeze(Accuracy& accuracy, const Scheme& interior, int extra_orders, Signs& signs);

} // namespace stencilc
