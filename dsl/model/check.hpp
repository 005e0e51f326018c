#pragma once

#include "dsl/model/model.hpp"
#include "dsl/source/source.hpp"

#include <string>
#include <vector>

namespace stencilc {

/// Parses and checks a program. `settings` are the NAME=VALUE of `--set`. Throws InputError with every mistake found.
[[nodiscard]] Model check(const Source& source, const std::vector<std::string>& settings = {});

/// Throws InputError unless the model has what a solve needs besides its conditions: an equation or rule, a grid that
/// fits the machine's memory, a value for each parameter used, and `time` and `initial` if it evolves.
void require_runnable(const Model& model);

} // namespace stencilc
