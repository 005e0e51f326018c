#include "dsl/analysis/regions.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace stencilc {
namespace {

void add_once(std::vector<Poly>& list, const Poly& value) {
    if (std::find(list.begin(), list.end(), value) == list.end()) {
        list.push_back(value);
    }
}

void add_factors(std::vector<Poly>& list, const Poly& value, const Ranges& ranges) {
    for (const auto& [part, power] : factorise(value).powers) {
        if (!evident_sign(part, ranges)) {
            add_once(list, part);
        }
    }
}

/// The ends of a bounded variable at which a claim is smallest, if its slope or curvature shows that it is there.
std::vector<Poly> at_ends(const Poly& claim, int variable, const Ranges& ranges) {
    const Range range = range_of(ranges, variable);
    if (claim.degree(variable) < 1 || !range.low || !range.high) {
        return {};
    }
    const Poly slope = claim.derivative(variable);
    if (const std::optional<int> sign = evident_sign(slope, ranges)) {
        return {claim.at(variable, *sign > 0 ? *range.low : *range.high)};
    }
    if (evident_sign(slope.derivative(variable), ranges).value_or(1) <= 0) {
        return {claim.at(variable, *range.high), claim.at(variable, *range.low)};
    }
    return {};
}

/// Whether the resultant of two polynomials is small enough to find and to factor at once.
bool affordable(const Poly& a, const Poly& b, int variable) {
    double terms = 1;
    double longest = 1;
    for (int other = 0; other < Poly::variable_limit; ++other) {
        if (other != variable) {
            const double degree = a.degree(variable) * b.degree(other) + b.degree(variable) * a.degree(other);
            terms *= degree + 1;
            longest = std::max(longest, degree);
        }
    }
    return longest <= 200 && terms * (a.degree(variable) + b.degree(variable)) <= 40'000;
}

/// Polynomials without `variable` over whose cells the roots of `family` in the range neither meet, appear nor leave.
std::optional<std::vector<Poly>> project(const std::vector<Poly>& family, int variable, const Ranges& ranges) {
    const Range range = range_of(ranges, variable);
    std::vector<Poly> lower;
    for (std::size_t k = 0; k < family.size(); ++k) {
        const Poly& p = family[k];
        if (p.degree(variable) < 1) {
            add_once(lower, p);
            continue;
        }
        if (p.variables().size() == 1 && family.size() == 1) {
            continue;
        }
        for (const std::optional<Rational>& end : {range.low, range.high}) {
            add_factors(lower, end ? p.at(variable, *end) : p.coefficients(variable).back(), ranges);
        }
        for (std::size_t other = p.degree(variable) > 1 ? k : k + 1; other < family.size(); ++other) {
            const Poly& q = family[other];
            if (q.degree(variable) < 1) {
                continue;
            }
            if (!affordable(p, q, variable) || lower.size() > 40) {
                return std::nullopt;
            }
            add_factors(lower, other == k ? discriminant(p, variable) : resultant(p, q, variable), ranges);
        }
    }
    return lower;
}

/// Level k holds the polynomials whose roots cut the line of variable k, once the later variables have values.
struct Tower {
    std::vector<int> variables;
    std::vector<std::vector<Poly>> levels;
};

/// Leaves in `family` what remains when the variables are gone.
std::optional<Tower> build_tower(std::vector<Poly>& family, const std::vector<int>& variables, const Ranges& ranges) {
    Tower tower{variables};
    for (const int variable : variables) {
        tower.levels.push_back(family);
        std::erase_if(tower.levels.back(), [&](const Poly& p) { return p.degree(variable) < 1; });
        const bool last = std::all_of(family.begin(), family.end(),
                                      [&](const Poly& p) { return p.variables() == std::vector{variable}; });
        std::optional<std::vector<Poly>> lower = last ? std::vector<Poly>{} : project(family, variable, ranges);
        if (!lower) {
            return std::nullopt;
        }
        family = std::move(*lower);
    }
    return tower;
}

using Assignment = std::map<int, Rational>;

Poly at_point(Poly value, const Assignment& point) {
    for (const auto& [variable, number] : point) {
        value = value.at(variable, number);
    }
    return value;
}

/// Visits a point of each open cell until `visit` returns false.
bool each_cell(const Tower& tower, std::size_t remaining, const Assignment& point, const Ranges& ranges,
               const std::function<bool(const Assignment&)>& visit) {
    if (remaining == 0) {
        return visit(point);
    }
    const int variable = tower.variables[remaining - 1];
    Poly cuts = 1;
    for (const Poly& p : tower.levels[remaining - 1]) {
        const Poly line = at_point(p, point);
        cuts = line.is_zero() ? cuts : cuts * line;
    }
    const Range range = range_of(ranges, variable);
    for (const Rational& value : points_between(real_roots(cuts, range), range)) {
        Assignment next = point;
        next[variable] = value;
        if (!each_cell(tower, remaining - 1, next, ranges, visit)) {
            return false;
        }
    }
    return true;
}

/// A clause with the cells on which it is true.
struct Candidate {
    Clause clause;
    std::vector<bool> truth;
    long size = 0;
};

/// Takes the candidates that hold wherever they must, each time the one that rules out most of what is left.
std::optional<std::vector<Clause>> cover(std::vector<Candidate> candidates, const std::vector<Cell>& cells) {
    std::vector<std::size_t> left;
    for (std::size_t k = 0; k < cells.size(); ++k) {
        if (cells[k].holds) {
            std::erase_if(candidates, [&](const Candidate& candidate) { return !candidate.truth[k]; });
        } else {
            left.push_back(k);
        }
    }
    std::vector<const Candidate*> chosen;
    const std::vector<std::size_t> failing = left;
    while (!left.empty()) {
        const Candidate* best = nullptr;
        std::pair<long, long> best_score{0, 0};
        for (const Candidate& candidate : candidates) {
            const std::pair score{
                std::count_if(left.begin(), left.end(), [&](std::size_t k) { return !candidate.truth[k]; }),
                -candidate.size};
            if (score > best_score) {
                best = &candidate;
                best_score = score;
            }
        }
        if (best == nullptr) {
            return std::nullopt;
        }
        chosen.push_back(best);
        std::erase_if(left, [&](std::size_t k) { return !best->truth[k]; });
    }
    std::vector<Clause> clauses;
    for (const Candidate*& candidate : chosen) {
        const auto needs_it = [&](std::size_t k) {
            return std::all_of(chosen.begin(), chosen.end(), [&](const Candidate* other) {
                return other == nullptr || other == candidate || other->truth[k];
            });
        };
        if (std::any_of(failing.begin(), failing.end(), needs_it)) {
            clauses.push_back(candidate->clause);
        } else {
            candidate = nullptr;
        }
    }
    return clauses;
}

} // namespace

