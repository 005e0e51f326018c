#include "codegen/emit/expression.hpp"

#include "dsl/algebra/traverse.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace stencilc::codegen {
namespace {

std::string decimal(double number) {
    if (std::isinf(number)) {
        return number < 0 ? "-infinity" : "infinity";
    }
    const std::string text = fmt::format("{}", number);
    return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

/// Whether it reads better as a quotient of two integers that doubles hold exactly.
bool is_fraction(const Rational& number) {
    const Rational limit(1L << 53);
    if (abs(number.numerator()) > limit || number.denominator() > limit || number.is_integer()) {
        return false;
    }
    return Rational::from_double(number.to_double()) != number ||
           decimal(number.to_double()).size() > number.to_string().size() + 4;
}

std::string shifted(const std::string& index, const Rational& offset) {
    return offset.sign() == 0 ? index
                              : fmt::format("{} {} {}", index, offset.sign() < 0 ? '-' : '+', abs(offset).to_string());
}

std::string index_text(const Geometry& geometry) {
    const std::string index = index_name(geometry.axis);
    return geometry.measure == Measure::index_from_low ? index : fmt::format("last_{0} - {0}", index);
}

/// What `index_text` lacks.
Rational index_offset(const Geometry& geometry) {
    return geometry.measure == Measure::index_from_low ? geometry.offset : -geometry.offset;
}

bool is_negative(const Expr& term) {
    const Expr& first = term.is(Kind::product) ? term.arguments()[0] : term;
    return first.is(Kind::number) && first.number().sign() < 0;
}

bool is_inverse(const Expr& factor) {
    return factor.is(Kind::power) && factor.arguments()[1].is(Kind::number) && is_negative(factor.arguments()[1]);
}

} // namespace

std::string literal(const Rational& number) {
    return is_fraction(number)
               ? fmt::format("{}.0 / {}.0", number.numerator().to_string(), number.denominator().to_string())
               : decimal(number.to_double());
}

std::string index_name(int axis) {
    return {"ijk"[axis]};
}

std::string ExpressionWriter::value(const Expr& value) const {
    return write(value).text;
}

std::string ExpressionWriter::condition(const Expr& value) const {
    if (value.is(Kind::number)) {
        return value == Expr(0) ? "false" : "true";
    }
    return is_boolean(value) ? write(value).text : operand(value, Binding::sum) + " != 0";
}

void ExpressionWriter::learn(const Statement& statement) {
    const std::vector<Expr> parts = expressions_of(Block{{statement}, {}});
    if (statement.form == Statement::Form::value && is_condition(statement.operands[0])) {
        booleans_.insert(statement.name);
    }
    if (std::ranges::any_of(parts, [&](const Expr& part) { return reads_field(part); })) {
        from_fields_.insert(statement.name);
    }
    if (std::ranges::any_of(parts, [&](const Expr& part) { return varies_along_rows(part); })) {
        along_rows_.insert(statement.name);
    }
}

bool ExpressionWriter::varies_along_rows(const Expr& value) const {
    return contains_if(value, [&](const Expr& part) {
        return part.is(Kind::sample) ? program_.arrays.at(part.sample().field).axis.value_or(0) == 0
                                     : part.is(Kind::symbol) && along_rows_.contains(part.name());
    });
}

bool ExpressionWriter::reads_field(const Expr& value) const {
    return contains_if(value, [&](const Expr& part) {
        return part.is(Kind::sample) ? program_.arrays.at(part.sample().field).source == Array::Source::field
                                     : part.is(Kind::symbol) && from_fields_.contains(part.name());
    });
}

bool ExpressionWriter::is_boolean(const Expr& value) const {
    return is_condition(value) || (value.is(Kind::symbol) && booleans_.contains(value.name()));
}

ExpressionWriter::Code ExpressionWriter::write(const Expr& value) const {
    switch (value.kind()) {
    case Kind::number:
        return {literal(value.number()), is_negative(value)            ? Binding::sum
                                         : is_fraction(value.number()) ? Binding::product
                                                                       : Binding::tight};
    case Kind::symbol:
        return {value.name()};
    case Kind::geometry:
        return {write_geometry(value.geometry())};
    case Kind::sample:
        return {write_element(value.sample())};
    case Kind::sum:
        return write_sum(value);
    case Kind::product:
        return write_product(value);
    case Kind::power:
        return is_inverse(value) ? write_product(value) : write_power(value.arguments()[0], value.arguments()[1]);
    case Kind::call:
        return write_call(value);
    case Kind::lookup:
        return {write_lookup(value)};
    default:
        throw std::logic_error("a derivative is left in a solver");
    }
}

std::string ExpressionWriter::operand(const Expr& value, Binding needed) const {
    const Code code = write(value);
    if (is_boolean(value)) {
        return "double(" + code.text + ")";
    }
    return code.binding < needed ? "(" + code.text + ")" : code.text;
}

std::string ExpressionWriter::list(const std::vector<Expr>& values) const {
    std::string text;
    for (const Expr& value : values) {
        text += (text.empty() ? "" : ", ") + operand(value, Binding::loose);
    }
    return text;
}

ExpressionWriter::Code ExpressionWriter::write_sum(const Expr& value) const {
    std::vector<Expr> terms = value.arguments();
    // b - a, not -a + b
    if (const auto positive = std::ranges::find_if_not(terms, is_negative); positive != terms.end()) {
        std::rotate(terms.begin(), positive, positive + 1);
    }
    std::string text = operand(terms[0], Binding::sum);
    for (auto term = terms.begin() + 1; term != terms.end(); ++term) {
        text +=
            is_negative(*term) ? " - " + operand(-*term, Binding::product) : " + " + operand(*term, Binding::product);
    }
    return {text, Binding::sum};
}

ExpressionWriter::Code ExpressionWriter::write_product(const Expr& value) const {
    std::vector<std::string> above;
    std::vector<std::string> below;
    for (const Expr& factor : factors_of(value)) {
        if (is_inverse(factor)) {
            const Code code = write_power(factor.arguments()[0], -factor.arguments()[1]);
            below.push_back(code.binding == Binding::tight ? code.text : "(" + code.text + ")");
        } else if (!factor.is(Kind::number)) {
            above.push_back(operand(factor, Binding::tight));
        } else if (const Rational size = abs(factor.number()); is_fraction(size) && !in_loop_) {
            below.push_back(literal(size.denominator()));
            above.insert(above.end(), size.numerator() == Rational(1) ? 0 : 1, literal(size.numerator()));
        } else if (size != Rational(1)) {
            above.push_back(operand(size, Binding::tight));
        }
    }
    std::string text = above.empty() ? "1.0" : fmt::format("{}", fmt::join(above, " * "));
    if (!below.empty()) {
        text += below.size() == 1 ? " / " + below[0] : fmt::format(" / ({})", fmt::join(below, " * "));
    }
    return is_negative(value) ? Code{"-" + text, Binding::sum} : Code{text, Binding::product};
}

ExpressionWriter::Code ExpressionWriter::write_power(const Expr& base, const Expr& exponent) const {
    if (exponent == Expr(1)) {
        return {operand(base, Binding::tight)};
    }
    const bool is_small = exponent.is(Kind::number) && exponent.number() <= Rational(64);
    if (!is_small || !(exponent.number() * 2).is_integer()) {
        return {fmt::format("pow({})", list({base, exponent}))};
    }
    const bool is_root = !exponent.number().is_integer();
    const std::string inner = is_root ? "sqrt(" + list({base}) + ")" : list({base});
    const long times = *(exponent.number() * (is_root ? 2 : 1)).to_long();
    return {times == 1 ? inner : times == 2 ? "square(" + inner + ")" : fmt::format("power<{}>({})", times, inner)};
}

ExpressionWriter::Code ExpressionWriter::write_call(const Expr& value) const {
    const std::vector<Expr>& arguments = value.arguments();
    switch (value.function()) {
    case Function::equal:
    case Function::less:
    case Function::less_equal:
        return write_comparison(value, false);
    case Function::both:
    case Function::either:
    case Function::negation:
        return write_logic(value);
    case Function::choice:
        return {fmt::format("{} ? {} : {}", condition(arguments[0]), operand(arguments[1], Binding::sum),
                            operand(arguments[2], Binding::loose)),
                Binding::loose};
    case Function::weight:
        return {fmt::format("taylor_weight({}, {}, {{{}}})", arguments[0].number().to_string(),
                            arguments[1].number().to_string(), list({arguments.begin() + 2, arguments.end()}))};
    case Function::floor:
        return {fmt::format("{}({})", reads_field(value) ? "floor" : "whole_part", list(arguments))};
    case Function::min:
    case Function::max: {
        std::string text = list({arguments[0]});
        for (auto argument = arguments.begin() + 1; argument != arguments.end(); ++argument) {
            text = fmt::format("{}({}, {})", function_name(value.function()), text, list({*argument}));
        }
        return {text};
    }
    default:
        return {fmt::format("{}({})", function_name(value.function()), list(arguments))};
    }
}

ExpressionWriter::Code ExpressionWriter::write_comparison(const Expr& value, bool negated) const {
    const Expr& left = value.arguments()[0];
    const Expr& right = value.arguments()[1];
    const int relation = value.is(Function::equal) ? 0 : value.is(Function::less) ? 1 : 2;
    const bool swapped = left.is(Kind::number);
    const char* const sign = (swapped ? std::array{"==", ">", ">="} : std::array{"==", "<", "<="})[relation];
    const Expr& subject = swapped ? right : left;
    const Expr& bound = swapped ? left : right;
    Code code{"", Binding::loose};
    if (is_index(subject) && bound.is(Kind::number) &&
        (bound.number() - index_offset(subject.geometry())).is_integer()) {
        code.text = fmt::format("{} {} {}", index_text(subject.geometry()), sign,
                                (bound.number() - index_offset(subject.geometry())).to_string());
    } else if (bound == Expr(0) || reads_field(value)) {
        code.text = fmt::format("{} {} {}", operand(subject, Binding::sum), sign, operand(bound, Binding::sum));
    } else {
        code = {fmt::format("{}({})", std::array{"same", "below", "at_most"}[relation], list({left, right}))};
    }
    return !negated ? code : Code{code.binding == Binding::tight ? "!" + code.text : "!(" + code.text + ")"};
}

ExpressionWriter::Code ExpressionWriter::write_logic(const Expr& value) const {
    const std::vector<Expr>& arguments = value.arguments();
    if (value.is(Function::negation)) {
        const Expr& inner = arguments[0];
        const bool compares = inner.is(Function::equal) || inner.is(Function::less) || inner.is(Function::less_equal);
        return compares ? write_comparison(inner, true) : Code{"!(" + condition(inner) + ")"};
    }
    std::vector<std::string> parts;
    for (const Expr& argument : arguments) {
        const bool compound = argument.is(Function::both) || argument.is(Function::either);
        parts.push_back(compound ? "(" + condition(argument) + ")" : condition(argument));
    }
    return {fmt::format("{}", fmt::join(parts, value.is(Function::both) ? " && " : " || ")), Binding::loose};
}

std::string ExpressionWriter::write_element(const Sample& sample) const {
    if (const std::optional<int> axis = program_.arrays.at(sample.field).axis) {
        return fmt::format("{}[{}]", sample.field, shifted(index_name(*axis), sample.offsets[*axis]));
    }
    std::vector<std::string> indices;
    indices.reserve(program_.dimensions());
    for (int axis = 0; axis < program_.dimensions(); ++axis) {
        indices.push_back(shifted(index_name(axis), sample.offsets[axis]));
    }
    return fmt::format("{}({})", sample.field, fmt::join(indices, ", "));
}

std::string ExpressionWriter::write_geometry(const Geometry& geometry) const {
    if (geometry.measure == Measure::index_from_low || geometry.measure == Measure::index_from_high) {
        const Rational offset = index_offset(geometry);
        const std::string index = "double(" + index_text(geometry) + ")";
        return offset.sign() == 0 ? index : fmt::format("({} + {})", index, literal(offset));
    }
    std::string text = fmt::format("arm(context, {}, {}, {}", program_.inside, geometry.axis,
                                   geometry.measure == Measure::arm_low ? -1 : 1);
    for (int axis = 0; axis < program_.dimensions(); ++axis) {
        text += ", " + shifted(index_name(axis), axis == geometry.axis ? geometry.offset : Rational(0));
    }
    return text + ")";
}

std::string ExpressionWriter::write_lookup(const Expr& value) const {
    const auto table =
        std::ranges::find_if(program_.tables, [&](const TableCode& known) { return *known.table == *value.table(); });
    return fmt::format("{}.{}({}, {})", table->name, value.arguments()[1] == Expr(0) ? "value" : "slope",
                       list({value.arguments()[0]}), has_context_ ? "context.miss" : "nullptr");
}

} // namespace stencilc::codegen
