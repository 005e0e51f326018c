// Methods against their textbook formulas, which are written out here by hand.

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>
#include <functional>
#include <numbers>

namespace stencilc::test {
namespace {

using Profile = std::vector<double>;

Profile final_profile(const std::string& text) {
    return answer("run", text, {"--threads", "1"}).at("fields.u").numbers();
}

Profile tabulated(int count, const std::function<double(int)>& value) {
    Profile result(count);
    for (int i = 0; i < count; ++i) {
        result[i] = value(i);
    }
    return result;
}

/// One step of u_t + (u^2/2)_x = 0 on a ring, with `ratio` = dt/dx.
Profile burgers_step(const std::string& scheme, const Profile& old, double ratio) {
    const auto count = static_cast<int>(old.size());
    const auto u = [&](int i) { return old[(i + count) % count]; };
    const auto f = [](double value) { return value * value / 2; };
    if (scheme == "lax") {
        return tabulated(count, [&](int i) { return (u(i + 1) + u(i - 1) - ratio * (f(u(i + 1)) - f(u(i - 1)))) / 2; });
    }
    if (scheme == "maccormack") {
        const auto guess = [&](int i) { return u(i) - ratio * (f(u(i + 1)) - f(u(i))); };
        return tabulated(count, [&](int i) { return (u(i) + guess(i) - ratio * (f(guess(i)) - f(guess(i - 1)))) / 2; });
    }
    const auto flux = [&](int i) {
        return (f(u(i)) + f(u(i + 1)) - std::max(std::abs(u(i)), std::abs(u(i + 1))) * (u(i + 1) - u(i))) / 2;
    };
    return tabulated(count, [&](int i) { return u(i) - ratio * (flux(i) - flux(i - 1)); });
}

TEST_CASE("Lax's, MacCormack's and Rusanov's steps for Burgers' equation", "[textbook]") {
    const std::string scheme = GENERATE("lax", "maccormack", "rusanov");
    CAPTURE(scheme);
    constexpr int cells = 16;
    Profile u = tabulated(cells, [](int i) { return 0.3 + std::sin(2 * std::numbers::pi * (i + 0.5) / cells); });
    for (int step = 0; step < 5; ++step) {
        u = burgers_step(scheme, u, 0.02 * cells);
    }
    CHECK(distance(u, final_profile("grid x in [0, 1], cells 16, periodic; time t in [0, 0.1], steps 5; unknown u;"
                                    "equation u_t + diff(u^2/2, x) = 0; initial u = 0.3 + sin(2*pi*x); scheme time: " +
                                    scheme)) < 1e-13);
}

TEST_CASE("the lagged method takes its coefficient from the old values", "[textbook]") {
    // With one inner node, u_t = (1 + u^2) u_xx by backward Euler is a recurrence.
    double middle = 1;
    for (int step = 0; step < 4; ++step) {
        middle /= 1 + 0.05 * (1 + middle * middle) * 2 / (0.5 * 0.5);
    }
    const std::string text = "grid x in [0, 1], nodes 3; time t in [0, 0.2], steps 4; unknown u;"
                             "equation u_t = (1 + u^2)*u_xx; initial u = sin(pi*x); at boundary: u = 0;"
                             "scheme time: backward_euler; solver nonlinear: ";
    CHECK(distance(final_profile(text + "lagged"), {0, middle, 0}) < 1e-13);
    CHECK(distance(final_profile(text + "newton"), {0, middle, 0}) > 1e-3);
}

TEST_CASE("each mean of the diffusivity gives its own resistances in series", "[textbook]") {
    const std::string mean = GENERATE("harmonic", "arithmetic", "face");
    CAPTURE(mean);
    const Profile faces{0, 1.0 / 15, 3.0 / 15, 7.0 / 15, 1};
    const auto k = [](double x) { return 1 + 9 * x * x; };
    const auto centre = [&](int i) { return (faces[i] + faces[i + 1]) / 2; };
    // From the left side to each centre.
    Profile resistances{centre(0) / k(mean == "face" ? 0 : centre(0))};
    for (int i = 1; i < 4; ++i) {
        const double left = faces[i] - centre(i - 1);
        const double right = centre(i) - faces[i];
        const double plain = mean == "face" ? k(faces[i]) : (k(centre(i - 1)) + k(centre(i))) / 2;
        resistances.push_back(resistances.back() + (mean == "harmonic" ? left / k(centre(i - 1)) + right / k(centre(i))
                                                                       : (left + right) / plain));
    }
    const double whole = resistances.back() + (1 - centre(3)) / k(mean == "face" ? 1 : centre(3));
    CHECK(distance(tabulated(4, [&](int i) { return resistances[i] / whole; }),
                   final_profile("grid x in [0, 1], cells 4, ratio 2; unknown u; at boundary: u = x;"
                                 "equation diff((1 + 9*x^2)*u_x, x) = 0; scheme diffusivity: " +
                                 mean)) < 1e-13);
}

} // namespace
} // namespace stencilc::test
