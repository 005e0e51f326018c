#pragma once

// The inside of an expression, for the files that build canonical forms.

#include "dsl/algebra/expr.hpp"

#include <variant>
#include <vector>

namespace stencilc {

struct Expr::Node {
    /// What a kind needs besides its arguments; the int is a derivative's axis.
    using Payload = std::variant<int, Rational, std::string, Geometry, Sample, Function, std::shared_ptr<const Table>>;

    Kind kind = Kind::number;
    Payload payload;
    std::vector<Expr> arguments;
    std::size_t hash = 0;
    /// One bit for each Kind at or below this node.
    unsigned kinds = 0;
    int depth = 0;

    /// A node of exactly these parts, which the caller has put in canonical form.
    [[nodiscard]] static Expr make(Kind kind, Payload payload, std::vector<Expr> arguments = {});
    [[nodiscard]] static const Node& of(const Expr& value) { return *value.node_; }
};

} // namespace stencilc
