#pragma once

#include "runtime/linear/matrix.hpp"

namespace stencilc::runtime::linear {

/// The products and norms of product.hpp and vector.hpp, for a matrix whose rows may be shared among ranks.
class Whole {
public:
    explicit Whole(const Matrix& matrix);

    [[nodiscard]] const Ranks& ranks() const { return ranks_; }
    [[nodiscard]] Shape shape() const;

    [[nodiscard]] double norm(const Vector& x) const;
    [[nodiscard]] double largest(const Vector& x) const;
    [[nodiscard]] double largest(const Vector& x, int field) const;

    void multiply(const Vector& x, Vector& y) const;
    double residual(const Vector& b, const Vector& x, Vector& r) const;
    [[nodiscard]] double norm_of_sum(const Vector& b, double sign, const Vector& x) const;
    [[nodiscard]] double round_off(const Vector& x, int field = -1) const;

    /// While it lives, a vector also has the values of other ranks that this one's rows refer to.
    class Fetched {
    public:
        Fetched(const Matrix& matrix, const Vector& x);
        Fetched(const Fetched&) = delete;
        Fetched& operator=(const Fetched&) = delete;
        ~Fetched();

    private:
        const Overlap* overlap_;
        Vector& x_;
    };

private:
    [[nodiscard]] double joined(double own_norm) const;

    const Matrix& matrix_;
    Ranks ranks_;
};

} // namespace stencilc::runtime::linear
