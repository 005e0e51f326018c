#include "dsl/analysis/inequalities.hpp"

#include "dsl/algebra/simplify.hpp"
#include "dsl/analysis/names.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace stencilc {
namespace {

using Exponents = std::vector<Rational>;

/// Claims in dimensionless groups. Scaling any other quantity only multiplies a claim, so those are set to 1.
struct Groups {
    std::vector<Poly> claims;
    /// The variable that stands for each group, then those of constants.
    std::vector<int> free;
    /// Each group, as exponents of the variables.
    std::map<int, Exponents> meaning;
};

/// Adds a row to a matrix in reduced echelon form, whose rows are keyed by their pivots.
void add_row(std::map<int, Exponents>& rows, Exponents row, const std::vector<int>& columns) {
    const auto subtract = [&](Exponents& from, int pivot, const Exponents& other) {
        const Rational multiple = from[pivot];
        for (const int k : multiple == 0 ? std::vector<int>{} : columns) {
            from[k] -= multiple * other[k];
        }
    };
    for (const auto& [pivot, other] : rows) {
        subtract(row, pivot, other);
    }
    const auto pivot = std::find_if(columns.begin(), columns.end(), [&](int k) { return row[k] != 0; });
    if (pivot == columns.end()) {
        return;
    }
    const Rational lead = row[*pivot];
    for (const int k : columns) {
        row[k] /= lead;
    }
    for (auto& [key, other] : rows) {
        subtract(other, *pivot, row);
    }
    rows[*pivot] = std::move(row);
}

Groups find_groups(const std::vector<Poly>& claims, const Ranges& bound, const Ranges& ranges, Vocabulary& words) {
    std::set<int> used;
    for (const Poly& claim : claims) {
        const std::vector<int> own = claim.variables();
        std::copy_if(own.begin(), own.end(), std::inserter(used, used.end()),
                     [&](int k) { return !bound.contains(k); });
    }
    std::vector<int> columns;
    std::copy_if(used.begin(), used.end(), std::back_inserter(columns), [&](int k) { return !ranges.contains(k); });
    const auto priority = [&](int k) {
        const auto step = std::find(words.steps.begin(), words.steps.end(), words.variables.atom(k));
        return step == words.steps.end() ? 1 : (step + 1 == words.steps.end() ? 0 : 2);
    };
    std::sort(columns.begin(), columns.end(),
              [&](int a, int b) { return std::pair(priority(a), a) < std::pair(priority(b), b); });

    Groups groups;
    std::vector<std::vector<Poly::Term>> all;
    std::set<std::vector<int>> differences;
    for (const Poly& claim : claims) {
        for (const Poly::Term& term : all.emplace_back(claim.terms())) {
            std::vector<int> difference(Poly::variable_limit);
            for (const int k : columns) {
                difference[k] = term.exponents[k] - all.back().front().exponents[k];
            }
            if (differences.insert(difference).second) {
                add_row(groups.meaning, {difference.begin(), difference.end()}, columns);
            }
        }
    }
    for (const int k : columns) {
        int stride = 0;
        for (const std::vector<int>& difference : differences) {
            stride = std::gcd(stride, difference[k]);
        }
        const bool pivot = groups.meaning.contains(k);
        for (std::vector<Poly::Term>& terms : all) {
            const auto lower = [&](const Poly::Term& a, const Poly::Term& b) {
                return a.exponents[k] < b.exponents[k];
            };
            const int least = std::min_element(terms.begin(), terms.end(), lower)->exponents[k];
            for (Poly::Term& term : terms) {
                term.exponents[k] = pivot ? (term.exponents[k] - least) / stride : 0;
            }
        }
        if (pivot) {
            groups.free.push_back(k);
            for (Rational& exponent : groups.meaning[k]) {
                exponent *= stride;
            }
        }
    }
    std::copy_if(used.begin(), used.end(), std::back_inserter(groups.free), [&](int k) { return ranges.contains(k); });
    groups.claims = std::vector<Poly>(all.begin(), all.end());
    return groups;
}

/// The positive quantity that a variable stands for.
Expr magnitude(int variable, Vocabulary& words) {
    const Expr atom = words.variables.atom(variable);
    return atoms_of(atom).empty() ? atom : words.signs.of(atom) * atom;
}

Expr monomial(const Exponents& exponents, const Rational& power, Vocabulary& words) {
    Expr result = 1;
    for (std::size_t k = 0; k < exponents.size(); ++k) {
        if (exponents[k] != 0) {
            result *= pow(magnitude(static_cast<int>(k), words), Expr(exponents[k] * power));
        }
    }
    return result;
}

Rational common_power(const Exponents& exponents) {
    return std::accumulate(exponents.begin(), exponents.end(), Rational(0),
                           [](const Rational& a, const Rational& b) { return gcd(a, b); });
}

/// left <= right or left >= right. A quotient without a step in space is multiplied out: c^2*dt <= 2*nu.
Expr comparison(const Expr& left, const Expr& right, bool at_most, const Vocabulary& words) {
    // A polynomial in one group reads best multiplied out.
    const auto raised = [&](const Expr& term) {
        return exponent_in(term, words.steps.back()) > 1 ||
               (!words.abbreviations.empty() && contains(term, Kind::power));
    };
    const Expr short_form =
        std::ranges::any_of(terms_of(left), raised) ? with_names(simplify(left), words.names) : tidy(left, words.names);
    const Expr named = with_names(substitute(short_form, words.abbreviations), words.names);
    const auto holds = [&](const Expr& step) { return contains(named, step); };
    Expr below = 1;
    if (std::none_of(words.steps.begin(), words.steps.end() - 1, holds)) {
        for (const Expr& part : factors_of(as_fraction(named).denominator)) {
            below *= part.is(Kind::number) || words.signs.evident(part) != 1 ? Expr(1) : part;
        }
    }
    const Expr side = below == 1 ? named : tidy(named * below);
    return at_most ? less_equal(side, right * below) : less_equal(right * below, side);
}

/// "value >= 0", divided by its term with the lowest power of dt.
Expr inequality(const Poly& value, const Groups& groups, Vocabulary& words) {
    std::vector<std::pair<Rational, Exponents>> terms;
    for (const Poly::Term& term : value.terms()) {
        Exponents exponents(Poly::variable_limit);
        for (const int k : groups.free) {
            const auto group = groups.meaning.find(k);
            exponents[k] += group == groups.meaning.end() ? term.exponents[k] : 0;
            for (std::size_t other = 0; group != groups.meaning.end() && other < exponents.size(); ++other) {
                exponents[other] += group->second[other] * term.exponents[k];
            }
        }
        terms.emplace_back(term.coefficient, exponents);
    }
    const int dt = words.variables.index(words.steps.back());
    const auto rank = [&](const std::pair<Rational, Exponents>& term) {
        std::array<Rational, 3> key{term.second[dt], 0, -term.first.sign()};
        for (int k = 0; k < words.variables.count(); ++k) {
            const bool step = std::count(words.steps.begin(), words.steps.end(), words.variables.atom(k)) > 0;
            key[1] += step ? 0 : term.second[k];
        }
        return key;
    };
    std::sort(terms.begin(), terms.end(), [&](const auto& a, const auto& b) {
        return std::pair(rank(a), b.second) < std::pair(rank(b), a.second);
    });
    const auto [constant, base] = terms.front();
    Rational content;
    for (auto term = terms.begin() + 1; term != terms.end(); ++term) {
        content = gcd(content, term->first);
        std::transform(term->second.begin(), term->second.end(), base.begin(), term->second.begin(), std::minus());
    }
    const Rational root = terms.size() == 2 ? 1 / common_power(terms[1].second) : 1;
    Expr left;
    for (auto term = terms.begin() + 1; term != terms.end(); ++term) {
        left += -constant.sign() * term->first / content * monomial(term->second, root, words);
    }
    return comparison(left, radical(abs(constant) / content, root), constant > 0, words);
}

/// The root by radicals, if the polynomial is linear or quadratic in a power of its variable.
std::optional<Expr> closed_form(const Poly& polynomial, int variable, double near) {
    const std::vector<Poly> all = polynomial.coefficients(variable);
    int stride = 0;
    for (std::size_t k = 0; k < all.size(); ++k) {
        stride = all[k].is_zero() ? stride : std::gcd(stride, static_cast<int>(k));
    }
    const auto c = [&](int k) { return all.at(static_cast<std::size_t>(k) * stride).constant().value(); };
    std::vector<Expr> roots;
    if (polynomial.degree(variable) == stride) {
        roots = {-c(0) / c(1)};
    } else if (polynomial.degree(variable) == 2 * stride) {
        const Expr root = radical(c(1) * c(1) - 4 * c(2) * c(0), Rational(1, 2));
        roots = {simplify((root - c(1)) / (2 * c(2))), simplify((-root - c(1)) / (2 * c(2)))};
    }
    for (const Expr& root : roots) {
        if (std::abs(evaluate(root).value_or(0) / std::pow(near, stride) - 1) < 1e-9) {
            return radical(root, Rational(1, stride));
        }
    }
    return std::nullopt;
}

/// A place on the line of a single group at which the answer may change.
struct Edge {
    Poly border;
    Bracket bracket;
};

/// The group is at most, or at least, the root: {exact, readable}.
std::pair<Expr, Expr> beside(const Edge& edge, bool at_most, const Groups& groups, Vocabulary& words) {
    const int y = groups.free.front();
    const Exponents& meaning = groups.meaning.at(y);
    const Rational root = 1 / common_power(meaning);
    const Expr group = monomial(meaning, root, words);
    const double value = edge.bracket.low.to_double();
    if (const std::optional<Expr> form = closed_form(edge.border, y, value)) {
        const Expr bound = radical(*form, root);
        const Expr exact = comparison(group, bound, at_most, words);
        return {exact,
                bound.is(Kind::number) ? exact : comparison(group, decimal(evaluate(bound).value()), at_most, words)};
    }
    // The sign of the polynomial tells between its neighbouring roots, and simple numbers tell beyond them.
    const std::vector<Bracket> roots = real_roots(edge.border, range_of({}, y), Rational(1, 1L << 40));
    const std::vector<Rational> points = points_between(roots, range_of({}, y));
    const auto below = static_cast<std::size_t>(
        std::count_if(roots.begin(), roots.end(), [&](const Bracket& other) { return other.high < edge.bracket.low; }));
    const Rational& inside = points[at_most ? below : below + 1];
    const Rational& outside = points[at_most ? below + 1 : below];
    const Expr whole = monomial(meaning, 1, words);
    Expr exact = inequality(edge.border * edge.border.at(y, inside).constant()->sign(), groups, words);
    if (at_most ? below + 1 < roots.size() : below > 0) {
        exact = both(exact, comparison(whole, outside, at_most, words));
    }
    if (at_most ? below > 0 : below + 1 < roots.size()) {
        exact = either(exact, comparison(whole, inside, at_most, words));
    }
    return {exact, comparison(group, decimal(std::pow(value, root.to_double())), at_most, words)};
}

Requirement intervals(const Decomposition& line, const Groups& groups, Vocabulary& words,
                      const std::function<bool(const Values&)>& holds_at) {
    const int y = groups.free.front();
    std::vector<Edge> edges;
    for (const Poly& border : line.borders) {
        for (const Bracket& root : real_roots(border, range_of({}, y), pow(Rational(2), -80))) {
            edges.push_back({border, root});
        }
    }
    std::sort(edges.begin(), edges.end(), [](const Edge& a, const Edge& b) { return a.bracket.low < b.bracket.low; });
    const auto lone_point = [&](const Edge& edge) {
        Values values;
        for (int k = 0; k < words.variables.count(); ++k) {
            const double size =
                k == y ? std::pow(edge.bracket.low.to_double(), 1 / groups.meaning.at(y)[y].to_double()) : 1;
            values[words.variables.atom(k)] = size * words.signs.evident(words.variables.atom(k)).value_or(1);
        }
        return edge.border.degree(y) == 1 && holds_at && holds_at(values);
    };
    Requirement result{Verdict::conditional, 0, 0};
    for (std::size_t k = 0; k < line.cells.size(); ++k) {
        std::pair<Expr, Expr> piece{1, 1};
        const auto narrow = [&](const std::pair<Expr, Expr>& side) {
            piece = {both(piece.first, side.first), both(piece.second, side.second)};
        };
        if (line.cells[k].holds) {
            narrow(k > 0 ? beside(edges[k - 1], false, groups, words) : piece);
            while (k < edges.size() && line.cells[k + 1].holds) {
                ++k;
            }
            narrow(k < edges.size() ? beside(edges[k], true, groups, words) : std::pair<Expr, Expr>{1, 1});
        } else if (k < edges.size() && !line.cells[k + 1].holds && lone_point(edges[k])) {
            const std::vector<Expr> sides = beside(edges[k], true, groups, words).first.arguments();
            piece = {equal(sides[0], sides[1]), equal(sides[0], sides[1])};
        } else {
            continue;
        }
        result.exact = either(result.exact, piece.first);
        result.readable = either(result.readable, piece.second);
    }
    if (result.exact.is(Kind::number)) {
        result.verdict = result.exact == 0 ? Verdict::never : Verdict::always;
    }
    return result;
}

Requirement from_clauses(const std::vector<Clause>& clauses, const Groups& groups, Vocabulary& words) {
    Expr all = 1;
    for (const Clause& clause : clauses) {
        Expr any = 0;
        for (const Poly& literal : clause) {
            any = either(any, inequality(literal, groups, words));
        }
        all = both(all, any);
    }
    return {clauses.empty() ? Verdict::always : Verdict::conditional, all, all};
}

/// Claims without bound variables, less those that another implies; nothing unless they hold for a small first group.
std::optional<std::vector<Clause>> independent(const Groups& groups, const Ranges& ranges) {
    std::vector<Poly> kept = groups.claims;
    const auto start = [&](const Poly& claim) { return claim.at(groups.free.front(), 0); };
    for (std::size_t k = kept.size(); k-- > 0;) {
        if (evident_sign(start(kept[k]), ranges) != 1) {
            return std::nullopt;
        }
        const auto implies = [&](const Poly& other) {
            return other != kept[k] && evident_sign(kept[k] * start(other) - other * start(kept[k]), ranges) == 1;
        };
        if (std::any_of(kept.begin(), kept.end(), implies)) {
            kept.erase(kept.begin() + static_cast<long>(k));
        }
    }
    std::vector<Clause> clauses;
    clauses.reserve(kept.size());
    for (const Poly& claim : kept) {
        clauses.push_back({claim});
    }
    return clauses;
}

} // namespace

