#include "dsl/model/modes.hpp"

#include "dsl/algebra/calculus.hpp"
#include "dsl/algebra/simplify.hpp"
#include "dsl/source/diagnostic.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace stencilc {
namespace {

/// x^degree * function(argument), with an argument that is linear in x. exp(0) stands for no function.
struct Shape {
    long degree = 0;
    Function function = Function::exp;
    Expr argument;
    auto operator<=>(const Shape&) const = default;
};

/// The constant that multiplies each shape.
using Elementary = std::map<Shape, Expr>;

/// Writes functions of one coordinate as sums of shapes.
class Reader {
public:
    Reader(int axis, const Values& values) : axis_(axis), values_(values) {}

    [[nodiscard]] std::optional<Elementary> read(const Expr& value) const {
        constexpr long highest_power = 24;
        const std::vector<Expr>& parts = value.arguments();
        if (!varies_along(value, axis_)) {
            return Elementary{{{}, value}};
        }
        if (value == position(axis_)) {
            return Elementary{{{1}, 1}};
        }
        if (value.is(Kind::sum)) {
            Elementary total;
            for (const Expr& part : parts) {
                const std::optional<Elementary> terms = read(part);
                if (!terms) {
                    return std::nullopt;
                }
                for (const auto& [shape, weight] : *terms) {
                    total[shape] += weight;
                }
            }
            return total;
        }
        if (value.is(Kind::power) && parts[1].is(Kind::number)) {
            const long n = parts[1].number().to_long().value_or(0);
            return n > 0 && n <= highest_power ? read_product(std::vector<Expr>(n, parts[0])) : std::nullopt;
        }
        return value.is(Kind::product) ? read_product(parts) : value.is(Kind::call) ? read_call(value) : std::nullopt;
    }

private:
    void add(Elementary& total, Shape shape, Expr weight) const {
        shape.argument = simplify(shape.argument);
        const Expr slope = differentiate(shape.argument, axis_);
        const std::optional<double> size = evaluate(slope, values_);
        // What is left of two equal frequencies, one of them written with a parameter.
        if (slope == 0 || (size && !slope.is(Kind::number) && slope.is(Kind::sum) &&
                           std::abs(*size) <= 1e-9 * std::abs(evaluate(slope.arguments()[0], values_).value_or(0)))) {
            weight *= call(shape.function, {substitute(shape.argument, {{position(axis_), 0}})});
            shape = {shape.degree};
        }
        total[shape] += weight;
    }

    [[nodiscard]] std::optional<Elementary> read_call(const Expr& value) const {
        const Function function = value.function();
        const Expr& argument = value.arguments().front();
        const bool hyperbolic = function == Function::sinh || function == Function::cosh;
        if (!hyperbolic && function != Function::sin && function != Function::cos && function != Function::exp) {
            return std::nullopt;
        }
        if (coefficients(argument, position(axis_)).value_or(std::vector<Expr>(3)).size() > 2) {
            return std::nullopt;
        }
        Elementary total;
        if (hyperbolic) {
            add(total, {0, Function::exp, argument}, Rational(1, 2));
            add(total, {0, Function::exp, -argument}, Rational(function == Function::cosh ? 1 : -1, 2));
        } else {
            add(total, {0, function, argument}, 1);
        }
        return total;
    }

    /// False for an exponential times a sine or a cosine.
    bool add_product(Elementary& total, const Shape& a, const Shape& b, const Expr& weight) const {
        const long degree = a.degree + b.degree;
        if (a.function == Function::exp || b.function == Function::exp) {
            const Shape& other = a.function == Function::exp ? b : a;
            add(total, {degree, other.function, a.argument + b.argument}, weight);
            return other.function == Function::exp || a.argument == 0 || b.argument == 0;
        }
        // 2 sin a sin b = cos(a - b) - cos(a + b), and its three relatives
        const Function result = a.function == b.function ? Function::cos : Function::sin;
        const bool sine_a = a.function == Function::sin;
        const bool sine_b = b.function == Function::sin;
        add(total, {degree, result, a.argument + b.argument}, weight / (sine_a && sine_b ? -2 : 2));
        add(total, {degree, result, a.argument - b.argument}, weight / (!sine_a && sine_b ? -2 : 2));
        return true;
    }

