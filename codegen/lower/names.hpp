#pragma once

// From the user's names, and from what an expression is, to C++ identifiers.

#include "dsl/algebra/expr.hpp"

#include <functional>
#include <set>
#include <string>
#include <string_view>

namespace stencilc::codegen {

/// ASCII letters, digits and single underscores, starting with a letter. Greek letters are spelled out.
[[nodiscard]] std::string identifier(std::string_view text);

/// Hands out identifiers that clash neither with each other, nor with C++, nor with what the emitter writes.
class Names {
public:
    /// The loop indices of that many axes are taken from the start.
    explicit Names(int dimensions);

    /// A name for the whole program, as near to `wanted` as is free.
    [[nodiscard]] std::string global(std::string_view wanted);
    /// A name for one routine, whose other names are in `scope`. It is added there.
    [[nodiscard]] std::string local(std::string_view wanted, std::set<std::string>& scope);

private:
    std::set<std::string> global_;
    std::set<std::string> local_somewhere_;
};

/// What a person might call a value: alpha_dt_per_dx2, sin_x, T_jump_e. `name_of` knows symbols, samples and geometry.
[[nodiscard]] std::string describe(const Expr& value, const std::function<std::string(const Expr&)>& name_of);

/// The compass point of an offset: "e" for half a step along the first axis, "E" for one, "NN" for two along the
/// second, and "" for none.
[[nodiscard]] std::string compass(const Offsets& offsets);

} // namespace stencilc::codegen
