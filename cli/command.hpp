#pragma once

// A command describes itself as data, so that one file alone compiles the argument parser.

#include "cli/render/document.hpp"
#include "dsl/model/model.hpp"
#include "dsl/source/source.hpp"
#include "runtime/io/json.hpp"

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace stencilc::cli {

using runtime::Json;

/// The exit status when a claim or an `expect` is false.
inline constexpr int claim_is_false = 1;

struct Option {
    /// "--terms", or "-o,--output". Invocation knows it by the last name.
    std::string names;
    /// What the help calls its value; empty for a flag.
    std::string value;
    std::string help;
    bool repeats = false;
};

/// One use of a command: its arguments, and the program that they name.
class Invocation {
public:
    explicit Invocation(std::map<std::string, std::vector<std::string>> arguments) : arguments_(std::move(arguments)) {}

    [[nodiscard]] bool has(const std::string& option) const { return arguments_.contains(option); }
    [[nodiscard]] std::vector<std::string> values(const std::string& option) const;
    [[nodiscard]] std::optional<std::string> value(const std::string& option) const;
    /// Throws InputError unless the value is a whole number from `least` to `most`.
    [[nodiscard]] std::optional<int> integer(const std::string& option, int least, int most) const;

    /// Checks the file, standard input or `-e` text, with `--set` applied, and prints the check's remarks.
    [[nodiscard]] Model load();
    /// The same for a text that the command made itself.
    [[nodiscard]] Model load(Source source);
    /// What diagnostics point into.
    [[nodiscard]] const Source& source() const { return source_; }

    /// Prints to standard error.
    void remark(const std::vector<Diagnostic>& diagnostics) const;
    /// Prints the JSON if `--json` is given, else the document in `--format`.
    void answer(const Document& document, const Json& json) const;

private:
    std::map<std::string, std::vector<std::string>> arguments_;
    Source source_;
};

struct Command {
    std::string name;
    std::string summary;
    std::string example;
    /// Besides FILE, `-e`, `--set` and `--json`, which every command takes.
    std::vector<Option> options;
    /// Returns the exit status; failures are thrown.
    int (*run)(Invocation&) = nullptr;
};

/// `--format`, for the commands that answer with a document.
[[nodiscard]] Option format_option();

/// Every command, in the order of the help.
[[nodiscard]] std::vector<Command> commands();

} // namespace stencilc::cli
