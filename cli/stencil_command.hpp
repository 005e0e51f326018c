#pragma once

// What derive, table and check share.

#include "cli/command.hpp"
#include "dsl/analysis/stencil_findings.hpp"

#include <string>
#include <vector>

namespace stencilc::cli {

/// Invocation::load, but an argument such as 'f_xx central order 4' that names no file is one stencil.
[[nodiscard]] Model load_stencils(Invocation& invocation);

/// `--terms`, and `--format` with the languages of source code.
[[nodiscard]] Option terms_option();
[[nodiscard]] Option stencil_format_option();
[[nodiscard]] int terms_of_error(const Invocation& invocation);

/// Prints the stencils as source code if `--format` names a language, and says whether it did.
[[nodiscard]] bool answer_in_code(const Invocation& invocation, const std::vector<StencilFindings>& stencils);

} // namespace stencilc::cli
