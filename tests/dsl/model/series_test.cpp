#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/model/check.hpp"
#include "dsl/model/modes.hpp"
#include "tests/support/catch.hpp"

#include <cmath>
#include <numbers>

using namespace stencilc;

namespace {

Model series_model(const std::string& text) {
    return check(source_from_bytes("case.pde", text));
}

Expr function_of(const std::string& text) {
    return series_model("grid x in [0, 1], nodes 2; let f = " + text).definitions.front().value;
}

double value_at(const Model& model, double x, double y, double t) {
    Values values = known_values(model);
    values.insert({{position(0), x}, {position(1), y}, {position(time_axis), t}});
    return evaluate(*model.unknowns.front().exact, values).value();
}

const std::string rod = "grid x in [0, 1], nodes 11; time t in [0, 1]; unknown u; exact u = series\n";
const std::string plate = "grid x in [0, 1], nodes 11; grid y in [0, 1], nodes 11; unknown u; exact u = series\n";

} // namespace

TEST_CASE("Fourier coefficients agree with the midpoint rule for every kind of end") {
    const std::string text = GENERATE(as<std::string>{}, "100", "x^3 - x", "sin(pi*x)^3", "x*cos(pi*x/2)",
                                      "sin(3*x + 1)*cos(x)", "x*exp(-x) + sinh(x)", "min(x, 2 - x)",
                                      "if(abs(x - 1) < 0.25, x, 0)", "abs(x^2 - 2)", "exp(-x^2)", "exp(x)*sin(x)");
    const bool low = GENERATE(false, true);
    const bool high = GENERATE(false, true);
    CAPTURE(text, low, high);
    const Expr function = function_of(text);
    const Segment segment{0, Rational(1, 2), Rational(5, 2), {low, high}, symbol("n")};
    const ModeExpansion expansion = expand_in_modes(function, segment, {});
    constexpr int points = 1600;
    std::vector<double> samples;
    for (int i = 0; i < points; ++i) {
        samples.push_back(*evaluate(function, {{position(0), 0.5 + 2 * (i + 0.5) / points}}));
    }
    for (long k = low && high ? 0 : 1; k <= 6; ++k) {
        double sum = 0;
        for (int i = 0; i < points; ++i) {
            const double angle =
                (static_cast<double>(k) - (low == high ? 0 : 0.5)) * std::numbers::pi * (i + 0.5) / points;
            sum += samples[i] * (low ? std::cos(angle) : std::sin(angle)) * (k == 0 ? 1 : 2) / points;
        }
        const Expr coefficient = expansion.special.contains(k) ? expansion.special.at(k) : expansion.general;
        CAPTURE(k);
        CHECK_THAT(*evaluate(coefficient, {{segment.index, static_cast<double>(k)}}),
                   WithinAbs(sum, 2e-5 * (1 + std::abs(sum))));
    }
}

TEST_CASE("polynomial and sinusoidal data have closed forms") {
    const Expr n = symbol("n");
    const Segment segment{0, 0, 1, {}, n};
    CHECK(is_zero(expand_in_modes(function_of("x*(1 - x)"), segment, {}).general -
                  4 * (1 - pow(-1, n)) / pow(n * pi(), 3)));
    const Model string =
        series_model(rod + "equation u_tt = 4*u_xx; initial u = 2*sin(pi*x), u_t = -sin(2*pi*x); at boundary: u = 0");
    const Model written =
        series_model("grid x in [0, 1], nodes 2; let u = (2*cos(2*pi*t))*sin(pi*x) - sin(4*pi*t)*sin(2*pi*x)/(4*pi)");
    CHECK(is_zero(*string.unknowns.front().series - written.definitions.front().value));
}