Range range_of(const Ranges& ranges, int variable) {
    const auto found = ranges.find(variable);
    return found == ranges.end() ? Range{0, std::nullopt} : found->second;
}

// Each range is mapped onto the positive numbers, where a polynomial with coefficients of one sign has that sign.
std::optional<int> evident_sign(const Poly& value, const Ranges& ranges) {
    Poly mapped = value;
    std::vector<int> unbounded;
    for (const int variable : value.variables()) {
        const Range range = range_of(ranges, variable);
        const Poly y = Poly::variable(variable);
        if (range.low && range.high) {
            mapped = mapped.at(variable, *range.low + *range.high * y, 1 + y);
        } else if (range.high || (range.low && *range.low != 0)) {
            mapped = mapped.at(variable, range.high ? *range.high - y : *range.low + y);
        } else if (!range.low) {
            unbounded.push_back(variable);
        }
    }
    int sign = 0;
    for (const Poly::Term& term : mapped.terms()) {
        const auto odd = [&](int variable) { return term.exponents[variable] % 2 != 0; };
        if (sign * term.coefficient.sign() < 0 || std::any_of(unbounded.begin(), unbounded.end(), odd)) {
            return std::nullopt;
        }
        sign = term.coefficient.sign();
    }
    return sign;
}

Poly sign_part(const Poly& value, const Ranges& ranges) {
    if (const std::optional<int> sign = evident_sign(value, ranges)) {
        return *sign;
    }
    const Factors factors = factorise(value);
    Poly result = factors.constant.sign();
    for (const auto& [part, power] : factors.powers) {
        if (power % 2 != 0) {
            const std::optional<int> sign = evident_sign(part, ranges);
            result = result * (sign ? Poly(*sign) : part);
        }
    }
    return result;
}

