#include "dsl/scheme/time/conservation.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/algebra/traverse.hpp"
#include "dsl/scheme/nodes/differences.hpp"
#include "dsl/scheme/volumes/cell_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <variant>

namespace stencilc {
namespace {

/// The flux of which a first-order term is the derivative, up to terms with no derivative.
std::optional<Expr> flux_of(const Expr& term, const std::string& field) {
    const std::optional<Factored> parts = factor_out_derivative(term, field);
    if (!parts) {
        return std::nullopt;
    }
    const Expr inner = parts->principal.is(Kind::derivative) ? parts->principal.arguments()[0]
                                                             : field_sample(parts->principal.sample().field);
    if (!contains(parts->coefficient, Kind::sample)) {
        return parts->coefficient * inner;
    }
    // a(u) u_x, with a polynomial a, is the derivative of the integral of a.
    const std::optional<std::vector<Expr>> powers =
        inner.is(Kind::sample) ? coefficients(parts->coefficient, inner) : std::nullopt;
    if (!powers || find_all(parts->coefficient, Kind::sample) != std::vector{inner}) {
        return std::nullopt;
    }
    Expr flux;
    for (long k = 1; const Expr& coefficient : *powers) {
        flux += coefficient * pow(inner, k) / k;
        ++k;
    }
    return flux;
}

/// The law, or the term that keeps the equations from being one.
std::variant<ConservationLaw, Term> read_law(const Draft& draft) {
    ConservationLaw law;
    for (int field = 0; field < draft.unknown_count(); ++field) {
        const std::string& name = draft.fields[field];
        const Expr rate = field_sample(name, time_axis, 1);
        const Expr capacity = local_transport(draft.equations[field], name).capacity;
        if (capacity == 0 || contains(capacity, Kind::sample)) {
            return Term{total(draft.equations[field])};
        }
        std::array<Expr, 3>& flux = law.flux.emplace_back();
        Expr rest;
        for (const Term& term : draft.equations[field]) {
            const Expr value = term.value / capacity;
            if (term.orders[time_axis] > 0) {
                if (contains(value / rate, Kind::sample)) {
                    return term;
                }
            } else if (space_order(term.orders) != 1) {
                rest += value;
            } else if (const std::optional<Expr> part = flux_of(value, name)) {
                const auto axis = static_cast<int>(std::ranges::max_element(term.orders) - term.orders.begin());
                flux[axis] += *part;
                rest += simplify(expand_derivatives(value) - differentiate(*part, axis));
            } else {
                return term;
            }
        }
        law.rest.push_back(rest == 0 ? std::vector<Term>{} : split_terms(rest));
    }
    return law;
}

using Matrix = std::vector<std::vector<Expr>>;

Expr determinant(const Matrix& matrix) {
    if (matrix.empty()) {
        return 1;
    }
    Expr result;
    for (std::size_t column = 0; column < matrix.size(); ++column) {
        if (matrix[0][column] == 0) {
            continue;
        }
        Matrix minor(matrix.begin() + 1, matrix.end());
        for (std::vector<Expr>& row : minor) {
            row.erase(row.begin() + static_cast<long>(column));
        }
        result += (column % 2 == 0 ? 1 : -1) * matrix[0][column] * determinant(minor);
    }
    return result;
}

Matrix jacobian(const Draft& draft, const ConservationLaw& law, int axis) {
    Matrix matrix;
    for (const std::array<Expr, 3>& flux : law.flux) {
        std::vector<Expr>& row = matrix.emplace_back();
        for (int field = 0; field < draft.unknown_count(); ++field) {
            row.push_back(partial(flux[axis], field_sample(draft.fields[field])));
        }
    }
    return matrix;
}

/// The largest root's size, where the polynomial splits into linear and quadratic factors.
std::optional<Expr> largest_root(const Expr& polynomial, const Expr& variable) {
    std::vector<Expr> sizes{0};
    for (const Expr& part : factors_of(factor(as_fraction(polynomial).numerator))) {
        const std::optional<std::vector<Expr>> c =
            coefficients(part.is(Kind::power) ? part.arguments()[0] : part, variable);
        if (!c || c->size() > 3) {
            return std::nullopt;
        }
        if (c->size() > 1) {
            const Expr mean = factor((*c)[c->size() - 2] / (c->back() * static_cast<long>(c->size() - 1)));
            const Expr spread = c->size() == 2 ? 0 : factor(mean * mean - (*c)[0] / (*c)[2]);
            sizes.push_back(call(Function::abs, {mean}) + sqrt(call(Function::abs, {spread})));
        }
    }
    sizes.erase(sizes.begin(), sizes.begin() + (sizes.size() > 1 ? 1 : 0));
    return call(Function::max, sizes);
}

/// Builds the stages. Values are written at level n, and `in_state` moves them.
class FluxStepper {
public:
    FluxStepper(Draft& draft, ConservationLaw law) : draft_(draft), law_(std::move(law)) {
        for (int field = 0; field < draft.unknown_count(); ++field) {
            own_.push_back(field_sample(draft.fields[field]));
            rest_.push_back(total(difference_terms(draft, field, law_.rest[field])));
        }
    }

