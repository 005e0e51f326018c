#include "dsl/scheme/barriers.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/scheme/flux_form.hpp"

#include <algorithm>
#include <cmath>

namespace stencilc {
namespace {

/// Whether its form alone shows that it is never negative.
bool never_negative(const Expr& value) {
    if (value.is(Kind::number)) {
        return value.number() >= 0;
    }
    if (value.is(Kind::sum) || value.is(Kind::product)) {
        return std::ranges::all_of(value.arguments(), never_negative);
    }
    if (value.is(Kind::power)) {
        const Expr& exponent = value.arguments()[1];
        const bool odd =
            exponent.is(Kind::number) && exponent.number().is_integer() && !(exponent.number() / 2).is_integer();
        return never_negative(value.arguments()[0]) || (exponent.is(Kind::number) && !odd);
    }
    if (value.is(Function::choice)) {
        return never_negative(value.arguments()[1]) && never_negative(value.arguments()[2]);
    }
    return value.is(Function::exp) || value.is(Function::abs) || value.is(Function::cosh) ||
           (value.is(Function::max) && std::ranges::any_of(value.arguments(), never_negative));
}

bool is_pointwise(const Expr& value) {
    return contains(value, Kind::sample) && !contains(value, Kind::derivative) &&
           std::ranges::all_of(find_all(value, Kind::sample),
                               [](const Expr& atom) { return atom == field_sample(atom.sample().field); });
}

class BarrierSearch {
public:
    explicit BarrierSearch(const Draft& draft) : draft_(draft) {}

    /// In a value that is taken wherever `where` holds.
    void search(const Expr& value, const Expr& where) {
        static_cast<void>(rewrite(value, [&](const Expr& part) -> std::optional<Expr> {
            const std::vector<Expr>& arguments = part.arguments();
            if (part.is(Function::choice)) {
                // A condition on an unknown is the user's own guard.
                if (!contains(arguments[0], Kind::sample)) {
                    search(arguments[1], both(where, arguments[0]));
                    search(arguments[2], both(where, negation(arguments[0])));
                }
                for (const Expr& test : find_all(arguments[0], [](const Expr& e) {
                         return e.is(Function::less) || e.is(Function::less_equal);
                     })) {
                    add(Barrier::Kind::kink, test.arguments()[0] - test.arguments()[1], where);
                }
                return part;
            }
            for (std::size_t k = 1; (part.is(Function::min) || part.is(Function::max)) && k < arguments.size(); ++k) {
                add(Barrier::Kind::kink, arguments[k] - arguments[k - 1], where);
            }
            if (part.is(Function::abs)) {
                add(Barrier::Kind::kink, arguments[0], where);
            } else if (part.is(Function::log)) {
                add(Barrier::Kind::domain, arguments[0], where);
            } else if (part.is(Kind::power)) {
                const double exponent = draft_.lattice.estimate(arguments[1], {});
                if (exponent != std::floor(exponent)) {
                    add(Barrier::Kind::domain, arguments[0], where);
                } else if (exponent < 0) {
                    add(Barrier::Kind::pole, arguments[0], where);
                }
            }
            return contains(part, Kind::sample) && !part.is(Function::series) ? std::nullopt : std::optional(part);
        }));
    }

    void add(Barrier::Kind kind, const Expr& value, const Expr& where, int field = 0) {
        const Barrier barrier{kind, field, choice(where, value, 1)};
        if (is_pointwise(value) && !never_negative(value) && std::ranges::count(found, barrier) == 0) {
            found.push_back(barrier);
        }
    }

    std::vector<Barrier> found;

private:
    const Draft& draft_;
};

/// Whether the field's own second derivatives are the highest in its equation, so that their sign decides whether it is
/// well posed.
bool only_diffuses(const Draft& draft, int field) {
    return std::ranges::all_of(find_all(expand_derivatives(total(draft.equations[field])), Kind::sample),
                               [&](const Expr& atom) {
                                   const int order = space_order(atom.sample().orders);
                                   return order < 2 || (order == 2 && atom.sample().field == draft.fields[field]);
                               });
}

} // namespace

std::vector<Barrier> barriers_of(const Draft& draft) {
    BarrierSearch barriers(draft);
    for (int field = 0; draft.model.rules.empty() && field < std::ssize(draft.equations); ++field) {
        barriers.search(thawed(total(draft.equations[field])), 1);
        if (!only_diffuses(draft, field)) {
            continue;
        }
        const LocalTransport local = local_transport(draft.equations[field], draft.fields[field]);
        for (const Expr& diffusivity : local.diffusivity) {
            // Known factors may be infinite on an axis, so only their sign is kept.
            const auto [varying, known] =
                split_product(diffusivity, [](const Expr& factor) { return contains(factor, Kind::sample); });
            barriers.add(Barrier::Kind::diffusivity,
                         draft.orientations[field] * draft.lattice.usual_sign(known) * varying, 1, field);
        }
    }
    return barriers.found;
}

} // namespace stencilc
