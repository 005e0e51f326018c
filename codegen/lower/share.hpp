#pragma once

#include "codegen/program.hpp"

#include <functional>
#include <string>
#include <unordered_set>
#include <vector>

namespace stencilc::codegen {

/// Gives a value a name of its own in the routine.
using Namer = std::function<std::string(const Expr&)>;

/// Names what the results need more than once, what is in `wanted`, and each series. A value moves out of the branch
/// of an if(...) only where that is harmless: a look-up, a series or a sample that is in range only near an end stays.
[[nodiscard]] Block share_subexpressions(const std::vector<Expr>& results, const std::unordered_set<Expr>& wanted,
                                         const Namer& namer);

} // namespace stencilc::codegen