TEST_CASE("a series has the values known by other means") {
    struct Case {
        std::string text;
        double x;
        double y;
        double t;
        double value;
        double tolerance = 1e-11;
    };
    const std::string hot_top = "at y = 1: u = 100; at boundary: u = 0\n";
    const std::string timed = plate + "time t in [0, 1]; ";
    const std::vector<Case> cases{
        // Early on, a rod is a half-space.
        {rod + "equation u_t = u_xx; initial u = 100; at boundary: u = 0", 0.02, 0, 1e-4, 100 * std::erf(1.0)},
        {rod + "param k = 4; equation u_t = k*u_xx; initial u = 20; at x = 0: u_x = 0; at x = 1: u = 70", 0.96, 0, 1e-4,
         20 + 50 * std::erfc(1.0)},
        {rod + "equation u_t = u_xx; initial u = 0; at x = 0: u_n = 1; at x = 1: u = 0", 0, 0, 1e-4,
         0.02 / std::sqrt(std::numbers::pi)},
        {rod + "equation u_t = u_xx + 3; initial u = 0; at boundary: u = 0", 0.5, 0, 1e-3, 3e-3},
        {rod + "equation u_t = u_xx - 2*u; initial u = 1; at boundary: u_n = 0", 0.3, 0, 0.5, std::exp(-1.0)},
        {rod + "equation u_t = u_xx; initial u = x; at boundary: u_x = 0", 0.3, 0, 10, 0.5},
        // d'Alembert
        {rod + "equation u_tt = u_xx; initial u = min(x, 1 - x), u_t = 0; at boundary: u = 0", 0.45, 0, 0.2, 0.3, 1e-6},
        {rod + "equation u_tt = u_xx; initial u = 0, u_t = x; at boundary: u_x = 0", 0.5, 0, 0.25, 0.125, 1e-7},
        // Four hot sides would give 100, and each gives the centre as much.
        {plate + hot_top + "equation laplacian(u) = 0", 0.5, 0.5, 0, 25},
        {plate + hot_top + "equation laplacian(u) = 0", 0, 1, 0, 50},
        {plate + "equation laplacian(u) = 0; at y = 1 and x < 0.5: u = 100; at boundary: u = 0", 0.5, 0.5, 0, 12.5},
        {plate + "equation u_xx + 4*u_yy = 0; at x = 0: u_x = 0; at y = 0: u_y = 0; at boundary: u = 4*x^2 - y^2", 0.3,
         0.9, 0, -0.45},
        {plate + "equation laplacian(u) = 0; at boundary: u = 1 + x*y", 0.999, 0.25, 0, 1.24975},
        // The torsion of a square bar.
        {plate + "equation laplacian(u) = -1; at boundary: u = 0", 0.5, 0.5, 0, 0.07367135328, 1e-10},
        {plate + "equation laplacian(u) = -2*pi^2*sin(pi*x)*sin(pi*y); at boundary: u = 0", 0.5, 0.5, 0, 1},
        {timed + hot_top + "equation u_t = laplacian(u); initial u = 0", 0.5, 0.9, 0.0025, 100 * std::erfc(1.0), 1e-8},
        {timed + "equation u_t = laplacian(u); initial u = 1; at boundary: u = 0", 0.1, 0.1, 0.0025,
         std::pow(std::erf(1.0), 2)},
        {timed + "equation u_tt = laplacian(u); initial u = sin(3*pi*x)*sin(4*pi*y), u_t = 0; at boundary: u = 0", 0.5,
         0.125, 0.2, 1},
    };
    for (const Case& c : cases) {
        CAPTURE(c.text);
        CHECK_THAT(value_at(series_model(c.text), c.x, c.y, c.t), WithinAbs(c.value, c.tolerance));
    }
}

TEST_CASE("a problem that does not separate is refused with the reason") {
    const std::string ends = "initial u = 1; at boundary: u = 0; ";
    const auto [text, reason] = GENERATE_COPY(table<std::string, std::string>({
        {rod + ends + "equation u_t = u*u_xx", "not linear"},
        {rod + ends + "equation u_t = (1 + x)*u_xx", "coefficient of u_xx is not constant"},
        {rod + ends + "equation u_t + u_x = u_xx", "a term in u_x"},
        {rod + ends + "equation u_t = -u_xx", "signs"},
        {rod + ends + "equation u_t = u_xx; at x = 1: u_x = -u", "'u_x = -u' neither gives a value nor insulates"},
        {rod + ends + "equation u_t = u_xx; at x = 1: u = t", "depends on time"},
        {plate + ends + "equation u_t = laplacian(u); domain x < y", "not a segment or a rectangle"},
        {plate + "equation laplacian(u) = 0; at boundary: u_n = 0", "no side has a value"},
        {plate + "equation u_t = laplacian(u); at boundary: u = 0; initial u = sin(x*y)", "not a sum of products"},
    }));
    CHECK_THROWS_WITH(series_model(text), says(reason));
}
