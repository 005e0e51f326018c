#pragma once

// The findings of `analyse`, for people.

#include "cli/render/document.hpp"
#include "dsl/analysis/analysis.hpp"

namespace stencilc::cli {

[[nodiscard]] Document analysis_document(const Analysis& analysis, const Model& model);

/// The points that an equation reads, level by level: @ for those that it finds and o for the others.
[[nodiscard]] std::string draw_molecule(const std::map<Sample, bool>& molecule, int dimensions, bool steady);

} // namespace stencilc::cli
