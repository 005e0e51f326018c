#pragma once

#include "codegen/program.hpp"

#include <cstdint>
#include <set>
#include <string>

namespace stencilc::codegen {

/// A double literal, or a quotient of two, that the compiler rounds to the double nearest to the number.
[[nodiscard]] std::string literal(const Rational& number);

/// The name of the loop index along an axis.
[[nodiscard]] std::string index_name(int axis);

/// Writes the expressions of one routine as C++.
class ExpressionWriter {
public:
    /// `has_context` says whether the routine is given a Context.
    ExpressionWriter(const Program& program, bool has_context) : program_(program), has_context_(has_context) {}

    /// Of type double, Pack or bool.
    [[nodiscard]] std::string value(const Expr& value) const;
    [[nodiscard]] std::string condition(const Expr& value) const;
    /// Tells it what a name stands for, before the name is used.
    void learn(const Statement& statement);
    /// Whether it differs from lane to lane of a Pack.
    [[nodiscard]] bool varies_along_rows(const Expr& value) const;
    /// In a loop, x/3 is written as a product.
    void enter_loop() { in_loop_ = true; }

private:
    enum class Binding : std::uint8_t { loose, sum, product, tight };

    struct Code {
        std::string text;
        Binding binding = Binding::tight;
    };

    [[nodiscard]] Code write(const Expr& value) const;
    [[nodiscard]] std::string operand(const Expr& value, Binding needed) const;
    [[nodiscard]] std::string list(const std::vector<Expr>& values) const;
    [[nodiscard]] Code write_sum(const Expr& value) const;
    [[nodiscard]] Code write_product(const Expr& value) const;
    [[nodiscard]] Code write_power(const Expr& base, const Expr& exponent) const;
    [[nodiscard]] Code write_call(const Expr& value) const;
    [[nodiscard]] Code write_comparison(const Expr& value, bool negated) const;
    [[nodiscard]] Code write_logic(const Expr& value) const;
    [[nodiscard]] std::string write_element(const Sample& sample) const;
    [[nodiscard]] std::string write_geometry(const Geometry& geometry) const;
    [[nodiscard]] std::string write_lookup(const Expr& value) const;
    [[nodiscard]] bool is_boolean(const Expr& value) const;
    [[nodiscard]] bool reads_field(const Expr& value) const;

    const Program& program_;
    bool has_context_;
    bool in_loop_ = false;
    std::set<std::string> booleans_;
    std::set<std::string> from_fields_;
    std::set<std::string> along_rows_;
};

} // namespace stencilc::codegen
