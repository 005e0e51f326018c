#include "runtime/io/sink.hpp"

#include "runtime/failure.hpp"
#include "runtime/io/checksum.hpp"

#include <fmt/format.h>

namespace stencilc::runtime {

void Sink::write(const void* bytes, std::size_t count) {
    if (ranks_.rank() == 0) {
        take(size_, bytes, count);
    }
    size_ += count;
}

void Sink::write_at(std::uint64_t offset, const void* bytes, std::size_t count) {
    take(offset, bytes, count);
    size_ = offset + count;
}

// A CRC is linear: each rank finds that of its own bytes with zeros between them, and the results add up. The start
// value counts once, and ~0 stands for none.
Checksum::Checksum(Ranks ranks, Sink* next) : Sink(ranks), next_(next), crc_(ranks.rank() == 0 ? 0 : ~0U) {}

void Checksum::add_zeros_to(std::uint64_t offset) {
    crc_ = crc32_of_zeros(crc_, offset - position_);
    position_ = offset;
}

void Checksum::take(std::uint64_t offset, const void* bytes, std::size_t count) {
    add_zeros_to(offset);
    crc_ = crc32(crc_, bytes, count);
    position_ += count;
    if (next_ != nullptr) {
        next_->write_at(offset, bytes, count);
    }
}

std::uint32_t Checksum::value() {
    add_zeros_to(size());
    std::array<double, 32> bits{};
    for (std::size_t bit = 0; bit < bits.size(); ++bit) {
        bits[bit] = ~crc_ >> bit & 1;
    }
    ranks().reduce(bits, Fold::sum);
    std::uint32_t sum = 0;
    for (std::size_t bit = 0; bit < bits.size(); ++bit) {
        sum |= static_cast<std::uint32_t>(bits[bit]) % 2 << bit;
    }
    return ~sum;
}

FileSink::FileSink(Ranks ranks, std::string path) : Sink(ranks), path_(std::move(path)) {
    ranks.on_first([&] {
        file_.emplace(path_);
        if (ranks.several() && file_->temporary().empty()) {
            throw Failure(Cause::input, fmt::format("several ranks cannot write to the pipe or device '{}'", path_));
        }
    });
    if (ranks.several()) {
        joint_ = ranks.cluster()->open(*ranks.first(file_ ? file_->temporary() : ""));
    }
}

void FileSink::take(std::uint64_t offset, const void* bytes, std::size_t count) {
    constexpr std::size_t most_waiting = std::size_t{4} << 20;
    if (!joint_) {
        file_->write(bytes, count);
        return;
    }
    for (std::size_t done = 0; done < count;) {
        if (waiting_at_ + waiting_.size() != offset + done || waiting_.size() == most_waiting) {
            flush();
            waiting_at_ = offset + done;
        }
        const std::size_t part = std::min(count - done, most_waiting - waiting_.size());
        waiting_.append(static_cast<const char*>(bytes) + done, part);
        done += part;
    }
}

void FileSink::flush() {
    if (!fault_ && !waiting_.empty()) {
        fault_ = joint_->write(waiting_at_, waiting_);
    }
    waiting_.clear();
}

void FileSink::commit() {
    if (joint_) {
        flush();
        const std::optional<std::string> closing = joint_->close();
        if (const std::optional<std::string> fault = ranks().first(fault_ ? fault_ : closing)) {
            throw Failure(Cause::environment, fmt::format("cannot write '{}': {}", path_, *fault));
        }
    }
    ranks().on_first([&] { file_->commit(); });
}

} // namespace stencilc::runtime
