#pragma once

// A convergence study: one problem, solved with ever smaller steps.

#include "cli/command.hpp"
#include "runtime/verify/convergence.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc::cli {

struct Refinement {
    int levels = 4;
    bool space = true;
    bool time = true;
};

struct Study {
    /// With `time` false if the problem is steady.
    Refinement refinement;
    std::vector<std::string> axes;
    bool cells = false;
    std::vector<runtime::Method> methods;
    runtime::Convergence convergence;
    std::optional<double> predicted_order;
    /// Those of the study, and those of its runs with their levels.
    std::vector<std::string> warnings;
};

/// Checks every level for memory and stability, and then solves them. It writes no files.
[[nodiscard]] Study study_convergence(const Invocation& invocation, const Model& model, Refinement refinement);

[[nodiscard]] Document study_document(const Study& study);
[[nodiscard]] Json study_json(const Study& study);

/// For tables: "1.234e-05" and "2.00", or "-" for nothing.
[[nodiscard]] std::string size_text(std::optional<double> size);
[[nodiscard]] std::string order_text(std::optional<double> order);

} // namespace stencilc::cli
