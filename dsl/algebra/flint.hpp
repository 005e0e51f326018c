#pragma once

// The bridge between Rational and FLINT. For the .cpp files of this folder only; include it last, because FLINT
// defines `ulong` and `slong` as macros.

#include "dsl/algebra/rational.hpp"

// FLINT 3 declares its conversions to MPFR only if this comes first.
#include <mpfr.h>

#include <flint/fmpq.h>
#include <flint/fmpz.h>

namespace stencilc {

struct FlintAccess {
    static_assert(sizeof(Rational) == sizeof(fmpq));
    static fmpq* get(Rational& value) { return reinterpret_cast<fmpq*>(&value.numerator_); }
    static const fmpq* get(const Rational& value) { return reinterpret_cast<const fmpq*>(&value.numerator_); }
};

[[nodiscard]] inline fmpq* raw(Rational& value) {
    return FlintAccess::get(value);
}
[[nodiscard]] inline const fmpq* raw(const Rational& value) {
    return FlintAccess::get(value);
}

/// Throws AlgebraError if an integer of that many bits has more digits than an exact number may.
void check_bits(double bits);

} // namespace stencilc
