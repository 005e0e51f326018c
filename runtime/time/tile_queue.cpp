#include "runtime/time/tile_queue.hpp"

#include <thread>

namespace stencilc::runtime {

bool TileQueue::is_ready(Index column) const {
    return !columns_[column].taken && columns_[column].done < (column > 0 ? columns_[column - 1].done : length_);
}

std::optional<TileQueue::Place> TileQueue::take(Index own) {
    Index column = own >= 0 && is_ready(own) ? own : first_unfinished_;
    for (; column < std::ssize(columns_) && !is_ready(column); ++column) {
        if (columns_[column].done == 0) {
            return std::nullopt;
        }
    }
    if (column == std::ssize(columns_)) {
        return std::nullopt;
    }
    columns_[column].taken = true;
    return Place{column, columns_[column].done};
}

std::optional<TileQueue::Place> TileQueue::next(const std::optional<Place>& finished) {
    Request mine{finished ? finished->column : -1};
    {
        const std::scoped_lock lock(mutex_);
        if (finished) {
            columns_[finished->column] = {finished->tile + 1, false};
            first_unfinished_ += finished->tile + 1 == length_ ? 1 : 0;
        }
        waiting_.push_back(&mine);
        while (!waiting_.empty()) {
            Request& request = *waiting_.front();
            request.place = take(request.own);
            if (!request.place && first_unfinished_ < std::ssize(columns_)) {
                mine.own = -1;
                break;
            }
            waiting_.pop_front();
            request.served.store(true, std::memory_order_release);
        }
    }
    while (!mine.served.load(std::memory_order_acquire)) {
        std::this_thread::yield();
    }
    return mine.place; // NOLINT(clang-analyzer-core.StackAddressEscape): a request leaves the queue as it is served
}

} // namespace stencilc::runtime
