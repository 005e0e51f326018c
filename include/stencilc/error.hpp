#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace stencilc {
inline namespace v1 {

/// One diagnostic, the same that the command line gives.
struct Message {
    enum class Severity { error, warning, note };

    Severity severity = Severity::error;
    std::string text;
    /// May be empty.
    std::string hint;
    /// In the source, from 1, counting characters. Both are 0 if the message points nowhere.
    int line = 0;
    int column = 0;
    /// As the command line prints it: the place, the text, the line with a caret, the hint and a line end.
    std::string rendered;
};

/// Why there is no answer. `what()` has all of the messages, rendered.
class Error : public std::runtime_error {
public:
    /// The values are the command line's exit statuses.
    enum class Cause { input = 2, numerics = 3, environment = 4 };

    Error(Cause cause, std::vector<Message> messages);

    [[nodiscard]] Cause cause() const { return cause_; }
    /// At least one is an error.
    [[nodiscard]] const std::vector<Message>& messages() const { return messages_; }

private:
    Cause cause_;
    std::vector<Message> messages_;
};

} // namespace v1
} // namespace stencilc