std::vector<Poly> simplify_claims(const std::vector<Poly>& claims, const std::vector<int>& bound,
                                  const Ranges& ranges) {
    std::vector<Poly> result;
    std::vector<Poly> pending(claims.rbegin(), claims.rend());
    while (!pending.empty()) {
        const Poly claim = sign_part(pending.back(), ranges);
        pending.pop_back();
        if (const std::optional<Rational> value = claim.constant()) {
            if (*value < 0) {
                return {-1};
            }
            continue;
        }
        std::vector<Poly> ends;
        for (auto variable = bound.begin(); ends.empty() && variable != bound.end(); ++variable) {
            ends = at_ends(claim, *variable, ranges);
        }
        pending.insert(pending.end(), ends.rbegin(), ends.rend());
        if (ends.empty()) {
            add_once(result, claim);
        }
    }
    return result;
}

std::optional<Decomposition> decompose(const std::vector<Poly>& claims, const std::vector<int>& bound,
                                       const std::vector<int>& free, const Ranges& ranges,
                                       const std::vector<Poly>& more_borders) {
    std::vector<Tower> towers;
    std::vector<Poly> family;
    for (const Poly& claim : claims) {
        std::vector<Poly> own;
        add_factors(own, claim, ranges);
        std::optional<Tower> tower = build_tower(own, bound, ranges);
        if (!tower) {
            return std::nullopt;
        }
        towers.push_back(std::move(*tower));
        for (const Poly& border : own) {
            add_once(family, border);
        }
    }
    for (const Poly& border : more_borders) {
        add_factors(family, border, ranges);
    }
    const std::optional<Tower> outer = build_tower(family, free, ranges);
    if (!outer) {
        return std::nullopt;
    }
    Decomposition result;
    for (const std::vector<Poly>& level : outer->levels) {
        result.borders.insert(result.borders.end(), level.begin(), level.end());
    }
    constexpr std::size_t most_cells = 1500;
    const bool finished = each_cell(*outer, free.size(), {}, ranges, [&](const Assignment& point) {
        Cell cell{{}, true};
        for (const int variable : free) {
            cell.point.push_back(point.at(variable));
        }
        for (std::size_t k = 0; cell.holds && k < claims.size(); ++k) {
            cell.holds = each_cell(towers[k], bound.size(), point, ranges, [&](const Assignment& inner) {
                return at_point(claims[k], inner).constant().value() >= 0;
            });
        }
        result.cells.push_back(std::move(cell));
        return result.cells.size() <= most_cells;
    });
    return finished ? std::optional(result) : std::nullopt;
}

std::optional<std::vector<Clause>> describe(const Decomposition& cells, const std::vector<int>& free) {
    std::vector<Candidate> literals;
    for (const Poly& border : cells.borders) {
        Candidate above{{border}, {}, border.size()};
        for (const Cell& cell : cells.cells) {
            Assignment point;
            for (std::size_t k = 0; k < free.size(); ++k) {
                point[free[k]] = cell.point[k];
            }
            above.truth.push_back(at_point(border, point).constant().value() > 0);
        }
        literals.push_back(above);
        above.clause = {-border};
        above.truth.flip();
        literals.push_back(above);
    }
    std::vector<Candidate> candidates = literals;
    for (std::size_t length = 1;; ++length) {
        if (std::optional<std::vector<Clause>> clauses = cover(candidates, cells.cells)) {
            return clauses;
        }
        if (length == 3 || candidates.size() * literals.size() * cells.cells.size() > 3'000'000) {
            return std::nullopt;
        }
        for (const Candidate& shorter : std::vector(candidates)) {
            for (std::size_t k = 0; shorter.clause.size() == length && literals[k].clause[0] != shorter.clause.back();
                 ++k) {
                Candidate longer = shorter;
                longer.clause.push_back(literals[k].clause[0]);
                longer.size += literals[k].size;
                for (std::size_t cell = 0; cell < longer.truth.size(); ++cell) {
                    longer.truth[cell] = longer.truth[cell] || literals[k].truth[cell];
                }
                candidates.push_back(std::move(longer));
            }
        }
    }
}

} // namespace stencilc
