#pragma once

// One line of a matrix applied to a vector, in vector registers. The pointers are to the start of the line.

#include "runtime/linear/matrix.hpp"

namespace stencilc::runtime::linear {

/// out = b + sign*A x on the `count` sites of one line, and 0 where there is no unknown. b may be null for 0, and out
/// is neither of the others.
void apply_line(const Line& line, int count, double sign, const double* x, const double* b, double* out);

/// The factor omega and 0 in turn, as vector code reads it.
struct Colouring {
    explicit Colouring(double omega);
    std::array<double, 10> omegas{};
};

/// x += omega D^-1 (b - A x) at the even sites of one line, or at the odd ones. The stencil is compact.
void relax_line(const Line& line, int parity, const Colouring& colouring, const double* b, double* x);

} // namespace stencilc::runtime::linear
