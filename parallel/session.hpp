#pragma once

#include "runtime/failure.hpp"
#include "runtime/mesh/ranks.hpp"
#include "runtime/options.hpp"
#include "runtime/result.hpp"

namespace stencilc::parallel {

/// What one rank does between the start and the end of MPI and PETSc. A process can have one in its life.
class Session {
public:
    /// The words are PETSc's options.
    explicit Session(std::vector<std::string> words) : words_(std::move(words)) {}

    /// Runs the work, and returns on every rank the largest exit status that it gave. If it throws on any rank, one of
    /// those calls `report`, and the status is the failure's; ranks that are still waiting for it are aborted.
    [[nodiscard]] int run(const std::function<int(const runtime::Ranks&)>& work,
                          const std::function<void(const runtime::Failure&)>& report);

    /// During the work: runtime::solve on these ranks, with a warning for each PETSc option that had no effect.
    [[nodiscard]] runtime::Result solve(const runtime::Problem& problem, runtime::Options options) const;

private:
    std::vector<std::string> words_;
    /// The names of the options that the user gave.
    std::vector<std::string> given_;
    runtime::Ranks ranks_;
};

} // namespace stencilc::parallel
