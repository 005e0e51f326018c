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

/// The same for a run of zeros, in a time that grows with its logarithm: they multiply the remainder by x^(8 count).
[[nodiscard]] inline std::uint32_t crc32_of_zeros(std::uint32_t before, std::uint64_t count) {
    // Polynomials have x^0 in their highest bit.
    const auto times = [](std::uint32_t a, std::uint32_t b) {
        std::uint32_t product = 0;
        for (; a != 0; a <<= 1) {
            product ^= a >> 31 == 1 ? b : 0;
            b = (b >> 1) ^ (b % 2 == 1 ? 0xEDB88320 : 0);
        }
        return product;
    };
    std::uint32_t crc = ~before;
    for (std::uint32_t power = 1U << 23; count > 0; count /= 2, power = times(power, power)) {
        crc = count % 2 == 1 ? times(power, crc) : crc;
    }
    return ~crc;
}

} // namespace stencilc::runtime
