#include "dsl/model/frame.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"

#include <fmt/format.h>

namespace stencilc {
namespace {

using Matrix = std::vector<std::vector<Expr>>;

/// sin² = 1 - cos² and sinh² = cosh² - 1, in every power.
Expr without_squared_sines(const Expr& value) {
    return rewrite(value, [](const Expr& part) -> std::optional<Expr> {
        if (!part.is(Kind::power) || !part.arguments()[1].is(Kind::number)) {
            return std::nullopt;
        }
        const Expr& base = part.arguments()[0];
        const long n = part.arguments()[1].number().to_long().value_or(0);
        if (n < 2 || !(base.is(Function::sin) || base.is(Function::sinh))) {
            return std::nullopt;
        }
        const Expr square = base.is(Function::sin) ? 1 - pow(call(Function::cos, base.arguments()), 2)
                                                   : pow(call(Function::cosh, base.arguments()), 2) - 1;
        return pow(square, n / 2) * pow(base, n % 2);
    });
}

/// The shortest of a few equal forms.
Expr tidy(const Expr& value) {
    Expr best = value;
    try {
        const Fraction parts = as_fraction(value);
        for (const Expr& form : {factor(value), factor(without_squared_sines(parts.numerator) /
                                                       without_squared_sines(parts.denominator))}) {
            if (to_string(form).size() <= to_string(best).size()) {
                best = form;
            }
        }
    } catch (const AlgebraError&) {
        return value; // Too large to multiply out, and right as it stands.
    }
    return best;
}

Expr determinant_of(const Matrix& matrix);

Expr cofactor_of(Matrix matrix, std::size_t row, std::size_t column) {
    matrix.erase(matrix.begin() + static_cast<std::ptrdiff_t>(row));
    for (std::vector<Expr>& line : matrix) {
        line.erase(line.begin() + static_cast<std::ptrdiff_t>(column));
    }
    return ((row + column) % 2 == 0 ? 1 : -1) * determinant_of(matrix);
}

Expr determinant_of(const Matrix& matrix) {
    Expr total = matrix.empty() ? 1 : 0;
    for (std::size_t column = 0; column < matrix.size(); ++column) {
        total += matrix[0][column] * cofactor_of(matrix, 0, column);
    }
    return total;
}

/// The derivative of a product, with the factors that are constant along the axis taken outside.
Expr derivative_of_product(const Expr& value, int axis) {
    Expr inside = 1;
    Expr outside = 1;
    for (const Expr& part : factors_of(value)) {
        (varies_along(part, axis) ? inside : outside) *= part;
    }
    return outside * derivative(inside, axis);
}

Expr length_of(const std::vector<Expr>& vector) {
    Expr squares;
    for (const Expr& component : vector) {
        squares += component * component;
    }
    return sqrt(squares);
}

/// The outward unit normal, as a vector of the frame.
std::vector<Expr> unit_normal(const Frame& frame) {
    const bool mapped = frame.metric.coordinates == Coordinates::mapped;
    const bool plain = !mapped && (!frame.slanted || frame.metric.coordinates == Coordinates::cartesian);
    const auto grid_normal = [](std::size_t a) { return Expr(Geometry{Measure::normal, static_cast<int>(a), 0}); };
    std::vector<Expr> normal(frame.scales.size());
    for (std::size_t i = 0; i < normal.size(); ++i) {
        if (!mapped) {
            normal[i] = plain ? grid_normal(i) : grid_normal(i) / frame.scales[i];
        }
        for (std::size_t a = 0; mapped && a < normal.size(); ++a) {
            normal[i] += frame.cofactors[i][a] / frame.determinant * grid_normal(a);
        }
    }
    const Expr length = plain ? Expr(1) : length_of(normal);
    for (Expr& component : normal) {
        component = component / length;
    }
    return normal;
}

} // namespace

Frame orthogonal_frame(Coordinates coordinates, const std::vector<Axis>& axes, Span span) {
    Frame frame;
    frame.metric.coordinates = coordinates;
    frame.scales.assign(axes.size(), 1);
    if (coordinates == Coordinates::cartesian) {
        return frame;
    }
    const bool spherical = coordinates == Coordinates::spherical;
    std::optional<int> r;
    std::optional<int> theta;
    std::optional<int> last;
    for (int a = 0; a < static_cast<int>(axes.size()); ++a) {
        const std::string& name = axes[a].name;
        if (name == "r") {
            r = a;
        } else if (name == "theta" || name == "θ") {
            theta = a;
        } else if (spherical ? name == "phi" || name == "φ" || name == "ϕ" : name == "z") {
            last = a;
        } else {
            throw InputError(
                span, fmt::format("{} coordinates have no axis '{}'", spherical ? "spherical" : "cylindrical", name),
                spherical ? "their axes are r, theta and phi" : "their axes are r, theta and z");
        }
    }
    const Expr radius = r ? position(*r) : 1;
    const Expr sine = theta ? call(Function::sin, {position(*theta)}) : 1;
    Metric& metric = frame.metric;
    if (theta) {
        frame.scales[*theta] = radius;
    }
    if (spherical) {
        if (last && !theta) {
            throw InputError(span, "a field that varies with phi on a sphere varies with theta too",
                             "add a grid in theta, or use cylindrical coordinates for a ring");
        }
        if (last) {
            frame.scales[*last] = radius * sine;
        }
        metric.jacobian = radius * radius * sine;
        metric.omitted = (theta ? 1 : 2) * (last ? Expr(1) : 2 * pi());
    } else {
        metric.jacobian = radius;
        metric.omitted = theta ? Expr(1) : 2 * pi();
    }
    for (std::size_t a = 0; a < axes.size(); ++a) {
        metric.area[a] = metric.jacobian / frame.scales[a];
    }
    return frame;
}

Frame mapped_frame(const std::vector<Definition>& physical, Span span) {
    const std::size_t size = physical.size();
    Matrix slopes(size);
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t a = 0; a < size; ++a) {
            slopes[i].push_back(differentiate(physical[i].value, static_cast<int>(a)));
        }
    }
    Frame frame;
    frame.scales.assign(size, 1);
    frame.determinant = tidy(determinant_of(slopes));
    if (frame.determinant == 0) {
        throw InputError(span, "these coordinates flatten the grid: their Jacobian is zero everywhere");
    }
    frame.cofactors.assign(size, std::vector<Expr>(size));
    for (std::size_t a = 0; a < size; ++a) {
        Expr squares;
        for (std::size_t i = 0; i < size; ++i) {
            frame.cofactors[i][a] = tidy(cofactor_of(slopes, i, a));
            squares += pow(frame.cofactors[i][a], 2);
        }
        frame.metric.area[a] = sqrt(tidy(squares));
    }
    frame.metric.coordinates = Coordinates::mapped;
    frame.metric.jacobian = call(Function::abs, {frame.determinant});
    frame.metric.mapped = physical;
    return frame;
}

