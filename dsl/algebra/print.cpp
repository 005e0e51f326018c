// The order of terms and factors and the brackets between them, which all formats share.

#include "dsl/algebra/print.hpp"

#include "dsl/algebra/evaluate.hpp"
#include "dsl/algebra/style.hpp"
#include "dsl/algebra/traverse.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

namespace stencilc {
namespace {

constexpr std::size_t max_length = 8'000'000;
constexpr std::array<const char*, axis_count> index_letters{"i", "j", "k", "n"};
// clang-format off
constexpr std::array function_names{
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "log", "abs", "sign", "floor",
    "min", "max", "erf", "erfc", "=", "<", "<=", "and", "or", "not", "if", "sum", "bernoulli", "bernoulli_slope",
    "weight", "frozen"};
// clang-format on
static_assert(function_names.size() == static_cast<std::size_t>(Function::frozen) + 1);

enum class Binding : std::uint8_t { either, both, comparison, sum, product, power, atom };

struct Piece {
    std::string text;
    Binding binding = Binding::atom;
};

bool is_field(const Expr& value) {
    return value.is(Kind::sample) || value.is(Kind::applied);
}

bool shows_field(const Expr& value) {
    return value.holds(Kind::sample) || value.holds(Kind::applied);
}

const Expr& base_of(const Expr& factor) {
    return factor.is(Kind::power) ? factor.arguments()[0] : factor;
}

bool is_negative(const Expr& term) {
    const Expr& first = term.is(Kind::product) ? term.arguments().front() : term;
    return first.is(Kind::number) && first.number().sign() < 0;
}

/// Where a sample lies, time first and downwards. In f(x - a) every symbol counts as 1.
std::array<double, axis_count> place_of(const Expr& field) {
    const Offsets& offsets = field.sample().offsets;
    std::array place{-offsets[time_axis].to_double(), offsets[2].to_double(), offsets[1].to_double(),
                     offsets[0].to_double()};
    if (field.is(Kind::applied)) {
        Values ones;
        for (const Expr& atom : find_all(field, [](const Expr& part) { return part.arguments().empty(); })) {
            ones[atom] = 1;
        }
        const double along = evaluate(sum(field.arguments()), ones).value_or(0);
        place.back() = std::isnan(along) ? 0 : along;
    }
    return place;
}

/// Terms with fields come first, by derivative and then by place; the others follow by rising degree.
struct TermKey {
    bool without_field = true;
    int derivatives = 0;
    double level = 0;
    bool several = false;
    std::array<double, axis_count> place{};
    Orders orders{};
    double degree = 0;
    auto operator<=>(const TermKey&) const = default;
};

TermKey key_of(const Expr& term) {
    TermKey key;
    const std::vector<Expr> fields = shows_field(term) ? find_all(term, is_field) : std::vector<Expr>{};
    for (const Expr& field : fields) {
        const Orders& orders = field.sample().orders;
        std::array<double, axis_count> place = place_of(field);
        if (fields.size() > 1) { // a difference along x comes before one along y
            std::reverse(place.begin() + 1, place.end());
        }
        key.derivatives = std::max(key.derivatives, std::accumulate(orders.begin(), orders.end(), 0));
        key.orders = std::min(key.orders, {-orders[time_axis], -orders[0], -orders[1], -orders[2]});
        key.place = key.without_field ? place : std::min(key.place, place);
        key.without_field = false;
    }
    key.level = key.place.front();
    key.several = fields.size() > 1;
    for (const Expr& factor : factors_of(term)) {
        if (factor.is(Kind::power) && factor.arguments()[1].is(Kind::number)) {
            key.degree +=
                factor.arguments()[0].is(Kind::number) ? 0.5 : abs(factor.arguments()[1].number()).to_double();
        } else if (!factor.is(Kind::number)) {
            key.degree += 1;
        }
    }
    // x - a, not a - x, and x + a.
    key.degree -= term.holds(Kind::geometry) ? 0.25 : 0;
    return key;
}

std::vector<Expr> in_reading_order(const std::vector<Expr>& terms) {
    std::vector<std::pair<TermKey, std::size_t>> keys;
    for (std::size_t k = 0; k < terms.size(); ++k) {
        keys.emplace_back(key_of(terms[k]), k);
    }
    std::sort(keys.begin(), keys.end());
    std::vector<Expr> ordered;
    for (const auto& [key, k] : keys) {
        ordered.push_back(terms[k]);
    }
    const bool offset = ordered.size() == 2 && ordered.back().is(Kind::geometry); // x + 1
    if (ordered.front().is(Kind::number) && (is_negative(ordered.front()) || offset)) {
        std::rotate(ordered.begin(), ordered.begin() + 1, ordered.end());
    }
    if (!is_negative(ordered.front())) {
        return ordered;
    }
    // A row of samples may run backwards, but is not shuffled.
    const bool row = !keys.back().first.without_field && keys.front().first.place != keys.back().first.place;
    if (row && !is_negative(ordered.back())) {
        std::reverse(ordered.begin(), ordered.end());
    } else if (const auto positive = std::find_if_not(ordered.begin(), ordered.end(), is_negative);
               !row && positive != ordered.end()) {
        std::rotate(ordered.begin(), positive, positive + 1);
    }
    return ordered;
}

/// What a comparison is about goes on its left.
int prominence(const Expr& value) {
    if (shows_field(value)) {
        return 3;
    }
    if (value.holds(Kind::geometry)) {
        return 2;
    }
    return contains_if(value, [](const Expr& part) { return part.is(Kind::symbol) && part != pi(); }) ? 1 : 0;
}

std::string index_text(int axis, const Rational& offset) {
    return index_letters[axis] + std::string(offset.sign() > 0 ? "+" : "") + (offset == 0 ? "" : offset.to_string());
}

void add_index(Decorated& name, int axis, const Rational& offset) {
    if (axis == time_axis) {
        name.time_index = index_text(axis, offset);
    } else {
        name.space_indices.push_back(index_text(axis, offset));
    }
}

class Printer {
public:
    Printer(const Notation& notation, const Style& style) : notation_(notation), style_(style) {}

