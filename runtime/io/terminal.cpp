#include "runtime/io/terminal.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace stencilc::runtime {
namespace {

constexpr const char* wipe_line = "\r\x1b[K";

std::string_view variable(const char* name) {
    const char* const value = std::getenv(name);
    return value == nullptr ? "" : value;
}

bool is_terminal() {
    return isatty(STDERR_FILENO) == 1 && variable("TERM") != "dumb";
}

std::string duration(double seconds) {
    if (seconds < 100) {
        return fmt::format("{:.0f} s", std::ceil(seconds));
    }
    return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

} // namespace

std::string coloured(const std::string& text, Colour colour) {
    if (!is_terminal() || !variable("NO_COLOR").empty()) {
        return text;
    }
    return fmt::format("\x1b[1;{}m{}\x1b[0m", static_cast<int>(colour), text);
}

ProgressBar::ProgressBar(bool wanted, double done) : enabled_(wanted && is_terminal()), first_done_(done) {}

ProgressBar::~ProgressBar() {
    if (shown_) {
        std::fputs(wipe_line, stderr);
    }
}

void ProgressBar::update(double done) {
    if (!enabled_ || done <= first_done_ || Clock::now() < next_) {
        return;
    }
    constexpr std::size_t width = 30;
    const auto filled = static_cast<std::size_t>(std::min(done, 1.0) * width);
    const double elapsed = std::chrono::duration<double>(Clock::now() - start_).count();
    const std::string line = fmt::format(
        "{}[{}{}] {:3.0f}%  {} left", wipe_line, coloured(std::string(filled, '#'), Colour::green),
        std::string(width - filled, '.'), 100 * done, duration(elapsed * (1 - done) / (done - first_done_)));
    std::fputs(line.c_str(), stderr);
    shown_ = true;
    next_ = Clock::now() + std::chrono::milliseconds(200);
}

} // namespace stencilc::runtime
