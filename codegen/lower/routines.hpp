#pragma once

// From expressions to routines: each value is computed as seldom as pays.

#include "codegen/lower/environment.hpp"
#include "codegen/program.hpp"

#include <array>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

namespace stencilc::codegen {

/// Which values a routine may take from arrays that are filled ahead of it.
struct Hoisting {
    /// Functions of one coordinate. Taylor weights always come from arrays if any of these is set.
    std::array<bool, 3> along{};
    /// Those that depend on the time too, and are filled again each step.
    bool timed = false;
    /// Costly functions of several coordinates, at the price of a field each.
    bool fields = false;
    auto operator<=>(const Hoisting&) const = default;
};

/// A routine in the Scheme's terms.
struct Request {
    std::string name;
    std::vector<std::string> comments;
    Shape shape = Shape::point_value;
    std::vector<Expr> results;
    /// The sample that Shape::box writes.
    std::optional<Expr> target;
    std::vector<std::string> outputs;
    Hoisting hoisting;
    /// Whether most of a run's time may go here.
    bool hot = false;
    std::optional<Peeling> peeling;
};

class Routines {
public:
    explicit Routines(Environment& environment) : environment_(environment) {}

    /// Adds the routine to the program, after the invariants that it needs, and returns its name. If there is an equal
    /// one already, that one gains the comments instead.
    std::string add(const Request& request);
    /// The routine alone.
    [[nodiscard]] Routine build(const Request& request);
    /// An element of the invariant array that holds a prepared value, which reads no field.
    [[nodiscard]] Expr invariant(const Expr& value);
    /// Once the halos are known: widens them for the invariant fields, and keeps each fill inside the axes' arrays.
    void fit_invariants();

private:
    using Key = std::tuple<Shape, std::vector<Expr>, std::optional<Expr>, std::vector<std::string>, Hoisting, bool>;

    struct Stored {
        std::string array;
        std::size_t invariant = 0;
        std::size_t routine = 0;
    };

    Stored store(const Expr& value);

    Environment& environment_;
    std::map<Key, std::size_t> known_;
    std::map<Expr, Stored> stored_;
};

} // namespace stencilc::codegen
