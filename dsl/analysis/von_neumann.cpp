#include "dsl/analysis/von_neumann.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/limit.hpp"
#include "dsl/analysis/names.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stencilc {
namespace {

/// Values for s and w that pick a line or a point among the angles.
using Slice = std::vector<std::pair<int, Poly>>;

Poly on(Poly value, const Slice& slice) {
    for (const auto& [variable, replacement] : slice) {
        value = value.at(variable, replacement);
    }
    return value;
}

class Deriver {
public:
    Deriver(const Characteristic& characteristic, const WaveScan& scan, Vocabulary& words)
        : scan_(scan), words_(words), variables_(words.variables), g_(variables_.index(growth_factor())) {
        for (int axis = 0; axis < time_axis; ++axis) {
            const auto moves = [&](const Operator& weights) {
                return std::any_of(weights.begin(), weights.end(), [&](const auto& at) { return at.first[axis] != 0; });
            };
            if (std::any_of(characteristic.operators.begin(), characteristic.operators.end(), moves)) {
                s_.push_back(variables_.index(haversine(axis)));
                w_.push_back(variables_.index(imaginary_sine(axis)));
            }
        }
        polynomial_ = variables_.poly(characteristic.polynomial);
        for (std::size_t k = 0; k < characteristic.operators.size(); ++k) {
            if (contains(characteristic.polynomial, operator_symbol(k))) {
                operators_.emplace_back(variables_.index(operator_symbol(k)),
                                        wave_symbol(characteristic.operators[k], variables_));
            }
        }
    }

    std::optional<Derived> run() {
        if (attempt([&] { return for_any_operators(); })) {
            return Derived{};
        }
        if (s_.size() < 2) {
            return proved(attempt([&] { return along(abbreviated(operators_, false).value_or(operators_)); }));
        }
        std::optional<Requirement> necessary;
        for (const Slice& diagonal : diagonals()) {
            const std::optional<Slice> sliced = abbreviated(restricted(diagonal), true);
            necessary = sliced ? attempt([&] { return along(*sliced); }) : std::nullopt;
            if (necessary && (necessary->verdict == Verdict::never || is_worst(diagonal))) {
                return proved(necessary);
            }
            if (necessary) {
                break;
            }
        }
        if (const auto whole = attempt([&] { return along(operators_, 120); })) {
            return proved(whole);
        }
        for (int level = 0; level < 4; ++level) {
            necessary = level == 0 ? necessary : attempt([&] { return at_usual_places(level); });
            if (necessary && necessary->verdict == Verdict::never) {
                return proved(necessary);
            }
            if (necessary && suffices(*necessary, scan_, words_)) {
                return Derived{*necessary, Proof::scanned};
            }
        }
        return std::nullopt;
    }

private:
    static std::optional<Derived> proved(const std::optional<Requirement>& requirement) {
        return requirement ? std::optional(Derived{*requirement}) : std::nullopt;
    }

    /// A polynomial past its size limit ends one attempt, not the search.
    static std::optional<Requirement> attempt(const std::function<std::optional<Requirement>()>& way) {
        try {
            return way();
        } catch (const AlgebraError&) {
            return std::nullopt;
        }
    }

    [[nodiscard]] Poly conjugate(Poly value) const {
        for (const int w : w_) {
            value = value.degree(w) > 0 ? value - 2 * Poly::variable(w) * value.derivative(w) : value;
        }
        return value;
    }

    Poly reduced(const Poly& value) { return reduce_squares(value, variables_); }

    /// Schur and Cohn: with p* the reversed conjugate, no root of p is outside the circle if |p*(0)| > |p(0)| and
    /// none of (p*(0) p - p(0) p*)/g is; if that polynomial vanishes, p' takes its place. Roots move continuously, so
    /// the angles at which a difference |p*(0)|^2 - |p(0)|^2 merely touches 0 need no test of their own.
    void schur_cohn(std::vector<Poly> p, std::vector<Poly>& differences) {
        while (p.size() > 1) {
            const std::size_t n = p.size() - 1;
            std::vector<Poly> next(n);
            Poly common;
            for (std::size_t k = 0; k < n; ++k) {
                next[k] = reduced(conjugate(p[n]) * p[k + 1] - p[0] * conjugate(p[n - 1 - k]));
                common = gcd(common, next[k]);
            }
            if (next.back().size() > 2500) {
                throw AlgebraError("a Schur-Cohn difference is too large");
            }
            if (!common.is_zero()) {
                differences.push_back(next.back().is_zero() ? -1 : next.back());
                if (next.back().is_zero()) {
                    return;
                }
            }
            for (std::size_t k = 0; k < n; ++k) {
                next[k] = common.is_zero() ? p[k + 1] * static_cast<long>(k + 1) : divide(next[k], common).value();
            }
            p = std::move(next);
        }
    }

