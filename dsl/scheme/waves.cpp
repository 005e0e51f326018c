#include "dsl/scheme/waves.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/well_posed.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace stencilc {
namespace {

using Matrix = std::vector<std::vector<Rational>>;

/// The solution of least norm of A z = b, where each row is A's followed by b's entry; nothing if there is none.
std::optional<std::vector<Rational>> least_solution(Matrix rows) {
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
std::optional<Matrix> boundary_block(int order, int block) {
    const int radius = order / 2;
    std::vector<Expr> distances;
    for (const int offset : offsets_between(-radius, radius)) {
        distances.emplace_back(offset);
    }
    const std::vector<Expr> inner = taylor_weights(1, distances);
    Matrix q(block, std::vector<Rational>(block + radius));
    for (int i = 0; i < block; ++i) {
        for (int j = std::max(0, i - radius); j <= i + radius; ++j) {
            q[i][j] = inner[j - i + radius].number();
        }
    }
    q[0][0] = Rational(-1, 2);
    // The unknowns: h_i - 1, then the change of q_ij = -q_ji for each i < j.
    const auto pair = [&](int i, int j) { return block + std::max(i, j) * (std::max(i, j) - 1) / 2 + std::min(i, j); };
    Matrix conditions;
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

Expr differentiated(Expr value, const Orders& orders) {
    for (int axis = 0; axis < axis_count; ++axis) {
        for (int k = 0; k < orders[axis]; ++k) {
            value = differentiate(value, axis);
        }
    }
    return value;
}

/// `residual` solved for a sample in which it is linear.
std::optional<Expr> solved_for(const Expr& residual, const Expr& sample) {
    const std::optional<LinearForm> form = linear_form(residual, [&](const Expr& part) { return part == sample; });
    if (!form || form->coefficients.empty()) {
        return std::nullopt;
    }
    return -form->constant / form->coefficients.begin()->second;
}

/// The derivatives across a side that the equation ties to the data there.
class Compatibility {
public:
    Compatibility(const Draft& draft, Side side, const Claim& claim)
        : name_(draft.fields[claim.field]), axis_(side.axis), given_(claim.order),
          data_(solved_for(claim.residual, field_sample(name_, axis_, given_))),
          second_(solved_for(expand_derivatives(total(draft.equations[claim.field])), field_sample(name_, axis_, 2))) {}

    /// The k-th derivative, if it needs no more than values on the side and, for k = 2, the slope across it.
    [[nodiscard]] std::optional<Expr> derivative(int k) const {
        if (!data_ || (k > 1 && (!second_ || orders_of(*second_, name_)[axis_] > 1))) {
            return std::nullopt;
        }
        Expr value = field_sample(name_, axis_, k);
        for (int lowered = 0; lowered < k && orders_of(value, name_)[axis_] > 1; ++lowered) {
            value = replace(value, 2, k, *second_);
        }
        value = simplify(replace(value, given_, given_, *data_));
        const Expr slope = field_sample(name_, axis_, 1);
        const bool usable = k == 1 || std::ranges::all_of(find_all(value, Kind::sample), [&](const Expr& atom) {
                                return atom.sample().orders == Orders{} ||
                                       (k == 2 && atom == slope && !contains(partial(value, slope), slope));
                            });
        return usable ? std::optional(value) : std::nullopt;
    }

private:
    /// Each derivative of the field of order least..most across the side, through `known`, that of order `least`.
    [[nodiscard]] Expr replace(const Expr& value, int least, int most, const Expr& known) const {
        return map_samples(value, [&](Sample sample) {
            if (sample.field != name_ || sample.orders[axis_] < least || sample.orders[axis_] > most) {
                return Expr(sample);
            }
            sample.orders[axis_] -= least;
            return differentiated(known, sample.orders);
        });
    }

    std::string name_;
    int axis_;
    int given_;
    std::optional<Expr> data_;
    std::optional<Expr> second_;
};

} // namespace

bool undamped(const Draft& draft, int field, int axis) {
    if (draft.equations.empty() || !draft.model.rules.empty()) {
        return false;
    }
    const Orders own = orders_of(total(draft.equations[field]), draft.fields[field]);
    return own[time_axis] == 2 || (own[time_axis] == 1 && own[axis] < 2);
}

bool reflects(const Draft& draft, int field, int axis) {
    // Up to order 4 the shifted second derivative has real eigenvalues, and in flux form the ghosts lie too far out.
    const bool flux_form = std::ranges::any_of(
        draft.equations.empty() ? std::vector<Term>{} : draft.equations[field],
        [&](const Term& term) { return term.orders[axis] == 2 && contains(term.value, Kind::derivative); });
    return draft.accuracy[axis] > (flux_form ? 2 : 4) && undamped(draft, field, axis) &&
           order_along(draft, field, axis) == 2;
}

std::vector<Expr> reflected_ghosts(Draft& draft, Side side, const Claim& claim, int layers, bool fixed) {
    const Expr own = field_sample(draft.fields[claim.field]);
    const int accuracy = draft.accuracy[side.axis];
    const Compatibility compatibility(draft, side, claim);
    const bool plain_value = claim.order == 0 && find_all(claim.residual, Kind::sample) == std::vector{own};
    // u(s) + u(-s) = 2 (u + s^2/2! u'' + ...), and u(s) - u(-s) = 2 (s u' + s^3/3! u''' + ...).
    std::map<int, Expr> series;
    int order = accuracy;
    for (int k = fixed ? 2 : 1; k < accuracy; k += 2) {
        const std::optional<Expr> known = fixed && !plain_value ? std::nullopt : compatibility.derivative(k);
        if (!known) {
            order = std::min(order, k - k % 2);
            break;
        }
        series[k] = *known;
        order = k == 2 && orders_of(*known)[side.axis] > 0 ? std::min(order, 4) : order;
    }
    if (order == 0) {
        throw InputError(claim.span(), "a wave above order 4 needs a condition that is linear in the derivative");
    }
    if (order < accuracy) {
        draft.remark(Severity::warning, claim.span(),
                     fmt::format("the closure that keeps waves stable at {} is of order {}, not {}",
                                 draft.lattice.name(side), order, accuracy));
    }
    draft.uses(claim.label, fmt::format("{} reflection, order {}", fixed ? "odd" : "even", order));
    std::vector<Expr> residuals;
    for (int layer = 1; layer <= layers; ++layer) {
        const int steps = outward(side) * layer;
        const Expr s = draft.lattice.distance(side.axis, 0, steps);
        const Expr ghost = shift(own, side.axis, steps);
        const Expr image = shift(own, side.axis, -steps);
        Expr residual = fixed ? ghost + image - 2 * own : ghost - image;
        for (const auto& [k, known] : series) {
            const Expr slope = field_sample(draft.fields[claim.field], side.axis, 1);
            residual -= 2 * pow(s, k) / factorial(k) * substitute(known, {{slope, (ghost - image) / (2 * s)}});
        }
        residuals.push_back(residual);
    }
    return residuals;
}

bool sums_by_parts(const Draft& draft, int axis, int order) {
    bool waves = order > 2 && draft.lattice.has_ends(axis);
    for (int field = 0; waves && field < draft.unknown_count(); ++field) {
        waves = undamped(draft, field, axis) && order_along(draft, field, axis) < 2;
    }
    return waves;
}

Expr summation_by_parts(Draft& draft, const Expr& value, int axis, int order, Span span) {
    constexpr int highest_order = 10;
    std::optional<Matrix> rows;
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
