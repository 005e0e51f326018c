// The parts of the checks on seeded random input, against answers that are found another way.

#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/analysis.hpp"
#include "dsl/analysis/lines/eigenvalues.hpp"
#include "dsl/analysis/lines/line_limit.hpp"
#include "dsl/audit/resolution.hpp"
#include "dsl/audit/tape.hpp"
#include "dsl/model/check.hpp"
#include "dsl/scheme/discretise.hpp"
#include "tests/support/catch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

namespace stencilc {
namespace {

Model checked(const std::string& text) {
    return check(source_from_bytes("test", text));
}

class Dice {
public:
    double between(double low, double high) {
        return low + (high - low) * static_cast<double>(engine_()) / std::mt19937::max();
    }
    std::size_t below(std::size_t count) { return engine_() % count; }

private:
    std::mt19937 engine_{15};
};

std::string random_formula(Dice& dice, int depth) {
    const std::vector<std::string> forms{"({} + {})",        "({}*{})",
                                         "({} - {})",        "sin({})",
                                         "cos(3*{})",        "exp(-({})^2)",
                                         "abs({})",          "min({}, {})",
                                         "max({}, {})",      "tanh({})",
                                         "({})^3",           "sqrt(abs({}))",
                                         "1/(1 + ({})^2)",   "floor({})",
                                         "erfc({})",         "sign({})",
                                         "atan({})",         "if({} < 0.3, {}, x)",
                                         "atan2({}, 2 + y)", "cosh(sin({}))",
                                         "log(2 + sin({}))", "if(x < 0.2 or not y < {}, 1, {})"};
    if (depth == 0) {
        return std::vector<std::string>{"x", "y", "x", "0.7"}[dice.below(4)];
    }
    const std::string first = random_formula(dice, depth - 1);
    const std::string second = random_formula(dice, depth - 1);
    return fmt::format(fmt::runtime(forms[dice.below(forms.size())]), first, second);
}

TEST_CASE("a tape has its formula's values, and its bounds hold them") {
    Dice dice;
    for (int trial = 0; trial < 300; ++trial) {
        const std::string formula = random_formula(dice, 3);
        CAPTURE(formula);
        const Expr value =
            checked("unknown u; let f = u_y + " + formula).definitions.front().value - Expr(Sample{"u", {0, 1, 0, 0}});
        const Tape tape(value, {});
        InputBox box(axis_count);
        for (Interval& range : box) {
            range.low = dice.between(-2, 2);
            range.high = range.low + dice.between(0, 1.5);
        }
        const Interval bounds = tape.bounds(box.data());
        for (int k = 0; k < 20; ++k) {
            const std::array site{dice.between(box[0].low, box[0].high), dice.between(box[1].low, box[1].high), 0.0,
                                  0.0};
            const double wanted = evaluate(value, {{position(0), site[0]}, {position(1), site[1]}}).value();
            const double slack = 1e-12 * (1 + std::abs(wanted));
            CHECK_THAT(tape(site.data()), WithinAbs(wanted, slack));
            CHECK((bounds.low - slack <= wanted && wanted <= bounds.high + slack));
        }
    }
}

TEST_CASE("a box source draws a warning just when its power is off by over 5%") {
    Dice dice;
    const std::array axes{"x", "y", "z"};
    for (int trial = 0; trial < 150; ++trial) {
        const bool cells = dice.below(2) == 0;
        std::string text = "unknown T; at boundary: T = 0\n";
        std::string inside = "1 < 2";
        double ratio = 1;
        for (std::size_t axis = 0, count = 1 + dice.below(3); axis < count; ++axis) {
            const auto intervals = static_cast<double>(8 + dice.below(100));
            const double low = std::round(dice.between(0.1, 0.5) * 1e5) / 1e5 + 3e-6;
            const double high = low + std::round(dice.between(0.01, 0.4) * 1e5) / 1e5;
            const double shift = cells ? 0.5 : 0;
            ratio *=
                (std::floor(high * intervals - shift) - std::floor(low * intervals - shift)) / intervals / (high - low);
            text += fmt::format("grid {} in [0, 1], {} {}\n", axes[axis], cells ? "cells" : "nodes",
                                intervals + (cells ? 0 : 1));
            inside += fmt::format(" and {:.6f} < {} < {:.6f}", low, axes[axis], high);
        }
        text += fmt::format("equation laplacian(T) + if({}, 7, 0) = 0", inside);
        CAPTURE(text, ratio);
        if (const double error = std::abs(ratio - 1); std::abs(error - 0.05) > 0.003) {
            CHECK(unresolved_data(checked(text)).size() == (error > 0.05 ? 1 : 0));
        }
    }
}

TEST_CASE("a hump draws a warning if the grid's sum is far from its integral, and none if that is close") {
    Dice dice;
    const std::array axes{"x", "y", "z"};
    for (int trial = 0; trial < 120; ++trial) {
        const double width = std::pow(10.0, dice.between(-3.5, -1.1));
        std::string text = "unknown T; at boundary: T = 0\n";
        std::string distance = "0";
        double ratio = 1;
        for (std::size_t axis = 0, count = 1 + dice.below(3); axis < count; ++axis) {
            const auto cells = static_cast<int>(10 + dice.below(200));
            const double centre = std::round(dice.between(0.3, 0.7) * 1e4) / 1e4;
            double total = 0;
            for (int k = 0; k < cells; ++k) {
                total += std::exp(-std::pow(((k + 0.5) / cells - centre) / width, 2)) / cells;
            }
            ratio *= total / (width * std::sqrt(std::acos(-1)));
            text += fmt::format("grid {} in [0, 1], cells {}\n", axes[axis], cells);
            distance += fmt::format(" + ({} - {})^2", axes[axis], centre);
        }
        text += fmt::format("equation laplacian(T) + exp(-({})/{:.9f}^2) = 0", distance, width);
        CAPTURE(text, ratio);
        if (const double error = std::abs(ratio - 1); error > 0.25 || error < 0.03) {
            CHECK(unresolved_data(checked(text)).size() == (error > 0.05 ? 1 : 0));
        }
    }
}

TEST_CASE("eigenvalues have the traces of their matrix's powers") {
    using Complex = std::complex<double>;
    Dice dice;
    for (std::size_t n = 1; n < 30; ++n) {
        std::vector<Complex> matrix(n * n);
        std::ranges::generate(
            matrix, [&] { return dice.below(3) == 0 ? 0 : Complex(dice.between(-1, 1), dice.between(-1, 1)); });
        const std::vector<Complex> found = eigenvalues(matrix, n);
        std::array<Complex, 3> miss;
        for (std::size_t i = 0; i < n; ++i) {
            miss[0] += matrix[i * n + i] - found[i];
            miss[1] -= found[i] * found[i];
            miss[2] -= found[i] * found[i] * found[i];
            for (std::size_t j = 0; j < n; ++j) {
                miss[1] += matrix[i * n + j] * matrix[j * n + i];
                for (std::size_t k = 0; k < n; ++k) {
                    miss[2] += matrix[i * n + j] * matrix[j * n + k] * matrix[k * n + i];
                }
            }
        }
        CHECK(std::abs(miss[0]) + std::abs(miss[1]) + std::abs(miss[2]) < 1e-9);
    }
}

TEST_CASE("the rates of the method of lines give the amplification polynomial's limit") {
    Dice dice;
    for (int trial = 0; trial < 16; ++trial) {
        const auto number = [&] { return std::round(dice.between(1, 99)); };
        const std::array numbers{number(), number(), number(), number(), number()};
        const std::string text =
            fmt::format("grid x in [0, 1], nodes 20, periodic; time t in [0, 1]; unknown u, v; initial u = 1, v = 1\n"
                        "equation u_t + {0}*u_x = {1}/50*u_xx - {2}*(u - v); equation v_t = {3}/50*v_xx + {4}*(u - v)\n"
                        "scheme time: {5}",
                        numbers[0], numbers[1], numbers[2], numbers[3], numbers[4],
                        std::array{"euler", "rk2", "rk3", "theta(0.3)"}[trial % 4]);
        CAPTURE(text);
        const Scheme interior = discretise_interior(checked(text));
        CHECK_THAT(worst_on_lines(interior).value().limit.largest.value(),
                   WithinRel(test_interior(interior).value().limit.largest.value(), 0.02));
    }
}

/// The right side of the modified equation.
Expr modified_rate(const std::string& text) {
    Expr rate;
    const Analysis analysis = analyse(checked(text));
    for (const ModifiedTerm& term : analysis.accuracy.value().modified.value().terms) {
        rate += term.coefficient * term.derivative;
    }
    return rate;
}

TEST_CASE("the modified equation of a nonlinear problem is that of its solution") {
    const Expr y = state_of("y");
    const Expr dt = symbol("dt");
    const auto square = [](const std::string& integrator) {
        return modified_rate("unknown y; equation y_t = y^2; scheme time: " + integrator);
    };
    // The flow of y^2 + a dt y^3 + b dt^2 y^4 is y + dt y^2 + (1 + a) dt^2 y^3 + (1 + 5 a/2 + b) dt^3 y^4 + ...
    const auto with_step = [&](const Expr& second, const Expr& third) {
        const Expr a = second - 1;
        return y * y + a * dt * pow(y, 3) + (third - 1 - 5 * a / 2) * dt * dt * pow(y, 4);
    };
    CHECK(is_zero(square("euler") - with_step(0, 0)));
    CHECK(is_zero(square("backward_euler") - with_step(2, 5)));
    CHECK(is_zero(square("crank_nicolson") - with_step(1, Rational(3, 2))));
    CHECK(is_zero(square("rk2") - with_step(1, Rational(1, 2))));
    CHECK(is_zero(square("rk4") - with_step(1, 1)));

    // One step of TR-BDF2 from y = 1, by hand.
    const double h = 1e-3;
    const double gamma = 2 - std::sqrt(2.0);
    const auto implicit = [&](double known) { return 2 * known / (1 + std::sqrt(1 - 2 * gamma * h * known)); };
    const double stage = implicit(1 + gamma * h / 2);
    const double step = implicit((stage - std::pow(1 - gamma, 2)) / (gamma * (2 - gamma)));
    CHECK_THAT(evaluate((square("tr_bdf2") - y * y) / (dt * dt), {{y, 1}, {dt, h}}).value(),
               WithinRel((step - 1 / (1 - h)) / (h * h * h), 0.01));

    const auto slope = [](int order) { return Expr(Sample{"y", {order, 0, 0, 0}}); };
    const Expr fisher = slope(2) + y * (1 - y);
    for (const std::string integrator : {"euler", "bdf2", "tr_bdf2", "rk3"}) {
        const Expr rate = modified_rate("unknown y; equation y_t = y_xx + y*(1 - y); scheme time: " + integrator);
        CHECK(is_zero(substitute(simplify(rate), {{dt, 0}}) - fisher - pow(symbol("dx"), 2) * slope(4) / 12));
    }
}

} // namespace
} // namespace stencilc