    const Piece& operator()(const Expr& value) {
        if (const auto found = done_.find(value); found != done_.end()) {
            return found->second;
        }
        Piece piece = build(value);
        if (piece.text.size() > max_length) {
            throw AlgebraError("an expression is too long to print");
        }
        return done_.emplace(value, std::move(piece)).first->second;
    }

private:
    Piece build(const Expr& value) {
        switch (value.kind()) {
        case Kind::symbol:
            // No name starts like a number; such a symbol shows a rounded value.
            if (value.name().find_first_of("-0123456789") == 0) {
                return {style_.digits(value.name())};
            }
            return {is_step(value) ? style_.step({value.name().substr(1)}) : style_.name({value.name()})};
        case Kind::geometry:
            return geometry(value.geometry());
        case Kind::sample:
            return {sample(value.sample(), notation_.indices)};
        case Kind::applied:
            return {sample(value.sample(), {}) + style_.brackets(joined(value.arguments(), ",", Binding::either))};
        case Kind::sum:
            return terms(value);
        case Kind::call:
            return function(value);
        case Kind::lookup:
            return {style_.name({value.table()->name + (value.arguments()[1] == 0 ? "" : "_slope")}) +
                    style_.brackets((*this)(value.arguments()[0]).text)};
        case Kind::derivative:
            return {
                style_.call("diff", {(*this)(value.arguments()[0]).text, style_.name({notation_.axes[value.axis()]})}),
                style_.stacks() ? Binding::product : Binding::atom};
        default:
            return quotient(value);
        }
    }

    std::string bound(const Piece& piece, Binding least) const {
        return piece.binding < least ? style_.brackets(piece.text) : piece.text;
    }

