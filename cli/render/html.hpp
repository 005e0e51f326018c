#pragma once

// Documents as one HTML page that needs no network and no script. Formulas are MathML.

#include "cli/render/document.hpp"

#include <string>
#include <vector>

namespace stencilc::cli {

struct Section {
    std::string title;
    /// Its headings go below the section's own.
    Document document;
    /// Each is the text of an SVG file and a description, and follows the document.
    std::vector<std::pair<std::string, std::string>> pictures;
};

[[nodiscard]] std::string html_page(const std::string& title, const std::vector<Section>& sections);

} // namespace stencilc::cli
