#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <string>
#include <vector>

namespace stencilc {

/// Bytes [begin, end) of a source's UTF-8 text. The default span points nowhere.
struct Span {
    static constexpr std::size_t nowhere = SIZE_MAX;
    std::size_t begin = nowhere;
    std::size_t end = nowhere;
};

enum class Severity : std::uint8_t { error, warning, note };

/// One message to the user, as data. `render` in source.hpp is the only place that formats it.
struct Diagnostic {
    Span span;
    std::string message;
    std::string hint;
    Severity severity = Severity::error;
};

/// The input is wrong, unsupported or past a limit (exit status 2).
class InputError : public std::exception {
public:
    explicit InputError(std::vector<Diagnostic> diagnostics) : diagnostics_(std::move(diagnostics)) {}
    InputError(Span span, std::string message, std::string hint = {})
        : diagnostics_{{span, std::move(message), std::move(hint)}} {}

    [[nodiscard]] const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }
    [[nodiscard]] const char* what() const noexcept override { return diagnostics_.front().message.c_str(); }

private:
    std::vector<Diagnostic> diagnostics_;
};

} // namespace stencilc
