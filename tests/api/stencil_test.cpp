#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <stencilc/catch2.hpp>

#include <future>

namespace stencilc::test {
namespace {

using Strings = std::vector<std::string>;

TEST_CASE("a stencil has its published weights, exactly and as doubles") {
    const Stencil stencil = derive("f_xx central order 4");
    CHECK(stencil.fractions() == Strings{"-1/12", "4/3", "-5/2", "4/3", "-1/12"});
    CHECK(stencil.doubles() == std::vector{-1.0 / 12, 4.0 / 3, -2.5, 4.0 / 3, -1.0 / 12});
    CHECK(stencil.fractions({{"dx", 0.1}})[2] == "-250");
    CHECK(stencil.order() == 4);
    CHECK(stencil.error() == "-dx^4*f_xxxxxx/90");
    CHECK(stencil.weights()[0].sample == "f[i-2]");
    CHECK(stencil.weights()[0].offsets == std::array{-2.0, 0.0, 0.0, 0.0});
    CHECK(stencil.weights()[0].exact == "-1/(12*dx^2)");
    CHECK(derive("f[i+1/2] from f[i-1..i+1]").fractions() == Strings{"-1/8", "3/4", "3/8"});
    CHECK(derive("f_x central", 2).error() == "dx^2*f_xxx/6 + dx^4*f_xxxxx/120");
    CHECK_FALSE(derive("f_x = (f[i+1] - f[i])/dx order 2").holds());
}

TEST_CASE("the library's stencil is the command's") {
    const std::string text = GENERATE("stencil pade: f_x from f[i-1..i+1], f_x[i-1], f_x[i+1]",
                                      "param a = 2\nstencil s: f_x from f(x-a), f(x), f(x+b)");
    const Json said = answer("derive", text).at("stencils.0");
    const Stencil stencil = derive(text);
    CHECK(stencil.target() == said.at("target").string());
    CHECK(stencil.formula() == said.at("formula").string());
    CHECK(stencil.error() == said.at("error").string());
    CHECK(stencil.weights().back().exact == said.at("weights").array().back().at("weight").string());
}

TEST_CASE("symbolic distances need values, and other names are refused") {
    const Stencil uneven = derive("f_x from f(x-a), f(x), f(x+b)");
    CHECK(uneven.fractions({{"a", 1}, {"b", 2}}) == Strings{"-2/3", "1/2", "1/6"});
    CHECK_FALSE(uneven.weights()[0].offsets);
    CHECK_THROWS_WITH(uneven.doubles({{"a", 1}}), says("a value for 'b'"));
    CHECK_THROWS_WITH(uneven.doubles({{"a", 1}, {"b", 2}, {"h", 1}}), says("no 'h'"));
    CHECK_THROWS_WITH(derive("f_x central").doubles({{"dy", 2}}), says("no 'dy'"));
    CHECK_THROWS_AS(derive("f_x central").doubles({{"dx", 0}}), Error);
    CHECK_THROWS_AS(derive("f_x central").doubles({{"dx", NAN}}), Error);
    CHECK_THROWS_AS(derive("f_x central", 0), Error);
    CHECK_THROWS_AS(derive(""), Error);
    CHECK_THROWS_WITH(derive("stencil a: f_x central; stencil b: f_x forward"), says("one stencil"));
}

TEST_CASE("threads derive at the same time, and a stencil outlives its thread") {
    const auto large = [] { return derive("f_xx central order 80"); };
    auto other = std::async(std::launch::async, large);
    const Strings own = large().fractions();
    CHECK(own == other.get().fractions());
}

TEST_CASE("a table is checked in one line, whatever holds it") {
    const double plain[] = {1.0 / 12, -2.0 / 3, 0, 2.0 / 3, -1.0 / 12};
    CHECK_THAT(plain, HasWeightsOf("f_x central order 4"));
    CHECK_THAT((std::array{1.0F / 12, -2.0F / 3, 2.0F / 3, -1.0F / 12}), HasWeightsOf("f_x central order 4"));
    CHECK_THAT((std::vector{0.0833, -0.6667, 0.6667, -0.0833}), HasWeightsOf("f_x central order 4").within(1e-4));
    CHECK_THAT((std::vector{100, -200, 100}), HasWeightsOf("f_xx central", {{"dx", 0.1}}));
    const std::vector<std::vector<double>> rows{{0, 0.25, 0}, {1, -2.5, 1}, {0, 0.25, 0}};
    CHECK_THAT(rows, HasWeightsOf("f_xx + f_yy central", {{"dy", 2}}));
    CHECK_THAT("f_x = (3*f[i] - 4*f[i-1] + f[i-2])/(2*dx)", HasOrder(2));
}

TEST_CASE("a failure shows the wrong weight, and no other") {
    const HasWeightsOf matcher("f_x central order 4");
    const auto complaint = [&](const std::vector<double>& table) {
        CHECK_FALSE(matcher.match(table));
        return matcher.toString();
    };
    CHECK(complaint({1.0 / 12, -2.0 / 3, 0, 0.75, -1.0 / 12}) ==
          "has the weights of f_x central order 4\nentry 3, for f[i+1], is 0.75 and should be 2/3");
    CHECK_THAT(complaint({1.0 / 12, -2.0 / 3, 1e-9, 2.0 / 3, -1.0 / 12}), says("entry 2"));
    CHECK_THAT(complaint({NAN, -2.0 / 3, 2.0 / 3, -1.0 / 12}), says("entry 0, for f[i-2]"));
    CHECK_THAT(complaint({1.0F / 12, -2.0 / 3, 2.0 / 3, -1.0 / 12}), says("entry 0"));
    CHECK_THAT(complaint({-0.5, 0, 0.5}), says("3 entries") && says("1/12, -2/3, 0, 2/3, -1/12"));
    CHECK_THAT(complaint({0, 0, 0, 0, 0, 0}), says("6 entries"));

    const HasOrder second(2);
    CHECK_FALSE(second.match("f_x = (f[i+1] - f[i])/dx"));
    CHECK_THAT(second.toString(), says("its order is 1") && says("dx*f_xx/2"));
}

} // namespace
} // namespace stencilc::test
