#pragma once

#include <map>
#include <string>

namespace stencilc {
inline namespace v1 {

/// Numbers by name, as `--set` gives them. In exact work each counts as its shortest decimal, so 0.1 is 1/10.
using Settings = std::map<std::string, double>;

struct RunOptions {
    /// Takes a time step that the stability analysis refuses, with a warning.
    bool allow_unstable = false;
    /// Keeps warnings off standard error. They are among the `messages()` either way.
    bool quiet = false;
};

} // namespace v1
} // namespace stencilc
