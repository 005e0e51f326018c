// Nodes: their parts, hashes, equality and order.

#include "dsl/algebra/expr.hpp"

#include "dsl/algebra/node.hpp"

#include <algorithm>
#include <set>

namespace stencilc {
namespace {

using Node = Expr::Node;

/// Every pass over an expression is recursive, so the depth must fit the stack.
constexpr int max_depth = 2000;

std::size_t mix(std::size_t seed, std::size_t value) {
    seed = (seed ^ value) * 0x9e3779b97f4a7c15U + 0x632be59bd9b4e019U;
    return seed ^ (seed >> 29U);
}

struct PayloadHash {
    std::size_t operator()(int axis) const { return axis; }
    std::size_t operator()(Function function) const { return static_cast<std::size_t>(function); }
    std::size_t operator()(const Rational& number) const { return number.hash(); }
    std::size_t operator()(const std::shared_ptr<const Table>& table) const { return (*this)(table->name); }
    std::size_t operator()(const std::string& name) const {
        std::size_t seed = 0;
        for (const char letter : name) {
            seed = mix(seed, static_cast<unsigned char>(letter));
        }
        return seed;
    }
    std::size_t operator()(const Geometry& geometry) const {
        return mix(mix(mix(0, static_cast<std::size_t>(geometry.measure)), geometry.axis), geometry.offset.hash());
    }
    std::size_t operator()(const Sample& sample) const {
        std::size_t seed = mix((*this)(sample.field), sample.stage);
        for (int axis = 0; axis < axis_count; ++axis) {
            seed = mix(mix(seed, sample.orders[axis]), sample.offsets[axis].hash());
        }
        return seed;
    }
};

/// The order of two nodes, their arguments apart.
std::strong_ordering compare_heads(const Node& a, const Node& b) {
    if (a.kind != b.kind) {
        return a.kind <=> b.kind;
    }
    if (a.kind == Kind::lookup) {
        const auto& first = std::get<std::shared_ptr<const Table>>(a.payload);
        const auto& second = std::get<std::shared_ptr<const Table>>(b.payload);
        return first == second ? std::strong_ordering::equal : *first <=> *second;
    }
    return a.payload <=> b.payload;
}

/// `matched` remembers the pairs found equal, without which two copies of one DAG would be compared as trees.
bool same(const Node& a, const Node& b, std::set<std::pair<const Node*, const Node*>>& matched) {
    constexpr int shallow = 3;
    if (&a == &b) {
        return true;
    }
    if (a.hash != b.hash || a.arguments.size() != b.arguments.size() || compare_heads(a, b) != 0) {
        return false;
    }
    if (a.depth > shallow && !matched.emplace(&a, &b).second) {
        return true;
    }
    for (std::size_t k = 0; k < a.arguments.size(); ++k) {
        if (!same(Node::of(a.arguments[k]), Node::of(b.arguments[k]), matched)) {
            return false;
        }
    }
    return true;
}

Expr number_node(const Rational& value) {
    static const Expr zero = Node::make(Kind::number, Rational(0));
    static const Expr one = Node::make(Kind::number, Rational(1));
    if (value.sign() == 0) {
        return zero;
    }
    return value == 1 ? one : Node::make(Kind::number, value);
}

} // namespace

Expr Expr::Node::make(Kind kind, Payload payload, std::vector<Expr> arguments) {
    auto node = std::make_shared<Node>();
    node->kind = kind;
    node->hash = mix(mix(0, static_cast<std::size_t>(kind)), std::visit(PayloadHash{}, payload));
    node->kinds = 1U << static_cast<unsigned>(kind);
    for (const Expr& argument : arguments) {
        node->hash = mix(node->hash, argument.hash());
        node->kinds |= of(argument).kinds;
        node->depth = std::max(node->depth, of(argument).depth + 1);
    }
    if (node->depth > max_depth) {
        throw AlgebraError("an expression, written out, is nested more than 2,000 deep");
    }
    node->payload = std::move(payload);
    node->arguments = std::move(arguments);
    return Expr(std::move(node));
}

Expr::Expr() : Expr(Rational(0)) {}
Expr::Expr(long value) : Expr(Rational(value)) {}
Expr::Expr(const Rational& value) : Expr(number_node(value)) {}
Expr::Expr(const Sample& sample) : Expr(Node::make(Kind::sample, sample)) {}
Expr::Expr(const Geometry& geometry) : Expr(Node::make(Kind::geometry, geometry)) {}

Kind Expr::kind() const {
    return node_->kind;
}

bool Expr::holds(Kind wanted) const {
    return (node_->kinds >> static_cast<unsigned>(wanted) & 1U) != 0;
}

const std::vector<Expr>& Expr::arguments() const {
    return node_->arguments;
}

const Rational& Expr::number() const {
    return std::get<Rational>(node_->payload);
}

const std::string& Expr::name() const {
    return std::get<std::string>(node_->payload);
}

const Geometry& Expr::geometry() const {
    return std::get<Geometry>(node_->payload);
}

const Sample& Expr::sample() const {
    return std::get<Sample>(node_->payload);
}

Function Expr::function() const {
    return std::get<Function>(node_->payload);
}

const std::shared_ptr<const Table>& Expr::table() const {
    return std::get<std::shared_ptr<const Table>>(node_->payload);
}

int Expr::axis() const {
    return std::get<int>(node_->payload);
}

std::size_t Expr::hash() const {
    return node_->hash;
}

Expr Expr::with_arguments(std::vector<Expr> arguments) const {
    if (arguments == node_->arguments) {
        return *this;
    }
    switch (kind()) {
    case Kind::sum:
        return sum(std::move(arguments));
    case Kind::product:
        return product(std::move(arguments));
    case Kind::power:
        return pow(arguments.at(0), arguments.at(1));
    case Kind::call:
        return call(function(), std::move(arguments));
    case Kind::derivative:
        return derivative(arguments.at(0), axis());
    default:
        return Node::make(kind(), node_->payload, std::move(arguments));
    }
}

bool operator==(const Expr& a, const Expr& b) {
    if (a.node_ == b.node_ || a.node_->hash != b.node_->hash) {
        return a.node_ == b.node_;
    }
    std::set<std::pair<const Node*, const Node*>> matched;
    return same(*a.node_, *b.node_, matched);
}

std::strong_ordering operator<=>(const Expr& a, const Expr& b) {
    if (a.node_ == b.node_) {
        return std::strong_ordering::equal;
    }
    if (const std::strong_ordering order = compare_heads(*a.node_, *b.node_); order != 0) {
        return order;
    }
    const std::vector<Expr>& left = a.arguments();
    const std::vector<Expr>& right = b.arguments();
    const auto [first, second] = std::mismatch(left.begin(), left.end(), right.begin(), right.end());
    return first != left.end() && second != right.end() ? *first <=> *second : left.size() <=> right.size();
}

Expr symbol(std::string name) {
    return Node::make(Kind::symbol, std::move(name));
}

Expr pi() {
    static const Expr value = symbol("pi");
    return value;
}

Expr position(int axis, const Rational& offset) {
    return Expr(Geometry{Measure::position, axis, offset});
}

Expr applied(const Sample& sample, std::vector<Expr> place) {
    return Node::make(Kind::applied, sample, std::move(place));
}

Expr lookup(std::shared_ptr<const Table> table, const Expr& key) {
    return Node::make(Kind::lookup, std::move(table), {key, 0});
}

} // namespace stencilc
