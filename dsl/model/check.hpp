#pragma once

#include "dsl/model/model.hpp"
#include "dsl/source/source.hpp"

#include <limits>
#include <string>
#include <vector>

namespace stencilc {

/// Parses and checks a program. `settings` are the NAME=VALUE of `--set`. Each of `methods`, such as "time=rk4" or
/// "linear=cg", stands in for a `scheme` or `solver` line. Throws InputError with every mistake found.
[[nodiscard]] Model check(const Source& source, const std::vector<std::string>& settings = {},
                          const std::vector<std::string>& methods = {});

/// The highest time derivative of a field in the equations; without equations, the steps that its rules span.
[[nodiscard]] int time_order(const Model& model, const std::string& field);
/// Whether any field has a time order.
[[nodiscard]] bool evolves(const Model& model);

/// The memory that a run may take, and what allows so much, as in "this machine has".
struct Room {
    double bytes = std::numeric_limits<double>::infinity();
    const char* holder = "";
};

/// Throws InputError unless the model has what a solve needs besides its conditions: an equation or rule, a grid that
/// fits the machine's memory, a value for each parameter used, and `time` and `initial` if it evolves.
void require_runnable(const Model& model, const Room& room = {});

} // namespace stencilc
