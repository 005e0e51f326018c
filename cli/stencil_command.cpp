#include "cli/stencil_command.hpp"

#include "cli/render/stencils.hpp"

#include <fmt/format.h>

namespace stencilc::cli {

Model load_stencils(Invocation& invocation) {
    const std::string argument = invocation.value("file").value_or("");
    std::error_code ignored;
    if (invocation.has("-e") || argument.find_first_of(" =") == std::string::npos || argument.ends_with(".pde") ||
        std::filesystem::exists(argument, ignored)) {
        return invocation.load();
    }
    return invocation.load(stencil_source_of(argument));
}

Option terms_option() {
    return {"--terms", "N", "how many terms of the error to show (default 1)"};
}

Option stencil_format_option() {
    return {"--format", "FORMAT", "text (default), markdown, latex, csv; or arrays in cpp, c, fortran or python"};
}

int terms_of_error(const Invocation& invocation) {
    return invocation.integer("--terms", 1, most_error_terms).value_or(1);
}

bool answer_in_code(const Invocation& invocation, const std::vector<StencilFindings>& stencils) {
    const std::optional<std::string> source =
        invocation.has("--json") ? std::nullopt : stencil_source(stencils, invocation.value("--format").value_or(""));
    if (source) {
        fmt::print("{}", *source);
    }
    return source.has_value();
}

} // namespace stencilc::cli
