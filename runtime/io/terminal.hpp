#pragma once

// What standard error shows only when it is a terminal.

#include <chrono>
#include <cstdint>
#include <string>

namespace stencilc::runtime {

/// The values are those of the ANSI codes.
enum class Colour : std::uint8_t { red = 31, green = 32, magenta = 35, cyan = 36 };

/// The text as it is if standard error is not a terminal, or if NO_COLOR is set.
[[nodiscard]] std::string coloured(const std::string& text, Colour colour);

/// A bar with the time left. It appears once a run has proved long, and is wiped when it is destroyed.
class ProgressBar {
public:
    /// `done` is the part of the work that was done before now.
    ProgressBar(bool wanted, double done);
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar();

    /// `done` is between 0 and 1.
    void update(double done);

private:
    using Clock = std::chrono::steady_clock;
    bool enabled_;
    bool shown_ = false;
    double first_done_;
    Clock::time_point start_ = Clock::now();
    Clock::time_point next_ = start_ + std::chrono::milliseconds(500);
};

} // namespace stencilc::runtime
