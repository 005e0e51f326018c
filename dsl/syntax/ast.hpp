#pragma once

// The text as a tree. It mirrors what was written: no name is resolved and no number is read. Every node has a span.

#include "dsl/source/diagnostic.hpp"

#include <cstdint>
#include <string>
#include <vector>

namespace stencilc::ast {

/// Beside each form, its children. A question mark marks one that may be missing.
enum class Form : std::uint8_t {
    // Leaves, which have `text`.
    number,
    name,
    string,
    relation, ///< = < <= > >=

    call,       ///< name, arguments
    sample,     ///< name, indices
    vector,     ///< components
    range,      ///< first, last
    sum,        ///< two or more terms
    negative,   ///< operand; also a term that is subtracted
    product,    ///< two or more factors
    divisor,    ///< a factor that divides
    power,      ///< base, exponent
    comparison, ///< operand, relation, operand, and so on along a chain
    both,       ///< two or more conditions
    either,     ///< two or more conditions
    negation,   ///< condition

    binding,   ///< name, value
    parameter, ///< name, (relation, value)?
    equality,  ///< left, right
    condition, ///< equality, option?
    option,    ///< name, values: `nodes 11`, `periodic`, `from f[i], f[i+1]`
    mapping,   ///< name, value: `s -> s^2`
    words,     ///< the parts of a method's name: `crank-nicolson`, `van leer`
    method,    ///< words, argument?
};

struct Node {
    Form form = Form::name;
    std::string text;
    std::vector<Node> children;
    Span span;

    [[nodiscard]] bool is(Form wanted) const { return form == wanted; }
    [[nodiscard]] const Node& operator[](std::size_t k) const { return children[k]; }
};

/// Beside each keyword, the parts of its statement.
enum class Keyword : std::uint8_t {
    param,        ///< parameters
    let,          ///< bindings
    grid,         ///< name, options
    coordinates,  ///< a name, or bindings
    domain,       ///< expression
    time,         ///< name, options
    unknown,      ///< names
    equation,     ///< equality
    rule,         ///< equality
    initial,      ///< bindings
    at,           ///< expression, conditions
    scheme,       ///< name, method, options
    solver,       ///< name, method, options
    exact,        ///< bindings
    manufactured, ///< bindings
    report,       ///< bindings
    expect,       ///< equality, tolerance
    output,       ///< string, options
    stencil,      ///< name, target, then a formula or an option (`from ...`, `central`), then options
};

struct Statement {
    Keyword keyword = Keyword::param;
    std::vector<Node> parts;
    Span span;
};

struct File {
    std::vector<Statement> statements;
    /// One for each statement that could not be read; those are left out above.
    std::vector<Diagnostic> errors;
    /// The names in such statements. They may have been declared there, so their uses are no further mistakes.
    std::vector<std::string> doubtful_names;
};

} // namespace stencilc::ast
