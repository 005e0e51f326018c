#include "api/errors.hpp"

#include <fmt/format.h>

#include <cmath>

namespace stencilc::api {

std::vector<Message> messages_of(const std::vector<Diagnostic>& diagnostics, const Source& source) {
    std::vector<Message> messages;
    for (const Diagnostic& diagnostic : diagnostics) {
        const auto [line, column] = locate(diagnostic.span, source);
        messages.push_back({.severity = diagnostic.severity == Severity::error     ? Message::Severity::error
                                        : diagnostic.severity == Severity::warning ? Message::Severity::warning
                                                                                   : Message::Severity::note,
                            .text = diagnostic.message,
                            .hint = diagnostic.hint,
                            .line = static_cast<int>(line),
                            .column = static_cast<int>(column),
                            .rendered = render(diagnostic, source)});
    }
    return messages;
}

Error refusal_of(const driver::UnstableStep& refusal, const Source& source) {
    std::vector<Message> messages = messages_of(refusal.remarks(), source);
    messages.push_back(runtime::plain_message(Message::Severity::note,
                                              "nothing was run; RunOptions::allow_unstable runs it all the same"));
    return {Error::Cause::numerics, std::move(messages)};
}

void require_finite(const Settings& settings) {
    for (const auto& [name, value] : settings) {
        if (!std::isfinite(value)) {
            throw InputError({}, fmt::format("the value of '{}' is not a finite number", name));
        }
    }
}

} // namespace stencilc::api
