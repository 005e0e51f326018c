#pragma once

#include "runtime/linear/assembly/ownership.hpp"

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace stencilc::runtime {

/// Keeps the iterates of a nonlinear solve on their side of each of Problem::barriers. A change is shortened at those
/// points alone where it would cross one, so a single point does not hold back the rest.
class Barriers {
public:
    using Vector = linear::Vector;

    Barriers(State& state, const linear::Ownership& ownership, int slot);

    /// Whether there are kinks, or else barriers of the other kinds.
    [[nodiscard]] bool any(bool kinks) const;
    /// Sets the target to start + change, where `change` is shortened as need be. Returns whether it was. With
    /// `at_kinks`, a point that crosses a kink stops just beyond it, where the next Jacobian sees the other branch.
    bool advance(const Vector& start, Vector& change, bool at_kinks);
    /// Moves a first guess to where each diffusivity is positive, if it is negative.
    void admit_guess();
    /// Describes a point at which a diffusivity is clearly negative, if there is one.
    [[nodiscard]] std::optional<std::string> negative_diffusivity() const;

private:
    struct Place {
        Point point;
        /// In a vector, for the first field.
        Index index;
    };

    [[nodiscard]] double value(const Barrier& barrier, const Place& place) const;
    [[nodiscard]] std::vector<double> values(const Barrier& barrier) const;
    [[nodiscard]] double largest(const std::vector<double>& values) const;
    [[nodiscard]] double& unknown(int field, const Place& place) const;
    void shorten(const Barrier& barrier, const Place& place, double side, Vector& change) const;

    State& state_;
    const linear::Ownership& ownership_;
    int slot_;
    std::vector<Place> places_;
};

/// A root of `residual` near `start`, where it is flat; nothing if it never changes sign.
[[nodiscard]] std::optional<double> bracket_root(const std::function<double(double)>& residual, double start);

} // namespace stencilc::runtime
