#include "runtime/failure.hpp"
#include "runtime/io/checkpoint.hpp"
#include "runtime/simulation.hpp"
#include "tests/runtime/random_scheme.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

#include <cstdlib>
#include <random>

namespace stencilc::test {
namespace {

using namespace runtime;

/// Every value of every slot, ghosts included.
std::vector<double> all_values(const Simulation& simulation) {
    const State& state = simulation.state();
    std::vector<double> values;
    for (int array = 0; array < state.problem().slots * state.field_count(); ++array) {
        for_each_point(state.mesh().box_with_halo(), [&](Index i, Index j, Index k) {
            values.push_back(state.context().fields[array][state.layout().offset(i, j, k)]);
        });
    }
    return values;
}

Simulation finished(const Problem& problem, const Options& options = {}) {
    Simulation simulation(problem, options);
    simulation.advance_to(simulation.end_time());
    return simulation;
}

/// The scheme of the checkpoint that is kept with the tests.
constexpr std::uint32_t kept_seed = 3;

} // namespace

TEST_CASE("tiled and plain steps give the same bits") {
    constexpr std::uint32_t trials = 200;
    std::uint32_t tiled_runs = 0;
    for (std::uint32_t seed = 0; seed < trials; ++seed) {
        const RandomScheme scheme(seed);
        std::mt19937 bits(~seed);
        std::string tiles;
        for (int axis = 0; axis < scheme.problem().dimensions; ++axis) {
            tiles += std::to_string(bits() % (axis == 0 ? 24 : 9)) + ",";
        }
        tiles += std::to_string(2 + bits() % 7);
        const int threads = 1 + static_cast<int>(bits() % 4);
        CAPTURE(seed, tiles, threads);

        setenv("STENCILC_TILES", tiles.c_str(), 1);
        const Simulation tiled = finished(scheme.problem(), {.threads = threads});
        const Simulation plain = finished(scheme.problem(), {.threads = 1, .time_tiling = false});
        unsetenv("STENCILC_TILES");
        CHECK(distance(all_values(tiled), all_values(plain)) == 0);
        CHECK(plain.result().solver.detail.empty());
        tiled_runs += tiled.result().solver.detail.empty() ? 0 : 1;
    }
    CHECK(tiled_runs > trials * 2 / 3);
}

TEST_CASE("a resumed run ends with the same bits") {
    const Scratch scratch;
    const std::string path = scratch.path() / "run.checkpoint";
    for (std::uint32_t seed = 0; seed < 20; ++seed) {
        const RandomScheme scheme(seed);
        Simulation first(scheme.problem(), {});
        first.advance(seed % 4);
        save_checkpoint(path, first, "scheme", {{"u.csv", {0, 0.1}}});

        Simulation second(scheme.problem(), {});
        CHECK(load_checkpoint(path, second, "scheme") == SeriesTimes{{"u.csv", {0, 0.1}}});
        CHECK(second.steps() == first.steps());
        second.advance_to(1);
        CHECK(distance(all_values(second), all_values(finished(scheme.problem()))) == 0);
    }
}

TEST_CASE("a checkpoint of version 1 is still read, and a damaged or mismatched one is refused") {
    const RandomScheme scheme(kept_seed);
    const std::string kept = read_file(project_root() / "tests/runtime/version_1.checkpoint");
    const Scratch scratch;
    const auto resumed = [&](const std::string& bytes, const std::string& identity, int refinement = 0) {
        scratch.write("run.checkpoint", bytes);
        Simulation simulation(scheme.problem(), {.space_refinement = refinement});
        static_cast<void>(load_checkpoint(scratch.path() / "run.checkpoint", simulation, identity));
        return simulation;
    };
    Simulation simulation = resumed(kept, "scheme");
    CHECK(simulation.steps() == 2);
    simulation.advance_to(1);
    CHECK(distance(all_values(simulation), all_values(finished(scheme.problem()))) < 1e-10);

    CHECK_THROWS_WITH(resumed(kept, "another"), says("differs in its equations"));
    CHECK_THROWS_WITH(resumed(kept, "scheme", 1), says("differs in its grid"));
    CHECK_THROWS_WITH(resumed("stencilc checkpoint 2" + kept.substr(21), "scheme"), says("later version"));
    for (std::size_t place = 0; place < kept.size(); place += kept.size() / 23) {
        std::string flipped = kept;
        flipped[place] ^= 4;
        CHECK_THROWS_WITH(resumed(flipped, "scheme"), says("damaged"));
        CHECK_THROWS_WITH(resumed(kept.substr(0, place), "scheme"), says("damaged"));
    }
}

TEST_CASE("a caller can step a simulation and write to its fields") {
    const RandomScheme scheme(kept_seed);
    Simulation simulation(scheme.problem(), {});
    simulation.advance();
    CHECK(simulation.steps() == 1);
    simulation.data(simulation.field_index("u"))[4] = 1e300;
    CHECK(simulation.values(0)[4] == 1e300);
    CHECK_THROWS_WITH(simulation.field_index("w"), says("no unknown called 'w'"));
    simulation.advance(1'000'000);
    CHECK(simulation.finished());
    CHECK(simulation.time() == 1);
    CHECK(simulation.result().fields[0].maximum > 1e200);
}

} // namespace stencilc::test
