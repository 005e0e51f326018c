#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/nodes/waves.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

using Rows = std::vector<std::vector<Rational>>;

/// The solution of least norm of A z = b, where each row is A's followed by b's entry; nothing if there is none.
std::optional<std::vector<Rational>> least_solution(Rows rows) {
    const std::size_t size = rows.front().size() - 1;
    const auto dot = [&](const std::vector<Rational>& a, const std::vector<Rational>& b) {
        Rational result;
        for (std::size_t k = 0; k < size; ++k) {
            result += a[k] * b[k];
        }
        return result;
    };
    // Gram-Schmidt: once the rows are orthogonal, z is the sum of their multiples.
    std::vector<Rational> solution(size);
    for (auto row = rows.begin(); row != rows.end(); ++row) {
        const Rational norm = dot(*row, *row);
        if (norm == 0) {
            if (row->back() != 0) {
                return std::nullopt;
            }
            continue;
        }
        for (auto later = row + 1; later != rows.end(); ++later) {
            const Rational part = dot(*later, *row) / norm;
            for (std::size_t k = 0; part != 0 && k <= size; ++k) {
                (*later)[k] -= part * (*row)[k];
            }
        }
        for (std::size_t k = 0; k < size; ++k) {
            solution[k] += row->back() / norm * (*row)[k];
        }
    }
    return solution;
}

/// The first `block` rows of H^-1 Q, exact up to degree order/2, with H and Q as near as possible to their inner
/// values. Nothing unless H is safely positive.
std::optional<Rows> boundary_block(int order, int block) {
    const int radius = order / 2;
    std::vector<Expr> distances;
    for (const int offset : offsets_between(-radius, radius)) {
        distances.emplace_back(offset);
    }
    const std::vector<Expr> inner = taylor_weights(1, distances);
    Rows q(block, std::vector<Rational>(block + radius));
    for (int i = 0; i < block; ++i) {
        for (int j = std::max(0, i - radius); j <= i + radius; ++j) {
            q[i][j] = inner[j - i + radius].number();
        }
    }
    q[0][0] = Rational(-1, 2);
    // The unknowns: h_i - 1, then the change of q_ij = -q_ji for each i < j.
    const auto pair = [&](int i, int j) { return block + std::max(i, j) * (std::max(i, j) - 1) / 2 + std::min(i, j); };
    Rows conditions;
    for (int degree = 0; degree <= radius; ++degree) {
        for (int i = 0; i < block; ++i) {
            // Q x^degree = H (x^degree)', with x measured from node i.
            std::vector<Rational>& row = conditions.emplace_back(pair(0, block) + 1);
            row[i] = degree == 1 ? -1 : 0;
            row.back() = degree == 1 ? 1 : 0;
            for (int j = 0; j < block + radius; ++j) {
                const Rational power = degree == 0 ? Rational(1) : pow(Rational(j - i), degree);
                row.back() -= q[i][j] * power;
                if (j < block && j != i) {
                    row[pair(i, j)] = i < j ? power : -power;
                }
            }
        }
    }
    const std::optional<std::vector<Rational>> change = least_solution(std::move(conditions));
    for (int i = 0; i < block; ++i) {
        if (!change || 1 + (*change)[i] < Rational(1, 4)) {
            return std::nullopt;
        }
        for (int j = 0; j < block + radius; ++j) {
            const Rational added = j >= block || j == i ? Rational(0) : (*change)[pair(i, j)];
            q[i][j] = (q[i][j] + (i < j ? added : -added)) / (1 + (*change)[i]);
        }
    }
    return q;
}

} // namespace

Expr summation_by_parts(Draft& draft, const Expr& value, int axis, int order, Span span) {
    constexpr int highest_order = 10;
    std::optional<Rows> rows;
    // A block wider than the least possible keeps the spectral radius near that of the inner stencil.
    for (int block = 3 * order / 2 - 2; !rows && order <= highest_order && block <= 2 * order; ++block) {
        rows = boundary_block(order, block);
    }
    if (!rows) {
        throw InputError(span, fmt::format("no stable closure is known for first-order waves at order {}", order),
                         fmt::format("use an order up to {}, or a periodic axis", highest_order));
    }
    const auto block = static_cast<int>(rows->size());
    draft.needs_points(axis, 2 * block);
    draft.remark(Severity::warning, span,
                 fmt::format("along {}, the closure that keeps waves stable lowers the order from {} to about {}",
                             draft.model.axes[axis].name, order, order / 2 + 1));
    draft.uses("ends of " + draft.model.axes[axis].name, fmt::format("summation by parts, order {}", order / 2));
    // On an uneven axis, the derivative by the index over that of the position.
    const auto apply = [&](const std::vector<int>& offsets, const std::vector<Rational>& weights) {
        Expr rise;
        Expr run;
        for (std::size_t k = 0; k < offsets.size(); ++k) {
            rise += weights[k] * shift(value, axis, offsets[k]);
            run += weights[k] * draft.lattice.distance(axis, 0, offsets[k]);
        }
        return rise / run;
    };
    const std::vector<int> inner = offsets_between(-order / 2, order / 2);
    std::vector<Rational> weights;
    for (const Expr& weight : taylor_weights(1, {inner.begin(), inner.end()})) {
        weights.push_back(weight.number());
    }
    Expr result = apply(inner, weights);
    for (int layer = block - 1; layer >= 0; --layer) {
        for (const Side side : {Side{axis, true}, Side{axis, false}}) {
            weights = (*rows)[layer];
            if (side.high) {
                std::ranges::reverse(weights);
            }
            result =
                choice(at_layer(side, layer), apply(offsets_from(side, layer, block + order / 2), weights), result);
        }
    }
    return result;
}

} // namespace stencilc