    /// Centred, with u replaced by the mean of its neighbours.
    std::vector<FluxStage> lax() {
        return {stage("step", level(1), [&](int field) {
            const Expr mean =
                over_axes([&](int axis) { return at_face(own_[field], axis, -1, 1, 0); }) / draft_.lattice.dimensions();
            return (in_state(own_[field], level(1)) - mean) / dt_ + centred_change(field, -1);
        })};
    }

    /// Richtmyer's form: half a step to the midpoints, then their fluxes over the whole step.
    std::vector<FluxStage> lax_wendroff() {
        const State middle{1, 0, Rational(1, 2)};
        std::vector<FluxStage> stages;
        if (std::ranges::any_of(rest_, [](const Expr& rest) { return rest != 0; })) {
            stages.push_back(stage("half step for the other terms", middle, [&](int field) {
                return 2 * (in_state(own_[field], middle) - own_[field]) / dt_ + centred_change(field, -1);
            }));
        }
        const auto face_flux = [&](int field, int axis) {
            Substitution half{{position(axis), position(axis, Rational(1, 2))},
                              {position(time_axis), position(time_axis) + dt_ / 2}};
            for (int other = 0; other < draft_.unknown_count(); ++other) {
                const Expr change = draft_.lattice.difference(law_.flux[other][axis], axis, 1, {0, 1}) +
                                    at_face(centred_change(other, axis), axis);
                half[own_[other]] = at_face(own_[other], axis) - dt_ * change / 2;
            }
            return substitute(law_.flux[field][axis], half);
        };
        stages.push_back(stage("step", level(1),
                               [&](int field) { return by_faces(field, face_flux) + in_state(rest_[field], middle); }));
        return stages;
    }

    /// Predicts with forward differences, and corrects with backward ones.
    std::vector<FluxStage> maccormack() {
        const State predicted{1, 0, 1};
        const auto change = [&](int field, int first) {
            return rest_[field] + over_axes([&](int axis) {
                       return (shift(law_.flux[field][axis], axis, first + 1) -
                               shift(law_.flux[field][axis], axis, first)) /
                              draft_.lattice.width(axis);
                   });
        };
        return {
            stage("predictor", predicted,
                  [&](int field) { return (in_state(own_[field], predicted) - own_[field]) / dt_ + change(field, 0); }),
            stage("corrector", level(1), [&](int field) {
                const Expr mean = (own_[field] + in_state(own_[field], predicted)) / 2;
                return (in_state(own_[field], level(1)) - mean) / dt_ + in_state(change(field, -1), predicted) / 2;
            })};
    }

    /// The mean flux, less half the jump times the larger wave speed.
    std::vector<FluxStage> rusanov() {
        const auto face_flux = [&](int field, int axis) {
            const Expr speed = wave_speed(draft_, law_, axis);
            const Expr& flux = law_.flux[field][axis];
            return (flux + shift(flux, axis, 1) -
                    call(Function::max, {speed, shift(speed, axis, 1)}) * (shift(own_[field], axis, 1) - own_[field])) /
                   2;
        };
        return {stage("step", level(1), [&](int field) { return by_faces(field, face_flux) + rest_[field]; })};
    }

private:
    template <class PerAxis> [[nodiscard]] Expr over_axes(PerAxis per_axis) const {
        Expr result;
        for (int axis = 0; axis < draft_.lattice.dimensions(); ++axis) {
            result += per_axis(axis);
        }
        return result;
    }

