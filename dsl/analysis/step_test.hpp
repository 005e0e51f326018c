#pragma once

// What a generated solver needs to judge its own time step at other values of the parameters.

#include "dsl/model/model.hpp"

#include <optional>
#include <string>
#include <vector>

namespace stencilc {

struct StepTest {
    /// The parameters that the stability may depend on. None if the problem is steady.
    std::vector<std::string> parameters;
    /// In the parameters and steps: 1 if the step is stable, 0 if not, and -1 where the analysis does not reach.
    /// Empty if there is no such formula. It holds while each parameter keeps its sign.
    std::optional<Expr> verdict;
};

/// For a model that passes require_runnable.
[[nodiscard]] StepTest step_test_of(const Model& model);

} // namespace stencilc
