#include "runtime/failure.hpp"
#include "runtime/field/plan.hpp"
#include "runtime/field/quadrature.hpp"
#include "tests/runtime/random_scheme.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cmath>
#include <cstdint>
#include <map>

namespace stencilc::test {
namespace {

using namespace runtime;

Mesh line(AxisSpec spec, bool cells = false, int refinement = 0) {
    static AxisSpec described;
    described = spec;
    described.name = "x";
    Problem problem{.cells = cells};
    problem.describe_axes = [](const double*, AxisSpec* axes) { axes[0] = described; };
    return make_mesh(problem, nullptr, refinement);
}

std::vector<double> positions(const Mesh& mesh) {
    return {mesh.axes[0].positions().begin(), mesh.axes[0].positions().end()};
}

double square(const double* /*parameters*/, double s) {
    return s * s;
}

} // namespace

TEST_CASE("positions on an even axis are the exact decimals") {
    CHECK(positions(line({.low = -0.3, .high = 0.4, .count = 8})) ==
          std::vector{-0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3, 0.4});
    const Mesh cells = line({.high = 0.7, .count = 7}, true);
    CHECK(positions(cells) == std::vector{0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65});
    CHECK(cells.axes[0].face(3) == 0.3);
    CHECK(cells.axes[0].step == 0.1);
    CHECK(positions(line({.count = 4, .periodic = true})) == std::vector{0.0, 0.25, 0.5, 0.75});
    CHECK(positions(line({.low = 0.1, .high = M_PI, .count = 50})).back() == M_PI);
}

TEST_CASE("uneven axes, and their refinement") {
    const AxisSpec ratio{.high = 21, .count = 4, .spacing = Spacing::ratio, .ratio = 4};
    CHECK(distance(positions(line(ratio)), {0, 1, 5, 21}) < 1e-14);
    CHECK(distance(positions(line(ratio, false, 1)), {0, 1. / 3, 1, 7. / 3, 5, 31. / 3, 21}) < 1e-14);

    const AxisSpec map{.high = 16, .count = 2, .spacing = Spacing::map, .stretch = square};
    CHECK(positions(line(map, true)) == std::vector{2.0, 10.0});
    CHECK(positions(line(map, true, 1)) == std::vector{0.5, 2.5, 6.5, 12.5});

    const AxisSpec listed{.high = 4, .count = 3, .spacing = Spacing::listed, .stretch = square, .halo = 2};
    CHECK(positions(line(listed, false, 1)) == std::vector{0.0, 0.5, 1.0, 2.5, 4.0});
    CHECK(line(listed).axes[0].point(-2) == -4);
    CHECK(line(listed).axes[0].point(3) == 7);

    AxisSpec ring = map;
    ring.periodic = true;
    CHECK(line(ring).axes[0].point(-1) == -12);
    CHECK(line(ring).axes[0].point(3) == 20);
}

TEST_CASE("a grid that is not valid is refused with the cause") {
    CHECK_THROWS_WITH(line({.count = 10.5}), says("whole number of nodes"));
    CHECK_THROWS_WITH(line({.count = 3, .minimum_count = 5}, true), says("3 cells, but this scheme needs at least 5"));
    CHECK_THROWS_WITH(line({.count = 1}), says("at least 2"));
    CHECK_THROWS_WITH(line({.low = 2, .count = 5}), says("lower to a higher"));
    CHECK_THROWS_WITH(line({.count = 1e15}), says("memory"));
    CHECK_THROWS_WITH(line({.count = 5, .spacing = Spacing::ratio, .ratio = -1}), says("positive ratio"));
    CHECK_THROWS_WITH(line({.count = 900, .spacing = Spacing::ratio, .ratio = 0.5}), says("increasing"));
    CHECK_THROWS_WITH(
        line({.count = 5, .spacing = Spacing::map, .stretch = [](const double*, double s) { return 2 * s; }}),
        says("onto [0, 1]"));
}

TEST_CASE("quadrature on p nodes an interval is exact below degree p") {
    for (const int order : {2, 3, 4, 6, 8}) {
        for (const double ratio : {1.0, 1.2}) {
            const Mesh mesh = line({.count = 14, .spacing = Spacing::ratio, .ratio = ratio});
            const std::vector<double> weights = quadrature_weights(mesh, 0, order);
            for (int degree = 0; degree < order; ++degree) {
                double sum = 0;
                for (Index i = 0; i < 14; ++i) {
                    sum += weights[i] * std::pow(mesh.axes[0].point(i), degree);
                }
                CAPTURE(order, ratio, degree);
                CHECK_THAT(sum, WithinRel(1.0 / (degree + 1), 1e-12));
            }
        }
    }
}

TEST_CASE("rows are aligned, and strides keep away from powers of two") {
    for (const Index count : {5, 62, 64, 510, 512}) {
        const Layout layout({count, count, 3}, {1, 1, 1});
        const Array array(layout.size, 3);
        CHECK(reinterpret_cast<std::uintptr_t>(array.data() + layout.origin) % 64 == 0);
        CHECK(layout.stride[1] % 16 == 8);
        CHECK(layout.stride[2] % 16 == 8);
        CHECK(layout.origin + layout.offset(-1, -1, -1) >= vector_slack);
        CHECK(layout.origin + layout.offset(count, count, 3) + vector_slack < layout.size);
        CHECK(std::all_of(array.data(), array.data() + array.size(), [](double value) { return value == 0; }));
    }
}

TEST_CASE("a plan holds each owned point once, with its owners") {
    for (std::uint32_t seed = 0; seed < 25; ++seed) {
        const RandomScheme scheme(seed);
        const State state(scheme.problem(), {});
        std::map<Point, std::vector<int>> planned;
        for (const Patch& patch : make_plan(state).patches) {
            for_each_point(patch.field == 0 ? patch.box : Box{}, [&](Index i, Index j, Index k) {
                std::vector<int>& owners = planned[{i, j, k}];
                owners.insert(owners.end(), patch.owners.begin(), patch.owners.end());
            });
        }
        int wrong = 0;
        for_each_point(state.mesh().box_with_halo(), [&](Index i, Index j, Index k) {
            wrong += planned[{i, j, k}] == owners_of(state, 0, {i, j, k}) ? 0 : 1;
        });
        CAPTURE(seed);
        CHECK(wrong == 0);
    }
}

} // namespace stencilc::test