    /// What must be non-negative when the operators have those symbols.
    std::vector<Poly> differences(const Slice& symbols, long most_terms) {
        Poly p = polynomial_;
        for (const auto& [variable, value] : symbols) {
            p = reduced(p.at(variable, value));
            if (p.size() > (p.degree(g_) > 2 ? std::min(most_terms, 150L) : most_terms)) {
                throw AlgebraError("the characteristic polynomial is too large");
            }
        }
        for (const int k : p.variables()) {
            const Expr atom = variables_.atom(k);
            if (atom.is(Kind::power) && atom.arguments()[1].is(Kind::number) && atom.arguments()[1].number() < 0) {
                p = p.at(k, 1, variables_.poly(1 / atom));
            }
        }
        std::vector<Poly> all;
        for (const auto& [part, power] : factorise(reduced(p)).powers) {
            schur_cohn(part.coefficients(g_), all);
        }
        return all;
    }

    /// Always stable if that holds for any complex numbers on the operators' side of the imaginary axis.
    std::optional<Requirement> for_any_operators() {
        if (operators_.empty() || operators_.size() > 3) {
            return std::nullopt;
        }
        Slice symbols;
        Claims claims;
        for (const auto& [variable, value] : operators_) {
            const auto [real, ranges] = normalise({{value + conjugate(value)}, angle_ranges()}, words_);
            const std::optional<Rational> side = sign_part(real.front(), ranges).constant();
            if (!side) {
                return std::nullopt;
            }
            const int a = variables_.index(symbol(fmt::format("#real{}", symbols.size())));
            const int b = variables_.index(symbol(fmt::format("#imaginary{}", symbols.size())));
            const Poly unit = value == conjugate(value) ? 0 : Poly::variable(w_.front());
            symbols.emplace_back(variable, *side * Poly::variable(a) + unit * Poly::variable(b));
            claims.bound[a] = {0, std::nullopt};
            claims.bound[b] = {};
        }
        for (const Poly& difference : differences(symbols, 200)) {
            claims.polynomials.push_back(difference.at(s_.front(), Rational(1, 2))); // where w = I
        }
        const std::optional<Requirement> found = solve(claims, words_);
        return found && found->verdict == Verdict::always ? found : std::nullopt;
    }

    [[nodiscard]] Ranges angle_ranges() const {
        Ranges ranges;
        for (const int s : s_) {
            ranges[s] = {0, 1};
        }
        return ranges;
    }

    int tangent(std::size_t axis) { return variables_.index(symbol(fmt::format("#t{}", axis))); }

    /// A product of sines is no polynomial in the s, so such a difference is written in t = tan(theta/2).
    Claims real_claims(const std::vector<Poly>& all) {
        Claims claims{all, angle_ranges()};
        bool first = true;
        for (std::size_t axis = 0; axis < s_.size(); ++axis) {
            if (std::none_of(all.begin(), all.end(), [&](const Poly& p) { return p.degree(w_[axis]) > 0; })) {
                continue;
            }
            const int unit = variables_.index(symbol("#I"));
            const Poly t = Poly::variable(tangent(axis));
            claims.bound[tangent(axis)] = std::exchange(first, false) ? Range{0, std::nullopt} : Range{};
            for (Poly& claim : claims.polynomials) {
                claim = claim.at(s_[axis], t * t, 1 + t * t).at(w_[axis], 2 * Poly::variable(unit) * t, 1 + t * t);
                claim = claim.reduced(unit, -1);
            }
        }
        return claims;
    }

    std::optional<Requirement> along(const Slice& symbols, long most_terms = 1500) {
        const auto holds_at = [&](const Values& values) {
            const auto numbers = scan_.numbers(values);
            return symbols == operators_ && numbers && !scan_.worst(*numbers, scan_.lattice()).grows();
        };
        return solve(real_claims(differences(symbols, most_terms)), words_, holds_at);
    }

