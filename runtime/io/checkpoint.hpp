#pragma once

// A run saved between two steps. docs/checkpoints.md has the format.

#include "runtime/simulation.hpp"

#include <map>
#include <string>
#include <vector>

namespace stencilc::runtime {

/// For each output path, the times of the files written so far.
using SeriesTimes = std::map<std::string, std::vector<double>>;

/// `identity` is Options::identity.
void save_checkpoint(const std::string& path, const Simulation& simulation, const std::string& identity,
                     const SeriesTimes& series);

/// Throws Failure (input) if the file is damaged, of a later version, or of another problem.
[[nodiscard]] SeriesTimes load_checkpoint(const std::string& path, Simulation& simulation, const std::string& identity);

/// Throws Failure unless a checkpoint can be written there without replacing a file of another kind.
void check_checkpoint_path(const std::string& path);

} // namespace stencilc::runtime
