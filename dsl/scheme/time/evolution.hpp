#pragma once

// Rows in the form that integrators of first-order equations take.

#include "dsl/scheme/draft.hpp"

#include <optional>

namespace stencilc {

/// In a row, where no other derivative is left.
[[nodiscard]] bool is_time_derivative(const Expr& value);
/// A time derivative, with `times` fewer derivatives.
[[nodiscard]] Expr integrated(const Expr& atom, int times = 1);

/// A row of first order in time, as capacity * d(storage)/dt = capacity * rate. The capacity is 1 unless it varies in
/// time.
struct Evolution {
    Expr storage;
    Expr rate;
    Expr capacity = 1;
};
/// Nothing for a row with no time derivative.
[[nodiscard]] std::optional<Evolution> evolution_of(const Draft& draft, const Row& row);

/// For an integrator of first-order equations: gives each field of second order in time its rate as a further field.
void add_rate_fields(Draft& draft);

} // namespace stencilc