    /// Interpolated between two offsets.
    [[nodiscard]] Expr at_face(const Expr& value, int axis, int from = 0, int to = 1,
                               const Rational& at = Rational(1, 2)) const {
        return draft_.lattice.difference(value, axis, 0, {from, to}, at);
    }

    /// -u_t by central differences, without the flux along axis `except`.
    [[nodiscard]] Expr centred_change(int field, int except) const {
        return rest_[field] + over_axes([&](int axis) {
                   return axis == except ? 0 : draft_.lattice.difference(law_.flux[field][axis], axis, 1, {-1, 1});
               });
    }

    template <class FaceFlux> [[nodiscard]] Expr by_faces(int field, FaceFlux face_flux) const {
        return (in_state(own_[field], level(1)) - own_[field]) / dt_ + over_axes([&](int axis) {
                   const Expr flux = face_flux(field, axis);
                   return (flux - shift(flux, axis, -1)) / draft_.lattice.width(axis);
               });
    }

    template <class PerField> FluxStage stage(const std::string& label, const State& target, PerField residual) const {
        FluxStage result{label, target, {}};
        for (int field = 0; field < draft_.unknown_count(); ++field) {
            result.residuals.push_back(draft_.model.cells ? with_mirror_cells(draft_.lattice, residual(field))
                                                          : residual(field));
        }
        return result;
    }

    Draft& draft_;
    ConservationLaw law_;
    Expr dt_ = symbol("dt");
    std::vector<Expr> own_;
    std::vector<Expr> rest_;
};

} // namespace

std::optional<ConservationLaw> hyperbolic_system(const Draft& draft) {
    if (draft.unknown_count() < 2) {
        return std::nullopt;
    }
    const std::variant<ConservationLaw, Term> found = read_law(draft);
    const auto* const law = std::get_if<ConservationLaw>(&found);
    for (int axis = 0; law != nullptr && axis < draft.lattice.dimensions(); ++axis) {
        const Matrix matrix = jacobian(draft, *law, axis);
        for (std::size_t row = 0; row < matrix.size(); ++row) {
            for (std::size_t column = 0; column < row; ++column) {
                if (matrix[row][column] != 0 && matrix[column][row] != 0) {
                    return *law;
                }
            }
        }
    }
    return std::nullopt;
}

Expr wave_speed(Draft& draft, const ConservationLaw& law, int axis) {
    Matrix matrix = jacobian(draft, law, axis);
    std::vector<Expr> row_sums;
    for (const std::vector<Expr>& row : matrix) {
        row_sums.emplace_back();
        for (const Expr& entry : row) {
            row_sums.back() += call(Function::abs, {entry});
        }
    }
    constexpr std::size_t largest_system = 6;
    if (matrix.size() > 1 && matrix.size() <= largest_system) {
        const Expr speed = symbol("(speed)");
        for (std::size_t k = 0; k < matrix.size(); ++k) {
            matrix[k][k] -= speed;
        }
        if (const std::optional<Expr> root = largest_root(determinant(matrix), speed)) {
            return *root;
        }
    }
    if (matrix.size() > 1) {
        draft.uses("wave speed", "bounded by the row sums of the flux Jacobian");
    }
    return call(Function::max, row_sums);
}

std::vector<FluxStage> conservation_stages(Draft& draft) {
    const TimeMethod method = time_method(draft);
    std::variant<ConservationLaw, Term> found = read_law(draft);
    if (const Term* const term = std::get_if<Term>(&found)) {
        throw InputError(method.span,
                         fmt::format("{} is for conservation laws u_t + f(u)_x = 0, and {} does not fit one",
                                     name_of(method.integrator), draft.spell(term->value)),
                         "write each flux as diff(f, x), and give each unknown an equation of first order in time");
    }
    if (std::ranges::count(draft.rows, Role::equation, [](const Row& row) { return row.region.role; }) >
        draft.unknown_count()) {
        throw InputError(method.span,
                         fmt::format("{} does not support a domain, or nodes on an axis", name_of(method.integrator)));
    }
    FluxStepper stepper(draft, std::get<ConservationLaw>(std::move(found)));
    switch (method.integrator) {
    case Integrator::lax:
        return stepper.lax();
    case Integrator::lax_wendroff:
        return stepper.lax_wendroff();
    case Integrator::maccormack:
        return stepper.maccormack();
    default:
        return stepper.rusanov();
    }
}

} // namespace stencilc
