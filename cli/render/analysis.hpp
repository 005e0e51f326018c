#pragma once

// The findings of `analyse`, for people and for programs.

#include "cli/render/document.hpp"
#include "dsl/analysis/analysis.hpp"
#include "runtime/io/json.hpp"

namespace stencilc::cli {

[[nodiscard]] Document analysis_document(const Analysis& analysis, const Model& model);
[[nodiscard]] runtime::Json analysis_json(const Analysis& analysis, const Model& model);

/// The model's notation, with the indices of a discrete equation shown.
[[nodiscard]] Notation indexed_notation(const Scheme& scheme);
/// The points that an equation reads, level by level: @ for those that it finds and o for the others.
[[nodiscard]] std::string draw_molecule(const std::map<Sample, bool>& molecule, int dimensions, bool steady);

} // namespace stencilc::cli
