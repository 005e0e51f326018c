#include "runtime/time/tile_queue.hpp"
#include "tests/support/catch.hpp"

#include <thread>

namespace stencilc::runtime {

TEST_CASE("a queue gives out each tile once, and only after those that it needs") {
    for (const auto& [columns, length, threads] : {std::array<Index, 3>{1, 1, 3}, {9, 1, 2}, {2, 40, 5}, {23, 17, 4}}) {
        CAPTURE(columns, length, threads);
        TileQueue queue(columns, length);
        std::vector<std::atomic<Index>> done(columns);
        std::atomic<int> early{0};
        const auto work = [&](Index slowness) {
            for (auto place = queue.next(std::nullopt); place; place = queue.next(place)) {
                const bool ready =
                    done[place->column] == place->tile && (place->column == 0 || done[place->column - 1] > place->tile);
                early += ready ? 0 : 1;
                std::this_thread::sleep_for(std::chrono::microseconds(30 * slowness));
                ++done[place->column];
            }
        };
        std::vector<std::thread> team;
        team.reserve(threads);
        for (Index thread = 0; thread < threads; ++thread) {
            team.emplace_back(work, thread);
        }
        std::ranges::for_each(team, &std::thread::join);
        CHECK(early == 0);
        CHECK(std::count(done.begin(), done.end(), length) == columns);
    }
}

} // namespace stencilc::runtime