    Slice restricted(const Slice& slice) {
        Slice symbols;
        for (const auto& [variable, value] : operators_) {
            symbols.emplace_back(variable, reduced(on(value, slice)));
        }
        return symbols;
    }

    /// The lines on which all angles have one size.
    [[nodiscard]] std::vector<Slice> diagonals() const {
        std::vector<Slice> all(std::size_t{1} << (s_.size() - 1));
        for (std::size_t signs = 0; signs < all.size(); ++signs) {
            for (std::size_t axis = 1; axis < s_.size(); ++axis) {
                all[signs].emplace_back(s_[axis], Poly::variable(s_[0]));
                all[signs].emplace_back(w_[axis], Poly::variable(w_[0]) * ((signs >> (axis - 1)) % 2 == 0 ? 1 : -1));
            }
        }
        return all;
    }

    /// The slice on which every angle is 0 but that of `axis`.
    [[nodiscard]] Slice only(std::size_t axis) const {
        Slice slice;
        for (std::size_t other = 0; other < s_.size(); ++other) {
            if (other != axis) {
                slice.insert(slice.end(), {{s_[other], 0}, {w_[other], 0}});
            }
        }
        return slice;
    }

    /// Whether the one operator is a sum of positive multiples of one function of each angle. Its value anywhere is
    /// then a mean of values on the diagonal, and is stable with them if they lie on a line or must lie in a disc.
    bool is_worst(const Slice& diagonal) {
        if (operators_.size() != 1) {
            return false;
        }
        const auto& [variable, value] = operators_.front();
        const bool disc = polynomial_.degree(g_) == 1 && polynomial_.degree(variable) == 1 &&
                          polynomial_.derivative(g_).degree(variable) == 0;
        Poly rest = value;
        for (std::size_t axis = 0; axis < s_.size(); ++axis) {
            const Poly part = on(value, only(axis));
            rest = rest - part;
            const Expr share = factor(variables_.expr(on(part, diagonal)) / variables_.expr(on(value, diagonal)));
            if (contains(share, variables_.atom(s_[0])) || contains(share, variables_.atom(w_[0])) ||
                words_.signs.evident(share).value_or(-1) < 0) {
                return false;
            }
        }
        return rest.is_zero() && (disc || value == conjugate(value) || value == -conjugate(value));
    }

    /// Symbols in one angle with a new variable for each sum among their coefficients, if at most two independent
    /// ones say all there is to say about the parameters.
    std::optional<Slice> abbreviated(Slice symbols, bool evident_only) {
        if (s_.empty() || polynomial_.variables().size() > operators_.size() + 1) {
            return std::nullopt;
        }
        std::vector<Expr> kinds;
        for (auto& [variable, value] : symbols) {
            Poly rebuilt;
            const std::vector<Poly> parts = value.coefficients(w_[0]);
            for (std::size_t odd = parts.size(); odd-- > 0;) {
                Poly wave = odd == 0 ? 1 : Poly::variable(w_[0]);
                for (const Poly& coefficient : parts[odd].coefficients(s_[0])) {
                    rebuilt = rebuilt + wave * multiple_of_kind(simplify(variables_.expr(coefficient)), kinds);
                    wave = wave * Poly::variable(s_[0]);
                }
            }
            value = rebuilt;
        }
        const auto is_sum = [](const Expr& kind) { return contains(kind, Kind::sum); };
        if (kinds.size() > (evident_only ? 2 : 1) || std::none_of(kinds.begin(), kinds.end(), is_sum) ||
            (kinds.size() == 2 && !independent(kinds[0], kinds[1]))) {
            return std::nullopt;
        }
        for (std::size_t k = 0; k < kinds.size(); ++k) {
            if (evident_only && !words_.signs.evident(factor(kinds[k]))) {
                return std::nullopt;
            }
            const int sign = words_.signs.of(kinds[k]);
            words_.abbreviations[kind_symbol(k)] = simplify(sign * kinds[k]);
            for (auto& [variable, value] : symbols) {
                value = value.at(variables_.index(kind_symbol(k)), sign * variables_.variable(kind_symbol(k)));
            }
        }
        return symbols;
    }

    static Expr kind_symbol(std::size_t index) { return symbol(fmt::format("#sum{}", index)); }

