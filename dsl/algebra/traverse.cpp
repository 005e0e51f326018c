#include "dsl/algebra/traverse.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

namespace stencilc {
namespace {

using Rule = std::function<std::optional<Expr>(const Expr&)>;

bool search(const Expr& value, const Predicate& wanted, std::unordered_set<Expr>& seen) {
    if (!value.arguments().empty() && !seen.insert(value).second) {
        return false;
    }
    return wanted(value) || std::any_of(value.arguments().begin(), value.arguments().end(),
                                        [&](const Expr& argument) { return search(argument, wanted, seen); });
}

void collect(const Expr& value, const Predicate& wanted, std::unordered_set<Expr>& seen, std::vector<Expr>& found) {
    if (!seen.insert(value).second) {
        return;
    }
    if (wanted(value)) {
        found.push_back(value);
        return;
    }
    for (const Expr& argument : value.arguments()) {
        collect(argument, wanted, seen, found);
    }
}

class Rewriter {
public:
    explicit Rewriter(const Rule& rule) : rule_(rule) {}

    Expr operator()(const Expr& value) {
        if (const auto known = done_.find(value); known != done_.end()) {
            return known->second;
        }
        const std::optional<Expr> replaced = rule_(value);
        return done_.emplace(value, replaced ? *replaced : descend(value)).first->second;
    }

private:
    Expr descend(const Expr& value) {
        const std::vector<Expr>& old = value.arguments();
        if (value.is(Function::choice)) {
            // The branch not taken may divide by zero.
            if (const Expr condition = (*this)(old[0]); condition.is(Kind::number)) {
                return (*this)(old[condition == 0 ? 2 : 1]);
            }
        }
        if (value.is(Function::series)) {
            // The index is bound: it is not the parameter that may have the same name.
            const Expr term = rewrite(old[3], [&](const Expr& part) { return part == old[0] ? part : rule_(part); });
            return value.with_arguments({old[0], (*this)(old[1]), (*this)(old[2]), term});
        }
        std::vector<Expr> arguments;
        arguments.reserve(old.size());
        for (const Expr& argument : old) {
            arguments.push_back((*this)(argument));
        }
        return value.with_arguments(std::move(arguments));
    }

    const Rule& rule_;
    std::unordered_map<Expr, Expr> done_;
};

} // namespace

bool contains_if(const Expr& value, const Predicate& wanted) {
    std::unordered_set<Expr> seen;
    return search(value, wanted, seen);
}

bool contains(const Expr& value, const Expr& part) {
    return value.holds(part.kind()) && contains_if(value, [&](const Expr& candidate) { return candidate == part; });
}

bool contains(const Expr& value, Kind kind) {
    return value.holds(kind);
}

bool varies_along(const Expr& value, int axis) {
    const auto on_axis = [&](const Expr& part) { return part.is(Kind::geometry) && part.geometry().axis == axis; };
    return value.holds(Kind::sample) || (value.holds(Kind::geometry) && contains_if(value, on_axis));
}

std::vector<Expr> find_all(const Expr& value, const Predicate& wanted) {
    std::unordered_set<Expr> seen;
    std::vector<Expr> found;
    collect(value, wanted, seen, found);
    std::sort(found.begin(), found.end());
    return found;
}

std::vector<Expr> find_all(const Expr& value, Kind kind) {
    return value.holds(kind) ? find_all(value, [&](const Expr& part) { return part.is(kind); }) : std::vector<Expr>{};
}

Expr rewrite(const Expr& value, const Rule& rule) {
    return Rewriter(rule)(value);
}

Expr substitute(const Expr& value, const Substitution& replacements) {
    return rewrite(value, [&](const Expr& part) {
        const auto found = replacements.find(part);
        return found == replacements.end() ? std::nullopt : std::optional(found->second);
    });
}

Expr map_samples(const Expr& value, const std::function<Expr(const Sample&)>& rule) {
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (part.is(Kind::sample)) {
            return rule(part.sample());
        }
        return part.holds(Kind::sample) ? std::nullopt : std::optional(part);
    });
}

Expr shift(const Expr& value, int axis, const Rational& by) {
    return rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
        if (part.is(Kind::sample)) {
            Sample moved = part.sample();
            moved.offsets[axis] += by;
            return Expr(moved);
        }
        if (part.is(Kind::geometry) && part.geometry().axis == axis) {
            Geometry moved = part.geometry();
            moved.offset += by;
            return Expr(moved);
        }
        return part.holds(Kind::sample) || part.holds(Kind::geometry) ? std::nullopt : std::optional(part);
    });
}

std::vector<Expr> terms_of(const Expr& value) {
    if (value == 0) {
        return {};
    }
    return value.is(Kind::sum) ? value.arguments() : std::vector{value};
}

std::vector<Expr> factors_of(const Expr& value) {
    return value.is(Kind::product) ? value.arguments() : std::vector{value};
}

} // namespace stencilc
