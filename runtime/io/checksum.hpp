#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace stencilc::runtime {

/// The CRC-32 of zip files, continued from that of the bytes before.
[[nodiscard]] inline std::uint32_t crc32(std::uint32_t before, const void* bytes, std::size_t count) {
    static constexpr std::array<std::uint32_t, 256> table = [] {
        std::array<std::uint32_t, 256> remainders{};
        for (std::uint32_t byte = 0; byte < 256; ++byte) {
            std::uint32_t remainder = byte;
            for (int bit = 0; bit < 8; ++bit) {
                remainder = (remainder >> 1) ^ (remainder % 2 == 1 ? 0xEDB88320 : 0);
            }
            remainders[byte] = remainder;
        }
        return remainders;
    }();
    std::uint32_t crc = ~before;
    for (std::size_t index = 0; index < count; ++index) {
        crc = (crc >> 8) ^ table[(crc ^ static_cast<const unsigned char*>(bytes)[index]) & 0xFF];
    }
    return ~crc;
}

} // namespace stencilc::runtime
