#pragma once

#include "runtime/kernel.hpp"

#include <atomic>
#include <deque>
#include <mutex>
#include <optional>
#include <vector>

namespace stencilc::runtime {

/// Deals out the tiles of a row of columns to threads. A tile needs the one before it in its column, and the one beside
/// it in the column before.
///
/// A thread keeps to its column, whose data are in its cache. One that catches up with the column ahead takes that one
/// over, so a slow core does not hold back a fast one.
class TileQueue {
public:
    struct Place {
        Index column = 0;
        Index tile = 0;
    };

    TileQueue(Index columns, Index length) : columns_(columns), length_(length) {}

    /// Takes back the tile that the caller has finished, and waits for another. Empty once all are done.
    [[nodiscard]] std::optional<Place> next(const std::optional<Place>& finished);

private:
    struct Column {
        Index done = 0;
        bool taken = false;
    };
    struct Request {
        /// The column to prefer; negative once the thread has had to wait.
        Index own;
        std::optional<Place> place;
        std::atomic<bool> served{false};
    };

    [[nodiscard]] bool is_ready(Index column) const;
    [[nodiscard]] std::optional<Place> take(Index own);

    std::mutex mutex_;
    std::vector<Column> columns_;
    Index length_;
    Index first_unfinished_ = 0;
    std::deque<Request*> waiting_;
};

} // namespace stencilc::runtime