    [[nodiscard]] std::optional<Elementary> read_product(const std::vector<Expr>& factors) const {
        constexpr std::size_t most_products = 400;
        Elementary total{{{}, 1}};
        for (const Expr& part : factors) {
            const std::optional<Elementary> terms = read(part);
            if (!terms || terms->size() * total.size() > most_products) {
                return std::nullopt;
            }
            Elementary next;
            for (const auto& [a, first] : total) {
                for (const auto& [b, second] : *terms) {
                    if (!add_product(next, a, b, first * second)) {
                        return std::nullopt;
                    }
                }
            }
            total = std::move(next);
        }
        return total;
    }

    int axis_;
    const Values& values_;
};

/// A solution of w'' + square*w = f. A shape f whose function obeys g'' = mu*g is wiped out by (D^2 - mu)^(degree+1),
/// so w = the sum over j of (-1)^j (D^2 - mu)^j f / (square + mu)^(j+1).
Expr particular_solution(const Elementary& function, int axis, const Expr& square) {
    Expr total;
    for (const auto& [shape, weight] : function) {
        const Expr slope = differentiate(shape.argument, axis);
        const Expr mu = (shape.function == Function::exp ? 1 : -1) * slope * slope;
        Expr term = pow(position(axis), shape.degree) * call(shape.function, {shape.argument});
        if (square == 0 && mu == 0) {
            total += weight * term * pow(position(axis), 2) / ((shape.degree + 1) * (shape.degree + 2));
            continue;
        }
        for (long j = 0; j <= shape.degree && term != 0; ++j) {
            total += weight * term / pow(square + mu, j + 1);
            term = simplify(mu * term - differentiate(differentiate(term, axis), axis));
        }
    }
    return total;
}

struct Piece {
    Expr from;
    Expr to;
    /// With no if, abs, sign, min or max left that depends on the coordinate.
    Expr function;
};

double number_of(const Expr& value, const Values& values) {
    const std::optional<double> number = evaluate(value, values);
    if (!number) {
        throw InputError({}, "the coefficients of these data need a value for every parameter");
    }
    return *number;
}

/// A place inside the piece where `test` changes sign.
std::optional<Expr> sign_change(const Expr& test, const Piece& piece, int axis, Values values) {
    constexpr int samples = 256;
    const double from = number_of(piece.from, values);
    const double to = number_of(piece.to, values);
    const double margin = 1e-11 * (to - from) + 1e-14 * std::max(std::abs(from), std::abs(to));
    const auto is_positive = [&](double x) {
        values[position(axis)] = x;
        return number_of(test, values) > 0;
    };
    double low = from + margin;
    const bool first = is_positive(low);
    for (int k = 1; k <= samples; ++k) {
        double high = from + margin + (to - from - 2 * margin) * k / samples;
        if (is_positive(high) == first) {
            low = high;
            continue;
        }
        if (const auto line = coefficients(test, position(axis)); line && line->size() == 2) {
            return simplify(-(*line)[0] / (*line)[1]);
        }
        for (int halving = 0; halving < 60; ++halving) {
            const double middle = (low + high) / 2;
            (is_positive(middle) == first ? low : high) = middle;
        }
        return Expr(Rational::from_double(high));
    }
    return std::nullopt;
}

/// The first comparison, abs, sign, min or max that varies and holds no other.
std::optional<Expr> innermost_switch(const Expr& value, int axis) {
    const std::vector<Expr> outermost = find_all(value, [axis](const Expr& part) {
        constexpr std::array switches{Function::less, Function::less_equal, Function::equal, Function::abs,
                                      Function::sign, Function::min,        Function::max};
        return part.is(Kind::call) && std::count(switches.begin(), switches.end(), part.function()) > 0 &&
               varies_along(part, axis);
    });
    if (outermost.empty()) {
        return std::nullopt;
    }
    for (const Expr& argument : outermost.front().arguments()) {
        if (std::optional<Expr> inner = innermost_switch(argument, axis)) {
            return inner;
        }
    }
    return outermost.front();
}

/// The switch where its test, the first argument less the second if there is one, has this sign.
Expr decided(const Expr& value, bool positive) {
    std::vector<Expr> parts = value.arguments();
    switch (value.function()) {
    case Function::abs:
        return positive ? parts[0] : -parts[0];
    case Function::sign:
        return positive ? 1 : -1;
    case Function::min:
    case Function::max:
        parts.erase(parts.begin() + (positive == value.is(Function::max) ? 1 : 0));
        return parts.size() == 1 ? parts[0] : value.with_arguments(parts);
    default:
        return positive || value.is(Function::equal) ? 0 : 1;
    }
}

std::vector<Piece> pieces_of(const Expr& function, const Segment& segment, const Values& values) {
    constexpr std::size_t most_pieces = 64;
    std::vector<Piece> pieces{{segment.low, segment.high, function}};
    for (std::size_t k = 0; k < pieces.size();) {
        const Piece piece = pieces[k];
        const std::optional<Expr> next = innermost_switch(piece.function, segment.axis);
        if (!next) {
            ++k;
            continue;
        }
        const std::vector<Expr>& parts = next->arguments();
        const Expr test = parts.size() > 1 ? parts[0] - parts[1] : parts[0];
        if (const std::optional<Expr> cut = sign_change(test, piece, segment.axis, values)) {
            if (pieces.size() == most_pieces) {
                throw InputError({}, "the data have more than 64 pieces");
            }
            pieces[k].to = *cut;
            pieces.push_back({*cut, piece.to, piece.function});
        } else {
            // Off the middle, where a test such as (x - 1/2)^2 may touch zero.
            const Expr inside = piece.from + (piece.to - piece.from) * Rational(389, 997);
            const bool positive = number_of(substitute(test, {{position(segment.axis), inside}}), values) > 0;
            pieces[k].function = substitute(piece.function, {{*next, decided(*next, positive)}});
        }
    }
    return pieces;
}

/// The mode's value and slope at a place, with sin(k*pi) and its like worked out.
std::array<Expr, 2> mode_at(const Segment& segment, const Expr& place) {
    const Expr lambda = wavenumber(segment, segment.index);
    const Expr angle = simplify(lambda * (place - segment.low));
    Expr sine = call(Function::sin, {angle});
    Expr cosine = call(Function::cos, {angle});
    if (place == segment.high) {
        const bool mixed = segment.insulated[0] != segment.insulated[1];
        sine = mixed ? -pow(-1, segment.index) : 0;
        cosine = mixed ? 0 : pow(-1, segment.index);
    }
    return segment.insulated[0] ? std::array{cosine, -lambda * sine} : std::array{sine, lambda * cosine};
}

/// The modes at which the general formula would divide by zero.
void note_resonances(const Elementary& function, const Segment& segment, const Values& values, std::set<long>& modes) {
    for (const auto& [shape, weight] : function) {
        const std::optional<double> halves =
            evaluate(simplify(differentiate(shape.argument, segment.axis) * segment.length() / pi()), values);
        if (shape.function != Function::exp && halves && std::abs(*halves) < 1e9) {
            const double k = std::abs(*halves) + (segment.insulated[0] == segment.insulated[1] ? 0 : 0.5);
            if (std::abs(k - std::round(k)) <= 1e-9 * k && k > 0.75) {
                modes.insert(std::lround(k));
            }
        }
    }
}

std::optional<ModeExpansion> closed_form(const std::vector<Piece>& pieces, const Segment& segment,
                                         const Values& values) {
    const int axis = segment.axis;
    const Reader reader(axis, values);
    const auto at = [axis](const Expr& value, const Expr& place) {
        return substitute(value, {{position(axis), place}});
    };
    std::set<long> special;
    if (segment.has_constant_mode()) {
        special.insert(0);
    }
    // With w'' + lambda^2 w = f and X'' + lambda^2 X = 0, the integral of f X is [w' X - w X'].
    Expr integral;
    for (const Piece& piece : pieces) {
        const std::optional<Elementary> function = reader.read(piece.function);
        if (!function) {
            return std::nullopt;
        }
        note_resonances(*function, segment, values, special);
        const Expr w = particular_solution(*function, axis, pow(wavenumber(segment, segment.index), 2));
        for (const auto& [place, sign] : {std::pair(piece.to, 1), std::pair(piece.from, -1)}) {
            const auto [value, slope] = mode_at(segment, place);
            integral += sign * (at(differentiate(w, axis), place) * value - at(w, place) * slope);
        }
    }
    ModeExpansion expansion{factor(2 * integral / segment.length()), {}};
    for (const long k : special) {
        Expr total;
        for (const Piece& piece : pieces) {
            const std::optional<Expr> w = twice_integrated(piece.function * mode(segment, k), axis, values);
            if (!w) {
                return std::nullopt;
            }
            total += at(differentiate(*w, axis), piece.to) - at(differentiate(*w, axis), piece.from);
        }
        expansion.special[k] = factor((k == 0 ? 1 : 2) * total / segment.length());
    }
    return expansion;
}

/// The coefficients 0..last, by the four-point Gauss rule on equal panels.
std::vector<double> integrate(const std::vector<Piece>& pieces, const Segment& segment, Values values, int panels,
                              long last) {
    constexpr std::array<double, 4> nodes{-0.8611363115940526, -0.3399810435848563, 0.3399810435848563,
                                          0.8611363115940526};
    constexpr std::array<double, 4> weights{0.3478548451374538, 0.6521451548625461, 0.6521451548625461,
                                            0.3478548451374538};
    const double low = number_of(segment.low, values);
    const double length = number_of(segment.length(), values);
    const double first = number_of(wavenumber(segment, 0), values);
    const double gap = number_of(pi() / segment.length(), values);
    std::vector<double> totals(last + 1);
    for (const Piece& piece : pieces) {
        const double from = number_of(piece.from, values);
        const double width = number_of(piece.to, values) - from;
        const int count = static_cast<int>(std::ceil(panels * width / length));
        for (int point = 0; point < 4 * count; ++point) {
            const int panel = point / 4;
            const double x = from + width * (panel + (1 + nodes[point % 4]) / 2) / count;
            values[position(segment.axis)] = x;
            const double share = number_of(piece.function, values) * weights[point % 4] * width / count / length;
            for (long k = 0; k <= last; ++k) {
                const double angle = (first + gap * static_cast<double>(k)) * (x - low);
                totals[k] += share * (segment.insulated[0] ? std::cos(angle) : std::sin(angle));
            }
        }
    }
    totals[0] /= 2;
    return totals;
}

ModeExpansion by_quadrature(const std::vector<Piece>& pieces, const Segment& segment, const Values& values) {
    const std::vector<double> fine = integrate(pieces, segment, values, 4 * tabulated_modes, tabulated_modes);
    const std::vector<double> rough = integrate(pieces, segment, values, 1499, 2);
    double size = 0;
    for (const double coefficient : fine) {
        size += std::abs(coefficient);
    }
    if (!(std::abs(fine[1] - rough[1]) + std::abs(fine[2] - rough[2]) <= 1e-6 * size)) {
        throw InputError({}, "the data are not finite, or too rough for their coefficients to be found");
    }
    Table table{"coefficient", {}, {}};
    for (long k = 1; k <= tabulated_modes; ++k) {
        table.keys.emplace_back(k);
        table.values.push_back(Rational::from_double(fine[k]));
    }
    ModeExpansion expansion{lookup(std::make_shared<const Table>(std::move(table)), segment.index), {}};
    if (segment.has_constant_mode()) {
        expansion.special[0] = Rational::from_double(fine[0]);
    }
    return expansion;
}

} // namespace

Expr wavenumber(const Segment& segment, const Expr& k) {
    return (segment.insulated[0] == segment.insulated[1] ? k : k - Rational(1, 2)) * pi() / segment.length();
}

Expr mode(const Segment& segment, const Expr& k) {
    return call(segment.insulated[0] ? Function::cos : Function::sin,
                {wavenumber(segment, k) * (position(segment.axis) - segment.low)});
}

Expr outward_slope(const Segment& segment, bool high) {
    return high ? mode_at(segment, segment.high)[1] : -mode_at(segment, segment.low)[1];
}

ModeExpansion expand_in_modes(const Expr& function, const Segment& segment, const Values& values) {
    const std::vector<Piece> pieces = pieces_of(function, segment, values);
    const std::optional<ModeExpansion> exact = closed_form(pieces, segment, values);
    return exact ? *exact : by_quadrature(pieces, segment, values);
}

std::optional<Expr> twice_integrated(const Expr& function, int axis, const Values& values) {
    const std::optional<Elementary> terms = Reader(axis, values).read(function);
    return terms ? std::optional(particular_solution(*terms, axis, 0)) : std::nullopt;
}

} // namespace stencilc
