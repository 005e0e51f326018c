#pragma once

// Where the bytes of a file go. With several ranks, each goes through the whole file in order, gives the bytes that it
// has and skips the rest.

#include "runtime/io/atomic_file.hpp"
#include "runtime/mesh/ranks.hpp"

namespace stencilc::runtime {

class Sink {
public:
    explicit Sink(Ranks ranks) : ranks_(ranks) {}
    Sink(const Sink&) = delete;
    Sink& operator=(const Sink&) = delete;
    virtual ~Sink() = default;

    [[nodiscard]] const Ranks& ranks() const { return ranks_; }
    /// The bytes so far, whoever gave them.
    [[nodiscard]] std::uint64_t size() const { return size_; }

    /// Bytes that every rank has.
    void write(const void* bytes, std::size_t count);
    void write(std::string_view text) { write(text.data(), text.size()); }
    /// Bytes that this rank alone has, which start at or after size().
    void write_at(std::uint64_t offset, const void* bytes, std::size_t count);
    /// Passes over what other ranks write.
    void skip_to(std::uint64_t offset) { size_ = offset; }

private:
    virtual void take(std::uint64_t offset, const void* bytes, std::size_t count) = 0;

    Ranks ranks_;
    std::uint64_t size_ = 0;
};

/// The CRC-32 of the bytes, which it may also pass on to the same offsets of another sink.
class Checksum final : public Sink {
public:
    explicit Checksum(Ranks ranks, Sink* next = nullptr);
    [[nodiscard]] std::uint32_t value();

private:
    void take(std::uint64_t offset, const void* bytes, std::size_t count) override;
    void add_zeros_to(std::uint64_t offset);

    Sink* next_;
    std::uint32_t crc_;
    std::uint64_t position_ = 0;
};

/// An AtomicFile that all ranks write at once. If one fails to, `commit` throws on all.
class FileSink final : public Sink {
public:
    FileSink(Ranks ranks, std::string path);
    void commit();

private:
    void take(std::uint64_t offset, const void* bytes, std::size_t count) override;
    void flush();

    std::string path_;
    std::optional<AtomicFile> file_; ///< on the first rank
    std::unique_ptr<JointFile> joint_;
    std::string waiting_;
    std::uint64_t waiting_at_ = 0;
    std::optional<std::string> fault_;
};

} // namespace stencilc::runtime
