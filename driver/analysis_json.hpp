#pragma once

// The findings of `analyse`, for programs.

#include "dsl/analysis/analysis.hpp"
#include "runtime/io/json.hpp"

namespace stencilc::driver {

[[nodiscard]] runtime::Json analysis_json(const Analysis& analysis, const Model& model);
/// The scheme's remarks, and a warning if the boundary rows undo its stability.
[[nodiscard]] std::vector<Diagnostic> analysis_remarks(const Analysis& analysis);

} // namespace stencilc::driver
