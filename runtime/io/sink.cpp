#include "runtime/io/sink.hpp"

#include "runtime/failure.hpp"
#include "runtime/io/checksum.hpp"

#include <fmt/core.h>

namespace stencilc::runtime {

void Sink::write(const void* bytes, std::size_t count) {
    if (ranks_.rank() == 0) {
        take(size_, bytes, count);
    }
    settle(size_ + count);
}

void Sink::write_at(std::uint64_t offset, const void* bytes, std::size_t count) {
    take(offset, bytes, count);
    size_ = offset + count;
}

void Sink::settle(std::uint64_t end) {
    size_ = end;
    drain();
}

// A CRC is linear: each rank finds that of its own bytes with zeros between them, and the results add up. The start
// value counts once, and ~0 stands for none.
Checksum::Checksum(Ranks ranks, Sink* next) : Sink(ranks), next_(next), crc_(ranks.rank() == 0 ? 0 : ~0U) {}

void Checksum::skip_to(std::uint64_t offset) {
    crc_ = crc32_of_zeros(crc_, offset - position_);
    position_ = offset;
}

void Checksum::take(std::uint64_t offset, const void* bytes, std::size_t count) {
    skip_to(offset);
    crc_ = crc32(crc_, bytes, count);
    position_ += count;
    if (next_ != nullptr) {
        next_->write_at(offset, bytes, count);
    }
}

void Checksum::drain() {
    if (next_ != nullptr) {
        next_->settle(size());
    }
}

std::uint32_t Checksum::value() {
    skip_to(size());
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
    constexpr std::size_t round_bytes = std::size_t{4} << 20;
    if (!joint_) {
        file_->write(bytes, count);
        return;
    }
    for (std::size_t done = 0; done < count;) {
        const std::size_t part = std::min(count - done, round_bytes - waiting_.size());
        if (ranges_.empty() || ranges_.back().offset + ranges_.back().count != offset + done) {
            ranges_.push_back({offset + done, 0});
        }
        ranges_.back().count += part;
        waiting_.append(static_cast<const char*>(bytes) + done, part);
        done += part;
        if (waiting_.size() == round_bytes) {
            write_round();
        }
    }
}

bool FileSink::write_round() {
    if (!ranks().any(!waiting_.empty())) {
        return false;
    }
    const std::optional<std::string> fault = joint_->write(ranges_, waiting_.data());
    fault_ = fault_ ? fault_ : fault;
    ranges_.clear();
    waiting_.clear();
    return true;
}

void FileSink::drain() {
    while (joint_ && write_round()) {
    }
    require_written();
}

void FileSink::require_written() {
    if (const std::optional<std::string> fault = ranks().first(fault_)) {
        throw Failure(Cause::environment, fmt::format("cannot write '{}': {}", path_, *fault));
    }
}

void FileSink::commit() {
    if (joint_) {
        fault_ = joint_->close();
        require_written();
    }
    ranks().on_first([&] { file_->commit(); });
}

} // namespace stencilc::runtime
