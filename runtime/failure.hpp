#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace stencilc::runtime {

/// The values are the exit statuses.
enum class Cause : std::uint8_t { input = 2, numerics = 3, environment = 4 };

/// Why there is no result.
class Failure : public std::runtime_error {
public:
    Failure(Cause cause, const std::string& message) : std::runtime_error(message), cause_(cause) {}
    [[nodiscard]] Cause cause() const { return cause_; }

private:
    Cause cause_;
};

} // namespace stencilc::runtime
