#pragma once

// Diagnostics and exceptions, in their public forms.

#include "driver/job.hpp"
#include "runtime/embedding.hpp"

#include <vector>

namespace stencilc::api {

[[nodiscard]] std::vector<Message> messages_of(const std::vector<Diagnostic>& diagnostics, const Source& source);
[[nodiscard]] Error refusal_of(const driver::UnstableStep& refusal, const Source& source);

/// Runs `work`, and throws its failures on as Error. `work` may be the one that reads the source.
template <class Work> decltype(auto) translating_errors(const Source& source, const Work& work) {
    free_pool_with_thread();
    return runtime::with_public_errors([&]() -> decltype(auto) {
        try {
            return work();
        } catch (const InputError& error) {
            throw Error(Error::Cause::input, messages_of(error.diagnostics(), source));
        } catch (const AlgebraError& error) {
            throw runtime::plain_error(runtime::Cause::input, error.what());
        } catch (const driver::UnstableStep& refusal) {
            throw refusal_of(refusal, source);
        }
    });
}

/// Throws InputError unless each value is finite.
void require_finite(const Settings& settings);

} // namespace stencilc::api
