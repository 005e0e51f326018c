#include <stencilc/catch2.hpp>

#include <array>

constexpr std::array second_derivative{-1.0 / 12, 4.0 / 3, -5.0 / 2, 4.0 / 3, -1.0 / 12};

TEST_CASE("my table is right") {
    CHECK_THAT(second_derivative, stencilc::HasWeightsOf("f_xx central order 4"));
}
