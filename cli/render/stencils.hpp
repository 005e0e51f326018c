#pragma once

// Findings about stencils as documents, JSON and source code.

#include "cli/render/document.hpp"
#include "dsl/analysis/stencil_findings.hpp"
#include "dsl/analysis/stencil_response.hpp"
#include "runtime/io/json.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc::cli {

/// Each of these adds to the end of the document.
void describe_stencil(Document& document, const StencilFindings& stencil);
void describe_work(Document& document, const StencilFindings& stencil, const TaylorWork& work);
void describe_trials(Document& document, const StencilFindings& stencil, const RoundOff& found, const Line& subject);
void describe_check(Document& document, const StencilFindings& stencil, const std::optional<Correction>& correction);

/// A row a stencil and a column a sample.
[[nodiscard]] Tabular coefficient_table(const std::vector<StencilFindings>& stencils);

[[nodiscard]] runtime::Json stencil_json(const StencilFindings& stencil);
[[nodiscard]] runtime::Json work_json(const StencilFindings& stencil, const TaylorWork& work);
[[nodiscard]] runtime::Json trials_json(const RoundOff& found);

/// Constant arrays of offsets and weights; nothing unless `language` is cpp, c, fortran or python. Throws InputError
/// for weights that are not numbers times powers of the steps.
[[nodiscard]] std::optional<std::string> stencil_source(const std::vector<StencilFindings>& stencils,
                                                        const std::string& language);

} // namespace stencilc::cli
