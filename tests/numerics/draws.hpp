#pragma once

// Seeded random problems. What is drawn goes in as parameters where it can, so that each problem is compiled once.

#include <fmt/format.h>

#include <cmath>
#include <random>
#include <string>
#include <utility>
#include <vector>

namespace stencilc::test {

class Draws {
public:
    explicit Draws(unsigned seed) : engine_(seed) {}

    /// With three decimals, the same with any standard library.
    double between(double low, double high) {
        return std::round(1000 * low + (high - low) * static_cast<double>(engine_() % 1001)) / 1000;
    }

private:
    std::mt19937 engine_;
};

/// The options that set these parameters, on one thread.
inline std::vector<std::string> settings(const std::vector<std::pair<std::string, double>>& values) {
    std::vector<std::string> options{"--threads", "1"};
    for (const auto& [name, value] : values) {
        options.insert(options.end(), {"--set", fmt::format("{}={}", name, value)});
    }
    return options;
}

} // namespace stencilc::test
