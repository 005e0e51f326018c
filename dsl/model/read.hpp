#pragma once

// The passes of the check. Each reads its statements into scope.model and records its mistakes in the scope.

#include "dsl/model/scope.hpp"

namespace stencilc::checking {

using ast::Keyword;
using ast::Statement;

/// Axes, steps, unknowns, parameters, lets and reports. No expression is read yet.
void declare_names(Scope& scope, const ast::File& file);
/// Gives the scope its frame.
void read_coordinates(Scope& scope, const ast::File& file);
/// Grids, the domain and the time span.
void read_extent(Scope& scope, const ast::File& file);
void read_stencils(Scope& scope, const ast::File& file);
/// Schemes and solvers. They may name stencils.
void read_methods(Scope& scope, const ast::File& file);

/// Calls `read` for each statement with the keyword, and records its mistakes.
void for_each_statement(Scope& scope, const ast::File& file, Keyword keyword,
                        const std::function<void(const Statement&)>& read);
/// The same for a statement that a file has at most once.
void for_the_statement(Scope& scope, const ast::File& file, Keyword keyword,
                       const std::function<void(const Statement&)>& read);

/// The options among a statement's parts.
class Options {
public:
    /// Throws InputError for one that is not `known`, or comes twice.
    Options(const Statement& statement, std::size_t first, const std::vector<std::string>& known);

    /// The whole option, or null.
    [[nodiscard]] const Node* find(const std::string& name) const;
    /// Its value, or null if the option is not there. Throws InputError if it is there without one.
    [[nodiscard]] const Node* value(const std::string& name) const;
    /// The name of the only one of these that is there, or "". Throws InputError if there are two.
    [[nodiscard]] std::string one_of(const std::vector<std::string>& names) const;

private:
    std::map<std::string, const Node*> options_;
};

/// A word with its case, hyphens and underscores gone, and in its usual spelling: "Crank-Nicholson" is "cranknicolson".
[[nodiscard]] std::string plain_word(std::string_view word);

} // namespace stencilc::checking