    std::string joined(const std::vector<Expr>& parts, std::string_view sign, Binding least) {
        std::string text;
        for (const Expr& part : parts) {
            text += (text.empty() ? "" : style_.sign(sign)) + bound((*this)(part), least);
        }
        return text;
    }

    bool is_step(const Expr& value) const {
        return value.is(Kind::symbol) && value.name().size() > 1 && value.name().front() == 'd' &&
               std::find(notation_.axes.begin(), notation_.axes.end(), value.name().substr(1)) != notation_.axes.end();
    }

    std::string sample(const Sample& sample, const std::array<bool, axis_count>& indices) const {
        Decorated name{sample.field};
        name.stage = sample.stage;
        const bool bare = !notation_.indexed_derivatives && sample.orders != Orders{} && sample.offsets == Offsets{};
        for (int axis = 0; axis < axis_count; ++axis) {
            name.derivatives.insert(name.derivatives.end(), sample.orders[axis], notation_.axes[axis]);
            if (sample.offsets[axis] != 0 || (indices[axis] && !bare && (axis != time_axis || sample.stage == 0))) {
                add_index(name, axis, sample.offsets[axis]);
            }
        }
        return style_.name(name);
    }

    Piece geometry(const Geometry& atom) {
        Decorated name{notation_.axes[atom.axis]};
        if (atom.offset != 0 || atom.measure == Measure::spacing) {
            add_index(name, atom.axis, atom.offset);
        }
        switch (atom.measure) {
        case Measure::position:
            return {style_.name(name)};
        case Measure::spacing:
            return {style_.step(name)};
        case Measure::index_from_low:
            return (*this)(symbol(index_letters[atom.axis]) + atom.offset);
        case Measure::index_from_high:
            return (*this)(symbol("last_" + name.name) - symbol(index_letters[atom.axis]) - atom.offset);
        case Measure::normal:
            return {style_.name({"n_" + name.name})};
        default:
            name.name = (atom.measure == Measure::arm_low ? "arm_low_" : "arm_high_") + name.name;
            return {style_.name(name)};
        }
    }

    Piece terms(const Expr& value) {
        std::string text;
        for (const Expr& term : in_reading_order(value.arguments())) {
            const bool negative = is_negative(term);
            if (!text.empty() || negative) {
                text += style_.sign(text.empty() ? "" : negative ? "-" : "+");
            }
            text += bound((*this)(negative ? -term : term), Binding::product);
        }
        return {text, Binding::sum};
    }

    /// Roots of numbers, pi, parameters, steps, coordinates, brackets, calls, fields.
    int rank(const Expr& factor) const {
        const Expr& base = base_of(factor);
        if (shows_field(factor)) {
            return is_field(base) ? 7 : 8;
        }
        if (base.is(Kind::symbol)) {
            return base == pi() ? 1 : is_step(base) ? 3 : 2;
        }
        return base.is(Kind::number) ? 0 : base.is(Kind::geometry) ? 4 : base.is(Kind::sum) ? 5 : 6;
    }

    /// A factor whose exponent is not negative.
    Piece power(const Expr& factor) {
        if (!factor.is(Kind::power)) {
            return (*this)(factor);
        }
        const Piece& base = (*this)(factor.arguments()[0]);
        if (factor.arguments()[1] == Rational(1, 2)) {
            return {style_.call("sqrt", {base.text})};
        }
        const Piece& exponent = (*this)(factor.arguments()[1]);
        return {
            style_.power(bound(base, Binding::atom), style_.stacks() ? exponent.text : bound(exponent, Binding::atom)),
            Binding::power};
    }

