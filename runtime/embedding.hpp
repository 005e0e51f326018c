#pragma once

// What stands behind the public Solution, Simulation and Error.

#include "runtime/failure.hpp"
#include "runtime/kernel.hpp"
#include "runtime/options.hpp"
#include "runtime/result.hpp"

#include <stencilc/simulation.hpp>

#include <memory>
#include <system_error>

namespace stencilc::runtime {

/// A message that points nowhere.
[[nodiscard]] Message plain_message(Message::Severity severity, const std::string& text);
[[nodiscard]] Error plain_error(Cause cause, const std::string& text);
/// To standard error, unless the options are quiet. Notes are left out.
void print_warnings(const std::vector<Message>& messages, const RunOptions& options);

/// Runs `work`, and throws the runtime's failures on as Error.
template <class Work> decltype(auto) with_public_errors(const Work& work) {
    try {
        return work();
    } catch (const Failure& failure) {
        throw plain_error(failure.cause(), failure.what());
    } catch (const std::system_error& error) {
        throw plain_error(Cause::environment, error.what());
    }
}

/// Of a result that kept its fields. `remarks` are from before the run, and have been printed; the run's own warnings
/// are printed now.
[[nodiscard]] Solution public_solution(Result result, const std::vector<Message>& remarks, const RunOptions& run);
/// Likewise.
[[nodiscard]] stencilc::Simulation public_simulation(std::shared_ptr<const Problem> problem, const Options& options,
                                                     std::vector<Message> remarks, const RunOptions& run);

} // namespace stencilc::runtime