std::vector<Expr> gradient(const Frame& frame, const Expr& value) {
    std::vector<Expr> components;
    for (int a = 0; a < static_cast<int>(frame.scales.size()); ++a) {
        components.push_back(frame.metric.coordinates == Coordinates::mapped ? mapped_derivative(frame, value, a)
                                                                             : derivative(value, a) / frame.scales[a]);
    }
    return components;
}

Expr divergence(const Frame& frame, const std::vector<Expr>& flux) {
    const Metric& metric = frame.metric;
    Expr total;
    for (int a = 0; a < static_cast<int>(flux.size()); ++a) {
        if (metric.coordinates == Coordinates::cartesian) {
            total += derivative(flux[a], a);
        } else if (metric.coordinates != Coordinates::mapped) {
            // (1/J) d_a(J F_a/h_a)
            total += derivative_of_product(metric.area[a] * flux[a], a) / metric.jacobian;
        } else {
            // (1/J) d_a(J F^a), with J F^a = the sum over i of C_ia F_i
            Expr through;
            for (std::size_t i = 0; i < flux.size(); ++i) {
                through += frame.cofactors[i][a] * flux[i];
            }
            total += derivative(collect_derivatives(through), a) / frame.determinant;
        }
    }
    return total;
}

Expr mapped_derivative(const Frame& frame, const Expr& value, int coordinate) {
    // d/dx_i = the sum over a of (C_ia/J) d_a
    Expr total;
    for (int a = 0; a < static_cast<int>(frame.scales.size()); ++a) {
        total += frame.cofactors[coordinate][a] / frame.determinant * derivative(value, a);
    }
    return contains(total, Kind::sample) ? total : tidy(total);
}

Expr normal_derivative(const Frame& frame, const Expr& value, int times) {
    if (times == 0) {
        return value;
    }
    const std::vector<Expr> normal = unit_normal(frame);
    const std::vector<Expr> slopes = gradient(frame, value);
    Expr total;
    for (std::size_t i = 0; i < normal.size(); ++i) {
        total +=
            normal[i] * (times == 1 ? slopes[i] : normal_derivative(frame, expand_derivatives(slopes[i]), times - 1));
    }
    return total;
}

Expr collect_derivatives(const Expr& value) {
    const std::optional<LinearForm> form = linear_form(value, [](const Expr& part) {
        return part.is(Kind::derivative) || (part.is(Kind::sample) && part.sample().orders != Orders{});
    });
    if (!form) {
        return value;
    }
    Expr total = form->constant;
    for (const auto& [atom, coefficient] : form->coefficients) {
        total += tidy(coefficient) * atom;
    }
    return total;
}

} // namespace stencilc