    Piece factors(const Rational& integer, std::vector<Expr> rest) {
        std::sort(rest.begin(), rest.end(), [&](const Expr& a, const Expr& b) {
            return rank(a) != rank(b) ? rank(a) < rank(b) : base_of(a) < base_of(b);
        });
        if (integer == 1 && rest.size() == 1) {
            return power(rest.front());
        }
        std::string text = integer != 1 || rest.empty() ? style_.digits(integer.to_string()) : "";
        for (const Expr& factor : rest) {
            // Side by side, 2 and 3^x would read as 23^x.
            const bool digit = rank(factor) == 0 && factor.arguments()[1] != Rational(1, 2);
            text += text.empty() ? "" : digit ? style_.sign("*") : style_.times();
            text += bound(power(factor), Binding::product);
        }
        return {text, rest.empty() ? Binding::atom : Binding::product};
    }

    /// A number, a product or a power.
    Piece quotient(const Expr& value) {
        Rational number = 1;
        std::vector<Expr> above;
        std::vector<Expr> below;
        for (const Expr& factor : factors_of(value)) {
            if (factor.is(Kind::number)) {
                number = factor.number();
            } else if (factor.is(Kind::power) && factor.arguments()[1].is(Kind::number) &&
                       is_negative(factor.arguments()[1])) {
                below.push_back(pow(factor.arguments()[0], -factor.arguments()[1]));
            } else {
                above.push_back(factor);
            }
        }
        const bool negative = number.sign() < 0 && !absorb_minus(above) && !absorb_minus(below);
        Piece piece = factors(abs(number.numerator()), above);
        if (!number.is_integer() || !below.empty()) {
            const Piece divisor = factors(number.denominator(), below);
            piece = {style_.stacks() ? style_.fraction(piece.text, divisor.text)
                                     : style_.fraction(bound(piece, Binding::product), bound(divisor, Binding::power)),
                     Binding::product};
        }
        return negative ? Piece{style_.sign("") + bound(piece, Binding::product), Binding::sum} : piece;
    }

    /// Turns -(a - b) into b - a.
    static bool absorb_minus(std::vector<Expr>& parts) {
        for (Expr& part : parts) {
            std::vector<Expr> inner = part.arguments();
            if (part.is(Kind::sum) && inner.size() == 2 && is_negative(inner[0]) != is_negative(inner[1])) {
                part = -inner[0] - inner[1];
                return true;
            }
        }
        return false;
    }

    Piece function(const Expr& value) {
        const std::vector<Expr>& parts = value.arguments();
        const std::string name = function_names.at(static_cast<std::size_t>(value.function()));
        switch (value.function()) {
        case Function::equal:
        case Function::less:
        case Function::less_equal:
            if (prominence(parts[0]) < prominence(parts[1])) {
                const std::string mirrored = name == "=" ? name : ">" + name.substr(1);
                return {joined({parts[1], parts[0]}, mirrored, Binding::sum), Binding::comparison};
            }
            return {joined(parts, name, Binding::sum), Binding::comparison};
        case Function::both:
            return {joined(parts, name, Binding::comparison), Binding::both};
        case Function::either:
            return {joined(parts, name, Binding::comparison), Binding::either};
        case Function::negation:
            return {style_.sign(name) + bound((*this)(parts[0]), Binding::sum), Binding::comparison};
        case Function::frozen:
            return (*this)(parts[0]);
        default:
            break;
        }
        if (style_.parses_back() && (value.is(Function::bernoulli) || value.is(Function::bernoulli_slope))) {
            const Expr& p = parts[0];
            const Expr e = call(Function::exp, {p});
            return (*this)(value.is(Function::bernoulli)
                               ? choice(equal(p, 0), 1, p / (e - 1))
                               : choice(equal(p, 0), Rational(-1, 2), (e - 1 - p * e) / pow(e - 1, 2)));
        }
        std::vector<std::string> arguments;
        for (const Expr& part : parts) {
            arguments.push_back((*this)(part).text);
        }
        return {style_.call(name, arguments), style_.stacks() && name == "sum" ? Binding::sum : Binding::atom};
    }

    const Notation& notation_;
    const Style& style_;
    std::unordered_map<Expr, Piece> done_;
};

} // namespace

std::string print(const Expr& value, const Notation& notation, const Style& style) {
    return Printer(notation, style)(value).text;
}

} // namespace stencilc