    Poly multiple_of_kind(const Expr& coefficient, std::vector<Expr>& kinds) {
        for (std::size_t k = 0; k < kinds.size(); ++k) {
            // A kind that is part of a longer sum is taken out of it.
            for (const Expr& term : terms_of(coefficient)) {
                const Expr times = term / terms_of(kinds[k]).front();
                const Expr rest = times.is(Kind::number) ? simplify(coefficient - times * kinds[k]) : coefficient;
                if (terms_of(rest).size() + terms_of(kinds[k]).size() == terms_of(coefficient).size()) {
                    return times.number() * variables_.variable(kind_symbol(k)) + multiple_of_kind(rest, kinds);
                }
            }
        }
        if (coefficient.is(Kind::number) || kinds.size() > 2) {
            return coefficient.is(Kind::number) ? coefficient.number() : 0;
        }
        for (std::size_t k = 0;; ++k) {
            if (k == kinds.size()) {
                kinds.push_back(simplify(coefficient / number_in(factor(coefficient))));
            }
            if (const Expr ratio = simplify(coefficient / kinds[k]); ratio.is(Kind::number)) {
                return ratio.number() * variables_.variable(kind_symbol(k));
            }
        }
    }

    static bool independent(const Expr& a, const Expr& b) {
        for (const Expr& x : atoms_of(a)) {
            for (const Expr& y : atoms_of(b)) {
                if (!is_zero(partial(a, x) * partial(b, y) - partial(a, y) * partial(b, x))) {
                    return true;
                }
            }
        }
        return false;
    }

    /// The principal minors of a difference's quadratic part at angle 0, where s = t^2 and w = 2 I t.
    std::vector<Poly> long_waves(const Poly& difference) {
        std::vector<std::vector<Poly>> form(s_.size(), std::vector<Poly>(s_.size()));
        const Slice origin = only(s_.size());
        for (std::size_t a = 0; a < s_.size(); ++a) {
            for (std::size_t b = 0; b < s_.size(); ++b) {
                form[a][b] =
                    on(a == b ? difference.derivative(s_[a]) : -2 * difference.derivative(w_[a]).derivative(w_[b]),
                       origin);
            }
        }
        std::vector<Poly> minors;
        for (unsigned subset = 1; on(difference, origin).is_zero() && subset < (1U << s_.size()); ++subset) {
            std::vector<std::vector<Poly>> minor;
            for (std::size_t a = 0; a < s_.size(); ++a) {
                for (std::size_t b = 0; (subset >> a) % 2 == 1 && b < s_.size(); ++b) {
                    if ((subset >> b) % 2 == 1) {
                        (subset % (1U << b) == 0 ? minor.emplace_back() : minor.back()).push_back(form[a][b]);
                    }
                }
            }
            minors.push_back(determinant(minor));
        }
        return minors;
    }

    /// A necessary condition: from the shortest waves; at level 2 the longest as well; at 3 the diagonals too.
    std::optional<Requirement> at_usual_places(int level) {
        std::vector<Slice> slices = level < 3 ? std::vector<Slice>{} : diagonals();
        for (unsigned corner = level == 1 ? (1U << s_.size()) - 1 : 1; corner < (1U << s_.size()); ++corner) {
            slices.emplace_back();
            for (std::size_t axis = 0; axis < s_.size(); ++axis) {
                slices.back().insert(slices.back().end(), {{s_[axis], (corner >> axis) % 2}, {w_[axis], 0}});
            }
        }
        std::vector<Poly> all;
        for (const Slice& slice : slices) {
            const std::vector<Poly> more = differences(restricted(slice), 200);
            all.insert(all.end(), more.begin(), more.end());
        }
        for (const Poly& difference : level < 2 ? std::vector<Poly>{} : differences(operators_, 200)) {
            const std::vector<Poly> more = long_waves(difference);
            all.insert(all.end(), more.begin(), more.end());
        }
        return solve({all, angle_ranges()}, words_);
    }

    const WaveScan& scan_;
    Vocabulary& words_;
    Variables& variables_;
    int g_;
    std::vector<int> s_;
    std::vector<int> w_;
    Poly polynomial_;
    /// Each operator's variable, and its symbol.
    Slice operators_;
};

} // namespace

std::optional<Derived> stability_condition(const Characteristic& characteristic, const WaveScan& scan,
                                           Vocabulary& words) {
    return Deriver(characteristic, scan, words).run();
}

} // namespace stencilc
