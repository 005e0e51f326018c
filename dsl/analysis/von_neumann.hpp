#pragma once

// The exact condition under which no root of a characteristic polynomial leaves the unit circle, at any angle.

#include "dsl/analysis/fourier.hpp"
#include "dsl/analysis/inequalities.hpp"
#include "dsl/analysis/scan.hpp"

#include <cstdint>
#include <optional>

namespace stencilc {

enum class Proof : std::uint8_t {
    exact,     ///< proved necessary and sufficient
    scanned,   ///< proved necessary; a scan of all angles along its edge found no wave that grows
    numerical, ///< no closed form
};

struct Derived {
    Requirement requirement;
    Proof proof = Proof::exact;
};

/// Nothing if no closed form is found. `scan` is of the same step.
[[nodiscard]] std::optional<Derived> stability_condition(const Characteristic& characteristic, const WaveScan& scan,
                                                         Vocabulary& words);

} // namespace stencilc