std::pair<std::vector<Poly>, Ranges> normalise(const Claims& claims, Vocabulary& words) {
    std::vector<Poly> all = claims.polynomials;
    Ranges ranges = claims.bound;
    for (Poly& claim : all) {
        for (const int k : claim.variables()) {
            const Expr atom = words.variables.atom(k);
            if (claims.bound.contains(k)) {
                continue;
            }
            if (atoms_of(atom).empty()) {
                const Rational value = Rational::from_double(evaluate(atom).value());
                const Rational margin = abs(value) / pow(Rational(10), 14);
                ranges[k] = {value - margin, value + margin};
            } else if (words.signs.of(atom) < 0) {
                claim = claim.at(k, -Poly::variable(k));
            }
        }
    }
    return {all, ranges};
}

std::optional<Requirement> solve(const Claims& claims, Vocabulary& words,
                                 const std::function<bool(const Values&)>& holds_at) {
    const auto [normal, ranges] = normalise(claims, words);
    std::vector<int> bound;
    for (const auto& [variable, range] : claims.bound) {
        bound.insert(bound.begin(), variable);
    }
    const std::vector<Poly> simple = simplify_claims(normal, bound, ranges);
    const Requirement never{Verdict::never, 0, 0};
    if (simple.empty() || simple.front().constant()) {
        return simple.empty() ? Requirement{} : never;
    }
    const Groups groups = find_groups(simple, claims.bound, ranges, words);
    std::erase_if(bound, [&](int k) {
        return std::none_of(simple.begin(), simple.end(), [&](const Poly& claim) { return claim.degree(k) > 0; });
    });
    std::vector<Poly> slopes;
    for (int attempt = 0; attempt < 2 && groups.free.size() <= 3; ++attempt) {
        const std::optional<Decomposition> cells = decompose(groups.claims, bound, groups.free, ranges, slopes);
        if (!cells) {
            break;
        }
        if (groups.free.size() == 1 && groups.meaning.size() == 1) {
            return intervals(*cells, groups, words, holds_at);
        }
        if (std::none_of(cells->cells.begin(), cells->cells.end(), [](const Cell& cell) { return cell.holds; })) {
            return never;
        }
        if (const std::optional<std::vector<Clause>> clauses = describe(*cells, groups.free)) {
            return from_clauses(*clauses, groups, words);
        }
        // Cells that the borders' signs confuse differ in the signs of derivatives (Thom's lemma).
        for (const Poly& border : cells->borders) {
            slopes.push_back(border.derivative(groups.free.front()));
        }
    }
    const std::optional<std::vector<Clause>> clauses = bound.empty() ? independent(groups, ranges) : std::nullopt;
    return clauses ? std::optional(from_clauses(*clauses, groups, words)) : std::nullopt;
}

} // namespace stencilc
